"""Leaders' sensor checks on our own simulator: false findings, coverage under random faults, and the least found.

Signals go through the product's checks, corrections and estimators, without a home. Sound sensors stray a little, as
real ones do. The checks know only the design soil; the latent force model is given the true one, to within 15%.

python -m benchmarks.accuracy.leader_checks [SOUND [FAULTY [SWEPT]]]
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import signal

from inputs.farm_file.farm import FarmFile
from models.arrays import Floats
from models.checks.findings import Finding
from models.checks.leader import check_leader
from models.checks.widening import widened_estimate
from models.errors import NotComputableError
from models.estimation.gplfm import solve_gplfm
from models.estimation.record import estimate_record
from models.fatigue.equivalent_load import record_dels
from models.signals.gridding import Trace
from models.signals.record import RECORD_SECONDS, RecordSignals, State
from models.simulation.sensors import Instruments, record_signals
from models.simulation.turbine import Conditions, Simulation, simulate
from models.simulation.weather import PREVAILING_DEG, usual_wave_height
from models.structure.description import GRAVITY
from models.structure.tuning import SoilFactor
from mudline.demo.designs import TOWER_BASE_M, TURBINE_TYPE, monopile, turbine_on
from store.farms import Turbine, resolve_turbine
from store.records.assembly.correcting import corrected, with_true_north
from store.records.assembly.signals import monitoring_of, scada_of
from store.records.assembly.streams import Signal
from store.records.checks import Check
from store.records.corrections import HEADING, NACELLE, Corrections
from store.records.ten_minute import STATISTICS, STORED_QUANTITIES, Content, Record
from workers.loads.doubts import RESTS_ON
from workers.loads.methods.measured import measured_estimator
from workers.records.leader_checks import leader_of, summarised

SOUND, FAULTY, SWEPT = 200, 36, 1
DEPTHS_M, SOILS = (18, 22, 26, 30, 34), (0.5, 0.7, 1.0, 1.4, 2.0, 2.8)
LEVELS_M = ((15.0, 45.0, 72.0, 100.0), (15.0, 100.0), (72.0,), ())  # of the accelerometers, from turbine to turbine
SCORED_RECORDS = 2  # of each faulty turbine

Columns = dict[str, Floats]
Fault = Callable[[Columns], Columns]


def each(prefix: str, change: Callable[[Floats], Floats]) -> Fault:
    return lambda columns: columns | {name: change(one) for name, one in columns.items() if name.startswith(prefix)}


def scaled(prefix: str, gain: float) -> Fault:
    return each(prefix, lambda values: gain * values)


def north(degrees: float) -> Fault:
    return each(HEADING, lambda values: (values + degrees) % 360)


def high_passed(prefix: str, corner_hz: float, order: int = 1) -> Fault:
    def change(values: Floats) -> Floats:
        b, a = signal.butter(order, corner_hz, "high", fs=len(values) / RECORD_SECONDS)
        return np.asarray(signal.lfilter(b, a, values, zi=signal.lfilter_zi(b, a) * values[:500].mean())[0])

    return each(prefix, change)


def turned(names: Sequence[str], degrees: float) -> Fault:
    """Sensors that stand 90 degrees apart, clockwise, are all turned."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))

    def turn(columns: Columns) -> Columns:
        own = np.array([columns[name] for name in names])
        common = own.mean(axis=0) * (len(own) > 2)
        across = np.roll(own - common, -1, axis=0) if len(own) > 2 else np.array([own[1], -own[0]])
        return columns | dict(zip(names, common + cos * (own - common) + sin * across, strict=True))

    return turn


def zeros(strains: Sequence[float]) -> Fault:
    return lambda columns: columns | {name: columns[name] + zero for name, zero in zip(GAUGES, strains, strict=True)}


def swapped(first: str, second: str) -> Fault:
    return lambda columns: columns | {first: columns[second], second: columns[first]}


