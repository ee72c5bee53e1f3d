"""Which SCADA a fit expects, and a record's SCADA brought to that form."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from models.arrays import Bools, Complexes, Floats
from models.loads.spectra import FREQUENCIES_HZ, RATE_HZ, SAMPLES, spectrum_of, wrap_slow, wrap_vibration
from models.signals.gaps import bridged, known_values, mean_and_std, runs
from models.signals.record import MIN_COVERAGE, RECORD_SECONDS, Scada
from models.structure.description import Direction

ACCELERATION: dict[Direction, str] = {"fa": "fore_aft_acceleration", "ss": "side_side_acceleration"}
OPERATION = ("wind_speed", "power", "rotor_speed", "pitch")
CHANNELS = (*OPERATION, *ACCELERATION.values())
SEA = ("wave_height", "wave_period", "water_level")  # optional, as ten-minute means

_NEVER_STILL = ("wind_speed", *ACCELERATION.values())
_BRIDGED_SECONDS = 2.0  # a longer gap has no estimate
_GAP_GUARD_SECONDS = 1.0


@dataclass(frozen=True)
class InputSet:
    rate_hz: float
    channels: tuple[str, ...]
    single_readings: bool = False  # faster SCADA is brought to this rate by picking samples, not by averaging them

    @classmethod
    def of(cls, rate_hz: float, channels: Iterable[str], single_readings: bool = False) -> "InputSet":
        present = set(channels)
        names = tuple(name for name in CHANNELS if name in present)
        return cls(min(round(rate_hz, 3), RATE_HZ), names, single_readings)

    def within(self, other: "InputSet") -> bool:
        """Whether SCADA of the `other` kind can feed a fit of this kind."""
        return self.rate_hz <= other.rate_hz and set(self.channels) <= set(other.channels)

    def shared_with(self, other: "InputSet") -> "InputSet":
        picked = other.single_readings and other.rate_hz < self.rate_hz
        return InputSet.of(min(self.rate_hz, other.rate_hz), set(self.channels) & set(other.channels), picked)

    def describe(self) -> str:
        missing = [label(name) for name in CHANNELS if name not in self.channels]
        kind = "single readings" if self.single_readings else "SCADA"
        return f"{self.rate_hz:g} Hz {kind}" + (f" without {', '.join(missing)}" if missing else "")


@dataclass(frozen=True)
class PreparedScada:
    spectra: Mapping[str, Complexes]  # by channel; accelerations have lost their offset
    means: Mapping[str, float]  # of the channels and of the sea
    deviations: Mapping[str, float]
    known: Bools  # on the working grid; false in and beside long gaps


def label(quantity: str) -> str:
    return quantity.replace("fore_aft", "fore-aft").replace("side_side", "side-side").replace("_", " ")


def faults(scada: Scada) -> dict[str, str]:
    """The logged channels that cannot be used in this record, each with a phrase that says why."""
    found = {}
    for name in set(CHANNELS) & set(scada.channels):
        values = known_values(scada.channels[name])
        coverage = len(values) / len(scada.channels[name])
        if coverage < MIN_COVERAGE:
            found[name] = f"{label(name)} has only {coverage:.0%} of its samples"
        elif values.min() == values.max() and _should_move(name, values[0]):
            found[name] = f"{label(name)} is constant"
    return dict(sorted(found.items()))


def usable_inputs(scada: Scada) -> InputSet:
    return InputSet.of(scada.rate_hz, set(scada.channels) - set(faults(scada)), bool(scada.single_readings))


def prepare(scada: Scada, means: Mapping[str, float], inputs: InputSet) -> PreparedScada:
    """SCADA that is faster than `inputs` is first thinned, as a slower logger would have done.

    Accelerations lose what gravity adds as the nacelle tilts, so that sensors that see it and those that do not agree.
    """
    thin = picked_samples if inputs.single_readings or scada.single_readings else block_means
    spectra, deviations, known = {}, {}, np.ones(SAMPLES, dtype=bool)
    found = {name: means[name] for name in SEA if np.isfinite(means.get(name, np.nan))}
    for name in inputs.channels:
        values = np.asarray(scada.channels[name], dtype=float)
        if np.isnan(values).any():
            _blank_long_gaps(known, values)
        if inputs.rate_hz < min(round(scada.rate_hz, 3), RATE_HZ):
            values = thin(values, round(inputs.rate_hz * RECORD_SECONDS))
        found[name], deviations[name] = mean_and_std(values)
        if name in OPERATION:
            spectra[name] = spectrum_of(wrap_slow(values, "slope" if name == "rotor_speed" else "level"))
        else:
            spectra[name] = spectrum_of(wrap_vibration(values)) * _without_gravity(scada.tilt_hz or 0.0)
    return PreparedScada(spectra, found, deviations, known)


def block_means(values: Floats, count: int) -> Floats:
    """The means of `count` equal stretches; NaN where over half of a stretch is missing."""
    edges, positions = np.linspace(0, len(values), count + 1), np.arange(len(values) + 1)

    def averaged(series: Floats) -> Floats:
        return np.diff(np.interp(edges, positions, np.append(0, np.cumsum(series)))) * count / len(values)

    return np.where(averaged(np.isnan(values).astype(float)) > 0.5, np.nan, averaged(bridged(values)))


def picked_samples(values: Floats, count: int) -> Floats:
    """The first sample of each of `count` equal stretches."""
    return values[np.arange(count) * len(values) // count]


@lru_cache(maxsize=8)
def _without_gravity(tilt_hz: float) -> Floats:
    """A tower's top tilts in proportion to its sway, so a sensor reads the acceleration times 1 + (tilt_hz / f)^2."""
    return 1 - tilt_hz**2 / (FREQUENCIES_HZ**2 + tilt_hz**2 + 1e-30)


def _should_move(name: str, value: float) -> bool:
    """Power, pitch and a parked rotor may rightly hold still for ten minutes."""
    return name in _NEVER_STILL or (name == "rotor_speed" and abs(value) > 0.05)


def _blank_long_gaps(known: Bools, values: Floats) -> None:
    for start, end in np.column_stack(runs(np.isnan(values))) * RECORD_SECONDS / len(values):
        if end - start > _BRIDGED_SECONDS:
            first, last = start - _GAP_GUARD_SECONDS, end + _GAP_GUARD_SECONDS
            known[max(round(first * RATE_HZ), 0) : round(last * RATE_HZ)] = False
