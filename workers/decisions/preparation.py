"""Go through a turbine's records once after each new life, and keep what design, risk, why and what if need."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from inputs.farm_file.decisions import DesignLoad
from models.arrays import Bools, Floats
from models.decisions.design import RecordShares, design_use
from models.decisions.growth import SLOPES, Growth, StressRanges
from models.decisions.sectors import SectorDamage, Service, StandingForecast, sector_damage
from models.decisions.standing_forecast import MonitoredDamage, standing_forecasts
from models.errors import NotComputableError
from models.fatigue.counting import HEADINGS_DEG
from models.fatigue.life import Outlook
from models.intervals import Z_90
from models.signals.record import RECORDS_PER_DAY
from models.structure.description import DIRECTIONS
from models.structure.model import plane_model
from store.decisions.bases import DecisionBasis, basis_keys, replace_bases, service_of
from store.decisions.inspection import design_load
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.life.lives import life_keys, read_daily, read_outlooks
from store.life.months import MonthWeather, month_period, read_damage, read_weather
from store.life.welds import Weld, weld_of, welds_of
from store.loads.day_loads import METHODS, N_EQ, BestLoads, read_best_loads
from store.loads.dels import Choice, period_dels
from store.modes.tuning import tuned_structure
from workers.engine.job import Job, JobRequest


def plan(farm: Farm, revision: str) -> list[JobRequest]:
    ids = [turbine.id for turbine in farm.turbines]
    lives, stored = life_keys(ids), basis_keys(ids)
    keys = {turbine.id: _key(turbine, lives[turbine.id]) + revision for turbine in farm.turbines if turbine.id in lives}
    return [
        JobRequest("decisions", f"Prepare decisions: {turbine.name}", {"wanted": keys[turbine.id]}, farm.id, turbine.id)
        for turbine in farm.turbines
        if turbine.locations and keys.get(turbine.id, stored.get(turbine.id)) != stored.get(turbine.id)
    ]


def run(job: Job) -> None:
    turbine = job.turbine
    key = _key(turbine, life_keys([turbine.id]).get(turbine.id)) + job.revision
    outlooks = {
        name: one for (_, name), one in read_outlooks([(turbine.id, name) for name in turbine.locations]).items()
    }
    bases: dict[str, tuple[DecisionBasis, SectorDamage | None]] = dict.fromkeys(
        turbine.locations, (DecisionBasis(), None)
    )
    if outlooks and (months := read_weather(turbine.id)):
        designs = {name: load for name in outlooks if (load := design_load(turbine, name))}
        shares = _design_shares(turbine, months, designs)
        first = next(iter(outlooks.values()))  # all hold the same days and wind
        service = service_of(months, first)
        in_life = _in_life(service, first)
        records = {name: _record_damage(turbine, name, months, in_life) for name in outlooks}
        forecasts, hz = standing_forecasts(service, records), _first_frequency_hz(turbine)
        dels = period_dels([turbine], choice=Choice(direction="fa"))
        for number, (location, outlook) in enumerate(outlooks.items()):
            job.progress(number / len(outlooks), location)
            try:
                basis = DecisionBasis(_stress_ranges(dels, location, weld_of(turbine, location)), hz)
                own = basis, records[location], forecasts.get(location), shares.get(location)
                bases[location] = _prepared(turbine, location, service, outlook, *own)
            except NotComputableError as error:  # the farm changed under this job, so it comes round again
                job.log(f"{location}: {error}")
    replace_bases(turbine.id, key, bases)


def _key(turbine: Turbine, life_key: str | None) -> str:
    try:
        structure = tuned_structure(turbine).stamp
    except NotComputableError:
        structure = None
    return key_of(life_key, structure, {name: design_load(turbine, name) for name in turbine.locations})


def _prepared(
    turbine: Turbine,
    location: str,
    service: Service,
    outlook: Outlook,
    basis: DecisionBasis,
    records: MonitoredDamage,
    forecast: StandingForecast | None,
    shares: RecordShares | None,
) -> tuple[DecisionBasis, SectorDamage]:
    detail, monitored, damage = weld_of(turbine, location), records.monitored, records.damage
    if not (monitored & service.typical).any():
        raise NotComputableError("No record has both its damage and its wind speed.")
    slope = Growth(detail.spot.curve, basis.ranges).slope
    if shares and (load := design_load(turbine, location)):
        basis = replace(basis, design_key=key_of(load))
        daily = read_daily([(turbine.id, location)])[turbine.id, location]
        unmonitored = float(np.sum(daily.records - daily.monitored_records, dtype=float))
        try:
            use = design_use(service, shares, monitored, damage.mean(axis=1), outlook, unmonitored, (load.m, slope))
            basis = replace(basis, design=use)
        except NotComputableError as error:
            basis = replace(basis, design_reason=str(error))
    return basis, sector_damage(service, monitored, damage, detail.spot.curve.m2, records.turns, forecast)


def _in_life(service: Service, outlook: Outlook) -> Bools:
    day = service.numbers // RECORDS_PER_DAY - outlook.first_day
    return (day >= 0) & (day < outlook.unusual.size)


def _record_damage(turbine: Turbine, location: str, months: Sequence[MonthWeather], in_life: Bools) -> MonitoredDamage:
    """For each record of those months, in shares of the life."""
    weld = welds_of(turbine)[location]
    dff = weld.dff if isinstance(weld, Weld) else 1.0  # `_prepared` refuses a location that has lost its weld
    stored = {month.month: month for month in read_damage(turbine.id, location)}
    monitored, damage = [], []
    for weather in months:
        month, size = stored.get(weather.month), weather.states.size
        if month is None or month.record_damage is None or month.record_roses is None:
            monitored.append(np.zeros(size, bool))
            damage.append(np.zeros((size, HEADINGS_DEG.size), np.float32))
        else:
            monitored.append(month.methods >= 0)
            scales = dff * month.record_damage / np.maximum(month.record_roses.mean(axis=1), 1e-9)
            damage.append(month.record_roses * scales.astype(np.float32)[:, None])
    turns = turbine.locations[location].member is None
    return MonitoredDamage(np.concatenate(monitored) & in_life, np.concatenate(damage), turns)


def _stress_ranges(table: pd.DataFrame, location: str, detail: Weld) -> StressRanges | None:
    """From the turbine's fore-aft `period_dels`, whose slopes ascend."""
    rows = (table["location"].to_numpy() == location) & np.isin(table["m"].to_numpy(), SLOPES)
    dels = 1e3 * detail.spot.mpa_per_newton_metre * table["del_knm"].to_numpy(float)[rows]
    # Imported DELs may have only some of the slopes, or some for only a part of the time.
    complete = dels.size == len(SLOPES) and np.ptp(table["records"].to_numpy()[rows]) == 0
    return StressRanges.of(dels) if complete and (dels > 0).all() else None


