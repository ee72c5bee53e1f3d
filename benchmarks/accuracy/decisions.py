"""Why and what if, on simulated histories in which one thing is varied at a time.

python -m benchmarks.accuracy.decisions [SEEDS [FIRST_SEED]]

Each record's true DELs come from the demo's table of simulated runs, with a scatter of their own. They are stored as
measured, and the damage, life and decisions stages do the rest.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from inputs.farm_file.decisions import Case
from inputs.farm_file.farm import FarmFile
from models.arrays import Bools, Floats
from models.errors import NotComputableError
from models.fatigue.damage import damage_from_dels
from models.fatigue.equivalent_load import record_dels
from models.signals.headings import angle_between
from models.signals.record import RECORD_SECONDS, RECORDS_PER_DAY, State
from models.simulation.sensors import log_scada
from models.simulation.turbine import Simulation
from models.simulation.wakes import waked
from models.simulation.weather import site_weather
from mudline.demo.designs import TOWER_BASE_M, TURBINE_TYPE, Entry, monopile, turbine_on
from mudline.demo.plan import HISTORY_START
from mudline.demo.statistics import interpolate_runs
from store.decisions.cases import Trials
from store.decisions.causes import farm_causes
from store.farms import Farm, Turbine, save_farm
from store.home.database import db
from store.home.installation import Home
from store.home.periods import day_start_s
from store.home.settings import Settings
from store.life.welds import weld_of
from store.loads.day_loads import DayLoads, replace_day_loads
from store.records.ten_minute import STATISTICS, STORED_QUANTITIES, Content, Record, replace_records
from workers.engine import queue
from workers.pipeline import due_in, run_next

SLOPES = (3.0, 4.0, 5.0)
DAYS = 730
DEPTH_M = 28
LOCATIONS = {"tower_base": TOWER_BASE_M, "mudline": -DEPTH_M}
SOFT_SOIL = 0.6
AVAILABILITY = 0.95
VARIED: dict[str, dict[str, Any]] = {  # by the cause that should be found
    "wind": {"wind_factor": 1.07},
    "wake": {"neighbours": [(-4.5, -2.1), (1.0, -5.0)]},  # east and north, in rotor diameters
    "standstill": {"availability": 0.75},
    "frequency": {},
}
CURTAILMENTS = (
    Case(stop_to_m_s=6),
    Case(stop_from_m_s=8, stop_to_m_s=14),
    Case(stop_from_m_s=15),
    Case(stop_from_deg=225, stop_to_deg=265),
    Case(stop_from_m_s=7, stop_to_m_s=13, stop_from_deg=232, stop_to_deg=258),
)
_OTHERS = 8  # turbines that stand at other times
_SCATTER = 0.08  # of a record's DEL about that of its conditions
_STANDSTILL_HOURS = 18


def history(
    days: int,
    seed: int,
    number: int,
    wind_factor: float = 1.0,
    neighbours: Sequence[tuple[float, float]] = (),
    availability: float = AVAILABILITY,
    own_standstills: bool = False,
) -> pd.DataFrame:
    """One seed gives all turbines the same weather and, by default, standstills. A lower availability adds to those."""
    weather, rng = site_weather(days, seed), np.random.default_rng([seed, number])
    wind, turbulence = wind_factor * weather.wind_speed, weather.turbulence
    if neighbours:
        wind, turbulence = waked(wind, weather.wind_direction_deg, turbulence, *np.transpose(neighbours))
    length = 6 * _STANDSTILL_HOURS
    chances = (rng if own_standstills else np.random.default_rng([seed, _STANDSTILL_HOURS])).random(
        -(-wind.size // length)
    )
    halted = np.repeat(chances > availability, length)[: wind.size]
    heading = (weather.wind_direction_deg + rng.normal(0, 2, wind.size)) % 360
    columns = {
        "wind_speed": wind,
        "turbulence": turbulence,
        "wave_height": weather.wave_height * wind_factor**1.4,
        "misalignment_deg": angle_between(weather.wave_direction_deg, heading),
        "heading_deg": heading,
        "scatter": rng.lognormal(0, _SCATTER, wind.size),
        "state": np.where((wind < 3.5) | (wind > 25), State.IDLING.value, State.PRODUCING.value),
    }
    return standing(pd.DataFrame(columns), halted)


def standing(frame: pd.DataFrame, wanted: Bools) -> pd.DataFrame:
    """Each spell of standing begins with a stop and ends with a start, whose loads are a stop's in reverse."""
    running = (frame["state"] == State.PRODUCING).to_numpy()
    states, goes_on = np.where(wanted, State.IDLING.value, frame["state"]).astype("U9"), running & ~wanted
    states[wanted & running & np.roll(goes_on, -1)] = State.STARTING.value
    states[wanted & running & np.roll(goes_on, 1)] = State.STOPPING.value
    return frame.assign(state=states)


