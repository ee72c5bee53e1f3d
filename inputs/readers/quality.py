"""Quality codes: which column holds them, and which of them mean good.

OPC DA is good from 192 in its lowest byte, and Siemens also writes 128; its 0 is bad. OPC UA is good where its two
highest bits are clear, so its 0 is good. Which is meant is told from the codes that the file holds.
"""

import re
from collections.abc import Callable, Collection
from itertools import islice

import numpy as np
import pyarrow as pa

from inputs.readers.names import ColumnNames, letters
from inputs.readers.numbers import STATE_WORDS, is_text, narrowed
from inputs.readers.options import ReadOptions, setting
from inputs.readers.source import Source
from models.arrays import Bools
from models.errors import InputError

_PLAINLY = r"(opc(ua|da)?|data|value)?(quality(code|flag|status)?|qualität|qual|statuscode|validity)"
_PLAINLY += r"|(is)?(valid|good|bad)|questionable"
_PERHAPS = r"status|state|q|flag"  # these as often hold the turbine's own state
_GOOD_WORD = re.compile(r"good|gut\b|ok\b|valid\b|gültig|bon\b")
_BAD_WORD = re.compile(r"bad|uncertain|questionable|doubtful|invalid|schlecht|unsicher|ungültig")
_SWITCHES = {"true": 1, "yes": 1, "false": 0, "no": 0}
_UA_NOT_GOOD = 0x4000_0000
_DA_NOT_GOOD = {*range(4, 36, 4), 64, 68, 80, 84, 88}
_MOST_CODES = 24  # a column with more numbers measures something
_BATCHES_AHEAD = 16  # searched for a second code, before the only one seen is taken for good


class Quality:
    """The quality columns of a file: those that the settings name, or else those that its headings show."""

    def __init__(self, source: Source, names: ColumnNames, options: ReadOptions) -> None:
        self._own = {name: names.index(column) for name, column in options.channel_quality if names.matching(name)}
        self.declared = None if options.quality_column is None else names.index(options.quality_column)
        self.found = _quality_columns(source)
        named = {*self._own.values(), *([] if self.declared is None else [self.declared])}
        self.columns = named | set(self.found)
        self._codes = {n: _Codes(source, n, options.good_quality, n in named) for n in self.columns}

    def judges_of(self, name: str, index: int) -> list[int]:
        """The quality columns that bear on a channel's column."""
        if name in self._own:
            return [self._own[name]]
        if self.declared is not None:
            return [self.declared]
        own = [judge for judge, judged in self.found.items() if judged == index]
        return own or [judge for judge, judged in self.found.items() if judged is None and judge != index]

    def bad(self, judge: int, cells: pa.Array) -> Bools:
        return self._codes[judge].bad(cells)


def _quality_columns(source: Source) -> dict[int, int | None]:
    """The columns that seem to hold quality codes, each with the one that it judges, or None if it judges all."""
    names = [letters(column.name) for column in source.columns]
    found: dict[int, int | None] = {}
    for index, name in enumerate(names):
        for words in (_PLAINLY, _PERHAPS):
            parts = re.fullmatch(rf"(?P<before>.*?)({words})\d?|({words})(?P<after>.+)", name)
            if not parts or (words == _PERHAPS and not _plainly_codes(source.head[index])):
                continue
            if subject := parts["before"] or parts["after"]:
                judged = next((n for n, other in enumerate(names) if other in (subject, f"{subject}value")), None)
                if judged is not None:
                    found[index] = judged
            else:
                found[index] = None
    bare = [index for index, judged in found.items() if judged is None]
    repeats = len({names[index].rstrip("0123456789") for index in bare}) < len(bare)
    if repeats:  # value, quality, value, quality
        found |= {index: index - 1 for index in bare if index and index - 1 not in found}
    return found


def _plainly_codes(head: pa.Array) -> bool:
    cells = _spellings(head[:100])[0]
    return (
        bool(cells)
        and all(re.match(r"good|bad|uncertain|0x[048]\w{7}$|192$|0$|$", cell) for cell in cells)
        and (any(cell not in ("", "0") for cell in cells))
    )


