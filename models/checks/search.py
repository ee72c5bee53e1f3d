"""Which few faults explain the data best, given that sensors are mostly sound.

Each term of a sensor's map has a spike-and-slab prior: within its tolerance, or with a small chance far outside it.
A set of faults is scored by its posterior probability, with the sizes integrated out by Laplace's method. The search
adds, drops and exchanges one fault at a time, and keeps the rivals that it meets.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from models.arrays import Floats
from models.checks.faults import Fault
from models.checks.findings import composed
from models.checks.sensor_map import Maps, SensorMap
from models.signals.record import SensorKey

# From the maps and the physics' own unknowns, to misfits that are independent and of unit variance if both are right.
# An error that all records share must be one of the unknowns, or be allowed for by `pooled`. NaN counts as nought.
Misfits = Callable[[Maps, Floats], Floats]

_Part = tuple[Sequence[SensorKey], Sequence[SensorMap]]

_MOST_FAULTS = 6
_FITTED_AT_EACH_STEP = 4
_HOPELESS = 9.0  # in log odds behind the best
_ROBUST_BEYOND = 3.0  # deviations; a larger misfit counts by its size, not by its square
_STEP = 1e-4


@dataclass(frozen=True)
class Explanation:
    faults: tuple[Fault, ...]
    sizes: Floats  # one for each fault
    stds: Floats
    strays: Floats  # of each fault that has a tolerance: how far the sensors stray within it, in tolerances
    unknowns: Floats
    cost: float  # minus the log of its probability, but for a constant
    probability: float = 0.0

    @property
    def maps(self) -> Maps:
        return composed((fault.sensors, fault.maps(size)) for fault, size in zip(self.faults, self.sizes, strict=True))


def explain(misfits: Misfits, faults: Sequence[Fault], unknowns: int = 0) -> list[Explanation]:
    """The likeliest first. The unknowns have standard normal priors."""
    found = _Search(misfits, faults, unknowns).run()
    chances = special.softmax([-one.cost for one in found])
    return [replace(one, probability=float(chance)) for one, chance in zip(found, chances, strict=True)]


def pooled(errors: Floats, scatter: Floats | float, shared: Floats | float) -> Floats:
    """Misfits from errors [record, ...] that have a `scatter` of their own and a `shared` error besides.

    However many records there are, their mean then counts for no more than the shared error allows.
    """
    weights = np.where(np.isfinite(errors + scatter), 1 / np.square(scatter), 0.0)
    total = weights.sum(axis=0)
    mean = (weights * np.nan_to_num(errors)).sum(axis=0) / np.maximum(total, 1e-300)
    return np.asarray((errors - mean * (1 - 1 / np.sqrt(1 + total * np.square(shared)))) / scatter)


class _Search:
    def __init__(self, misfits: Misfits, faults: Sequence[Fault], unknowns: int) -> None:
        self._misfits, self._faults, self._unknowns = misfits, faults, unknowns
        self._tolerated = [fault for fault in faults if fault.tolerance]
        self._fits: dict[frozenset[Fault], tuple[Explanation, Floats]] = {}  # each with its Jacobian

    def run(self) -> list[Explanation]:
        self._fit((), np.zeros(0), np.zeros(len(self._tolerated) + self._unknowns))
        extended: set[frozenset[Fault]] = set()
        while True:
            parents = [best := self._ranked()[0], *self._without_each(best)]
            if self._ranked()[0] is not best:
                continue
            parent = next((one for one in parents if frozenset(one.faults) not in extended), None)
            if parent is None:
                return self._ranked()
            extended.add(frozenset(parent.faults))
            if len(parent.faults) < _MOST_FAULTS:
                self._extend(parent)

    def _ranked(self) -> list[Explanation]:
        return sorted((one for one, _ in self._fits.values()), key=lambda one: one.cost)

    def _without_each(self, one: Explanation) -> Iterator[Explanation]:
        for index in range(len(one.faults)):
            yield self._fit(one.faults[:index] + one.faults[index + 1 :], np.delete(one.sizes, index), _nuisance(one))

    def _extend(self, parent: Explanation) -> None:
        """Rank every further fault by one linear step from each of its starts, and fit the most promising."""
        basis = np.linalg.qr(self._fits[frozenset(parent.faults)][1])[0]
        nuisance = _nuisance(parent)
        priors = np.concatenate([nuisance, _standard(parent.faults, parent.sizes)])
        known = [*self._parts(parent.faults, parent.sizes, nuisance)]

        def left(*more: tuple[Fault, float]) -> Floats:
            misfits = self._robust([*known, *((fault.sensors, fault.maps(size)) for fault, size in more)], nuisance)
            vector = np.concatenate([misfits, priors])
            return np.asarray(vector - basis @ (basis.T @ vector))

        base, promises = parent.cost - left() @ left() / 2, []
        for fault in (fault for fault in self._faults if fault not in parent.faults):
            tries = []
            for start in fault.starts:
                vector, prior = left((fault, start)), (start - fault.centre) / fault.spread
                slope = (left((fault, start + _STEP * fault.spread)) - vector) / _STEP if fault.term else 0 * vector
                pull, firmness = slope @ vector + prior, slope @ slope + 1
                cost = (vector @ vector + prior**2 - pull**2 / firmness + np.log(firmness)) / 2
                tries.append((cost, start - fault.spread * np.clip(pull / firmness, -1.5, 1.5)))
            cost, size = min(tries)
            promises.append((base + cost - np.log(fault.chance), size, fault))
        for cost, size, fault in sorted(promises, key=lambda promise: promise[0])[:_FITTED_AT_EACH_STEP]:
            best = self._ranked()[0].cost
            if cost < best + _HOPELESS + (parent.cost - best) / 2:  # a long step is a rough one
                self._fit((*parent.faults, fault), np.append(parent.sizes, size), nuisance)

    def _fit(self, faults: tuple[Fault, ...], sizes: Floats, nuisance: Floats) -> Explanation:
        if known := self._fits.get(frozenset(faults)):
            return known[0]
        centres, spreads = (np.array([getattr(fault, name) for fault in faults]) for name in ("centre", "spread"))
        count = len(nuisance)

        def vector(x: Floats) -> Floats:
            parts = self._parts(faults, centres + spreads * x[count:], x[:count])
            return np.concatenate([self._robust([*parts], x[:count]), x])

        x = np.concatenate([nuisance, _standard(faults, sizes)])
        if x.size:
            fit = optimize.least_squares(vector, x, method="lm", x_scale="jac", ftol=1e-3, max_nfev=12 * (x.size + 1))
            x, left, jacobian = fit.x, fit.fun, fit.jac
        else:
            left = vector(x)
            jacobian = np.zeros((left.size, 0))
        precision = jacobian.T @ jacobian
        covariance = np.linalg.inv(precision)[count:, count:]
        cost = left @ left / 2 - np.linalg.slogdet(covariance)[1] / 2 - sum(np.log(fault.chance) for fault in faults)
        # A correction takes the sensor's own stray with it, so that adds nothing to its error.
        corrected = {(fault.sensors, fault.term) for fault in faults}
        free = np.ones(x.size, bool)
        free[: len(self._tolerated)] = [(one.sensors, one.term) not in corrected for one in self._tolerated]
        variances = np.diag(np.linalg.inv(precision[np.ix_(free, free)]))[free.sum() - len(faults) :]
        stds = spreads * np.sqrt(variances) * [bool(fault.term) for fault in faults]
        strays, unknowns = np.split(x[:count], [len(self._tolerated)])
        found = Explanation(faults, centres + spreads * x[count:], stds, strays, unknowns, float(cost))
        self._fits[frozenset(faults)] = found, jacobian
        return found

    def _parts(self, faults: Sequence[Fault], sizes: Floats, nuisance: Floats) -> Iterator[_Part]:
        for fault, size in zip(faults, sizes, strict=True):
            yield fault.sensors, fault.maps(size)
        for fault, stray in zip(self._tolerated, nuisance, strict=False):
            yield fault.sensors, fault.maps(stray * fault.tolerance)

    def _robust(self, parts: Sequence[_Part], nuisance: Floats) -> Floats:
        """Misfits whose squares sum to twice the pseudo-Huber loss."""
        raw = self._misfits(composed(parts), nuisance[len(self._tolerated) :]).ravel()
        raw = np.where(np.isnan(raw), 0.0, np.clip(raw, -1e9, 1e9))
        return np.asarray(raw * np.sqrt(2 / (1 + np.sqrt(1 + (raw / _ROBUST_BEYOND) ** 2))))


def _nuisance(one: Explanation) -> Floats:
    return np.concatenate([one.strays, one.unknowns])


def _standard(faults: Sequence[Fault], sizes: Floats) -> Floats:
    return np.array([(size - fault.centre) / fault.spread for fault, size in zip(faults, sizes, strict=True)])