def true_loads(soil_factor: float, frames: Sequence[pd.DataFrame]) -> list[tuple[Floats, Floats]]:
    """For each history its DELs [record, location, direction, slope] and its power."""

    def measure(simulation: Simulation) -> list[float]:
        dels = [record_dels(moment, SLOPES) for spot in LOCATIONS.values() for moment in simulation.moments(spot)]
        return [*np.ravel(dels), float(log_scada(simulation).channels["power"].mean())]

    whole = pd.concat(frames, ignore_index=True)
    whole["state"] = whole["state"].replace(State.STARTING.value, State.STOPPING.value)
    values = interpolate_runs(turbine_on(monopile(DEPTH_M), soil_factor), whole, measure)
    dels = (values[:, :-1] * whole[["scatter"]].to_numpy()).reshape(len(whole), len(LOCATIONS), 2, len(SLOPES))
    ends = np.cumsum([len(frame) for frame in frames])[:-1]
    return list(zip(np.split(dels, ends), np.split(values[:, -1], ends), strict=True))


def description(foundations: Mapping[str, str]) -> Entry:
    soft = monopile(DEPTH_M)
    soft["soil"] = [layer | {"stiffness_n_m2": SOFT_SOIL * layer["stiffness_n_m2"]} for layer in soft["soil"]]
    fatigue = {"curve": "D", "scf": 1.2, "dff": 3, "design": {"del_knm": 100_000, "m": 4, "n_eq": 1e7}}
    return {
        "name": "One cause at a time",
        "commissioned": HISTORY_START.date(),
        "turbine_types": {"generic": TURBINE_TYPE},
        "foundations": {"usual": monopile(DEPTH_M), "soft": soft},
        "locations": {name: {"elevation_m": spot, "fatigue": fatigue} for name, spot in LOCATIONS.items()},
        "turbines": {name: {"type": "generic", "foundation": kind} for name, kind in foundations.items()},
    }


