"""Numbers as they are spelled in text."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from inputs.readers.options import DecimalMark, setting
from inputs.readers.source import CellError
from models.arrays import Bools, Floats
from models.errors import InputError

# What a historian writes in place of a reading that failed. Most are PI's system states.
STATE_WORDS = {
    *("bad", "error", "err", "invalid", "no data", "nodata", "i/o timeout", "shutdown", "bad input", "pt created"),
    *("intf shut", "scan off", "comm fail", "calc failed", "calc off", "calc overflow", "configure", "not connect"),
    *("over range", "under range", "arc off-line", "out of serv", "bad total", "bad output", "bad quality"),
    *("no result", "no sample", "unit down", "sample bad", "equip fail", "access denied", "failed", "set to bad"),
    *("invalid data", "invalid float", "inp outrange", "over ucl", "under lcl", "overflow_st", "doubtful", "timeout"),
}
MISSING_WORDS = STATE_WORDS | {
    *("", "-", "--", "---", "–", "—", "?", ".", "na", "n/a", "n.a.", "nan", "-nan", "+nan", "nat", "null", "none"),
    *("nil", "<na>", "\\n", "missing", "undefined"),
    *("inf", "-inf", "+inf", "infinity", "-infinity", "-nan(ind)", "1.#qnan", "-1.#ind", "1.#inf", "-1.#inf"),
    *("#n/a", "#na", "#nv", "#value!", "#div/0!", "#num!", "#ref!", "#name?", "#null!", "#wert!", "#zahl!"),
}
_SWITCHES = {"true": "1", "false": "0", "yes": "1", "no": "0", "on": "1", "off": "0"}
_PADDING = " \t\u00a0\u202f\u200b\ufeff'\"="
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$"
_SPACES = " \u00a0\u202f\u2009'’"
_LOOKS_NUMERIC = re.compile(rf"\(?[-+−]?[.,]?\d[\d.,{_SPACES}]*(?<!,)([eEdD][-+−]?\d+)?[-)%]?")


def is_text(array: pa.Array) -> bool:
    return bool(pa.types.is_string(array.type))


def trimmed(array: pa.Array) -> pa.Array:
    return pc.utf8_trim(array, _PADDING)


def narrowed(array: pa.Array) -> pa.Array:
    """In lower case, with plain digits and spaces in place of wide digits and hard spaces."""
    if pc.all(pc.string_is_ascii(array)).as_py() is False:
        array = pc.utf8_normalize(array, "NFKC")
    return pc.utf8_lower(trimmed(array))


def matches(array: pa.Array, pattern: str) -> Bools:
    return as_mask(pc.match_substring_regex(array, pattern))


def as_mask(array: pa.Array) -> Bools:
    return array.fill_null(False).to_numpy(zero_copy_only=False)


def is_missing(cell: str) -> bool:
    return cell.strip(_PADDING).casefold() in MISSING_WORDS


def looks_numeric(cell: str) -> bool:
    text = unicodedata.normalize("NFKC", cell).strip(_PADDING)
    return bool(_LOOKS_NUMERIC.fullmatch(text)) or text.casefold() in _SWITCHES


def holds_numbers(array: pa.Array) -> bool:
    """Whether these first rows belong to a numeric column. An empty one may be."""
    if not is_text(array):
        kind = array.type
        return any(test(kind) for test in (pa.types.is_floating, pa.types.is_integer, pa.types.is_boolean))
    cells = [cell for cell in array[:50].to_pylist() if cell and not is_missing(cell)]
    return sum(map(looks_numeric, cells)) * 2 >= len(cells) and not any(_is_dotted_date(cell) for cell in cells[:1])


def _is_dotted_date(cell: str) -> bool:
    return bool(re.fullmatch(r"\d{1,4}\.\d{1,2}\.\d{1,4}", cell.strip()))


def find_decimal_mark(batches: Iterable[Sequence[pa.Array]]) -> DecimalMark:
    """Read on until some number can be understood in only one way. 1,234 alone cannot."""
    undecided = None
    for arrays in batches:
        texts = [narrowed(array) for array in arrays if is_text(array)]
        point, comma = (sum(_proofs(text, *marks) for text in texts) for marks in ((r"\.", ","), (",", r"\.")))
        if point or comma:
            return "point" if point >= comma else "comma"
        for text in texts:
            either = np.flatnonzero(matches(text, r"^[-+−]?[1-9]\d{0,2}[.,]\d{3}$"))
            undecided = undecided or (text[int(either[0])].as_py() if either.size else None)
    if undecided:
        raise InputError(
            f"nothing shows whether the mark in '{undecided}' is a decimal mark or separates thousands. "
            f"Set {setting('decimal')} to point or comma."
        )
    return "point"


def _proofs(text: pa.Array, mark: str, other: str) -> int:
    forms = (
        rf"\d*{mark}(\d{{1,2}}|\d{{4,}})",
        rf"(0?|\d{{4,}}){mark}\d+",
        rf"\d*{mark}\d*[eEdD][-+−]?\d+",
        rf"\d{{1,3}}([{other}{_SPACES}]\d{{3}})+{mark}\d+",
        rf"\d{{1,3}}({other}\d{{3}}){{2,}}",
    )
    return int(matches(text, rf"^[-+−]?({'|'.join(forms)})$").sum())


def to_floats(array: pa.Array, decimal: DecimalMark, missing: Sequence[str] = ()) -> Floats:
    """NaN stands for whatever is missing or infinite. Any other cell that is no number raises `CellError`."""
    if is_text(array):
        array = _parse(array, decimal, missing)
    try:
        values = np.array(array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    except pa.ArrowException:
        raise CellError(0, f"holds {array.type}, not numbers. Choose another column.") from None
    values[np.isinf(values)] = np.nan
    for code in missing:
        if re.fullmatch(_PLAIN, number := code.lower().replace(",", ".")):
            values[np.isclose(values, float(number), rtol=1e-7, atol=0)] = np.nan
    return values


def disowned(array: pa.Array, values: Floats, missing: Sequence[str]) -> Bools:
    """Which of the NaNs that `to_floats` gave stand for a failed reading. An empty cell or NULL is no reading."""
    found = np.zeros(len(values), bool)
    if (rows := np.flatnonzero(np.isnan(values))).size > array.null_count:
        cells = array.take(rows)
        if is_text(array):
            words = pa.array([*STATE_WORDS, *(word.strip().lower() for word in missing)])
            found[rows] = as_mask(pc.is_in(narrowed(cells), words)) | matches(cells, r"^\W*\d[\d.,]*$")
        else:
            found[rows] = np.isfinite(cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    return found


def _parse(text: pa.Array, decimal: DecimalMark, missing: Sequence[str]) -> pa.Array:
    try:
        if decimal == "point":
            return text.cast(pa.float64())
        if not pc.any(pc.match_substring(text, ".")).as_py():
            return pc.replace_substring(text, ",", ".").cast(pa.float64())
    except pa.ArrowInvalid:
        pass
    # Each distinct spelling is tidied once.
    coded = text.dictionary_encode()
    cells = narrowed(coded.dictionary)
    absent = pc.is_in(cells, pa.array([*MISSING_WORDS, *(word.strip().lower() for word in missing)]))
    plain = _respell(pc.if_else(absent, None, cells), decimal)
    wrong = pc.invert(pc.match_substring_regex(plain, _PLAIN))
    if pc.any(wrong).as_py():
        row = int(np.argmax(as_mask(wrong.take(coded.indices))))
        cell = text[row].as_py().strip()[:40]
        if re.fullmatch(r"[-+\d.,]+\s*[^\W\d].*|[\d.,]+\s*[%°].*", cell) and not looks_numeric(cell):
            raise CellError(row, f"'{cell}' has text after the number. Put a unit in the heading, not in the cells.")
        if looks_numeric(cell):
            raise CellError(
                row, f"'{cell}' is not a number with a decimal {decimal}. Mend it, or set {setting('decimal')}."
            )
        raise CellError(
            row, f"'{cell}' is not a number. If it marks a missing value, list it under {setting('missing_values')}."
        )
    return plain.cast(pa.float64()).take(coded.indices)


def _respell(cells: pa.Array, decimal: DecimalMark) -> pa.Array:
    mark, grouping = (r"\.", f"[,{_SPACES}]") if decimal == "point" else (",", f"[.{_SPACES}]")
    cells = pc.replace_substring(cells, "−", "-")
    cells = pc.replace_substring_regex(cells, r"^\((\d.*)\)$|^(\d.*)-$", r"-\1\2")  # as accountants write negatives
    cells = pc.replace_substring_regex(cells, r"^([-+]?[\d.,]+)d([-+]?\d+)$", r"\1e\2")  # Fortran's exponent
    grouped = pc.match_substring_regex(cells, rf"^[-+]?[1-9]\d{{0,2}}({grouping}\d{{3}})+({mark}\d*)?$")
    cells = pc.if_else(grouped, pc.replace_substring_regex(cells, grouping, ""), cells)
    if decimal == "comma":
        cells = pc.replace_substring(pc.replace_substring(cells, ".", "stray point"), ",", ".")
    switch = pc.index_in(cells, pa.array(list(_SWITCHES)))
    return pc.coalesce(pa.array(list(_SWITCHES.values())).take(switch), cells)
