"""Dates and times as they are spelled in text."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from inputs.readers.numbers import as_mask, matches, narrowed
from inputs.readers.options import DateOrder, setting
from inputs.readers.source import CellError
from models.arrays import Bools, Ints
from models.errors import InputError

NO_TIME = np.iinfo(np.int64).min  # numpy's NaT
SECOND = 1_000_000_000
DAY = 86_400 * SECOND

_MONTH_NAMES = (
    *("jan ene gen jän", "feb fév fev", "mar mär mrz mrt maa", "apr avr abr", "may mai maj mei mag", "jun juin giu"),
    *("jul juil lug", "aug aoû aou ago", "sep set", "oct okt ott out", "nov", "dec dez déc dic des"),
)
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_ZONE_HOURS |= {"eet": 2, "eest": 3, "jst": 9, "est": -5, "edt": -4, "pst": -8, "pdt": -7}
_WORD = "[a-zäéû]{3,10}"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_DATE = rf"(?P<a>\d{{1,4}}|{_WORD})(?:st|nd|rd|th)?(?P<mark>[-/._, ]+)(?P<b>\d{{1,2}}|{_WORD})(?:st|nd|rd|th)?"
_DATE += r"[-/._, ]+(?P<c>\d{1,4})\.?"
_CLOCK = r"(?P<hour>\d{1,2})(?:[-:.h_](?P<minute>\d\d)(?:[-:._](?P<second>\d\d)(?:[.,:](?P<part>\d{1,12}))?)?)?"
_CLOCK += r" *(?P<half>[ap]\.?m\.?)?"
_ZONE = r" *(?P<zone>[a-z]{1,4})? *(?:(?P<sign>[-+])(?P<hours>\d{1,2}):?(?P<minutes>\d\d)?)?(?: *[\[(][a-z_/]+[\])])?"
_STAMP = rf"^{_WEEKDAY}{_DATE}(?:(?:[t_]|[-, ]+|,? at ){_CLOCK})?{_ZONE}$"
_COMPACT_DATE = r"^((?:19|20)\d\d)([01]\d)([0-3]\d)"
_RESPELLINGS = (
    (_COMPACT_DATE + r"[-t_ ]?(\d\d)(\d\d)(\d\d)", r"\1-\2-\3 \4:\5:\6"),
    (_COMPACT_DATE + r"[-t_ ]?(\d\d)(\d\d)", r"\1-\2-\3 \4:\5"),
    (_COMPACT_DATE + r"($|[t ])", r"\1-\2-\3\4"),
    (r"^(\d{4})年(\d+)月(\d+)日 *", r"\1-\2-\3 "),
    (r"^[a-z]{3} ([a-z]{3}) +(\d+) ([\d:.]+)( [a-z]+)? (\d{4})$", r"\1 \2 \5 \3\4"),  # C's asctime
)
_CLOCK_ALONE = r"^(?:(?P<days>\d+) days?,? )?(?:(?P<hour>\d{1,5}):)?(?P<minute>\d\d?):(?P<second>\d\d)"
_CLOCK_ALONE += r"(?:[.,](?P<part>\d{1,12}))? *(?P<half>[ap]\.?m\.?)?$"


@dataclass(frozen=True)
class Stamps:
    time: Ints  # ns since 1970, or NO_TIME
    local: Bools  # the text had no offset, so `time` is what a clock on the wall showed


def looks_like_date(cell: str) -> bool:
    text = unicodedata.normalize("NFKC", cell).strip(" '\"").lower()
    if len(text) > 60:
        return False
    for pattern, replacement in _RESPELLINGS:
        text = re.sub(pattern, replacement, text)
    found = re.match(_STAMP, text)
    return found is not None and all(found[key].isdigit() or _month(found[key]) > 0 for key in "ab")


def looks_like_clock(cell: str) -> bool:
    return bool(re.match(_CLOCK_ALONE, cell.strip().lower().removesuffix("z")))


def parse_iso(text: pa.Array) -> Stamps | None:
    """The quick way, for a batch that is all ISO 8601."""
    for zone in ("UTC", None):
        try:
            text[:1].cast(pa.timestamp("ns", zone))
            time = text.cast(pa.timestamp("ns", zone)).cast(pa.int64()).fill_null(NO_TIME).to_numpy()
        except pa.ArrowInvalid:
            continue
        return Stamps(time, np.full(len(time), zone is None))
    return None


class DateFields:
    """A batch of timestamps split into their parts, before it is known which part is the day."""

    def __init__(self, text: pa.Array) -> None:
        self.text = text
        cells = narrowed(text)
        if not matches(cells[:1], _STAMP).all() or matches(cells, r"^\d{8}").any():
            for pattern, replacement in _RESPELLINGS:
                cells = pc.replace_substring_regex(cells, pattern, replacement)
        self.parts = pc.extract_regex(cells, _STAMP)
        self.found = as_mask(self.parts.is_valid())
        self.a, self.b, self.c = (self._number_or_month(key) for key in "abc")
        self.year_first, self.year_last = (matches(self.parts.field(key), r"^\d{4}$") for key in "ac")
        self.month_named_first, self.month_named = (matches(self.parts.field(key), "^[a-z]") for key in "ab")
        self.open = self.found & ~(self.year_first | self.month_named_first | self.month_named)

    def _number_or_month(self, key: str) -> Ints:
        coded = self.parts.field(key).fill_null("").dictionary_encode()
        values = [int(word) if word.isdigit() else _month(word) for word in coded.dictionary.to_pylist()]
        return np.array(values, dtype=np.int64)[coded.indices.to_numpy()]

    def days(self, order: DateOrder) -> tuple[Ints, Bools]:
        """Days since 1970 if the open dates have this order, and which of the dates then exist."""
        ymd = self.year_first | (self.open & (order == "ymd"))
        mdy = self.month_named_first | (self.open & (order == "mdy"))
        year = np.where(ymd, self.a, self.c)
        in_full = self.year_first | (~ymd & self.year_last)  # 0001 is a program's empty date, and not 2001
        year = np.where(in_full | (year >= 100), year, np.where(year < 70, year + 2000, year + 1900))
        month = np.where(mdy, self.a, self.b)
        day = np.where(ymd, self.c, np.where(mdy, self.b, self.a))
        months = (np.clip(year, 1900, 2200) - 1970) * 12 + month - 1
        first, following = ((months + n).astype("M8[M]").astype("M8[D]").astype(np.int64) for n in (0, 1))
        exists = (year >= 1900) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1)
        return first + day - 1, self.found & exists & (day <= following - first)

    def stamps(self, order: DateOrder) -> Stamps:
        """Text that is no timestamp at all gives NO_TIME. A date that does not exist is refused."""
        days, exists = self.days(order)
        hour, minute, second = (_whole(self.parts.field(key)) for key in ("hour", "minute", "second"))
        offset, local, known_zone = self._offsets()
        wrong = self.found & ~(exists & (hour <= 24) & (minute < 60) & (second <= 60) & known_zone)
        if wrong.any():
            row = int(np.argmax(wrong))
            mend = f"Mend it, or set {setting('date_order')}." if self.open[row] else "Mend it."
            raise CellError(row, f"'{self.text[row].as_py()}' is not a date and time that exists. {mend}")
        seconds = (_on_24_hour_clock(hour, self.parts.field("half")) * 60 + minute - offset) * 60 + second
        time = days * DAY + seconds * SECOND + _nanoseconds(self.parts.field("part"))
        return Stamps(np.where(self.found, time, NO_TIME), local)

    def _offsets(self) -> tuple[Ints, Bools, Bools]:
        zone, sign = self.parts.field("zone"), self.parts.field("sign")
        index = pc.index_in(zone, pa.array(["", *_ZONE_HOURS])).fill_null(-1).to_numpy()
        minutes = _whole(self.parts.field("hours")) * 60 + _whole(self.parts.field("minutes"))
        signed = matches(sign, ".")
        named = np.array([0, *_ZONE_HOURS.values()])[index] * 60
        offset = np.where(signed, np.where(matches(sign, "-"), -minutes, minutes), named)
        return offset, (index == 0) & ~signed, (index >= 0) & (minutes <= 14 * 60)


def _month(word: str) -> int:
    return next((n for n, names in enumerate(_MONTH_NAMES, 1) if word.startswith(tuple(names.split()))), 0)


def _whole(digits: pa.Array) -> Ints:
    return pc.utf8_lpad(digits.fill_null(""), 1, "0").cast(pa.int64()).to_numpy()


def _nanoseconds(digits: pa.Array) -> Ints:
    return _whole(pc.utf8_slice_codeunits(pc.utf8_rpad(digits, 9, "0"), 0, 9))


def _on_24_hour_clock(hour: Ints, half: pa.Array) -> Ints:
    return np.where(matches(half, "."), hour % 12 + 12 * matches(half, "p"), hour)


def parse_clocks(text: pa.Array) -> Ints:
    """A time of day or an elapsed time, in ns. 12:30 is hours and minutes, but 12:30.5 is minutes and seconds."""
    cells = pc.replace_substring_regex(narrowed(text), r"^(\d+:\d\d)( *[ap]\.?m\.?)?$", r"\1:00\2")
    parts = pc.extract_regex(pc.utf8_rtrim(cells, "z"), _CLOCK_ALONE)
    days, hour, minute, second = (_whole(parts.field(key)) for key in ("days", "hour", "minute", "second"))
    hours = np.minimum(days, 36_500) * 24 + _on_24_hour_clock(hour, parts.field("half"))
    time = ((hours * 60 + minute) * 60 + second) * SECOND + _nanoseconds(parts.field("part"))
    exists = (second <= 60) & ((minute < 60) | ~matches(parts.field("hour"), "."))
    return np.where(as_mask(parts.is_valid()) & exists, time, NO_TIME)


def find_date_order(batches: Iterable[pa.Array]) -> DateOrder:
    """The only order in which every date exists, or else the only one in which the series runs on past midnight."""
    orders: list[DateOrder] = ["dmy", "mdy", "ymd"]
    example = None
    seen: dict[DateOrder, set[int]] = {order: set() for order in orders}
    last: dict[DateOrder, Ints] = dict.fromkeys(orders, np.empty(0, np.int64))
    runs_on: set[DateOrder] = set()
    for text in batches:
        fields = DateFields(text)
        if not fields.open.any():
            continue
        example = example or text[int(np.argmax(fields.open))].as_py()
        possible = [order for order in orders if _is_possible(fields, order)]
        if len(possible) <= 1:
            return (possible or [max(orders, key=lambda order: fields.days(order)[1].sum())])[0]
        orders = possible
        for order in orders:
            seen[order].update(np.unique(fields.days(order)[0][fields.open]).tolist())
            time = np.append(last[order], fields.stamps(order).time[fields.open])
            last[order] = time[-1:]
            if _passes_midnight(time):
                runs_on.add(order)
    if example is None or all(seen[order] == seen[orders[0]] and len(seen[order]) == 1 for order in orders):
        return orders[0]
    if len(unbroken := [order for order in orders if order in runs_on]) == 1:
        return unbroken[0]
    raise InputError(
        f"nothing shows whether the day or the month comes first in '{example.strip()}'. "
        f"Set {setting('date_order')} to {' or '.join(orders)}."
    )


def _is_possible(fields: DateFields, order: DateOrder) -> bool:
    if order != "dmy" and matches(fields.parts.field("mark"), r"\.")[fields.open].all():
        return False  # those who write dates with dots put the day first
    return bool(fields.days(order)[1][fields.open].all())


def _passes_midnight(time: Ints) -> bool:
    ordered = np.unique(time)
    return bool(((np.diff(ordered // DAY) == 1) & (np.diff(ordered) <= 3600 * SECOND)).any())
