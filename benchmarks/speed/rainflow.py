"""Counting the cycles of a noisy narrow-band signal. Each library is timed up to its own form of the cycles."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import rustfatigue
import typhoon
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
from scipy.signal import lfilter

from benchmarks.speed.findings import Finding, require
from benchmarks.speed.racing import OURS, race, times_faster
from models.arrays import Floats
from models.fatigue.rainflow import Cycles, count_cycles

SAMPLES = 2_000_000
SLOPE = 4


def noisy_sway() -> Floats:
    """A 0.25 Hz mode with 2% damping at 10 Hz, and white noise of a tenth its size."""
    rng = np.random.default_rng(0)
    pole = np.exp(2 * np.pi * 0.25 / 10 * (-0.02 + 1j))
    sway = lfilter([1], np.poly([pole, pole.conjugate()]).real, rng.normal(size=SAMPLES))
    return rng.normal(sway / sway.std(), 0.1)


def run(workshop: Path) -> Iterator[Finding]:
    signal = noisy_sway()
    single = signal.astype(np.float32)

    def by_typhoon() -> typhoon.RainflowContext:
        """Its fastest form: single precision, binned ranges, and the counts left in Rust."""
        context = typhoon.RainflowContext(bin_size=0.1)
        context.process(single)
        return context

    runners = {
        OURS: lambda: count_cycles(signal),
        "pyLife": lambda: FourPointDetector(LoopValueRecorder()).process(signal),
        "rust-fatigue": lambda: rustfatigue.damage_equiv_load(signal, SLOPE, 1),
        "typhoon": by_typhoon,
    }
    laps = race(runners, rounds=30)
    ours, detector, equivalent, context = (lap.answer for lap in laps.values())
    damage = ours.power_sum(SLOPE)
    by_pylife = Cycles(np.abs(detector.recorder.values_to - detector.recorder.values_from), detector.residuals)
    binned = sum(count * abs(high - low) ** SLOPE for (low, high), count in context.to_counter().items())
    require(np.array_equal(np.sort(ours.closed), np.sort(by_pylife.closed)), "pyLife's cycles")
    require(np.isclose(by_pylife.power_sum(SLOPE), damage, rtol=1e-9), "pyLife's damage")
    require(np.isclose(equivalent**SLOPE, damage, rtol=1e-6), "rust-fatigue's damage")
    require(np.isclose(binned, np.sum(ours.closed**SLOPE), rtol=5e-3), "typhoon's damage")
    yield times_faster("Rainflow, 2 million samples", laps, 6)
