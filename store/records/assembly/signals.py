"""A record's signals on the SCADA clock, as estimators receive them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from inputs.farm_file.geometry import section_at
from inputs.farm_file.geometry_parts import TubeSection
from inputs.farm_file.layouts import MOMENTS, SENSORS
from models.arrays import Floats
from models.signals.gridding import on_grid
from models.signals.headings import steady_heading, swept_angle, to_nacelle_frame, yawing
from models.signals.record import MIN_COVERAGE, MeasuredMoment, Monitoring, RecordSignals, Scada, Sensor
from models.signals.rings import fit_ring
from models.structure.description import Section
from store.farms import Farm, Turbine
from store.records.assembly.correcting import corrected, with_true_north
from store.records.assembly.streams import Signal, in_blocks, leave_out, read_block, signals_of
from store.records.corrections import HEADING, NACELLE, Corrections, corrections_of
from store.records.ten_minute import Content, Record

ANGLES = ("nacelle_heading", "azimuth")
SLOWEST_SCADA_HZ = 0.5  # slower signals cannot follow the first mode; they give ten-minute statistics only
_YAW_RATE_HZ = 2.0
LEAST_COVERAGE = 0.06  # less is the spill of a neighbouring record


def read_signals(
    farm: Farm,
    turbine: Turbine,
    records: Sequence[Record],
    monitoring: bool = True,
    corrections: Corrections | None = None,
    quantities: Collection[str] | None = None,
) -> Iterator[tuple[Record, RecordSignals]]:
    """In time order, as `read_traces` gives them. Without `monitoring`, the structural sensors are passed over.

    With `quantities`, only their channels are read.
    """
    corrections = corrections or corrections_of(turbine)
    for record, signals in read_traces(farm, turbine, records, corrections, quantities):
        means = record.means
        heading = means.get("nacelle_heading")
        scada = scada_of(signals) if record.contents & Content.SCADA else None
        scada = scada and corrections.described(scada, record.start_s)
        sensors = monitoring_of(turbine, signals, record.clock_offsets_s, heading) if monitoring else None
        yield record, RecordSignals(record.state, heading, scada, sensors, means, _yawing(signals))


def read_traces(
    farm: Farm,
    turbine: Turbine,
    records: Sequence[Record],
    corrections: Corrections,
    quantities: Collection[str] | None = None,
) -> Iterator[tuple[Record, list[Signal]]]:
    """Each logger's own samples, in time order, corrected, and with the flagged ones blanked.

    The records' statistics and clock offsets hold the stored corrections. Only their heading follows other ones.
    """
    stored, by_start = corrections_of(turbine), {record.start_s: record for record in records}
    for starts in in_blocks(by_start):
        block = read_block(farm, turbine, starts[0], starts[-1], quantities)
        for start_s in starts:
            signals = signals_of(farm, block, start_s)
            signals = [one for one in signals if quantities is None or one.channel.quantity in quantities]
            leave_out(signals, by_start[start_s].flags)
            record = with_true_north(by_start[start_s], corrections.north_at(start_s) - stored.north_at(start_s))
            yield record, corrected(signals, corrections, start_s)


def best_of_each_quantity(signals: Sequence[Signal]) -> dict[str, Signal]:
    """SCADA's quantities. Where two loggers hold one, the complete one wins, and then the faster."""
    found = defaultdict(list)
    for signal in signals:
        if signal.channel.quantity not in SENSORS + MOMENTS and np.isfinite(signal.trace.values).any():
            found[signal.channel.quantity].append(signal)
    return {quantity: max(rivals, key=_merit) if len(rivals) > 1 else rivals[0] for quantity, rivals in found.items()}


def scada_of(signals: Sequence[Signal]) -> Scada | None:
    best = best_of_each_quantity(signals)
    rates = (signal.trace.rate_hz for signal in best.values() if signal.trace.coverage() >= LEAST_COVERAGE)
    rate_hz = max(rates, default=0.0)
    if rate_hz < SLOWEST_SCADA_HZ:
        return None
    channels = {name: on_grid(item.trace, rate_hz, angle=name in ANGLES) for name, item in best.items()}
    dead_bands = {name: item.dead_band for name, item in best.items() if item.dead_band is not None}
    polled = any(best[name].trace.is_polled for name in NACELLE if name in best)
    return Scada(rate_hz, channels, dead_bands, single_readings=polled or None)


def structural(signals: Sequence[Signal], offsets_s: Mapping[str, float]) -> list[Signal]:
    """The accelerometers, gauges and logged moments that have a share in this record."""
    return [
        signal
        for signal in signals
        if signal.channel.quantity in SENSORS + MOMENTS
        and signal.trace.rate_hz >= SLOWEST_SCADA_HZ
        and signal.trace.coverage(offsets_s.get(signal.layout, 0.0)) >= LEAST_COVERAGE
    ]


