"""Followers' sensor checks on our own simulator: false findings, coverage under random faults, and the least found.

The checks and the load model run on arrays, without a home. The model learns true moments, and is carried to each
follower with its true soil, so that what is scored is the checks.

python -m benchmarks.accuracy.follower_checks [TURBINES]
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce

import numpy as np
from scipy import signal

from models.arrays import Floats
from models.checks.findings import Action, Doubt, Finding, composed
from models.checks.nacelle.excerpts import AXES, Excerpt, excerpt_of
from models.checks.nacelle.followers import check_follower
from models.checks.nacelle.lessons import Lesson, learn_lesson
from models.checks.sensor_map import SOUND, unturned
from models.checks.widening import widened_estimate
from models.fatigue.equivalent_load import record_dels
from models.loads.examples import SLOPE, LeaderRecord, Target
from models.loads.inputs import CHANNELS, OPERATION, InputSet
from models.loads.model import LoadModel
from models.loads.prediction import Follower, predict
from models.loads.training import train
from models.loads.transfer import StructureResponse, Transfer
from models.signals.moments import MomentSeries
from models.signals.record import RecordSignals, Scada, SensorKey, State
from models.simulation.sensors import Instruments, record_signals
from models.simulation.turbine import Conditions, Turbine, simulate
from models.simulation.weather import usual_wave_height
from models.structure.description import DIRECTIONS, GRAVITY, Direction
from mudline.demo.designs import TOWER_BASE_M, monopile, turbine_on

TURBINES, LEADERS, SWEPT = 200, 4, 10
PAIR = (SensorKey("scada", AXES[0]), SensorKey("scada", AXES[1]))
DEPTHS_M, SOILS = (18, 22, 26, 30, 34), (0.5, 0.7, 1.0, 1.4, 2.0, 2.8)
TEACHING = [(wind, State.PRODUCING) for wind in (5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 17, 20, 23)]
TEACHING += [(6, State.IDLING), (13, State.IDLING), (21, State.IDLING)]
SCORED_RECORDS = 3  # of each faulty turbine

Fault = Callable[[Floats], Floats]  # on the two channels, (2, samples) at 10 Hz


def turned(degrees: float) -> Fault:
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return lambda pair: np.array([[cosine, sine], [-sine, cosine]]) @ pair


def late(seconds: float) -> Fault:
    return lambda pair: pair[:, np.clip(np.arange(pair.shape[1]) - round(10 * seconds), 0, pair.shape[1] - 1)]


def filtered(corner_hz: float, kind: str, order: int) -> Fault:
    b, a = signal.butter(order, corner_hz, kind, fs=10)
    return lambda pair: signal.lfilter(b, a, pair, zi=pair[:, :200].mean(axis=1)[:, None] * signal.lfilter_zi(b, a))[0]


def scaled(fore_aft: float, side_side: float) -> Fault:
    return lambda pair: pair * np.array([[fore_aft], [side_side]])


def noisy(deviation: float) -> Fault:
    return lambda pair: pair + np.random.default_rng(int(1e6 * pair.std())).normal(0, deviation, pair.shape)


# In the order in which a signal meets them.
RANDOM: dict[str, Callable[[np.random.Generator], Fault]] = {
    "mounting angle": lambda rng: turned(rng.uniform(-45, 45)),
    "noise": lambda rng: noisy(rng.uniform(0.005, 0.04)),
    "gain": lambda rng: scaled(*[np.exp(rng.uniform(-0.4, 0.4))] * 2),
    "gain of one axis": lambda rng: scaled(*rng.permutation([1, np.exp(rng.uniform(-0.4, 0.4))])),
    "unit": lambda rng: scaled(*[rng.choice([1 / GRAVITY, GRAVITY])] * 2),
    "sign": lambda rng: scaled(*rng.choice([(-1, 1), (1, -1), (-1, -1)])),
    "swapped": lambda _: np.flipud,
    "high-pass": lambda rng: filtered(rng.uniform(0.01, 0.12), "high", rng.integers(1, 3)),
    "low-pass": lambda rng: filtered(rng.uniform(0.5, 3), "low", rng.integers(1, 3)),
    "delay": lambda rng: late(rng.uniform(-2, 2)),
    "magnitude": lambda _: lambda pair: np.abs(pair - pair.mean(axis=1, keepdims=True)),
}
SWEEPS: dict[str, tuple[Sequence[float], Callable[[float], Fault]]] = {  # from the smallest fault up
    "Gain (%)": ((6, 8, 10, 12, 15, 20, 30), lambda size: scaled(1 - size / 100, 1 - size / 100)),
    "Gain of fore-aft alone (%)": ((10, 15, 20, 30, 50), lambda size: scaled(1 - size / 100, 1)),
    "Gain of side-side alone (%)": ((10, 15, 20, 30, 50), lambda size: scaled(1, 1 - size / 100)),
    "Mounting angle (degrees)": ((6, 8, 10, 12, 15, 20, 30), turned),
    "Delay (s)": ((0.1, 0.2, 0.3, 0.5, 1), late),
    "High-pass corner (Hz)": ((0.002, 0.005, 0.01, 0.02, 0.05), lambda size: filtered(size, "high", 1)),
    "Low-pass corner (Hz)": ((3, 2, 1.5, 1, 0.5), lambda size: filtered(size, "low", 2)),
}


@dataclass(frozen=True)
class Simulated:
    turbine: Turbine
    records: Sequence[RecordSignals]
    moments: Sequence[dict[str, Floats]]  # true, by location

    def excerpts(self, records: Sequence[RecordSignals]) -> list[Excerpt]:
        return [one for number, record in enumerate(records) if (one := excerpt_of(600 * number, record))]

    def responses(self) -> dict[Direction, StructureResponse]:
        structure = self.turbine.structure
        planes = zip(DIRECTIONS, self.turbine.planes(), strict=True)
        return {
            way: StructureResponse.of(plane, structure.axis_span_m[1], spots(self.turbine)) for way, plane in planes
        }


def spots(turbine: Turbine) -> dict[str, float]:
    return {"tower_base": TOWER_BASE_M, "mudline": turbine.structure.mudline_m}


def simulated(rng: np.random.Generator, states: Sequence[tuple[float, State]], leader: bool = False) -> Simulated:
    """On a random site: its depth, soil, turbulence and sea, and whether its accelerometer sees gravity."""
    turbine = turbine_on(monopile(int(rng.choice(DEPTHS_M))), float(rng.choice(SOILS)))
    turbulence, sea, gravity = rng.uniform(0.08, 0.12 if leader else 0.2), rng.uniform(0.7, 1.4), rng.random() < 0.75
    gauges, records, moments = Instruments(accelerometer_elevations_m=()) if leader else None, [], []
    for wind, state in states:
        height = float(usual_wave_height(wind)) * sea * rng.uniform(0.8, 1.25)
        run = simulate(
            turbine, Conditions(wind, turbulence, state, height, None, rng.uniform(-70, 70)), rng.integers(2**32)
        )
        records.append(record_signals(run, gauges, nacelle_sees_gravity=gravity))
        moments.append({name: run.moments(elevation_m, 10) for name, elevation_m in spots(turbine).items()})
    return Simulated(turbine, records, moments)


@cache
def taught(number: int) -> tuple[Lesson | None, LoadModel]:
    leader = simulated(np.random.default_rng([1, number]), TEACHING, leader=True)
    lesson, records = learn_lesson(leader.excerpts(leader.records), leader.turbine.structure), []
    for index, (signals, moments) in enumerate(zip(leader.records, leader.moments, strict=True)):
        targets = {
            way: {
                name: target
                for name, both in moments.items()
                if (target := Target.of(MomentSeries(both[side], 0 * both[side], both[side], 1, 1), True))
            }
            for side, way in enumerate(DIRECTIONS)
        }
        scada = replace(scada_of(signals), tilt_hz=lesson.tilt_hz if lesson else None)
        records.append(LeaderRecord("leader", 600 * index, signals.state, scada, {}, targets, {}))
    poorer = [InputSet.of(rate_hz, names, rate_hz < 10) for rate_hz in (1, 10) for names in (CHANNELS, OPERATION)]
    return lesson, train(records, poorer, reference=leader.responses()).model


def scada_of(signals: RecordSignals) -> Scada:
    if signals.scada is None:
        raise ValueError("The simulator always logs SCADA")
    return signals.scada


def logged(signals: RecordSignals, faults: Sequence[Fault], rate_hz: int) -> RecordSignals:
    channels = dict(scada_of(signals).channels)
    pair = reduce(lambda values, fault: fault(values), faults, np.array([channels[name] for name in AXES]))
    channels |= dict(zip(AXES, pair, strict=True))
    return replace(signals, scada=Scada(rate_hz, {name: values[:: 10 // rate_hz] for name, values in channels.items()}))


def corrected(signals: RecordSignals, findings: Sequence[Finding]) -> RecordSignals:
    scada = scada_of(signals)
    maps = composed((one.sensors, one.maps) for one in findings if one.action != Action.WIDENED)
    own, channels = [maps.get(key, SOUND) for key in PAIR], dict(scada.channels)
    pair = []
    for name, fault in zip(AXES, own, strict=True):
        values = np.pad(fault.restored(channels[name], scada.rate_hz), 50, "edge")
        turns = 2j * np.pi * np.fft.rfftfreq(len(values), 1 / scada.rate_hz) * fault.delay_s
        pair.append(np.fft.irfft(np.fft.rfft(values) * np.exp(turns))[50:-50])
    channels |= dict(zip(AXES, unturned(pair[0], pair[1], (own[0].rotation_deg, own[1].rotation_deg)), strict=True))
    for key in (key for one in findings if one.action == Action.LEFT_OUT for key in one.sensors):
        del channels[key.column]
    tilt_hz = next((float(one.values["tilt_hz"]) for one in findings if "tilt_hz" in one.values), None)
    return replace(signals, scada=Scada(scada.rate_hz, channels, {}, tilt_hz, scada.rate_hz < 10 or None))


def scores(
    follower: Simulated, records: Sequence[RecordSignals], findings: Sequence[Finding], model: LoadModel
) -> Floats:
    """For each of some DELs: whether its interval holds the truth, its error and its half-width."""
    own = follower.responses()
    link, rows = Follower({way: Transfer.between(model.reference[way], own[way]) for way in DIRECTIONS}), []
    for number, (signals, moments) in enumerate(zip(records[:SCORED_RECORDS], follower.moments, strict=False)):
        now = [one for one in findings if one.overlaps(600 * number, 600 * number)]
        doubts = [one.uncorrected_doubt if one.action == Action.WIDENED else one.doubt for one in now]
        doubt = Doubt(max(one.log_std for one in doubts), max(one.angle_deg for one in doubts))
        for name, estimate in predict(model, corrected(signals, now), link).moments.items():
            estimate = widened_estimate(estimate, doubt, vibration_only=True)
            for series, truth in zip((estimate.fore_aft, estimate.side_side), moments[name], strict=True):
                if series:
                    ratio = record_dels(truth, [SLOPE])[0] / record_dels(series.counted, [SLOPE])[0]
                    low, high = series.del_low_factor, series.del_high_factor
                    rows.append((low < ratio < high, abs(1 / ratio - 1), (high - low) / 2))
    return np.array(rows)


def report(turbines: int = TURBINES) -> None:
    false, found = Counter[str](), Counter[tuple[str, float]]()
    by_kind, swept = defaultdict[str, list[Floats]](list), 0
    for number in range(turbines):
        rng, (lesson, model) = np.random.default_rng([2, number]), taught(number % LEADERS)
        count, rate_hz = rng.integers(4, 11), 1 if number % 5 == 4 else 10
        states = [(rng.uniform(5, 22), State.IDLING if rng.random() < 0.15 else State.PRODUCING) for _ in range(count)]
        follower = simulated(rng, states)

        def check(
            faults: Sequence[Fault], one: Simulated = follower, rate_hz: int = rate_hz, lesson: Lesson | None = lesson
        ) -> tuple[list[RecordSignals], list[Finding]]:
            records = [logged(signals, faults, rate_hz) for signals in one.records]
            return records, check_follower(one.excerpts(records), one.turbine.structure, lesson, PAIR)

        records, findings = check([])
        false.update({" and ".join(one.code for one in findings if one.is_fault)} - {""})
        by_kind["None"].append(scores(follower, records, findings, model))
        kinds = [list(RANDOM)[index] for index in sorted(rng.choice(len(RANDOM), 1 + number % 3 // 2, replace=False))]
        rows = scores(follower, *check([RANDOM[kind](rng) for kind in kinds]), model)
        for name in (*kinds, "One fault" if len(kinds) == 1 else "Two faults"):
            by_kind[name].append(rows)
        if swept < SWEPT and rate_hz == 10 and count >= 7:
            swept += 1
            for name, (sizes, fault) in SWEEPS.items():
                least = next((size for size in sizes if any(one.is_fault for one in check([fault(size)])[1])), None)
                found.update((name, size) for size in (sizes[sizes.index(least) :] if least else ()))
    print(f"Sound followers with a finding: {false.total()} of {turbines} {dict(false) or ''}\n")
    print("| Fault | Turbines | True DELs inside | Median error | Median half-width |\n|---|---|---|---|---|")
    for name in ("None", "One fault", "Two faults", *RANDOM):
        if by_kind[name]:
            inside, errors, widths = np.vstack(by_kind[name]).T
            figures = f"{inside.mean():.0%} | {np.median(errors):.1%} | {np.median(widths):.0%}"
            print(f"| {name} | {len(by_kind[name])} | {figures} |")
    print(f"\n| Fault | Found on 8 in 10 of {swept} turbines, with 7 to 10 records at 10 Hz |\n|---|---|")
    for name, (sizes, _) in SWEEPS.items():
        print(f"| {name} | {next((size for size in sizes if found[name, size] >= 0.8 * swept), 'none tried')} |")


if __name__ == "__main__":
    report(*map(int, sys.argv[1:]))
