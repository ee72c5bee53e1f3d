"""Which few of a history's records a check reads, so that its cost does not grow with the history."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from models.arrays import Ints
from models.checks.findings import Finding
from models.loads.selection import BalancedChoice
from models.signals.record import SensorKey, State
from store.farms import Turbine
from store.home.periods import DAY_SECONDS, Period, day_of
from store.records.checks import read_checks
from store.records.ten_minute import Content, Record, RecordTable, get_records, list_days, record_table

_EVENLY, _RECENTLY = 24, 12  # records over the whole history, and more that crowd towards its end
_BESIDE_A_CHANGE = 3
_AT_EACH_NARROWING, _NARROWINGS = 8, 4
_DAYS_TO_CHOOSE_FROM = 60
_WHOLE = 0.97  # coverage


def checked_over_history(
    turbine: Turbine,
    sensors: Collection[SensorKey],
    check: Callable[[Sequence[Record]], list[Finding]],
    content: Content = Content.SCADA,
) -> list[Finding]:
    """`check` is given further records each time, and returns its findings from all that it has had.

    Where a sensor changed between two of them, it is given some from in between, until the time is known.
    """
    days = _sampled_days(turbine, content)
    if not days.size:
        return []
    if sum(day.fast_records for day in list_days(turbine.id)) <= _EVENLY + _RECENTLY:
        return check(get_records(turbine.id, _usable(turbine, days, content).starts_s))
    shares = np.append(np.linspace(0, 1, _EVENLY), 1 - np.geomspace(0.5 / len(days), 0.5, _RECENTLY))
    seen = _spread(turbine, content, days, shares)
    # The changes already known are looked at again, so that they stay where they are.
    known = {one.finding.from_s for one in read_checks(turbine.id) if set(one.finding.sensors) & set(sensors)}
    for change_s in filter(None, known):
        starts = _usable(turbine, days[abs(days - change_s) < 2 * DAY_SECONDS], content).starts_s
        seen.update(starts[starts < change_s][-_BESIDE_A_CHANGE:], starts[starts >= change_s][:_BESIDE_A_CHANGE])
    findings = check(get_records(turbine.id, seen))
    for _ in range(_NARROWINGS):
        changes = {one.from_s for one in findings if one.from_s}
        more = {start for change_s in changes for start in _before(turbine, content, days, seen, change_s)}
        if not more:
            break
        seen |= more
        findings = check(get_records(turbine.id, more))
    return findings


def records_of_every_kind(turbine: Turbine, content: Content, count: int) -> list[Record]:
    """In time order: of each state and band of wind in turn, from days spread over its history."""
    days, choice = _sampled_days(turbine, content), BalancedChoice(count)
    table = _usable(turbine, _evenly(days, _DAYS_TO_CHOOSE_FROM), content)
    table = table.take(table.having(Content.SCADA))
    states = np.where(table.states == State.PRODUCING, table.states, State.IDLING)
    winds = np.where(table.states == State.PRODUCING, table.statistic("wind_speed"), np.nan)  # one band for the rest
    choice.offer(0, table.starts_s, states, winds)
    return get_records(turbine.id, [start_s for _, start_s in choice.chosen()])


def _sampled_days(turbine: Turbine, content: Content) -> Ints:
    """The start of each day that has this content and still has its samples."""
    days = [day.day for day in list_days(turbine.id) if day.contents & int(content) and not day.samples_removed]
    return np.array(days, "datetime64[D]").astype("datetime64[s]").astype(np.int64)


def _usable(turbine: Turbine, days: Ints, content: Content) -> RecordTable:
    runs = np.split(days, 1 + np.flatnonzero(np.diff(days) > DAY_SECONDS)) if days.size else [np.zeros(1, int)]
    periods = [Period(day_of(int(run[0])), day_of(int(run[-1]))) for run in runs]
    parts = [vars(record_table(turbine.id, period, content)) for period in periods]
    table = RecordTable(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    return table.take(table.coverage >= _WHOLE)


def _spread(turbine: Turbine, content: Content, days: Ints, shares: np.ndarray) -> set[int]:
    """A record at each share of the way through these days, a producing one where the day has any."""
    positions, found = np.minimum(shares, 1 - 1e-9) * len(days), set[int]()
    for index in np.unique(positions.astype(int)):
        table = _usable(turbine, days[index : index + 1], content)
        producing = table.states == State.PRODUCING
        starts = table.starts_s[producing] if producing.any() else table.starts_s
        within = positions[positions.astype(int) == index] % 1
        found.update(starts[(within * len(starts)).astype(int)].tolist() if starts.size else ())
    return found


def _before(turbine: Turbine, content: Content, days: Ints, seen: Collection[int], change_s: int) -> list[int]:
    """Some of the records between a change and the last one seen before it."""
    last_s = max((start_s for start_s in seen if start_s < change_s), default=change_s)
    between = days[(days > last_s - DAY_SECONDS) & (days < change_s)]
    starts = _usable(turbine, _evenly(between, _AT_EACH_NARROWING), content).starts_s
    return list(_evenly(starts[(starts > last_s) & (starts < change_s)], _AT_EACH_NARROWING).tolist())


def _evenly(values: Ints, count: int) -> Ints:
    return values if len(values) <= count else values[((np.arange(count) + 0.5) * len(values) / count).astype(int)]
