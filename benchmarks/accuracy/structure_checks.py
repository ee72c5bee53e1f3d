"""How often tuning blames a sound description, what it finds in a wrong one, and whether the intervals then hold.

Each case is a simulated leader with its own soil, depth, turbulence and sea. Even a sound one has a top mass that is
off by 1.5%, and accelerometers whose gains are off by 2%, as deviations.
"""

import sys
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.accuracy.scoring import holds_truth
from models.errors import NotComputableError
from models.estimation.gplfm import solve_gplfm
from models.estimation.record import estimate_record
from models.fatigue.equivalent_load import record_dels
from models.modal.clustering import Mode, real_shape
from models.modal.tracking import record_modes
from models.modal.vibration import projection
from models.signals.record import RecordSignals, State
from models.simulation.sensors import Instruments, record_signals
from models.simulation.turbine import Conditions, Turbine, simulate
from models.structure.departures import as_it_stands
from models.structure.description import AS_DESCRIBED, Departure
from models.structure.findings import description_findings
from models.structure.inference import IdentifiedFrequency
from models.structure.tuning import pooled_frequency, tune
from mudline.demo.designs import monopile, turbine_on

DEPTHS_M = (18, 22, 26, 30, 34)
RECORDS = 4
MISTAKES = {
    "top mass, %": ((-20, -14, -10, -5, 5, 10, 14, 20), lambda size: Departure(top_mass_factor=1 + size / 100)),
    "height, m": ((-8, -4, 4, 8), lambda size: Departure(height_m=size)),
    "depth, m": ((-10, -5, 5, 10), lambda size: Departure(depth_m=size)),
}


@dataclass(frozen=True)
class Outcome:
    found: bool
    errors: tuple[float, ...] = ()  # of the DELs at the mudline and 4 m down
    inside: tuple[bool, ...] = ()


def case(seed: int, mistake: Departure, with_dels: bool) -> Outcome:
    """`mistake` is how the truth departs from the description."""
    rng = np.random.default_rng(seed)
    described = turbine_on(monopile(int(rng.choice(DEPTHS_M)))).structure
    departure = replace(mistake, top_mass_factor=mistake.top_mass_factor * rng.normal(1, 0.015))
    truth = Turbine(as_it_stands(replace(described, departure=departure)), float(np.exp(rng.uniform(-1, 1))))
    levels = Instruments().accelerometer_elevations_m
    moved = np.interp(levels, [0, 100], [0, 100 + mistake.height_m]).tolist()  # the sensors stand on the real steel
    instruments = Instruments(tuple(moved), ring_elevations_m=(moved[0],))
    instruments = replace(instruments, gains={name: rng.normal(1, 0.02) for name in instruments.accelerometers()})
    weather = [
        Conditions(
            rng.uniform(4, 22), rng.uniform(0.07, 0.18), state, rng.uniform(0.5, 3.5), None, rng.uniform(-60, 60)
        )
        for state in (State.IDLING, *[State.PRODUCING] * (RECORDS - 1))
    ]
    runs = [simulate(truth, conditions, [seed, number]) for number, conditions in enumerate(weather)]
    records = [_as_stated(record_signals(run, instruments), dict(zip(moved, levels, strict=True))) for run in runs]
    identified = _identified(records)
    try:
        tuning = tune(described, identified)
    except NotComputableError:
        return Outcome(True)
    found = any(finding.is_fault for finding in description_findings(described, identified, tuning, True))
    if not with_dels:
        return Outcome(found)
    spots = {str(depth): described.mudline_m - depth for depth in (0, 4)}
    tuned, errors, inside = replace(described, departure=tuning.departure), [], []
    for depth, estimate in estimate_record(solve_gplfm, tuned, tuning.soil, spots, records[-1]).moments.items():
        true = runs[-1].moments(truth.structure.mudline_m - int(depth))
        for series, moment in zip((estimate.fore_aft, estimate.side_side), true, strict=True):
            if series:
                ratio = record_dels(series.counted, [4])[0] / record_dels(moment, [4])[0]
                errors.append(abs(ratio - 1))
                inside.append(holds_truth(series, ratio))
    return Outcome(found, tuple(errors), tuple(inside))


def _as_stated(signals: RecordSignals, stated_m: dict[float, float]) -> RecordSignals:
    assert signals.monitoring
    parts = {
        kind: tuple(replace(one, elevation_m=stated_m[one.elevation_m]) for one in getattr(signals.monitoring, kind))
        for kind in ("accelerometers", "gauges", "moments")
    }
    return replace(signals, monitoring=replace(signals.monitoring, **parts))


def _identified(records: list[RecordSignals]) -> list[IdentifiedFrequency]:
    modes: dict[str, list[Mode]] = defaultdict(list)
    shapes = []
    for signals in records:
        found = record_modes(signals)
        for label, mode in found.tracked.items():
            modes[label] += [mode] * (label.startswith("ss") or signals.state == State.IDLING)
        if "ss1" in found.tracked:
            shape = projection(found.vibration.channels, "ss") @ real_shape(found.tracked["ss1"])
            shapes.append(shape / shape[-1])
    pooled = [
        pooled_frequency(label, *np.array([(mode.frequency_hz, mode.frequency_std_hz) for mode in some]).T)
        for label, some in modes.items()
        if some
    ]
    levels = Instruments().accelerometer_elevations_m
    points = tuple(zip(levels, np.median(shapes, axis=0).tolist(), strict=True)) if shapes else ()
    return [replace(mode, shape=points) if mode.label == "ss1" else mode for mode in pooled]


def report(sound: int = 200, each: int = 6) -> None:
    print("| The truth, less what is stated | Found | Mean DEL error | Truth inside interval |\n|---|---|---|---|")
    for name, (sizes, departure) in MISTAKES.items():
        for size in sizes:
            outcomes = [case(seed, departure(size), with_dels=True) for seed in range(sound, sound + each)]
            errors, inside = (np.concatenate([getattr(one, key) for one in outcomes]) for key in ("errors", "inside"))
            found = sum(one.found for one in outcomes)
            print(f"| {name}: {size:+} | {found} of {each} | {errors.mean():.1%} | {inside.mean():.0%} |", flush=True)
    false = sum(case(seed, AS_DESCRIBED, with_dels=False).found for seed in range(sound))
    print(f"Sound turbines with a finding: {false} of {sound}")


if __name__ == "__main__":
    report(*map(int, sys.argv[1:]))
