"""Walking a family's history a few months at a time, to choose records and to see what inputs its turbines have."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from models.arrays import Floats
from models.loads.inputs import CHANNELS, InputSet, usable_inputs
from models.loads.selection import BalancedChoice
from models.loads.statistics_inputs import INPUTS, without_dead_sensors
from models.quality.flags import Cause
from models.signals.record import MIN_COVERAGE
from store.farms import Farm, Turbine
from store.home.periods import ALWAYS, Period
from store.records.assembly.signals import read_signals
from store.records.ten_minute import Content, Record, RecordTable, get_record, list_days, list_records, record_table

_DAYS_AT_ONCE = 92
_PROBES = 8  # the most records of one turbine that are read to see what its SCADA offers


def tables(turbine: Turbine, content: Content, period: Period = ALWAYS, sampled: bool = True) -> Iterator[RecordTable]:
    """The well-covered records that have this content. With `sampled`, only where the samples are still kept."""
    days = [
        day.day
        for day in list_days(turbine.id, period)
        if day.contents & content and not (sampled and day.samples_removed)
    ]
    while days:
        span = [day for day in days[:_DAYS_AT_ONCE] if (day - days[0]).days < _DAYS_AT_ONCE]
        table, days = record_table(turbine.id, Period(span[0], span[-1]), content), days[len(span) :]
        yield table.take(table.coverage >= MIN_COVERAGE)


def choose_leader_records(leaders: Sequence[Turbine], period: Period, count: int) -> dict[str, list[Record]]:
    choice = BalancedChoice(count)
    for number, leader in enumerate(leaders):
        for table in tables(leader, Content.GAUGES, period):
            table = _aligned(leader, table.take(table.having(Content.SCADA)))
            choice.offer(number, table.starts_s, table.states, table.statistic("wind_speed"))
    chosen: dict[str, list[Record]] = {}
    for number, start_s in choice.chosen():
        chosen.setdefault(leaders[number].name, []).extend(list_records(leaders[number].id, start_s, start_s))
    return chosen


def scada_inputs(farm: Farm, turbines: Sequence[Turbine]) -> list[InputSet]:
    """The kinds of fast SCADA that these turbines log, the commonest first.

    Statistics tell records apart by the channels that they have; a few of each sort are read for the rest.
    """
    counts: Counter[InputSet] = Counter()
    for turbine in turbines:
        sizes: Counter[int] = Counter()
        ends: dict[int, tuple[int, int]] = {}
        for table in tables(turbine, Content.SCADA):
            moving = [table.statistic(name, "std") > 0 for name in CHANNELS if name not in ("pitch", "power")]
            present = [np.isfinite(table.statistic(name)) for name in CHANNELS]
            sorts = _packed([*moving, *present, table.flagged])
            for sort in np.unique(sorts).tolist():
                starts = table.starts_s[sorts == sort].tolist()
                sizes[sort] += len(starts)
                ends[sort] = (ends.get(sort, starts)[0], starts[-1])
        probes = [(start_s, size) for sort, size in sizes.most_common() for start_s in sorted(set(ends[sort]))]
        for start_s, size in probes[:_PROBES]:
            record = get_record(turbine.id, start_s)
            for _, signals in read_signals(farm, turbine, [record] if record else [], monitoring=False):
                if signals.scada:
                    counts[usable_inputs(signals.scada)] += size
    return [inputs for inputs, _ in counts.most_common()]


def statistics_inputs(turbines: Sequence[Turbine]) -> list[tuple[str, ...]]:
    """The sets of statistics that these turbines' records have, the commonest first."""
    counts: Counter[int] = Counter()
    for turbine in turbines:
        for table in tables(turbine, Content.STATISTICS, sampled=False):
            columns = without_dead_sensors(statistics_columns(table))
            sorts, sizes = np.unique(_packed([np.isfinite(columns[name]) for name in INPUTS]), return_counts=True)
            counts.update(dict(zip(sorts.tolist(), sizes.tolist(), strict=True)))
    return [tuple(name for bit, name in enumerate(INPUTS) if sort >> bit & 1) for sort, _ in counts.most_common()]


def statistics_columns(table: RecordTable) -> dict[str, Floats]:
    return {name: table.statistic(*name.split(".")) for name in INPUTS}


def _packed(flags: Sequence[np.ndarray]) -> np.ndarray:
    return np.asarray((1 << np.arange(len(flags))) @ np.array(flags))


def _aligned(leader: Turbine, table: RecordTable) -> RecordTable:
    """Without the records whose monitoring clock could not be matched to SCADA's."""
    flagged = table.starts_s[table.flagged]
    if not len(flagged):
        return table
    records = list_records(leader.id, flagged[0], flagged[-1], Content.GAUGES)
    adrift = [record.start_s for record in records if any(flag["cause"] == Cause.CLOCK for flag in record.flags)]
    return table.take(~np.isin(table.starts_s, adrift))