GAUGES, TOP = list(Instruments().gauges()), ["ACC_100_030", "ACC_100_120"]
ACCELEROMETERS = list(Instruments().accelerometers())
RANDOM: dict[str, Callable[[np.random.Generator], Fault]] = {  # in the order in which a signal meets them
    "north": lambda rng: north(rng.uniform(-45, 45)),
    "ring's headings": lambda rng: turned(GAUGES, rng.uniform(-45, 45)),
    "a level's headings": lambda rng: turned(TOP, rng.uniform(-45, 45)),
    "ring's gain": lambda rng: scaled("SG", np.exp(rng.uniform(-0.4, 0.4))),
    "ring's sign": lambda _: scaled("SG", -1),
    "one gauge's gain": lambda rng: scaled(rng.choice(GAUGES), np.exp(rng.uniform(-0.4, 0.4))),
    "one accelerometer's gain": lambda rng: scaled(rng.choice(ACCELEROMETERS), np.exp(rng.uniform(-0.4, 0.4))),
    "one sensor's sign": lambda rng: scaled(rng.choice([*GAUGES, *ACCELEROMETERS, *NACELLE]), -1),
    "accelerometers' unit": lambda rng: scaled("ACC", rng.choice([GRAVITY, 1 / GRAVITY])),
    "accelerometers' high-pass": lambda rng: high_passed("ACC", rng.uniform(0.01, 0.12), rng.integers(1, 3)),
    "zeros": lambda rng: zeros(rng.normal(0, rng.uniform(10e-6, 300e-6), 4).tolist()),
    "swapped cables": lambda rng: swapped(*(TOP, GAUGES[:2], GAUGES[::2])[rng.integers(3)]),
}
SWEEPS: dict[str, tuple[Sequence[float], Callable[[float], Fault]]] = {  # from the smallest fault up
    "North (degrees)": ((6, 8, 10, 12, 15, 20), north),
    "Ring's headings (degrees)": ((6, 8, 10, 12, 15, 20), lambda size: turned(GAUGES, size)),
    "Top accelerometers' headings (degrees)": ((6, 8, 10, 12, 15, 20), lambda size: turned(TOP, size)),
    "One gauge's gain (%)": ((6, 8, 10, 12, 15, 20), lambda size: scaled(GAUGES[0], 1 - size / 100)),
    "Whole ring's gain (%)": ((12, 15, 20, 25, 30), lambda size: scaled("SG", 1 - size / 100)),
    "One top accelerometer's gain (%)": ((6, 8, 10, 12, 15, 20), lambda size: scaled(TOP[0], 1 - size / 100)),
    "Accelerometers' high-pass corner (Hz)": ((0.01, 0.02, 0.03, 0.05), lambda size: high_passed("ACC", size)),
    "One gauge's zero (um/m)": ((20, 30, 50, 80, 120), lambda size: zeros([1e-6 * size, 0, 0, 0])),
}


@dataclass(frozen=True)
class Simulated:
    turbine: Turbine
    runs: Sequence[Simulation]
    columns: Sequence[Columns]

    def logged(self, faults: Sequence[Fault]) -> Iterator[tuple[Record, list[Signal]]]:
        for number, (run, sound) in enumerate(zip(self.runs, self.columns, strict=True)):
            columns = reduce(lambda columns, fault: fault(columns), faults, sound)
            statistics = np.full((len(STORED_QUANTITIES), len(STATISTICS)), np.nan)
            statistics[:, 0] = [columns.get(name, np.array(np.nan)).mean() for name in STORED_QUANTITIES]
            statistics[STORED_QUANTITIES.index(HEADING), 0] = columns[HEADING][0]
            signals = [
                Signal(
                    layout,
                    name,
                    channel,
                    Trace(np.arange(size) * RECORD_SECONDS / size, columns[name], size / RECORD_SECONDS),
                )
                for (layout, name), channel in self.turbine.sensors.items()
                if (size := len(columns[name]))
            ]
            yield Record(RECORD_SECONDS * number, run.conditions.state, Content.GAUGES, 1.0, statistics), signals

    def check(self, faults: Sequence[Fault]) -> list[Finding]:
        leader = leader_of(self.turbine)
        return check_leader(leader, [summarised(leader, *one) for one in self.logged(faults)])


