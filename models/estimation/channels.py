"""Turns whichever sensors a record has into the channels that the estimators work on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

import numpy as np
from scipy import ndimage, signal

from models.arrays import Floats
from models.errors import NotComputableError
from models.estimation.slow_tilt import with_slow_tilt
from models.notes import Code, Note
from models.signals.decimation import PASSBAND
from models.signals.gaps import bridged
from models.signals.headings import angle_between, to_nacelle_frame
from models.signals.record import MIN_COVERAGE, Monitoring, RecordSignals, Sensor
from models.structure.description import DIRECTIONS, Direction, Structure

RATE_HZ = 12.5
BAND_HZ = 3.0  # above it a support structure takes no fatigue to speak of, and a beam model is not to be trusted
_NACELLE = "the nacelle's accelerometer"
_LEAST_SENSOR_RATE_HZ = 2.0
_LEAST_COVERAGE = 0.1
_BRIDGED_S = 0.13  # a straight line across a gap this short is as good as the samples
_PARALLEL = np.sin(np.radians(15))
_FORE_AFT, _SIDE_SIDE = (1.0, 0.0), (0.0, 1.0)  # a probe's weights


@dataclass(frozen=True)
class Probe:
    """What a channel measures: an acceleration or a moment, at an elevation, in a horizontal direction."""

    name: str
    is_moment: bool
    elevation_m: float
    weights: tuple[float, float]  # of fore-aft and side-side

    def weight(self, direction: Direction) -> float:
        return self.weights[DIRECTIONS.index(direction)]


@dataclass(frozen=True)
class Channel:
    probe: Probe
    values: Floats  # at RATE_HZ, without their mean
    band_hz: float = BAND_HZ
    mean: float | None = None  # None where the sensor's zero says nothing about bending
    relative_error: float = 0.0
    lowest_hz: float = 0.0  # its filter lost what is slower


@dataclass(frozen=True)
class Group:
    """Channels that must be solved together, and the directions that they can tell apart."""

    channels: tuple[Channel, ...]
    directions: tuple[Direction, ...]  # modelled
    seen: tuple[Direction, ...]

    @property
    def probes(self) -> tuple[Probe, ...]:
        return tuple(channel.probe for channel in self.channels)

    @property
    def has_mean(self) -> bool:
        return any(channel.mean is not None for channel in self.channels)

    @property
    def values(self) -> Floats:
        """(steps, channels)"""
        return np.column_stack([channel.values for channel in self.channels])


def record_channels(signals: RecordSignals, structure: Structure) -> tuple[list[Channel], list[Note]]:
    """The channels, and a sentence for each thing that had to be left out."""
    monitoring = signals.monitoring
    if monitoring is None:
        raise NotComputableError("The record has no accelerometer or gauge data.")
    if monitoring.rate_hz < _LEAST_SENSOR_RATE_HZ:
        raise NotComputableError(
            f"Sensors must be sampled at {_LEAST_SENSOR_RATE_HZ:g} Hz or faster to show the modes."
        )
    channels, warnings = list(_moments(monitoring)), []
    if signals.heading_deg is not None:
        channels += _fixed_sensors(signals, signals.heading_deg, monitoring, structure)
    elif monitoring.accelerometers or not channels:
        warnings.append(Note(Code.SENSORS_NOT_TURNED))
    for probe in (channel.probe for channel in channels):
        if not structure.holds_sensor(probe.elevation_m, probe.is_moment):
            warnings.append(
                Note.of(Code.SENSOR_OFF_STRUCTURE, where=structure.off_axis_text(probe.name, probe.elevation_m))
            )
    channels = [one for one in channels if structure.holds_sensor(one.probe.elevation_m, one.probe.is_moment)]
    if not channels:
        raise NotComputableError(
            " ".join(note.text for note in dict.fromkeys(warnings)) or "No accelerometer or gauge gave a usable signal."
        )
    if all(channel.probe.is_moment for channel in channels):
        channels += _nacelle(signals, structure)
    steps = len(channels[0].values)
    equally_long = [replace(c, values=np.append(c.values, np.full(steps, np.nan))[:steps]) for c in channels]
    moments = [channel.values for channel in equally_long if channel.probe.is_moment]
    mended = [
        replace(one, values=with_slow_tilt(one.values, one.lowest_hz, moments, RATE_HZ))
        if one.lowest_hz and moments
        else one
        for one in equally_long
    ]
    return mended, list(dict.fromkeys(warnings))


def grouped(channels: Sequence[Channel]) -> list[Group]:
    """A group for each direction, or one for both if any channel lies between them."""
    weights = np.array([channel.probe.weights for channel in channels])
    if np.all(weights.prod(axis=1) == 0):
        along = {d: tuple(channel for channel in channels if channel.probe.weight(d)) for d in DIRECTIONS}
        return [Group(members, (direction,), (direction,)) for direction, members in along.items() if members]
    _, strengths, axes = np.linalg.svd(weights)
    if len(strengths) == 2 and strengths[1] > _PARALLEL / np.sqrt(2):
        return [Group(tuple(channels), DIRECTIONS, DIRECTIONS)]
    seen = tuple(d for d, across in zip(DIRECTIONS, axes[1], strict=True) if abs(across) < _PARALLEL)
    return [Group(tuple(channels), DIRECTIONS, seen)] if seen else []


def _moments(monitoring: Monitoring) -> Iterator[Channel]:
    for ring in monitoring.moments:
        name = ", ".join(ring.sensors) or f"The moment at {ring.elevation_m:g} m"
        for weights, values in (_FORE_AFT, ring.fore_aft), (_SIDE_SIDE, ring.side_side):
            if _usable(values):
                channel = _channel(Probe(name, True, ring.elevation_m, weights), values, monitoring.rate_hz)
                yield replace(channel, mean=float(np.nanmean(values)), relative_error=ring.relative_error)


def _fixed_sensors(
    signals: RecordSignals, heading_deg: float, monitoring: Monitoring, structure: Structure
) -> Iterator[Channel]:
    accelerometers = [sensor for sensor in monitoring.accelerometers if _usable(sensor.values)]
    for elevation in sorted({sensor.elevation_m for sensor in accelerometers}):
        level = [sensor for sensor in accelerometers if sensor.elevation_m == elevation]
        headings_deg = _headings(signals, heading_deg, monitoring.rate_hz, len(level[0].values))
        for channel in _level(level, headings_deg, heading_deg, monitoring.rate_hz):
            yield replace(channel, lowest_hz=max(sensor.lowest_hz for sensor in level))
    rings = {ring.elevation_m for ring in monitoring.moments if _usable(ring.fore_aft) or _usable(ring.side_side)}
    for gauge in monitoring.gauges:
        section = structure.section_at(gauge.elevation_m)
        if gauge.elevation_m not in rings and section and _usable(gauge.values):
            radius = gauge.radius_m or section.diameter_m / 2
            moment = -gauge.values * section.youngs_modulus_pa * section.second_moment_m4 / radius
            probe = Probe(gauge.name, True, gauge.elevation_m, _weights(gauge.heading_deg, heading_deg))
            yield _channel(probe, moment, monitoring.rate_hz)


def _level(sensors: list[Sensor], headings_deg: Floats, mean_heading_deg: float, rate_hz: float) -> Iterator[Channel]:
    """A level's accelerometers in the nacelle's frame or, where they cannot span it, each as it stands."""
    elevation, values = sensors[0].elevation_m, np.array([sensor.values for sensor in sensors], dtype=float)
    bearings = np.radians([sensor.heading_deg for sensor in sensors])
    design = np.column_stack([np.cos(bearings), np.sin(bearings)])
    spanning = len(sensors) > 1 and np.linalg.svd(design, compute_uv=False)[1] > _PARALLEL
    if not spanning or np.isfinite(values).all(axis=0).mean() < MIN_COVERAGE:
        for sensor in sensors:
            probe = Probe(sensor.name, False, elevation, _weights(sensor.heading_deg, mean_heading_deg))
            yield _channel(probe, sensor.values, rate_hz)
        return
    north, east = np.linalg.pinv(design) @ (values - np.nanmean(values, axis=1, keepdims=True))
    turned = np.array(to_nacelle_frame(north, east, headings_deg))
    fore_aft, side_side = _without_steady_lean(turned, headings_deg, mean_heading_deg)
    name = ", ".join(sensor.name for sensor in sensors)
    yield _channel(Probe(name, False, elevation, _FORE_AFT), fore_aft, rate_hz)
    yield _channel(Probe(name, False, elevation, _SIDE_SIDE), side_side, rate_hz)


def _without_steady_lean(turned: Floats, headings_deg: Floats, mean_deg: float) -> Floats:
    """Removes what taking out the sensors' means leaves behind when the nacelle yaws. Arrays are (2, samples).

    Thrust leans the tower downwind, so that part of the gravity which the sensors see turns with the nacelle.
    """
    mean = np.radians(mean_deg)
    trace = np.array(to_nacelle_frame(np.cos(mean), np.sin(mean), headings_deg))
    known = np.isfinite(turned).all(axis=0)
    trace -= trace[:, known].mean(axis=1, keepdims=True)
    lean = np.sum(trace[:, known] * turned[:, known]) / (np.sum(trace[:, known] ** 2) + 1e-12)
    return turned - lean * trace


def _nacelle(signals: RecordSignals, structure: Structure) -> Iterator[Channel]:
    scada = signals.scada
    if scada is None or scada.rate_hz < _LEAST_SENSOR_RATE_HZ:
        return
    for weights, quantity in (_FORE_AFT, "fore_aft_acceleration"), (_SIDE_SIDE, "side_side_acceleration"):
        if quantity in scada.channels and _usable(scada.channels[quantity]):
            probe = Probe(_NACELLE, False, structure.hub_elevation_m, weights)
            yield _channel(probe, scada.channels[quantity], scada.rate_hz)


def _headings(signals: RecordSignals, mean_deg: float, rate_hz: float, count: int) -> Floats:
    logged = signals.scada.channels.get("nacelle_heading") if signals.scada else None
    if signals.scada is None or logged is None or not np.isfinite(logged).any():
        return np.full(count, mean_deg)
    turn = bridged(angle_between(logged, mean_deg))
    return mean_deg + np.interp(np.arange(count) / rate_hz, np.arange(len(turn)) / signals.scada.rate_hz, turn)


def _weights(sensor_deg: float, nacelle_deg: float) -> tuple[float, float]:
    turn = np.radians(sensor_deg - nacelle_deg)
    return round(-float(np.cos(turn)), 9), round(float(np.sin(turn)), 9)


def _usable(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return bool(len(known) > max(_LEAST_COVERAGE * len(values), 100) and np.ptp(known) > 0)


def _channel(probe: Probe, values: Floats, rate_hz: float) -> Channel:
    ratio = Fraction(RATE_HZ / rate_hz).limit_denominator(2000)
    centred = bridged(np.asarray(values, dtype=float) - np.nanmean(values))
    up, down = ratio.as_integer_ratio()
    kept = signal.resample_poly(centred, up, down, window=_low_pass(up * rate_hz, rate_hz), padtype="antireflect")
    if up == down:  # scipy then returns its input unfiltered
        kept = ndimage.convolve1d(centred, _low_pass(rate_hz, rate_hz), mode="nearest")
    if (missing := ~np.isfinite(values)).any():
        gaps = ndimage.binary_opening(missing, np.ones(int(_BRIDGED_S * rate_hz) + 1, dtype=bool))
        kept[np.interp(np.arange(len(kept)) / RATE_HZ, np.arange(len(gaps)) / rate_hz, gaps) > 0] = np.nan
    return Channel(probe, kept, min(BAND_HZ, PASSBAND * rate_hz))


@cache
def _low_pass(filter_rate_hz: float, sensor_rate_hz: float) -> Floats:
    band = min(BAND_HZ, PASSBAND * sensor_rate_hz)
    taps, beta = signal.kaiserord(80, 0.8 * band / filter_rate_hz)
    return signal.firwin(taps | 1, 1.2 * band, window=("kaiser", beta), fs=filter_rate_hz)
