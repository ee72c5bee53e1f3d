"""The inputs that a model was trained on, and how far a record lies outside them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.loads.inputs import ACCELERATION, OPERATION, SEA, label
from models.notes import Code, Note, Value
from models.signals.gaps import mean_and_std
from models.signals.record import Scada, State

_MARGIN = 0.1  # of a range's width; models carry this far without harm
_LOG_STD_AT_EDGE, _LOG_STD_PER_WIDTH = 0.03, 0.3
_LINEAR_WEIGHT = 0.25  # moments are linear in acceleration, which therefore extrapolates well
UNSEEN_STATE_LOG_STD = 0.3
_SHOWN_IN = {
    "wind_speed": ("m/s", 1.0, 1.0),  # the unit, its size in SI, and the least width that a range is given
    "power": ("kW", 1e3, 1e5),
    "rotor_speed": ("rpm", np.pi / 30, 0.1),
    "pitch": ("deg", np.pi / 180, 0.1),
    "wave_height": ("m", 1.0, 0.5),
    "wave_period": ("s", 1.0, 2.0),
    "water_level": ("m", 1.0, 1.0),
    **dict.fromkeys(ACCELERATION.values(), ("m/s2", 1.0, 0.01)),
}


@dataclass(frozen=True)
class Doubt:
    """A reason to widen a DEL's interval."""

    note: Note | None  # None where it is too ordinary to mention
    log_std: float


@dataclass(frozen=True)
class TrainedRange:
    limits: dict[str, tuple[float, float]]  # of ten-minute means, and of the accelerations' deviations
    states: tuple[State, ...]

    @classmethod
    def of(cls, summaries: Mapping[str, Floats], states: Iterable[State]) -> "TrainedRange":
        limits = {
            name: (0.0 if name in ACCELERATION.values() else float(np.nanmin(values)), float(np.nanmax(values)))
            for name, values in summaries.items()
            if np.isfinite(values).any()
        }
        return cls(limits, tuple(sorted(set(states))))

    def shown_limits(self, name: str) -> dict[str, Value]:
        """As the values of a note."""
        (low, high), (unit, size, _) = self.limits[name], _SHOWN_IN[name]
        return {"low": low / size, "high": high / size, "unit": unit}

    def doubts(self, summary: Mapping[str, float], state: State) -> list[Doubt]:
        found = []
        if state not in self.states and state is not State.UNKNOWN:
            found.append(Doubt(Note.of(Code.UNTRAINED_STATE, state=state.value), UNSEEN_STATE_LOG_STD))
        for name, limits in self.limits.items():
            if limits[0] <= summary[name] <= limits[1]:
                continue
            if log_std := float(excess_log_std(name, np.array(summary[name]), limits)):
                what = f"the deviation of {label(name)}" if name in ACCELERATION.values() else label(name)
                value = summary[name] / _SHOWN_IN[name][1]
                note = Note.of(Code.VALUE_OUT_OF_RANGE, what=what, value=value, **self.shown_limits(name))
                found.append(Doubt(note, log_std))
        return found


def excess_log_std(name: str, values: Floats, limits: tuple[float, float]) -> Floats:
    """The doubt that lying outside the limits adds to a DEL's logarithm; zero inside them and where unknown."""
    low, high = limits
    beyond = np.maximum(low - values, values - high) / max(high - low, _SHOWN_IN[name][2]) - _MARGIN
    weight = _LINEAR_WEIGHT if name in ACCELERATION.values() else 1.0
    return np.where(beyond > 0, np.minimum(weight * (_LOG_STD_AT_EDGE + _LOG_STD_PER_WIDTH * beyond), 1.0), 0.0)


def summarise(scada: Scada, means: Mapping[str, float], usable: Sequence[str]) -> dict[str, float]:
    """The figures of a record that ranges are kept of, NaN where unknown."""
    summary = dict.fromkeys(_SHOWN_IN, np.nan) | {name: float(means[name]) for name in SEA if name in means}
    for name in usable:
        mean, std = mean_and_std(np.asarray(scada.channels[name], float))
        summary[name] = mean if name in OPERATION else std
    return summary


def summary_columns(statistics: Mapping[str, Floats]) -> dict[str, Floats]:
    """The same figures for many records, from columns named "quantity.statistic"."""
    wanted = {name: f"{name}.{'std' if name in ACCELERATION.values() else 'mean'}" for name in _SHOWN_IN}
    return {name: statistics[column] for name, column in wanted.items() if column in statistics}