def simulated(rng: np.random.Generator, levels_m: tuple[float, ...], records: int, every: int = 1) -> Simulated:
    """On a random site: its depth, soil, wake and sea, and which sensors see gravity. SCADA keeps `every`-th sample."""
    foundation, instruments = (
        monopile(int(rng.choice(DEPTHS_M))),
        Instruments(levels_m, sees_gravity=rng.random() < 0.75),
    )
    truth = turbine_on(foundation, float(rng.choice(SOILS)))
    turbulence, sea, gravity = rng.uniform(0.08, 0.2), rng.uniform(0.7, 1.4), rng.random() < 0.75
    names = [*instruments.accelerometers(), *GAUGES, *NACELLE]
    strays = [*(scaled(name, rng.normal(1, 0.007)) for name in names), north(rng.normal(0, 1))]
    runs, logged = [], []
    for _ in range(records):
        wind, state = rng.uniform(5, 22), State.IDLING if rng.random() < 0.1 else State.PRODUCING
        height, heading = float(usual_wave_height(wind)) * sea * rng.uniform(0.8, 1.25), rng.normal(PREVAILING_DEG, 70)
        conditions = Conditions(wind, turbulence, state, height, None, rng.uniform(-70, 70), heading % 360)
        runs.append(simulate(truth, conditions, int(rng.integers(2**32))))
        signals = record_signals(runs[-1], instruments, nacelle_sees_gravity=gravity)
        if signals.scada is None or signals.monitoring is None:
            raise ValueError("A simulated leader logs both")
        columns = {name: values[::every] for name, values in signals.scada.channels.items()}
        columns |= {one.name: one.values for one in (*signals.monitoring.accelerometers, *signals.monitoring.gauges)}
        logged.append(reduce(lambda columns, stray: stray(columns), strays, columns))
    return Simulated(_described(foundation, instruments), runs, logged)


def _described(foundation: dict[str, object], instruments: Instruments) -> Turbine:
    sensors = {
        name: {"quantity": quantity, "elevation_m": elevation_m, "heading_deg": heading_deg}
        for quantity, named in (("acceleration", instruments.accelerometers()), ("strain", instruments.gauges()))
        for name, (elevation_m, heading_deg) in named.items()
    }
    scada = {name: {"quantity": name} for name in ("wind_speed", "power", "rotor_speed", "pitch", HEADING, *NACELLE)}
    files = [{"path": layout, "layout": layout} for layout in ("scada", "shm")]
    farm = {
        "name": "Study",
        "turbine_types": {"type": TURBINE_TYPE},
        "foundations": {"pile": foundation},
        "locations": {"tower_base": {"elevation_m": TOWER_BASE_M}},
        "layouts": {"scada": {"channels": scada}, "shm": {"channels": sensors}},
        "turbines": {"T": {"type": "type", "foundation": "pile", "files": files}},
    }
    return resolve_turbine(FarmFile.model_validate(farm), "T", 0)


