"""Telling the rotor's harmonics from the structure's modes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.arrays import Floats
from models.modal.clustering import Mode, sorted_quantile
from models.signals.gaps import known_values

MULTIPLES = (1, 3, 6, 9, 12)  # what a three-bladed rotor passes to the tower
UNNUMBERED = "line"

_MIN_ROTOR_HZ = 2 / 60  # a slower rotor excites nothing
_TOLERANCE = 0.01
_WIDE_DAMPING = 0.02  # a peak this wide can be a harmonic that stayed there for only part of the record
_MIN_DWELL = 0.25
_LINE_DAMPING = 0.001  # less than any steel structure has
_LINE_MULTIPLES = np.array([1 / 3, 1, 2, 3, 4, 5, 6])


def running_speeds_hz(rotor_speed_rad_s: Floats) -> Floats | None:
    """Revolutions per second while the rotor ran, rising; a stop's standstill is left out. None if not logged."""
    speed = np.sort(np.abs(known_values(rotor_speed_rad_s))) / (2 * np.pi)
    return speed[speed.searchsorted(sorted_quantile(speed, 0.95) / 2) :] if len(speed) else None


def label_harmonics(modes: Sequence[Mode], speeds_hz: Floats | None, transient: bool = False) -> tuple[Mode, ...]:
    """Mark undamped lines, and poles at the rotor's multiples. Without rotor speeds, look for their pattern."""
    if speeds_hz is not None:
        rising = np.sort(speeds_hz, kind="stable")  # this kind is quick where they are sorted already
        return tuple(_marked(mode, _rotor_label(mode, rising, transient)) for mode in modes)
    bases = np.array([mode.frequency_hz for mode in modes if _is_line(mode) or _starts_series(mode, modes)])
    multiples = np.outer(bases, _LINE_MULTIPLES).ravel()
    return tuple(_marked(mode, UNNUMBERED if _near(mode, multiples) else None) for mode in modes)


def _marked(mode: Mode, harmonic: str | None) -> Mode:
    return mode if harmonic == mode.harmonic else replace(mode, harmonic=harmonic)


def _rotor_label(mode: Mode, rising_hz: Floats, transient: bool) -> str | None:
    typical_hz = float(sorted_quantile(rising_hz, 0.5))
    # Turbulence and a varying speed widen a harmonic, so it counts anywhere within the peak's half-power width.
    width_hz = max(_TOLERANCE, mode.damping) * mode.frequency_hz
    # In a start or a stop every harmonic lasts for only part of the record, however narrow its peak.
    may_be_passing = transient or mode.damping > _WIDE_DAMPING
    if typical_hz >= _MIN_ROTOR_HZ:
        for multiple in [round(mode.frequency_hz / typical_hz)] if _is_line(mode) else MULTIPLES:
            centred = abs(multiple * typical_hz - mode.frequency_hz) < width_hz
            if centred or (may_be_passing and _dwell(rising_hz, multiple, mode.frequency_hz, width_hz) > _MIN_DWELL):
                return f"{multiple}P"
    return UNNUMBERED if _is_line(mode) else None


def _dwell(rising_hz: Floats, multiple: int, centre_hz: float, width_hz: float) -> float:
    """The share of the time that this multiple of the rotor's speed spends within a width of the centre."""
    if not multiple:
        return 0.0
    first, end = rising_hz.searchsorted([(centre_hz - width_hz) / multiple, (centre_hz + width_hz) / multiple]).tolist()
    return float(end - first) / len(rising_hz)


def _is_line(mode: Mode) -> bool:
    return mode.damping + 3 * mode.damping_std < _LINE_DAMPING


def _starts_series(base: Mode, modes: Sequence[Mode]) -> bool:
    """Bending modes are never spaced 1:2:3, as 3P, 6P and 9P are."""
    return all(any(_near(mode, np.array([k * base.frequency_hz])) for mode in modes) for k in (2, 3))


def _near(mode: Mode, frequencies_hz: Floats) -> bool:
    return bool(np.any(np.abs(frequencies_hz / mode.frequency_hz - 1) < _TOLERANCE))