def monitoring_of(
    turbine: Turbine, signals: Sequence[Signal], offsets_s: Mapping[str, float], mean_heading_deg: float | None
) -> Monitoring | None:
    present = structural(signals, offsets_s)
    if not present:
        return None
    rate_hz = max(signal.trace.rate_hz for signal in present)
    sensors = defaultdict(list)
    for signal in present:
        channel = signal.channel
        elevation_m = channel.elevation_m or 0.0
        section = gauge_section(turbine, elevation_m) if channel.quantity == "strain" else None
        radius_m = gauge_radius_m(section, channel.wall) if section else None
        values = on_grid(signal.trace, rate_hz, offsets_s.get(signal.layout, 0.0))
        sensor = Sensor(
            signal.name, elevation_m, channel.heading_deg or 0.0, values, radius_m, signal.layout, signal.lowest_hz
        )
        sensors[channel.quantity].append(sensor)
    moments = _logged_moments(sensors["fore_aft_moment"], sensors["side_side_moment"])
    heading = _heading(signals, rate_hz, mean_heading_deg) if sensors["strain"] else None
    if heading is not None:
        moments = _ring_moments(turbine, sensors["strain"], heading) | moments
    banded = (replace(moment, dead_band=_dead_band(turbine, moment, present)) for moment in moments.values())
    return Monitoring(rate_hz, tuple(sensors["acceleration"]), tuple(sensors["strain"]), tuple(banded))


def _dead_band(turbine: Turbine, moment: MeasuredMoment, signals: Sequence[Signal]) -> float:
    """The widest among the channels that it comes from."""
    quantities = ("strain",) if moment.sensors else MOMENTS
    own = (
        item
        for item in signals
        if item.channel.quantity in quantities and item.channel.elevation_m == moment.elevation_m
    )
    band = max((item.dead_band or 0.0 for item in own), default=0.0)
    if band and moment.sensors and (section := gauge_section(turbine, moment.elevation_m)):
        return band * section.youngs_modulus_pa * section.second_moment_m4 / gauge_radius_m(section, "inner")
    return band


def gauge_section(turbine: Turbine, elevation_m: float) -> Section | None:
    """From the structure or, in a farm with no geometry, from the size that a location there gives for fatigue."""
    if section := section_at(turbine.type, turbine.foundation, elevation_m):
        return section
    for name in turbine.locations_at(elevation_m):
        detail = turbine.locations[name].fatigue
        if detail.diameter_m and detail.thickness_mm:
            size = {"diameter_m": detail.diameter_m, "thickness_mm": detail.thickness_mm}
            tube = TubeSection.model_validate({"from_m": elevation_m, "to_m": elevation_m + 1, **size})
            return section_at(turbine.type.model_copy(update={"tower": (tube,)}), None, elevation_m)
    return None


def gauge_radius_m(section: Section, wall: str) -> float:
    return (section.inner_diameter_m if wall == "inner" else section.diameter_m) / 2


def _merit(signal: Signal) -> tuple[float, float]:
    return min(signal.trace.coverage(), MIN_COVERAGE), signal.trace.rate_hz


def _logged_heading(signals: Sequence[Signal], rate_hz: float) -> Floats | None:
    logged = best_of_each_quantity([one for one in signals if one.channel.quantity == HEADING]).get(HEADING)
    return None if logged is None or logged.trace.rate_hz < 0.01 else on_grid(logged.trace, rate_hz, angle=True)


def _heading(signals: Sequence[Signal], rate_hz: float, mean_deg: float | None) -> Floats | float | None:
    logged = _logged_heading(signals, rate_hz)
    return mean_deg if logged is None else steady_heading(logged, rate_hz)


def _yawing(signals: Sequence[Signal]) -> Floats | None:
    logged = _logged_heading(signals, _YAW_RATE_HZ)
    return None if logged is None else yawing(logged, _YAW_RATE_HZ)


def _logged_moments(fore_aft: Sequence[Sensor], side_side: Sequence[Sensor]) -> dict[float, MeasuredMoment]:
    moments = {}
    for sensor in (*fore_aft, *side_side):
        unseen = np.full(sensor.values.size, np.nan)
        pair = (
            next((item.values for item in side if item.elevation_m == sensor.elevation_m), unseen)
            for side in (fore_aft, side_side)
        )
        moments[sensor.elevation_m] = MeasuredMoment(sensor.elevation_m, next(pair), next(pair))
    return moments


def _ring_moments(turbine: Turbine, gauges: Sequence[Sensor], heading: Floats | float) -> dict[float, MeasuredMoment]:
    moments, yawed_deg = {}, swept_angle(np.atleast_1d(heading))
    for elevation_m in sorted({gauge.elevation_m for gauge in gauges}):
        ring = [gauge for gauge in gauges if gauge.elevation_m == elevation_m]
        section = gauge_section(turbine, elevation_m)
        if section is None:
            continue
        fitted = fit_ring(ring, section.youngs_modulus_pa * section.second_moment_m4)
        if np.isfinite(fitted.north).any():
            fore_aft, side_side = to_nacelle_frame(fitted.north, fitted.east, heading)
            names = tuple(gauge.name for gauge in ring)
            moments[elevation_m] = MeasuredMoment(elevation_m, fore_aft, side_side, names, fitted.misfit, yawed_deg)
    return moments