def scores(leader: Simulated, faults: Sequence[Fault], findings: Sequence[Finding]) -> Floats:
    """For each DEL, at the gauges and the mudline: whether the interval holds the truth, the error, the half-width."""
    turbine, truth, rows = leader.turbine, leader.runs[0].turbine, []
    corrections = Corrections(turbine, [Check("", "", finding) for finding in findings])
    soil = SoilFactor(truth.soil_factor, truth.soil_factor / 1.15, truth.soil_factor * 1.15, tuned=True)
    mudline = {"mudline": truth.structure.mudline_m}
    methods = {
        "measured": (measured_estimator(turbine, set()), TOWER_BASE_M),
        "gplfm": (
            lambda signals: estimate_record(solve_gplfm, truth.structure, soil, mudline, signals),
            mudline["mudline"],
        ),
    }
    for run, (record, logged) in zip(leader.runs[:SCORED_RECORDS], leader.logged(faults), strict=False):
        start_s, signals = record.start_s, corrected(logged, corrections, record.start_s)
        heading_deg = with_true_north(record, corrections.north_at(start_s)).means[HEADING]
        read = RecordSignals(
            record.state, heading_deg, scada_of(signals), monitoring_of(turbine, signals, {}, heading_deg)
        )
        for method, (estimator, elevation_m) in methods.items():
            try:
                (estimate,) = estimator(read).moments.values()
            except NotComputableError:
                rows += [(np.nan,) * 3] * 2
                continue
            estimate = widened_estimate(estimate, corrections.doubts(RESTS_ON[method], start_s, start_s)[0])
            for series, moment in zip((estimate.fore_aft, estimate.side_side), run.moments(elevation_m), strict=True):
                ratio = record_dels(moment, [4])[0] / record_dels(series.counted, [4])[0] if series else np.nan
                low, high = (series.del_low_factor, series.del_high_factor) if series else (np.nan, np.nan)
                rows.append((float(low < ratio < high) if series else np.nan, abs(1 / ratio - 1), (high - low) / 2))
    return np.array(rows)


def report(sound: int = SOUND, faulty: int = FAULTY, swept: int = SWEPT) -> None:
    false = []
    for number in range(sound):
        rng = np.random.default_rng([3, number])
        leader = simulated(
            rng, LEVELS_M[number % len(LEVELS_M)], int(rng.integers(4, 11)), 10 if number % 5 == 4 else 1
        )
        false += [(number, codes)] if (codes := [one.code for one in leader.check([]) if one.is_fault]) else []
    print(f"Sound leaders with a finding: {len(false)} of {sound} {false or ''}\n", flush=True)
    by_kind = defaultdict[str, list[Floats]](list)
    for number in range(faulty):
        rng = np.random.default_rng([4, number])
        leader = simulated(rng, LEVELS_M[number % 2], int(rng.integers(5, 11)), 10 if number % 5 == 4 else 1)
        chosen = sorted(rng.choice(len(RANDOM), 1 + number // 2 % 2, replace=False))
        kinds = [list(RANDOM)[index] for index in chosen]
        faults = [RANDOM[kind](rng) for kind in kinds]
        rows = scores(leader, faults, leader.check(faults))
        for name in (*kinds, "One fault" if len(kinds) == 1 else "Two faults"):
            by_kind[name].append(rows)
    print("| Fault | Turbines | True DELs inside | Withheld | Median error | Median half-width |\n" + "|---" * 6 + "|")
    for name in (name for name in ("One fault", "Two faults", *RANDOM) if name in by_kind):
        inside, errors, widths = np.concatenate(by_kind[name]).T
        shares = f"{np.nanmean(inside):.0%} | {np.isnan(inside).mean():.0%}"
        print(
            f"| {name} | {len(by_kind[name])} | {shares} | {np.nanmedian(errors):.1%} | {np.nanmedian(widths):.1%} |",
            flush=True,
        )
    leaders = [simulated(np.random.default_rng([5, number]), LEVELS_M[0], 10) for number in range(swept)]
    print("\n| Fault | Smallest found, in each turbine |\n|---|---|")
    for name, (sizes, fault) in SWEEPS.items():
        found = (
            (size for size in sizes if any(one.is_fault for one in leader.check([fault(size)]))) for leader in leaders
        )
        print(f"| {name} | {', '.join(str(next(some, 'none')) for some in found)} |", flush=True)


if __name__ == "__main__":
    report(*map(int, sys.argv[1:]))
