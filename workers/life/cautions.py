"""What the life stage found in a turbine's history and settings, as codes with values."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from models.arrays import Bools
from models.checks.findings import Action, Finding
from models.fatigue.checked_weather import CheckedWeather
from models.fatigue.levels import LOAD_WANDER
from models.fatigue.life import Life
from models.signals.gaps import runs
from models.signals.record import SensorKey
from store.farms import Turbine
from store.home.periods import DAY_SECONDS, day_start_s
from store.life.results import LifeCaution
from workers.life.structure_changes import StructureChange


def life_cautions(
    checked: CheckedWeather, life: Life, slope: float, changes: Mapping[int, StructureChange]
) -> list[LifeCaution]:
    """`slope` is the power of the loads that the damage goes with."""
    weather = checked.weather
    return [
        *_changes(life, slope, {weather.first_day + day: change for day, change in changes.items()}),
        *_spells("long_standstill", weather.operation.stood, weather.first_day),
        *_spells("long_curtailment", weather.operation.curtailed, weather.first_day),
        *_setting_cautions(checked),
    ]


def setting_findings(turbine: Turbine, checked: CheckedWeather) -> list[Finding]:
    """The failed checks of the anemometer and the site, for the list of all findings. They bear on the life alone."""
    columns = [key for key, one in turbine.sensors.items() if (one.quantity, one.statistic) == ("wind_speed", "mean")]
    findings = []
    for caution in _setting_cautions(checked):
        action = Action.CORRECTED if caution.values["corrected"] else Action.WIDENED
        values = {**caution.values, "corrected": float(caution.values["corrected"])}
        finding = Finding(caution.code, (SensorKey("", "site"),), action, values=values)
        if caution.code == "anemometer":
            first_s, last_s = (day_start_s(date.fromisoformat(caution.values[end])) for end in ("first", "last"))
            sensors = tuple(columns) or (SensorKey("", "wind_speed"),)
            finding = replace(finding, sensors=sensors, from_s=first_s, to_s=last_s + DAY_SECONDS)
        findings.append(finding)
    return findings


def _setting_cautions(checked: CheckedWeather) -> Iterator[LifeCaution]:
    """Those that are failed checks, and hold for the whole turbine."""
    first_day = checked.weather.first_day
    for fault in checked.anemometer:
        span = {"first": _date(first_day + fault.first_day), "last": _date(first_day + fault.last_day)}
        found = {"gain": round(fault.gain, 3), "corrected": fault.corrected, "evidence": fault.evidence}
        yield LifeCaution("anemometer", span | found)
    if site := checked.site:
        values = {"years": round(site.years, 2), "corrected": site.corrected}
        for name, wind in (("stated", site.stated), ("logged", site.logged)):
            figures = {"mean_m_s": wind.moment(1), "scale_m_s": wind.scale_m_s, "shape": wind.shape}
            values |= {f"{name}_{key}": round(value, 2) for key, value in figures.items()}
        yield LifeCaution("site_wind", values)


def _changes(life: Life, slope: float, known: Mapping[int, StructureChange]) -> Iterator[LifeCaution]:
    """Steps that cancel, as round a faulty winter, leave no lasting change."""
    found = math.prod(change.damage_factor for change in life.changes if not change.structural)
    lasting = abs(math.log(found)) / slope >= LOAD_WANDER.least_step / 2
    for change in life.changes:
        if life.remaining_years and (change.structural or lasting):
            values = {
                "since": _date(change.day),
                "load_factor": round(change.damage_factor ** (1 / slope), 3),
                "years_without": change.years_without,
                "years": life.remaining_years.value,
            }
            if change.structural:
                yield LifeCaution("structure_changed", {**values, **known[change.day].cause})
            else:
                yield LifeCaution("load_change", values)


def _spells(code: str, days: Bools, first_day: int) -> Iterator[LifeCaution]:
    """One caution for them all, with the dates of the longest."""
    starts, stops = runs(days)
    if starts.size:
        longest = (stops - starts).argmax()
        span = {"first": _date(first_day + starts[longest]), "last": _date(first_day + stops[longest] - 1)}
        yield LifeCaution(
            code, span | {"spells": starts.size, "days": int(days.sum()), "ongoing": bool(days[-7:].any())}
        )


def _date(day: int) -> str:
    return str(np.datetime64(int(day), "D"))
