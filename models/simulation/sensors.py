"""What a simulated turbine's loggers record, noise and offsets included."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from models.arrays import Floats
from models.signals.record import MeasuredMoment, Monitoring, RecordSignals, Scada, Sensor
from models.simulation import grid
from models.simulation.turbine import TRUTH_RATE_HZ, Simulation, sampled
from models.structure.description import GRAVITY, Section, Structure

SCADA_RATE_HZ = 10
ANEMOMETER_LAG_S = 1.5
ANEMOMETER_NOISE = 0.04  # of the mean wind: it stands in the wake of the blade roots
ACCELEROMETER_NOISE_M_S2 = 5e-4
GAUGE_NOISE = 3e-7
THERMAL_STRAIN = 2e-6  # for each degree, left over after the gauges' own compensation
_SCADA_NOISE = {
    "power": 4e3,
    "rotor_speed": 5e-4,
    "pitch": 1e-4,
    "nacelle_heading": 0.1,
    "fore_aft_acceleration": 2e-3,
    "side_side_acceleration": 2e-3,
}
_NACELLE_OFFSET_M_S2 = 0.02


@dataclass(frozen=True)
class Instruments:
    """A leader's sensors: two accelerometers at each of some elevations, and rings of gauges on the inner wall."""

    accelerometer_elevations_m: tuple[float, ...] = (15.0, 45.0, 72.0, 100.0)
    accelerometer_headings_deg: tuple[float, ...] = (30.0, 120.0)
    ring_elevations_m: tuple[float, ...] = (15.0,)
    gauge_headings_deg: tuple[float, ...] = (15.0, 105.0, 195.0, 285.0)
    gains: Mapping[str, float] = field(default_factory=dict)  # by name, for sensors that read wrongly
    rate_hz: float = TRUTH_RATE_HZ
    sees_gravity: bool = True  # as the tower tilts; False if the accelerometers' own processing removes it

    def accelerometers(self) -> dict[str, tuple[float, float]]:
        """Elevation and heading by name, such as ACC_45_120."""
        return _named("ACC", self.accelerometer_elevations_m, self.accelerometer_headings_deg)

    def gauges(self) -> dict[str, tuple[float, float]]:
        """Elevation and heading by name, such as SG_15_105."""
        return _named("SG", self.ring_elevations_m, self.gauge_headings_deg)


def record_signals(
    simulation: Simulation,
    instruments: Instruments | None = None,
    scada_rate_hz: float = SCADA_RATE_HZ,
    nacelle_sees_gravity: bool = True,
) -> RecordSignals:
    """The record as an estimator receives it. A turbine without instruments is a follower."""
    conditions, scada = simulation.conditions, log_scada(simulation, scada_rate_hz, nacelle_sees_gravity)
    means = {quantity: float(values.mean()) for quantity, values in scada.channels.items()}
    means |= {"nacelle_heading": conditions.heading_deg, "temperature": conditions.temperature}
    monitoring = log_monitoring(simulation, instruments) if instruments else None
    return RecordSignals(conditions.state, conditions.heading_deg, scada, monitoring, means)


def log_scada(simulation: Simulation, rate_hz: float = SCADA_RATE_HZ, sees_gravity: bool = True) -> Scada:
    rng = np.random.default_rng([simulation.noise_seed, 0])
    motion, mean_wind = simulation.motion, simulation.conditions.wind_speed
    lag = ANEMOMETER_LAG_S * grid.RATE_HZ
    stirring = ANEMOMETER_NOISE * mean_wind * np.sqrt(2 * lag) * rng.standard_normal(grid.STEPS)  # sized after the lag
    anemometer = grid.lagged(simulation.hub_wind + stirring, lag)
    fore_aft, side_side = _sensed(simulation, simulation.turbine.structure.hub_elevation_m, rate_hz, sees_gravity)
    roll = simulation.tilts(simulation.turbine.structure.hub_elevation_m)[1]  # the speed sensor turns with the nacelle
    seconds = np.arange(fore_aft.size) / rate_hz
    rolling = np.interp(seconds, np.arange(roll.size) / TRUTH_RATE_HZ, np.gradient(roll) * TRUTH_RATE_HZ)
    exact = {
        "power": sampled(motion.power, rate_hz),
        "rotor_speed": sampled(motion.speed, rate_hz) + rolling,
        "pitch": sampled(motion.pitch, rate_hz),
        "nacelle_heading": np.full(fore_aft.size, simulation.conditions.heading_deg),
        "fore_aft_acceleration": fore_aft + _NACELLE_OFFSET_M_S2,
        "side_side_acceleration": side_side - _NACELLE_OFFSET_M_S2,
    }
    channels = {"wind_speed": np.abs(sampled(anemometer, rate_hz))}
    channels |= {quantity: rng.normal(values, _SCADA_NOISE[quantity]) for quantity, values in exact.items()}
    channels["nacelle_heading"] %= 360
    channels["azimuth"] = np.degrees(sampled(motion.azimuth, rate_hz)) % 360
    return Scada(rate_hz, channels)


