"""Seeded damage to small files of each format that Mudline parses itself."""

import random
import re
import struct
import warnings
from contextlib import suppress

import numpy as np

from inputs.readers.opening import read_table
from models.errors import InputError
from tests.fixtures.logger_files import catman, hawc2_description, outb, udbf

_ODD_BYTES = [
    *(b"\0", b"\xff" * 4, b"\xff\xff\xff\x7f", b"\0\0\0\x80", b'"', b"\n", b"\r", b"\t", b";", b",", b" ", b"#", b"-"),
    *(struct.pack("<d", number) for number in (np.nan, np.inf, -1.0, 1e-300, 1e300)),
]
_ODD_WORDS = [
    *(b"", b"0", b"-1", b"9" * 25, b"1e999", b"1e-320", b"1e300", b"nan", b"inf", b"Bad", b"192", b"Time", b"ms"),
    *(b"Quality", b"Value", b"Tag", b"X_Value", b"9999-12-31", b"1601-01-01", b"24:00", "²٣".encode(), b"s since 2"),
]


def _rows(line, count=16):
    return "".join(line.format(n=n, half=n / 2, load=(n * 7) % 5 + 0.5, tag=n % 2) + "\n" for n in range(count))


def originals():
    """For each parser, its files. Each is a mapping from names to bytes, whose first is the one to open."""
    lvm = "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t.\n***End_of_Header***\n\t\n"
    segment = "Channels\t1\t\nDate\t2024/03/14\t\nTime\t1{}:00:00.5\t\nY_Unit_Label\tkNm\t\nX0\t0\t\nDelta_X\t0.5\t\n"
    segment += "***End_of_Header***\nX_Value\tMy\tComment\n"
    channels = [("Time", "s", "Time"), ("Mx", "kNm", "Tower base")]
    texts = {
        "text": [
            "# Site: A\ntime,load [kNm],wind\n" + _rows("2024-03-13T12:00:{n:02}Z,{load},8"),
            "Date;Time;Millitm;load\n" + _rows('13.03.2024;12:00:{n:02};{n};"{n},5"'),
            '"TOA5","site"\n"TIMESTAMP","load"\n"TS","kNm"\n"","Smp"\n' + _rows('"2024-03-13 12:00:{n:02}",{load}'),
            "Made by OpenFAST\n\nTime  My  My\n(s)  (kN-m)  (kN-m)\n" + _rows("{half}  {load}  {load}"),
            "Time A [s],A,Time B [s],B,B_Quality\n" + _rows("{n},{load},{half},{load},192"),
        ],
        "long form": [
            "Tag,Time,Value,Quality,Unit\n" + _rows("T1.M{tag},2024-03-13 12:00:{n:02},{load},192,kNm"),
            "Turbine;Variable;TimeMs;Value;Status\n" + _rows("T1;M{tag};{n}00;{n};Good"),
        ],
        "LabVIEW": [lvm + segment.format(0) + _rows("{half}\t{load}", 5) + segment.format(1) + _rows("\t{load}", 5)],
    }
    hawc2 = [
        {
            "a.sel": hawc2_description(channels, 4, 2, [0.5, 0.1]).encode(),
            "a.dat": np.arange(1, 9, dtype="<i2").tobytes(),
        },
        {"a.sel": hawc2_description(channels, 16, 8).encode(), "a.dat": _rows(" {half} {load}").encode()},
    ]
    found = {name: [{"a": text.encode()} for text in some] for name, some in texts.items()}
    return found | {"catman": [{"a": catman()}], "UDBF": [{"a": udbf()}], "outb": [{"a": outb()}], "HAWC2": hawc2}


def mutated(content, rng):
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        at, odd, kind = rng.randrange(len(content) + 1), rng.choice(_ODD_BYTES), rng.randrange(8)
        words, lines = list(re.finditer(rb"[\w.]+", content)), content.split(b"\n")
        if kind < 2 and words:
            word = rng.choice(words)
            content = content[: word.start()] + rng.choice(_ODD_WORDS) + content[word.end() :]
        elif kind == 2:
            lines[rng.randrange(len(lines))] = rng.choice([b"", *lines])
            content = b"\n".join(lines)
        elif kind == 3:
            content = content[:at] + content[at + rng.choice([1, 2, 8, 50, len(content)]) :]
        else:
            new = odd if kind < 7 else rng.randbytes(rng.choice([1, 1, 4]))
            content = content[:at] + new + content[at + len(new) * (kind != 4) :]
    return content


def try_mutation(files, folder, seed):
    """True if the damaged file was read, and False if it was refused by name. Anything else raises."""
    rng = random.Random(seed)
    contents = dict(rng.choice(files))
    damaged = rng.choice(list(contents))
    contents[damaged] = mutated(contents[damaged], rng)
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    path = folder / next(iter(contents))
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            table = read_table(path)
        except InputError as error:
            if not str(error).startswith(str(path)):
                raise
            return False
        assert not any(np.isinf(values).any() for values in table.values.values())
        with suppress(InputError):
            for name in table.values:
                table.with_gaps(name)
            assert table.uniform()[0] > 0
    return True
