"""One turbine's features against its baselines, which are trained only when their data has changed."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from models.errors import NotComputableError
from models.novelty.assessment import Accepted, Status
from models.novelty.baseline import Baseline, train
from models.novelty.diagnosis import ShapeWatch, Watch
from models.novelty.directional import COMMON, WINDOWS
from models.novelty.history import DAY_S, History
from models.novelty.probability import band_std
from models.novelty.stored import from_plain, to_plain
from store.health.alerts import Alert, AlertState
from store.health.baselines import FREQUENCY, SHAPE, Feature, Trained
from store.home.keys import key_of
from workers.health.features import Evidence

_SERIES_ROWS = 10_000


class Baselines:
    """Gives the baseline of a history, from the last run's if it was trained on the same data."""

    def __init__(
        self, stored: Mapping[str, Any], stamp: object, evidence: Evidence, report: Callable[[str], None]
    ) -> None:
        self._stored, self._stamp, self._report = stored, stamp, report
        self._period = (float(evidence.start_s), float(evidence.end_s))
        self.used: dict[str, Any] = {}

    def __call__(self, name: str, history: History) -> Baseline:
        healthy = history.rows(history.during(*self._period))
        arrays = (healthy.time_s, healthy.inputs, healthy.values, healthy.stds)
        digest = hashlib.blake2b(b"".join(np.nan_to_num(part).astype(np.float32).tobytes() for part in arrays))
        key = key_of(name, self._stamp, self._period, history.names, history.input_names, digest.hexdigest())
        self.used[key] = self._stored.get(key) or to_plain(
            train(
                history,
                *self._period,
                shapes=name != FREQUENCY,
                on_feature=lambda feature: self._report(f"Learning the baseline: {feature}, {name}"),
            )
        )
        return from_plain(self.used[key])


@dataclass(frozen=True)
class Examination:
    frequencies: Watch
    shapes: ShapeWatch | None
    notes: tuple[str, ...]

    @property
    def watches(self) -> dict[str, Watch]:
        return {FREQUENCY: self.frequencies} | ({SHAPE: self.shapes.whole} if self.shapes else {})

    def statuses(self) -> np.ndarray:
        """An alarm in either group is an alarm. Only the frequencies can give a green light."""
        alarms = np.any([watch.assessment.statuses() == Status.ALARM for watch in self.watches.values()], axis=0)
        return np.where(alarms, Status.ALARM, self.frequencies.assessment.statuses())

    def features(self) -> tuple[Feature, ...]:
        return tuple(
            Feature(group, name, float(smallest * unit_factor(group, scale)))
            for group, watch in self.watches.items()
            for name, smallest, scale in zip(
                watch.baseline.names, watch.baseline.calibration.smallest_changes, watch.baseline.scales, strict=False
            )
        )

    def trained(self) -> Trained:
        baseline = self.frequencies.baseline
        return Trained(
            baseline.record_count,
            self.frequencies.assessment.history.input_names,
            self.features(),
            100 * float(baseline.calibration.smallest_changes[COMMON]),
            max(WINDOWS) * baseline.calibration.step_s / DAY_S,
            baseline.probability.threshold,
        )

    def series(self) -> pd.DataFrame:
        judged = self.frequencies.assessment
        columns = {"p_mp": judged.p_mp, "shift_pct": 100 * judged.shifts.means[0, :, COMMON]}
        for group, watch in self.watches.items():
            assessment = watch.assessment
            columns[f"{group}:score"] = assessment.score
            parts = {
                "value": assessment.history.values,
                "mean": assessment.expected.mean,
                "std": band_std(assessment.expected),
            }
            for column, name in enumerate(watch.baseline.names):
                columns |= {f"{group}:{name}:{part}": values[:, column] for part, values in parts.items()}
        frame = pd.DataFrame(columns, pd.to_datetime(judged.history.time_s, unit="s", utc=True), dtype=np.float32)
        stride = -(-len(frame) // _SERIES_ROWS)
        return frame.assign(status=self.statuses()).iloc[(len(frame) - 1) % stride :: stride]


def unit_factor(group: str, scale: float) -> float:
    """From a channel's own unit to percent of a frequency, or degrees of a shape's angle."""
    return 100 / scale if group == FREQUENCY else 1.0


def examine(evidence: Evidence, alerts: Sequence[Alert], baselines: Baselines) -> Examination:
    history = evidence.history("frequency")
    frequencies = Watch.of(baselines(FREQUENCY, history), history, _accepted(evidence, alerts, FREQUENCY))
    notes = [
        f"The {name} frequency is not watched: the baseline has too few values of it."
        for name in history.names
        if name not in frequencies.baseline.names
    ]
    try:
        shapes = _watch_shapes(evidence, history, _accepted(evidence, alerts, SHAPE), baselines)
    except NotComputableError as error:
        shapes = None
        notes.append(f"Mode shapes are not watched; they need three sensors, and a baseline of their own. {error}")
    if shapes and (reason := shapes.whole.assessment.reasons[-1]) and not frequencies.assessment.reasons[-1]:
        notes.append(f"The mode shapes cannot be judged at present, as happens when a sensor is dead. {reason}")
    return Examination(frequencies, shapes, tuple(notes))


def _watch_shapes(
    evidence: Evidence, conditions: History, accepted: Sequence[Accepted], baselines: Baselines
) -> ShapeWatch | None:
    if shapes := evidence.shapes():
        return ShapeWatch.of(
            conditions, shapes, baselines, accepted, conditions.during(evidence.start_s, evidence.end_s)
        )
    angles = evidence.history("shape_angle")
    return ShapeWatch(None, Watch.of(baselines("shapes", angles), angles, accepted), {}) if angles.names else None


def _accepted(evidence: Evidence, alerts: Sequence[Alert], group: str) -> list[Accepted]:
    periods = [
        Accepted(alert.measured_from.timestamp(), alert.measured_to.timestamp() + 1)
        for alert in alerts
        if alert.state == AlertState.ACCEPTED and group in alert.groups
    ]
    return sorted((period for period in periods if period.start_s >= evidence.end_s), key=lambda period: period.start_s)
