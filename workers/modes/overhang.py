"""Learn a leader's overhang from a few of its records, as a part of tuning."""

from dataclasses import replace

import numpy as np

from models.errors import NotComputableError
from models.signals.gaps import known_share
from models.signals.record import MIN_COVERAGE, State
from models.structure.overhang import MeanBending, is_news, learn_overhang
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.home.periods import Period
from store.modes.tuning import StoredTuning, described_structure, given_overhang_m
from store.records.assembly.signals import read_signals
from store.records.ten_minute import Content, Day, Record, get_record, list_days, record_table

_DAYS = 365
_RECORDS_OF_A_STATE = 12


def gauges_key(turbine: Turbine) -> str | None:
    """Changes whenever what its gauges read does. None without gauges."""
    days = _days_with_gauges(turbine)
    return key_of([day.signals_key for day in days], turbine.type.rotor_diameter_m) if days else None


def with_overhang(farm: Farm, turbine: Turbine, tuning: StoredTuning, earlier: StoredTuning | None) -> StoredTuning:
    """A new overhang means estimating every record again, so the earlier one stands until the gauges contradict it."""
    key, overhang = gauges_key(turbine), earlier.overhang if earlier else None
    if key and not (earlier and (earlier.gauges_key, earlier.departure) == (key, tuning.departure)):
        try:
            structure = replace(described_structure(turbine), departure=tuning.departure)
            means, rotor_m = _mean_bendings(farm, turbine), turbine.type.rotor_diameter_m
            found = learn_overhang(structure, tuning.soil.value, means, rotor_m, given_overhang_m(turbine))
        except NotComputableError:  # the tuning's note says why
            found = None
        if found and (overhang is None or is_news(overhang, found)):
            overhang = found
    return replace(tuning, overhang=overhang, gauges_key=key)


def _days_with_gauges(turbine: Turbine) -> list[Day]:
    days = list_days(turbine.id) if turbine.is_leader else []
    return [day for day in days if day.contents & Content.GAUGES and not day.samples_removed][-_DAYS:]


def _mean_bendings(farm: Farm, turbine: Turbine) -> list[MeanBending]:
    return [
        MeanBending(
            ring.elevation_m,
            float(np.nanmean(ring.fore_aft)),
            signals.state,
            signals.means.get("wind_speed", np.nan),
            signals.means.get("power", np.nan),
        )
        for _, signals in read_signals(farm, turbine, _telling_records(turbine))
        for ring in (signals.monitoring.moments if signals.monitoring else ())
        if known_share(ring.fore_aft) >= MIN_COVERAGE
    ]


def _telling_records(turbine: Turbine) -> list[Record]:
    """Idling and producing ones, spread over the wind speeds but mostly in light wind, which bends the tower least."""
    days = _days_with_gauges(turbine)
    table = record_table(turbine.id, Period(days[0].day, days[-1].day), Content.GAUGES)
    starts = []
    for state in (State.IDLING, State.PRODUCING):
        some = table.take((table.states == state) & np.isfinite(table.statistic("wind_speed")))
        by_wind = some.starts_s[np.argsort(some.statistic("wind_speed"), kind="stable")]
        if len(by_wind):
            starts += by_wind[(np.linspace(0, 1, _RECORDS_OF_A_STATE) ** 2 * (len(by_wind) - 1)).astype(int)].tolist()
    return [record for start in sorted(set(starts)) if (record := get_record(turbine.id, start))]
