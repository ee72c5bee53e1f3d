"""One table, saved in the ways that people save it, must always read the same."""

import bz2
import gzip
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inputs.readers import text
from inputs.readers.opening import open_table, read_table
from inputs.readers.options import ReadOptions
from models.errors import InputError

TIMES = [f"2024-03-13 13:{minute}:00" for minute in (10, 20, 30, 40)]
MOMENTS = [1234.5, -0.25, 18000.0, 7.0]
CLEAN = "time,Moment (kN·m),wind\n" + "".join(f"{t},{m},8.5\n" for t, m in zip(TIMES, MOMENTS, strict=True))
HEADING, *ROWS = CLEAN.splitlines()
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def lines(*parts):
    return "".join(f"{part}\n" for part in parts)


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")},
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": GERMAN,
    "grouped thousands": GERMAN.replace("1234,5", "1.234,5").replace("18000", "18\u202f000"),
    "quoted thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "quoted decimal commas": lines(*('"' + row.replace(";", '","') + '"' for row in GERMAN.splitlines())),
    "excel's separator line": "sep=;\n" + GERMAN,
    "other number spellings": CLEAN.replace("-0.25", "−2.5D-1").replace(",7.0", ",+７"),
    "accountant's minus": CLEAN.replace("-0.25", "(0.25)"),
    "titles": lines("Export, March 2024", "2024-04-01", "Rate,10,", "") + CLEAN,
    "comments": lines("# logger 3", f"# {HEADING}", *ROWS[:2], "# restarted, 2, 3", *ROWS[2:]),
    "units row": lines("time,Moment,wind", ",kN·m,m/s", *ROWS),
    "square brackets": CLEAN.replace("(kN·m)", "[kN·m]"),
    "case and spaces": CLEAN.replace("Moment", " MOMENT "),
    "empty rows": lines("", HEADING, ",,", ROWS[0], "", *ROWS[1:], ",,", ""),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "index column": lines(f",{HEADING}", *(f"{n},{row}" for n, row in enumerate(ROWS))),
    "repeated heading": lines(HEADING, *ROWS[:2], HEADING, *ROWS[2:]),
    "totals and footer": CLEAN + lines("Total,19241.25,34", "End of report"),
    "remarks over two lines": lines(f"{HEADING},note", f'{ROWS[0]},"two\nlines, here"', *(f"{r}," for r in ROWS[1:])),
    "a first row over two lines": lines("time,note,Moment (kN·m)", f'{TIMES[0]},"a\nb",1234.5')
    + lines(*(f"{t},,{m}" for t, m in zip(TIMES[1:], MOMENTS[1:], strict=True))),
    "a heading over two lines": CLEAN.replace("Moment (kN·m)", '"Moment\n(kN·m)"'),
    "tabs and a name with a number": lines(f"site,{HEADING}", *(f"Bank 12,{row}" for row in ROWS)).replace(",", "\t"),
    "tabs and spaces": lines(*(row.replace(",", "  ", 1).replace(",", "\t") for row in CLEAN.splitlines())),
    "unsorted and repeated": lines(HEADING, ROWS[2], ROWS[0], ROWS[3], ROWS[0], ROWS[1]),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "bzip2 at its fastest": bz2.compress(CLEAN.encode(), 1),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize("block_chars", [30, 10**6])
@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_clean_table(saved, monkeypatch, way, block_chars):
    monkeypatch.setattr(text, "_BLOCK_CHARS", block_chars)
    table = read_table(saved(SAVED[way]), ["moment"])
    assert table.values["moment"].tolist() == MOMENTS
    assert table.time.tolist() == np.array(TIMES, "M8[ns]").astype(int).tolist()
    assert table.units["moment"] == "kN·m"


