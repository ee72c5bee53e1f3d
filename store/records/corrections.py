"""What a turbine's checks mean for its signals and its intervals, at each time. Stored samples never change."""

from collections.abc import Collection, Sequence
from dataclasses import astuple, dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from inputs.farm_file.sensors import StatedSensors
from models.checks.findings import ZEROS_UNKNOWN, Action, Doubt, Finding, composed
from models.checks.sensor_map import SOUND, Maps
from models.signals.record import Scada, SensorKey
from store.farms import Turbine
from store.home.keys import key_of
from store.home.periods import DAY_SECONDS, day_start_s
from store.home.remembering import remembered
from store.records.checks import Check, read_checks

NACELLE = ("fore_aft_acceleration", "side_side_acceleration")
HEADING = "nacelle_heading"
_AVERAGED = ("acceleration", "strain")  # loads rest on many of these at once


@dataclass(frozen=True)
class Corrections:
    turbine: Turbine
    checks: Sequence[Check] = ()  # none, for the signals with only what the farm file states undone

    def maps_at(self, start_s: int) -> Maps:
        found, stated = (
            composed((one.sensors, one.maps) for one in some if one.overlaps(start_s, start_s))
            for some in (self._found, self._stated)
        )
        return found | {sensor: found.get(sensor, SOUND).then(outer) for sensor, outer in stated.items()}

    def left_out_at(self, start_s: int) -> set[SensorKey]:
        now = (one for one in self._applied if one.action == Action.LEFT_OUT and one.overlaps(start_s, start_s))
        return {sensor for one in now for sensor in one.sensors}

    def north_at(self, start_s: int) -> float:
        """What the nacelle heading logs when it faces north. All its columns come from one encoder."""
        maps = self.maps_at(start_s)
        return next((maps[sensor].offset for sensor in maps if self.quantity_of(sensor) == HEADING), 0.0)

    def described(self, scada: Scada, start_s: int) -> Scada:
        """With what the checks found out about it that is no fault."""
        for from_s, to_s, tilt_hz, single in self.scada_facts:
            if from_s <= start_s < to_s:
                return replace(scada, tilt_hz=tilt_hz, single_readings=scada.single_readings or single)
        return scada

    @cached_property
    def scada_facts(self) -> list[tuple[float, float, float | None, bool | None]]:
        """Each period's start and end, and its `Scada.tilt_hz` and `Scada.single_readings`."""
        facts = []
        for one in (check.finding for check in self.checks):
            tilt_hz, single = (one.values.get(name) for name in ("tilt_hz", "single_readings"))
            if tilt_hz is not None or single is not None:
                known = None if tilt_hz is None else float(tilt_hz), None if single is None else bool(single)
                facts.append((one.from_s or 0, one.to_s or np.inf, *known))
        return sorted(set(facts), key=lambda fact: (fact[0], fact[2] is None))

    def key_of_day(self, day: date) -> str:
        """Changes with the day's corrections, and is empty if it has none."""
        if not self._applied:
            return ""
        first_s = day_start_s(day)
        return self.key_between(first_s, first_s + DAY_SECONDS - 1)

    def key_between(self, first_s: float = 0, last_s: float = np.inf) -> str:
        parts = [
            (key, *(end if end is not None and first_s < end <= last_s else 0 for end in (one.from_s, one.to_s)))
            for one, key in zip(self._applied, self._keys, strict=True)
            if one.overlaps(first_s, last_s)
        ]
        return f"-c{key_of(sorted(parts))[:10]}" if parts else ""

    def key_with_doubts(self) -> str:
        doubts = [(one.finding.sensors, one.finding.from_s, astuple(one.doubt)) for one in self.checks if one.doubt]
        return self.key_between() + (key_of(doubts) if doubts else "")

    def doubts(
        self, quantities: Collection[str], first_s: float, last_s: float, elevation_m: float | None = None
    ) -> tuple[Doubt, list[Check]]:
        """The doubt about loads that rest on these kinds of sensor, at its worst in a period, and its causes.

        With an elevation, sensors at other elevations do not count.
        """
        used = (check for check in self.checks if check.action != Action.LEFT_OUT)
        checks = [check for check in used if check.doubt and check.finding.overlaps(first_s, last_s)]
        total, causes = Doubt(), list[Check]()
        for kinds in (NACELLE, *((quantity,) for quantity in quantities if quantity not in NACELLE)) if checks else ():
            sensors = [
                sensor
                for sensor, channel in self.turbine.sensors.items()
                if channel.quantity in kinds
                and channel.quantity in quantities
                and (elevation_m is None or channel.elevation_m in (None, elevation_m))
            ]
            own = [[check for check in checks if sensor in check.finding.sensors] for sensor in sensors]
            if any(own):
                rows = np.array([np.max([(0, 0), *(astuple(one.doubt) for one in some)], axis=0) for some in own])
                sizes = np.sqrt((rows**2).mean(axis=0)) if kinds[0] in _AVERAGED else rows.max(axis=0)
                total = total.plus(Doubt(*sizes.tolist()))
                causes += [check for check in checks if any(check in some for some in own)]
        return total, causes

    def quantity_of(self, sensor: SensorKey) -> str | None:
        channel = self.turbine.sensors.get(sensor)
        return channel.quantity if channel else None

    @cached_property
    def pinned(self) -> set[SensorKey]:
        """Those that the farm file says are calibrated."""
        return {sensor for entry in self.turbine.stated if entry.calibrated for sensor in entry.sensors}

    def uncalibrated_levels(self) -> set[float]:
        """The rings whose zeros are neither given nor found."""
        gauges = {sensor for one in self.checks if one.finding.code == ZEROS_UNKNOWN for sensor in one.finding.sensors}
        return {level for level, ring in self.turbine.gauge_rings.items() if gauges & set(ring)}

    @cached_property
    def _applied(self) -> list[Finding]:
        return self._found + self._stated

    @cached_property
    def _stated(self) -> list[Finding]:
        return [
            replace(stated_finding(entry), maps=(entry.map,) * len(entry.sensors))
            for entry in self.turbine.stated
            if entry.map != SOUND
        ]

    @cached_property
    def _found(self) -> list[Finding]:
        used = (check.finding for check in self.checks if check.action != Action.WIDENED)
        return [one for one in used if one.maps or one.action == Action.LEFT_OUT]

    @cached_property
    def _keys(self) -> list[str]:
        return [key_of(one.sensors, [astuple(part) for part in one.maps]) for one in self._applied]


def stated_finding(entry: StatedSensors) -> Finding:
    """What the farm file says, to be listed among the checks."""
    keys = entry.model_dump(exclude={"layout", "columns", "turbines", "first", "until"}, exclude_defaults=True)
    values = {"keys": ", ".join(f"{key}: {str(value).lower()}" for key, value in keys.items())}
    from_s, to_s = (int(time.timestamp()) if time else None for time in (entry.first, entry.until))
    return Finding("stated", entry.sensors, Action.PASSED, values=values, from_s=from_s, to_s=to_s)


@remembered
def corrections_of(turbine: Turbine) -> Corrections:
    return Corrections(turbine, read_checks(turbine.id))
