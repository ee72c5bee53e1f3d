"""The one linear map from what a sensor should read to what it logs, and its inverse.

    logged = offset + gain * filters(the truth along an axis turned by `rotation_deg`, `delay_s` ago)

A map describes the fault, not the cure: a sensor that reads 15% low has a gain of 0.85.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft, signal

from models.arrays import Complexes, Floats
from models.signals.gaps import bridged
from models.signals.record import SensorKey

NACELLE_BEARINGS_DEG = {"fore_aft": 180.0, "side_side": 90.0}  # clockwise of where the rotor faces
_NOISE_FLOOR = 0.02  # what a filter has cut to less than this is not brought back


@dataclass(frozen=True, slots=True)
class SensorMap:
    gain: float = 1.0  # negative where the sign is reversed
    rotation_deg: float = 0.0  # of its axis or its place on the ring, clockwise seen from above
    delay_s: float = 0.0
    offset: float = 0.0  # in the unit used inside: strain, m/s2, degrees
    high_pass_hz: float = 0.0  # the corner of a causal Butterworth filter; 0 for none
    high_pass_order: int = 1
    low_pass_hz: float = 0.0
    low_pass_order: int = 2

    @property
    def is_filtered(self) -> bool:
        return bool(self.high_pass_hz or self.low_pass_hz)

    @property
    def lowest_hz(self) -> float:
        """What is slower cannot be restored."""
        return float(self.high_pass_hz * (5 * _NOISE_FLOOR) ** (1 / self.high_pass_order))

    def then(self, outer: "SensorMap") -> "SensorMap":
        """This map followed by `outer`. Of two filters of one kind, the one that cuts more stands for both."""
        high = outer if outer.high_pass_hz > self.high_pass_hz else self
        low = outer if 0 < outer.low_pass_hz < (self.low_pass_hz or np.inf) else self
        return SensorMap(
            self.gain * outer.gain,
            self.rotation_deg + outer.rotation_deg,
            self.delay_s + outer.delay_s,
            self.offset * outer.gain + outer.offset,
            high.high_pass_hz,
            high.high_pass_order,
            low.low_pass_hz,
            low.low_pass_order,
        )

    def response(self, frequencies_hz: Floats) -> Complexes:
        """Logged over true along the sensor's own axis: gain, filters and delay."""
        return self.gain * self.filters(frequencies_hz) * np.exp(-2j * np.pi * frequencies_hz * self.delay_s)

    def filters(self, frequencies_hz: Floats) -> Complexes:
        passed = np.ones(np.shape(frequencies_hz), complex)
        if self.high_pass_hz:
            s = 1j * frequencies_hz / self.high_pass_hz
            passed *= s**self.high_pass_order / np.polyval(_butterworth(self.high_pass_order), s)
        if self.low_pass_hz:
            passed /= np.polyval(_butterworth(self.low_pass_order), 1j * frequencies_hz / self.low_pass_hz)
        return passed

    def restored(self, values: Floats, rate_hz: float) -> Floats:
        """Without offset, gain and filters. Gaps stay gaps. The caller undoes the delay and the rotation."""
        values = (values - self.offset) / self.gain
        if not self.is_filtered or np.isfinite(values).sum() < 2:
            return values
        filled = bridged(values)
        mean, count = filled.mean(), len(filled)
        # A mirror image that fades keeps the ends from ringing.
        margin = min(count - 1, round(5 * rate_hz))
        padded = np.pad(filled - mean, margin, "reflect", reflect_type="odd")
        padded *= signal.windows.tukey(len(padded), 2 * margin / len(padded))
        length = fft.next_fast_len(2 * len(padded), real=True)
        passed = self.filters(fft.rfftfreq(length, 1 / rate_hz))
        inverse = passed.conj() * (1 + _NOISE_FLOOR**2) / (np.abs(passed) ** 2 + _NOISE_FLOOR**2)
        # A high-pass filter's state at the ends is unknown, and so is its offset. What they could add is taken out.
        unknown = np.zeros((5 if self.high_pass_hz else 0, len(padded)))
        if self.high_pass_hz:
            unknown[range(4), [0, 1, -2, -1]], unknown[4] = 1.0, 1.0
        spectra = fft.rfft(np.vstack([padded, unknown]), length) * inverse
        found, *drifts = fft.irfft(spectra, length)[:, margin : margin + count]
        basis = np.column_stack([np.ones(count), *drifts])
        found -= basis @ np.linalg.lstsq(basis, found, rcond=1e-9)[0]
        return np.where(np.isfinite(values), found + mean, np.nan)


SOUND = SensorMap()
Maps = Mapping[SensorKey, SensorMap]  # a sound sensor needs no key


def unturned(fore_aft: Floats, side_side: Floats, rotations_deg: tuple[float, float]) -> Floats:
    """Fore-aft and side-side, (2, samples), from a pair in the nacelle whose axes are turned by so much each."""
    first, second = np.radians(rotations_deg)
    mixing = np.array([[np.cos(first), -np.sin(first)], [np.sin(second), np.cos(second)]])
    return np.linalg.pinv(mixing, rtol=0.1) @ np.array([fore_aft, side_side])


@cache
def _butterworth(order: int) -> Floats:
    return np.asarray(signal.butter(order, 1.0, analog=True)[1])
