"""The poles of every order up to 40, with the uncertainty of their frequencies, dampings and shapes."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from pyoma2.functions import ssi as peer
from scipy.signal import lfilter

from benchmarks.speed.findings import Finding, require
from benchmarks.speed.racing import OURS, race, times_faster
from models.arrays import Floats
from models.modal.hankel import BLOCKS
from models.modal.ssi import identify_poles

CHANNELS, SAMPLES, BLOCK_ROWS, TOP_ORDER = 8, 6000, 30, 40
RATE_HZ = 10
FREQUENCIES_HZ = (0.25, 0.7, 1.3, 2.1, 3.0)


def vibration() -> Floats:
    rng = np.random.default_rng(0)
    poles = np.exp(2 * np.pi * np.array(FREQUENCIES_HZ) / RATE_HZ * (-0.02 + 1j))
    modes = np.array([lfilter([1], np.poly([pole, pole.conj()]).real, rng.normal(size=SAMPLES)) for pole in poles])
    values = rng.normal(rng.normal(size=(CHANNELS, len(poles))) @ (modes / modes.std(axis=1, keepdims=True)), 0.2)
    return values - values.mean(axis=1, keepdims=True)


def by_pyoma(values: Floats) -> tuple[Floats, ...]:
    """The three calls of its SSI algorithm, without the screening that follows them. Columns are orders.

    Its default of every order is kept: with a step of two, its uncertainties leave out half the singular vectors.
    """
    hankel, deviations = peer.build_hank(values, values, BLOCK_ROWS, "cov", calc_unc=True, nb=BLOCKS)
    observability, transitions, outputs, _ = peer.SSI_fast(hankel, BLOCK_ROWS, TOP_ORDER)
    return peer.SSI_poles(
        observability, transitions, outputs, TOP_ORDER, 1 / RATE_HZ, calc_unc=True, H=hankel, T=deviations
    )


def run(workshop: Path) -> Iterator[Finding]:
    logging.disable(logging.INFO)
    values = vibration()
    runners = {
        OURS: lambda: identify_poles(values, RATE_HZ, BLOCK_ROWS, range(2, TOP_ORDER + 1)),
        "pyOMA2": lambda: by_pyoma(values),
    }
    laps = race(runners, rounds=2)
    order = 2 * len(FREQUENCIES_HZ)
    ours = laps[OURS].answer[laps[OURS].answer.order == order]
    frequency, damping, _, _, frequency_std, damping_std, _ = (part[:, order] for part in laps["pyOMA2"].answer)
    same = np.nanargmin(np.abs(frequency - ours.frequency_hz[:, None]), axis=1)
    # Ours has one block row more, and cuts its blocks at other samples, so they agree only within their noise.
    require(len(ours) == len(FREQUENCIES_HZ), "the number of modes")
    for name, value, std, other, other_std in (
        ("frequencies", ours.frequency_hz, ours.frequency_std_hz, frequency, frequency_std),
        ("dampings", ours.damping, ours.damping_std, damping, damping_std),
    ):
        require((np.abs(value - other[same]) < 0.2 * std).all(), f"the {name}")
        require(np.allclose(std, other_std[same], rtol=0.15), f"the uncertainty of the {name}")
    yield times_faster("SSI with uncertainty, 8 channels, 6,000 samples, 30 block rows, orders to 40", laps, 40)