def _first_frequency_hz(turbine: Turbine) -> float | None:
    """In the period that most of its monitored loads are from."""
    try:
        tuned = tuned_structure(turbine)
        return float(plane_model(tuned.structure, "ss", tuned.soil.value).frequencies_hz[0])
    except NotComputableError:
        return None


def _design_shares(
    turbine: Turbine, months: Sequence[MonthWeather], designs: Mapping[str, DesignLoad]
) -> dict[str, RecordShares]:
    """By location, for each record of those months."""
    parts: dict[str, list[Floats]] = {location: [] for location in designs}
    for weather in months if designs else ():
        for of_location in parts.values():
            of_location.append(np.full((3, weather.states.size), np.nan))
        for best in read_best_loads(turbine.id, month_period(weather.month)):
            first = (best.day.day - 1) * RECORDS_PER_DAY
            for location, load in designs.items():
                if location in best.locations and load.m in best.slopes:
                    parts[location][-1][:, first : first + RECORDS_PER_DAY] = _day_shares(turbine, best, location, load)
    return {location: RecordShares(*np.hstack(months)) for location, months in parts.items()}


def _day_shares(turbine: Turbine, best: BestLoads, location: str, load: DesignLoad) -> Floats:
    """The fields of `RecordShares`, [field, record]."""
    place, side = best.locations.index(location), DIRECTIONS.index(load.direction)
    value, low, high = best.dels[:, place, side, best.slopes.index(load.m)].astype(float).T
    whole = np.log((high + 1e-9) / np.maximum(low + 1e-9, high / 100)) / (2 * Z_90)
    shared = whole.copy()
    for method, loads in best.sources.items():
        if loads.shared_log_stds is not None and location in loads.locations:
            own = loads.shared_log_stds[:, loads.locations.index(location), side]
            np.fmin(shared, own, out=shared, where=best.methods[:, place, side] == METHODS.index(method))
    design_nm = 1e3 * (load.knm_of(turbine.name, turbine.entry.foundation) or np.nan)
    shares = N_EQ / load.n_eq * (value / design_nm) ** load.m
    return np.array([shares, load.m * shared, load.m * np.sqrt(np.maximum(whole**2 - shared**2, 0))])