def log_monitoring(simulation: Simulation, instruments: Instruments) -> Monitoring:
    rng = np.random.default_rng([simulation.noise_seed, 1])
    rate_hz, heading_deg = instruments.rate_hz, simulation.conditions.heading_deg
    structure = simulation.turbine.structure

    accelerometers = []
    motions = {
        level: _sensed(simulation, level, rate_hz, instruments.sees_gravity)
        for level in instruments.accelerometer_elevations_m
    }
    for name, (elevation, heading) in instruments.accelerometers().items():
        values = rng.normal(_towards(heading, heading_deg) @ motions[elevation], ACCELEROMETER_NOISE_M_S2)
        accelerometers.append(Sensor(name, elevation, heading, instruments.gains.get(name, 1.0) * values))

    gauges = []
    bending = {level: simulation.moments(level, rate_hz) for level in instruments.ring_elevations_m}
    for name, (elevation, heading) in instruments.gauges().items():
        section = _section(structure, elevation)
        strain = -_towards(heading, heading_deg) @ bending[elevation] * _strain_per_moment(section)
        strain -= _weight_above(structure, elevation) / (section.youngs_modulus_pa * section.area_m2)
        strain += THERMAL_STRAIN * (simulation.conditions.temperature - 10 + np.linspace(-0.2, 0.2, strain.size))
        values = instruments.gains.get(name, 1.0) * rng.normal(strain, GAUGE_NOISE)
        gauges.append(Sensor(name, elevation, heading, values, section.inner_diameter_m / 2))

    rings = [[gauge for gauge in gauges if gauge.elevation_m == level] for level in instruments.ring_elevations_m]
    moments = tuple(_ring_moment(ring, structure, heading_deg) for ring in rings)
    return Monitoring(rate_hz, tuple(accelerometers), tuple(gauges), moments)


def _sensed(simulation: Simulation, elevation_m: float, rate_hz: float, sees_gravity: bool) -> Floats:
    """What a perfect accelerometer reads, fore-aft and side-side. One that leans downwind feels a push upwind."""
    acceleration = simulation.accelerations(elevation_m, rate_hz)
    return acceleration - GRAVITY * simulation.tilts(elevation_m, rate_hz) if sees_gravity else acceleration


def _ring_moment(ring: list[Sensor], structure: Structure, heading_deg: float) -> MeasuredMoment:
    elevation = ring[0].elevation_m
    design = np.array([[*-_towards(gauge.heading_deg, heading_deg), 1] for gauge in ring])
    bending = np.linalg.pinv(design)[:2] @ np.array([gauge.values for gauge in ring])
    fore_aft, side_side = bending / _strain_per_moment(_section(structure, elevation))
    return MeasuredMoment(elevation, fore_aft, side_side, tuple(gauge.name for gauge in ring))


def _towards(heading_deg: float, nacelle_deg: float) -> Floats:
    """How much of fore-aft and of side-side lies towards a heading."""
    return np.cos(np.radians(heading_deg - nacelle_deg - np.array([180, 90])))


def _section(structure: Structure, elevation_m: float) -> Section:
    if (section := structure.section_at(elevation_m)) is None:
        raise ValueError(f"There is no tube at {elevation_m} m to carry gauges.")
    return section


def _strain_per_moment(section: Section) -> float:
    return section.inner_diameter_m / 2 / (section.youngs_modulus_pa * section.second_moment_m4)


def _weight_above(structure: Structure, elevation_m: float) -> float:
    mass = sum(point.mass_kg for point in structure.masses if point.elevation_m > elevation_m)
    for tube in structure.tubes:
        if (bottom := max(tube.bottom_m, elevation_m)) < tube.top_m:
            middle = tube.section_at((bottom + tube.top_m) / 2)
            mass += middle.area_m2 * middle.density_kg_m3 * (tube.top_m - bottom)
    return GRAVITY * mass


def _named(
    kind: str, elevations_m: tuple[float, ...], headings_deg: tuple[float, ...]
) -> dict[str, tuple[float, float]]:
    return {f"{kind}_{level:g}_{angle:03g}": (level, angle) for level in elevations_m for angle in headings_deg}
