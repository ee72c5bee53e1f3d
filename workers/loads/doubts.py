"""What is still in doubt about the sensors that a method's loads rest on, its teachers' included.

The statistics model needs nothing here: it inherits the width of each turbine's intervals in training.
"""

from dataclasses import replace
from datetime import date

import numpy as np

from inputs.farm_file.layouts import MOMENTS
from models.checks.findings import Doubt
from models.checks.widening import widened_estimate
from models.notes import Code, Note
from models.signals.moments import MomentEstimate
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.home.periods import DAY_SECONDS, day_start_s
from store.loads.load_models import get_version
from store.records.checks import Check, Status
from store.records.corrections import HEADING, NACELLE, corrections_of

_GAUGES = ("strain", *MOMENTS, HEADING)
_TOWER = (*_GAUGES, "acceleration")
RESTS_ON = {"measured": _GAUGES, "gplfm": _TOWER, "jis": _TOWER, "gp": NACELLE}
_NOTED = Doubt(0.03, 3.0)


class SensorDoubts:
    def __init__(self, farm: Farm, turbine: Turbine, method: str, model_version: int | None) -> None:
        self._own, self._quantities = corrections_of(turbine), RESTS_ON.get(method, ())
        self._local = method == "measured"
        self._checks = [check for check in self._own.checks if check.doubt and self._quantities]
        self._taught, self._teachers = Doubt(), ""
        if method == "gp" and model_version is not None:
            self._taught, self._teachers = _taught(farm, model_version)
        self._known: dict[tuple[object, ...], tuple[Doubt, list[Note]]] = {}

    def key_of_day(self, day: date) -> str:
        """Empty where there is no doubt."""
        if not self._checks and not self._taught:
            return ""
        first_s = day_start_s(day)
        last_s = first_s + DAY_SECONDS - 1
        ends = (end for check in self._checks for end in (check.finding.from_s, check.finding.to_s))
        starts = [first_s, *sorted({end for end in ends if end and first_s < end <= last_s})]
        doubts = [(start - first_s, repr(found)) for start in starts if (found := self._at(start, None))[0]]
        return f"-d{key_of(doubts)[:8]}" if doubts else ""

    def widened(self, estimate: MomentEstimate, start_s: int, elevation_m: float) -> MomentEstimate:
        doubt, notes = self._at(start_s, elevation_m if self._local else None)
        if not doubt:
            return estimate
        # What a teacher got wrong is in the slow loads too, and so is what a high-pass filter lost.
        held = (check.finding for check in self._checks if check.finding.overlaps(start_s, start_s))
        slow_too = self._taught or any(one.high_pass_hz for finding in held for one in finding.maps)
        wider = widened_estimate(estimate, doubt, self._quantities == NACELLE and not slow_too)
        return replace(wider, warnings=(*estimate.warnings, *notes))

    def _at(self, start_s: int, elevation_m: float | None) -> tuple[Doubt, list[Note]]:
        period = (elevation_m, *(check.finding.overlaps(start_s, start_s) for check in self._checks))
        if period not in self._known:
            doubt, causes = self._own.doubts(self._quantities, start_s, start_s, elevation_m)
            notes = [_note(causes)] if _is_notable(doubt) else []
            notes += [Note.of(Code.TEACHER_IN_DOUBT, leaders=self._teachers)] * _is_notable(self._taught)
            self._known[period] = doubt.plus(self._taught), notes
        return self._known[period]


def _taught(farm: Farm, version: int) -> tuple[Doubt, str]:
    """The doubt in what a model learned, and the leaders that it comes from. Each counts for its records."""
    report = get_version(farm.id, version).report
    leaders = {name: corrections_of(farm.turbine(name)) for name in report.turbines if name in farm.file.turbines}
    lessons = [(mark.turbine, mark.start_s, mark.start_s) for mark in report.marks if mark.turbine in leaders]
    lessons = lessons or [(name, report.first_start_s, report.last_start_s) for name in leaders]
    known: dict[tuple[object, ...], Doubt] = {}
    doubts = []
    for name, first_s, last_s in lessons:
        period = (name, *(check.finding.overlaps(first_s, last_s) for check in leaders[name].checks))
        if period not in known:
            known[period] = leaders[name].doubts((*_TOWER, *NACELLE), first_s, last_s)[0]
        doubts.append((known[period].log_std, known[period].angle_deg))
    if not doubts:
        return Doubt(), ""
    log_std, angle_deg = np.sqrt(np.mean(np.square(doubts), axis=0)).round(3).tolist()
    return Doubt(log_std, angle_deg), ", ".join(sorted({str(period[0]) for period in known if known[period]}))


def _is_notable(doubt: Doubt) -> bool:
    return doubt.log_std >= _NOTED.log_std or doubt.angle_deg >= _NOTED.angle_deg


def _note(causes: list[Check]) -> Note:
    worst = [check for check in causes if _is_notable(check.doubt)] or causes
    unchecked = all(check.status == Status.UNCHECKED for check in worst)
    names = ", ".join(dict.fromkeys(sensor.column for check in worst for sensor in check.finding.sensors))
    return Note.of(Code.SENSORS_UNCHECKED if unchecked else Code.SENSORS_IN_DOUBT, sensors=names)
