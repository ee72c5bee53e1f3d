"""Where each of a turbine's sensors stands, for the Sensors tab, the API, the reports and the cautions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import yaml

from inputs.farm_file.layouts import MOMENTS, SENSORS
from models.checks.findings import Finding
from models.signals.record import SensorKey
from models.structure.inference import MISTAKES
from reports import formats
from reports.check_wording import STATUS_NAMES, farm_file_line, subject_of
from store.farms import Turbine
from store.home.periods import time_of
from store.records.checks import Check, Status
from store.records.corrections import HEADING, NACELLE

NOT_CHECKED = "It has not been checked yet."
_CHECKED = (*NACELLE, HEADING, *SENSORS, *MOMENTS)
_BEST_FIRST = list(Status)


@dataclass(frozen=True)
class SensorStatus:
    sensor: SensorKey
    quantity: str | None  # None for a setting
    checks: tuple[Check, ...]  # the worst first

    @property
    def status(self) -> Status:
        """The worst of any period, since every period's loads count towards the life."""
        return self.checks[0].status if self.checks else Status.UNCHECKED

    @property
    def telling_checks(self) -> tuple[Check, ...]:
        """Its faults or, without any, the check that decides its status."""
        return tuple(check for check in self.checks if check.finding.is_fault) or self.checks[:1]


def sensor_statuses(turbine: Turbine, checks: Sequence[Check]) -> list[SensorStatus]:
    """The sampled sensors that physics can check, and whatever else a check names. The worst first."""
    sampled = [
        sensor
        for sensor, channel in turbine.sensors.items()
        if channel.quantity in _CHECKED and turbine.layouts[sensor.layout].kind == "samples"
    ]
    ranked = sorted(checks, key=lambda check: (-_BEST_FIRST.index(check.status), -(check.finding.from_s or 0)))
    statuses = [
        SensorStatus(
            sensor,
            turbine.sensors[sensor].quantity if sensor in turbine.sensors else None,
            tuple(check for check in ranked if sensor in check.finding.sensors),
        )
        for sensor in dict.fromkeys([*sampled, *(sensor for check in checks for sensor in check.finding.sensors)])
    ]
    return sorted(statuses, key=lambda one: -_BEST_FIRST.index(one.status))


def faults_among(checks: Sequence[Check]) -> list[Check]:
    """Those that are still in doubt first, and then in the order of time."""
    faults = (check for check in checks if check.finding.is_fault)
    return sorted(faults, key=lambda check: (check.status != Status.DOUBTFUL, check.finding.from_s or 0))


def tally(counts: Mapping[Status, int]) -> str:
    return " ".join(f"{name}: {counts[status]:,}." for status, name in STATUS_NAMES.items() if counts.get(status))


def short_subject(finding: Finding) -> str:
    return formats.some_of(subject_of(finding).split(", "), most=4)


def period_text(finding: Finding) -> str:
    first, end = (None if at is None else formats.minute(time_of(at)) for at in (finding.from_s, finding.to_s))
    if first and end:
        return f"{first} to {end}"
    return f"Since {first}" if first else f"Until {end}" if end else "All records"


def permanent_line(turbine: Turbine, check: Check) -> str | None:
    """What to write in farm.yaml for a correction to be permanent. None where there is nothing to correct."""
    code, proposed = check.finding.code, check.finding.values.get("proposed")
    if code not in MISTAKES or proposed is None:
        return farm_file_line(turbine, check)
    if code == "depth":
        return _yaml({"turbines": {turbine.name: {"water_depth_m": proposed}}})
    if code == "top_mass":
        return _yaml({"turbine_types": {turbine.entry.type: {"top_mass": {"mass_kg": round(float(proposed))}}}})
    line = _yaml({"turbine_types": {turbine.entry.type: {"hub_elevation_m": proposed}}})
    return f"{line}  # and move the tower's top and the top mass as far"


def _yaml(keys: Mapping[str, Any]) -> str:
    return yaml.safe_dump(keys, allow_unicode=True).rstrip()