def store_history(turbine: Turbine, frame: pd.DataFrame, dels: Floats, power_w: Floats) -> None:
    statistics = np.full((len(frame), len(STORED_QUANTITIES), len(STATISTICS)), np.nan)
    for name, values in {"wind_speed": frame["wind_speed"], "nacelle_heading": frame["heading_deg"]}.items():
        statistics[:, STORED_QUANTITIES.index(name), 0] = values
    statistics[:, STORED_QUANTITIES.index("power"), 0] = power_w
    days = [HISTORY_START.date() + timedelta(number) for number in range(len(frame) // RECORDS_PER_DAY)]
    records = [
        Record(day_start_s(days[0]) + RECORD_SECONDS * number, State(state), Content.STATISTICS, 1.0, values)
        for number, (state, values) in enumerate(zip(frame["state"], statistics, strict=True))
    ]
    replace_records(turbine.id, dict.fromkeys(days, "simulated"), records)
    by_day = np.split(np.repeat(dels[..., None], 3, axis=-1).astype(np.float32), len(days))
    loads = [
        DayLoads(day, "stats", "true", list(LOCATIONS), SLOPES, own) for day, own in zip(days, by_day, strict=True)
    ]
    replace_day_loads(turbine.id, "stats", days, loads)


@contextmanager
def decided(
    described: Entry, histories: Mapping[str, tuple[pd.DataFrame, Floats, Floats]]
) -> Iterator[tuple[Home, Farm]]:
    """A temporary home that holds those histories, taken through the stages from damage to decisions."""
    with TemporaryDirectory() as folder, closing(Home.open(Settings(Path(folder)))) as home, home.context():
        farm = save_farm(FarmFile.model_validate(described), Path(folder))
        for name, stored in histories.items():
            store_history(farm.turbine(name), *stored)
        for stage in ("damage", "life", "decisions"):
            for request in due_in(stage, farm):
                queue.submit(request)
            db.session.commit()
            while run_next(home, "benchmark", kinds=[stage]):
                pass
        yield home, farm


def within(case: Case, frame: pd.DataFrame) -> Bools:
    wind, heading = frame["wind_speed"], frame["heading_deg"]
    speeds = wind.between(case.stop_from_m_s or 0, case.stop_to_m_s or np.inf)
    return np.asarray(speeds & heading.between(case.stop_from_deg or 0, case.stop_to_deg or 360))


def score(seed: int) -> Iterator[dict[str, Any]]:
    varied = {f"usual {number}": {} for number in range(len(VARIED) + 1)} | VARIED  # so the median is a usual one
    frames = {name: history(DAYS, seed, number, **changes) for number, (name, changes) in enumerate(varied.items())}
    soft = frames.pop("frequency")
    curtailed = [standing(frames["wake"], within(case, frames["wake"])) for case in CURTAILMENTS]
    apart = {f"apart {number}": history(DAYS, seed, 100 + number, own_standstills=True) for number in range(_OTHERS)}
    loads = true_loads(1.0, [*frames.values(), *apart.values(), *curtailed])
    others = {name: (frame, *own) for (name, frame), own in zip(apart.items(), loads[len(frames) :], strict=False)}
    truths = loads[-len(curtailed) :]
    histories = {name: (frame, *own) for (name, frame), own in zip(frames.items(), loads, strict=False)}
    histories["frequency"] = soft, *true_loads(SOFT_SOIL, [soft])[0]
    with decided(description(dict.fromkeys(frames, "usual") | {"frequency": "soft"}), histories) as (_, farm):
        for location in LOCATIONS:
            for cause, why in farm_causes(farm, location).items():
                if cause in VARIED and (found := why.explanation):
                    share = (found.parts[cause] or 0) / found.difference
                    yield {"what": cause, "location": location, "difference": found.difference, "share": share}
    for among, company in (("alone", {}), (f"among {_OTHERS}", others)):
        stored = {"wake": histories["wake"], **company}
        with decided(description(dict.fromkeys(stored, "usual")), stored) as (_, farm):
            for row in _curtailments(farm, histories["wake"], truths):
                yield row | {"what": f"{among}: {row['what']}"}


def _curtailments(
    farm: Farm, plain: tuple[pd.DataFrame, Floats, Floats], curtailed: Sequence[tuple[Floats, Floats]]
) -> Iterator[dict[str, Any]]:
    """The true years are those that the curtailed history's damage would leave, year after year."""
    (frame, plain_dels, plain_power), turbine = plain, farm.turbine("wake")

    def rose(dels: Floats, location: str) -> Floats:
        detail, own = weld_of(turbine, location), dels[:, list(LOCATIONS).index(location), ..., None]
        damage = damage_from_dels(np.repeat(own, 3, axis=-1), SLOPES, frame["heading_deg"].to_numpy(), detail.spot)
        return detail.dff * damage.damage.sum(axis=0)

    trials, years = Trials(farm, turbine), DAYS / 365.25
    for case, (dels, power) in zip(CURTAILMENTS, curtailed, strict=True):
        what = " ".join(f"{key.removeprefix('stop_')}={value:g}" for key, value in case if value is not None)
        try:
            trial = trials.run(case)
        except NotComputableError as error:
            print(f"{what}: {error}")
            continue
        true_mwh = (power - plain_power).sum() * RECORD_SECONDS / 3.6e9 / years
        for life, outcome in trial.locations:
            used = rose(plain_dels, life.location)
            before, after = (((1 - used) / each * years).min() for each in (used, rose(dels, life.location)))
            if life.remaining_years and trial.gained_mwh_per_year:
                gained = outcome.gained(life.remaining_years)
                yield {
                    "what": what,
                    "location": life.location,
                    "true change": after / before - 1,
                    "error of years": outcome.remaining_years.value / after - 1,
                    "error of change": gained.value / (after - before) - 1,
                    "in interval": float(gained.low <= after - before <= gained.high),
                    "error of energy": trial.gained_mwh_per_year.value / true_mwh - 1,
                }


def main(seeds: int = 3, first: int = 0) -> None:
    rows = pd.DataFrame([row for seed in range(first, first + seeds) for row in score(seed)])
    for is_why in (True, False):
        part = rows[rows["share"].notna() == is_why].dropna(axis=1)
        print(part.groupby(["what", "location"], sort=False).agg(["min", "max"]).round(3).to_string(), end="\n\n")
    print(f"The gain's interval holds the truth in {rows['in interval'].mean():.0%} of the cases.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
