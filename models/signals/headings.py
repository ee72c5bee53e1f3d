"""Compass headings, and the nacelle's frame: fore-aft is downwind, side-side to the left looking downwind."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from models.arrays import Floats

_LEAST_YAW_DEG = 1.5  # less may be the last digit of the encoder
_SMOOTHING_S = 10.0  # a nacelle yaws at under a degree a second; anything faster is the encoder's noise


def angle_between(first: Floats, second: Floats | float) -> Floats:
    """How far `first` is clockwise of `second`, from -180 to 180 degrees."""
    turned = first - second
    return turned - 360 * np.floor((turned + 180) / 360)  # several times faster than the remainder


def circular_mean(degrees: Floats) -> float:
    """NaN if there is no value."""
    known = degrees[np.isfinite(degrees)]
    if not known.size:
        return np.nan
    radians = np.radians(angle_between(known, known[0]), dtype=np.float32)  # small, so single precision is exact enough
    turn = np.arctan2(np.sin(radians).sum(dtype=float), np.cos(radians).sum(dtype=float))
    return float((known[0] + np.degrees(turn)) % 360)


def swept_angle(degrees: Floats) -> float:
    """The angle between the farthest headings on either side. Zero if there is no value."""
    known = degrees[np.isfinite(degrees)]
    return float(np.ptp(angle_between(known, known[0]))) if known.size else 0.0


def steady_heading(degrees: Floats, rate_hz: float) -> Floats:
    """The heading without its jitter, which would leak the large fore-aft mean into side-side as cycles."""
    present = np.isfinite(degrees)
    width = 2 * round(_SMOOTHING_S * rate_hz / 2) + 1
    radians = np.radians(np.where(present, degrees, 0.0))
    east, north, share = (
        uniform_filter1d(part * present, width, mode="constant") for part in (np.sin(radians), np.cos(radians), 1.0)
    )
    return np.where(share > 0.5 / width, np.degrees(np.arctan2(east, north)) % 360, np.nan)


def yawing(degrees: Floats, rate_hz: float) -> Floats | None:
    """The `steady_heading`, unwrapped and without gaps. None if the nacelle held still."""
    if np.fmax.reduce(degrees) - np.fmin.reduce(degrees) < _LEAST_YAW_DEG:
        return None
    if swept_angle(steady_deg := steady_heading(degrees, rate_hz)) < _LEAST_YAW_DEG:
        return None
    known = np.flatnonzero(np.isfinite(steady_deg))
    return np.interp(np.arange(steady_deg.size), known, np.unwrap(steady_deg[known], period=360))


def to_nacelle_frame(north: Floats, east: Floats, heading_deg: Floats | float) -> tuple[Floats, Floats]:
    cos, sin = np.cos(np.radians(heading_deg)), np.sin(np.radians(heading_deg))
    return -north * cos - east * sin, east * cos - north * sin


def towards(fore_aft: Floats, side_side: Floats, heading_deg: Floats | float, bearing_deg: float) -> Floats:
    """The part of a vector in the nacelle's frame that points along a compass bearing."""
    between = np.radians(bearing_deg - heading_deg)
    return side_side * np.sin(between) - fore_aft * np.cos(between)