@given(
    st.lists(st.floats(-1e9, 1e9).filter(lambda value: not value.is_integer()), min_size=1, max_size=20),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", ".")]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_numbers_come_back_exactly(tmp_path_factory, values, marks, encoding):
    separator, decimal = marks
    rows = [f"{n + 0.5}{separator}{value!r}".replace(".", decimal) for n, value in enumerate(values)]
    path = tmp_path_factory.getbasetemp() / "numbers.txt"
    path.write_text(lines(f"t{separator}load", *rows), encoding)
    assert next(open_table(path).chunks(["load"])).values["load"].tolist() == values


def test_a_zip_needs_a_choice_only_among_several_tables(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "export.zip", "w") as archive:
        archive.writestr("a/one.csv", CLEAN)
        archive.writestr("__MACOSX/a/._one.csv", b"\0\5")
    assert read_table(path).values["wind"][0] == 8.5
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("two.csv", CLEAN.replace("8.5", "9.5"))
    with pytest.raises(InputError, match=r"'a/one\.csv', 'two\.csv' with `sheet`"):
        read_table(path)
    assert read_table(path, None, ReadOptions(sheet="two.csv")).values["wind"][0] == 9.5


def test_a_single_row_under_headings_with_digits(saved):
    assert read_table(saved(f"time,pitch1\n{TIMES[0]},2.5\n")).values["pitch1"].tolist() == [2.5]


def test_a_single_column_with_decimal_commas_is_not_two(saved):
    assert read_table(saved("load\n1,5\n-2,25\n3\n")).values["load"].tolist() == [1.5, -2.25, 3]


def test_the_name_asked_for_settles_the_code_page(saved):
    assert read_table(saved("t;Момент\n0;1,5\n1;2,5\n".encode("cp1251")), ["Момент"]).values["Момент"][1] == 2.5


def test_thousands_or_decimals_is_never_guessed(saved):
    path = saved("t;power\n0;1,234\n1;916\n")
    with pytest.raises(InputError, match=r"'1,234'.*`decimal`"):
        read_table(path)
    assert read_table(path, None, ReadOptions(decimal="comma")).values["power"][0] == 1.234
    assert read_table(path, None, ReadOptions(decimal="point")).values["power"][0] == 1234


def test_a_decimal_mark_far_down_the_file_settles_those_above(saved):
    table = read_table(saved(lines("t;power", *(f"{n};1.234" for n in range(900)), "900;916,5")))
    assert table.values["power"][[0, -1]].tolist() == [1234, 916.5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            CLEAN.replace("18000.0", "high"),
            r"table.csv, line 4, column 'moment': 'high' is not a number.*missing_values",
        ),
        ("# title\n\n" + CLEAN.replace("18000.0", "18 kNm"), r"line 6.*unit in the heading"),
        (CLEAN.replace("18000.0", "18000,0"), r"line 4: has 4 cells, but the table has 3"),
        (CLEAN.replace("13:30:00", "13:3x"), r"line 4, column 'time': '2024-03-13 13:3x' is not a"),
        (CLEAN.replace("wind", "Moment (kN·m)"), r"columns 2 and 3 are both named"),
        (CLEAN.replace("Moment (kN·m)", "Momnet"), r"no column 'moment'. Did you mean 'Momnet'"),
        (HEADING, "no rows of numbers"),
        ("", "is empty"),
        (b"\x89PNG" + bytes(range(256)), "not in a format"),
        ("1," * 600_000, "line longer than the limit"),
        (lines("a," * 5001, "1," * 5001), "the limit is 5000"),
        (lines("time,moment", *(f"2024-03-13 13:10,{n}" for n in range(9))), "may have cut the seconds off"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_refusal_names_the_place_and_the_mend(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(content), ["moment"])


def test_a_decompression_bomb_is_refused(saved, monkeypatch):
    monkeypatch.setattr("inputs.readers.archives.RATIO_FREE_BYTES", 10**5)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_table(saved(gzip.compress(CLEAN.encode() + b"\n" * 10**7)))


@pytest.mark.parametrize("cut", [3, 7, 12])
def test_a_line_that_is_cut_short_is_left_out_and_reported(saved, cut):
    table = open_table(saved(lines("t,a,b", *(f"{n},1.50,27156.25" for n in range(30)))[:-cut]))
    assert next(table.chunks(["b"])).values["b"].tolist() == [27156.25] * 29
    assert table.truncated


def test_a_cut_archive_gives_its_whole_rows(saved):
    packed = gzip.compress(lines("t,a", *(f"{n},{n}.25" for n in range(5000))).encode())
    table = read_table(saved(packed[: len(packed) // 2]))
    assert len(table.time) > 2000
    assert (table.values["a"] == table.time + 0.25).all()
    assert "cut short" in table.notes[0]


def test_missing_words_and_codes_are_gaps(saved):
    cells = ["1.5", "", "NaN", "#DIV/0!", "n/a", "INF", "-9999", "offline", "-1", "2.5"]
    path = saved(lines("t,a", *(f"{n},{cell}" for n, cell in enumerate(cells))))
    table = read_table(path, ["a"], ReadOptions(missing_values=("Offline", "-1")))
    np.testing.assert_array_equal(table.values["a"], [1.5, *[np.nan] * 8, 2.5])


def test_a_long_table_needs_its_turbine_chosen(saved):
    path = saved(lines("Turbine,time,power", *(f"{name},{t},{p}" for t in TIMES for name, p in (("01", 1), ("02", 2)))))
    with pytest.raises(InputError, match=r"01, 02\. Choose one with --turbine"):
        read_table(path)
    assert read_table(path, None, ReadOptions(turbine="2")).values["power"].tolist() == [2] * 4


def test_rows_can_be_put_back_in_file_order_or_on_a_grid(saved):
    table = read_table(saved("t,a\n0.4,5\n0.1,2\n0,1\n0.1,2\n0.5,6\n"))
    assert table.values["a"][table.input_rows].tolist() == [5, 2, 1, 2, 6]
    np.testing.assert_array_equal(table.with_gaps("a"), [1, 2, np.nan, 5, 6])
    rate_hz, gridded = table.uniform()
    assert rate_hz == 10
    np.testing.assert_array_equal(gridded["a"], [1, 2, np.nan, np.nan, 5, 6])


def test_rounded_times_do_not_bias_the_sample_rate(saved):
    rate_hz, gridded = read_table(saved(lines("t,a", *(f"{n / 30:.2f},{n % 7}" for n in range(901))))).uniform()
    assert rate_hz == 30
    assert gridded["a"].tolist() == [n % 7 for n in range(901)]