class _Codes:
    """Judges the cells of one quality column, batch by batch."""

    def __init__(self, source: Source, index: int, good: Collection[str], declared: bool) -> None:
        self.source = source
        self.index = index
        self.column = source.columns[index]
        self.good = {_code(cell.strip().lower()) for cell in good}
        self.declared = declared  # otherwise codes that are not understood are passed over, with a note
        self._numbers: set[int] = set()
        self._verdicts: dict[int, bool] = {}

    def bad(self, array: pa.Array) -> Bools:
        """An empty cell makes no complaint."""
        cells, rows = _spellings(array)
        codes = [_code(cell) for cell in cells]
        if self.good:
            return ~np.array([code in self.good or code == "" for code in codes], bool)[rows]
        self._learn({code for code in codes if isinstance(code, int)})
        verdicts = [self._verdicts[code] if isinstance(code, int) else self._word_is_good(code) for code in codes]
        return ~np.array(verdicts, bool)[rows]

    def _word_is_good(self, word: str) -> bool:
        if not word or _GOOD_WORD.match(word):
            return True
        if _BAD_WORD.match(word) or word in STATE_WORDS:
            return False
        self.source.remarks.add(
            f"Codes in '{self.column.name}' that are not known were taken as {'bad' if self.declared else 'good'}. "
            f"If that is wrong, list the good ones under {setting('good_quality')}."
        )
        return not self.declared

    def _learn(self, numbers: set[int]) -> None:
        if numbers <= self._verdicts.keys():
            return
        if not self._numbers:
            self._numbers = set(numbers)
            self._look_ahead()
        self._numbers |= numbers
        is_good = _scheme(self._numbers, letters(self.column.name))
        listed = ", ".join(map(str, sorted(self._numbers)[:8]))
        doubt = f"which of the codes in '{self.column.name}' ({listed}) mean good. List those under "
        doubt += f"{setting('good_quality')}."
        verdicts = {number: is_good is None or is_good(number) for number in self._numbers}
        if (is_good is None and self.declared) or not self._verdicts.items() <= verdicts.items():
            raise InputError(f"nothing shows {doubt}")
        if is_good is None and not any(note.startswith("Every reading") for note in self.source.remarks.notes):
            self.source.remarks.add(f"Every reading was used, since nothing shows {doubt}")
        elif self._numbers == {0} and verdicts[0] and not re.search("bad$|questionable", letters(self.column.name)):
            self.source.remarks.add(
                f"'{self.column.name}' holds only 0, which was taken as OPC UA's good. If it is OPC DA's bad, set "
                f"{setting('good_quality')} to 192."
            )
        self._verdicts = verdicts

    def _look_ahead(self) -> None:
        if len(self._numbers) > 1 or any(map(_is_da_good, self._numbers)):
            return
        for batch in islice(self.source.batches([self.index]), _BATCHES_AHEAD):
            codes = map(_code, _spellings(batch.arrays[0])[0])
            self._numbers |= {code for code in codes if isinstance(code, int)}
            if len(self._numbers) > 1:
                return


def _scheme(numbers: set[int], heading: str) -> Callable[[int], bool] | None:
    """The test for a good code under which these numbers make sense, if there is just one."""
    if re.search("bad$|questionable", heading):
        return (lambda code: code == 0) if max(numbers) <= 1 else None
    if max(numbers) >= _UA_NOT_GOOD:
        return lambda code: code < _UA_NOT_GOOD
    if len(numbers) > _MOST_CODES:
        return None
    if any(map(_is_da_good, numbers)) or numbers <= _DA_NOT_GOOD:
        return _is_da_good
    if re.search("valid|good", heading) and max(numbers) <= 2:  # WinCC's Validity, or a plain yes or no
        return lambda code: code == 1
    if numbers <= {0, 100} and 100 in numbers:  # per cent good
        return lambda code: code == 100
    if len(numbers) == 1 or not any(code & 0xFF for code in numbers):
        return lambda _: True
    return None


def _is_da_good(code: int) -> bool:
    return code < _UA_NOT_GOOD and (192 <= code & 0xFF < 224 or code & 0xFF == 128)


def _spellings(array: pa.Array) -> tuple[list[str], np.ndarray]:
    """The distinct cells in lower case, and each row's number among them."""
    if pa.types.is_floating(array.type):
        numbers, rows = np.unique(array.to_numpy(zero_copy_only=False), return_inverse=True)
        return [f"{number:.12g}".replace("nan", "") for number in numbers.tolist()], rows
    coded = (array if is_text(array) else array.cast(pa.string())).fill_null("").dictionary_encode()
    return narrowed(coded.dictionary).to_pylist(), coded.indices.to_numpy()


def _code(cell: str) -> int | str:
    if whole := re.fullmatch(r"(-?\d{1,10})([.,]0*)?", cell):
        return int(whole[1]) & 0xFFFF_FFFF  # some programs print OPC UA's codes with a sign
    if re.fullmatch(r"0x[\da-f]{1,8}", cell):
        return int(cell, 16)
    return _SWITCHES.get(cell, "" if cell in ("nan", "-") else cell)
