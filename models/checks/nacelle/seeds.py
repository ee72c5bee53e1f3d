"""Where the search for a nacelle's faults starts, when adding one fault at a time could go astray."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np

from models.arrays import Floats
from models.checks.faults import Fault
from models.checks.findings import composed
from models.checks.search import Explanation, Misfits, Seed, explain
from models.checks.sensor_map import SensorMap
from models.signals.record import SensorKey

# Not a sensor, and so never a finding: an explanation that maps this key takes the other view of gravity.
OTHER_GRAVITY = SensorKey("", "gravity")
_GRAVITY_DIFFERS = Fault("gravity", (OTHER_GRAVITY,), 0.3, (SensorMap(gain=2.0),))
_GOOD_FIT = 1.0  # a mean square
_CORNERS = np.log([0.02, 0.05, 0.1])
_SEEDS_FOR_EACH_VIEW = 2


def explain_thoroughly(misfits: Misfits, faults: Sequence[Fault], unknowns: int) -> list[Explanation]:
    """As `explain`, with gravity seen or not.

    A filter and a gain together can mimic gravity, and of several gross faults none may help alone. So unless the
    sensor looks nearly sound, the best combinations of gross faults are tried first, under each view of gravity.
    """
    plain, seeds = explain(misfits, [_GRAVITY_DIFFERS], unknowns)[0], list[Seed]()
    if mean_square(misfits(plain.maps, plain.unknowns)) > _GOOD_FIT:

        def loss(seed: Seed) -> float:
            maps = composed((fault.sensors, fault.maps(size)) for fault, size in seed)
            return float(np.abs(misfits(maps, np.zeros(unknowns))).sum())

        for view in [], [(_GRAVITY_DIFFERS, 0.0)]:
            seeds += sorted(([*view, *more] for more in _combinations(faults)), key=loss)[:_SEEDS_FOR_EACH_VIEW]
    return explain(misfits, [_GRAVITY_DIFFERS, *faults], unknowns, seeds)


def mean_square(misfits: Floats) -> float:
    """Of those that have any evidence behind them."""
    telling = misfits[np.abs(misfits) > 1e-3]
    return float(np.sum(telling**2) / (len(telling) + 4))


def _combinations(faults: Sequence[Fault]) -> list[Seed]:
    """Of the faults of fixed size and some high-pass filters, with at most one of each code."""
    options: dict[str, list[tuple[Fault, float] | None]] = defaultdict(lambda: [None])
    for fault in faults:
        sizes = _CORNERS if fault.term == "high_pass_hz" else () if fault.term else (0.0,)
        options[fault.code] += [(fault, size) for size in sizes]
    return [[one for one in chosen if one] for chosen in product(*options.values())]
