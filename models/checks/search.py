"""Which few faults explain the data best, given that sensors are mostly sound.

Each term of a sensor's map has a spike-and-slab prior: within its tolerance, or with a small chance far outside it.
A set of faults is scored by its posterior probability, with the sizes integrated out by Laplace's method. The search
adds, drops and exchanges one fault at a time, and keeps the rivals that it meets.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from models.arrays import Floats
from models.checks.faults import Fault
from models.checks.findings import composed
from models.checks.sensor_map import SOUND, Maps

# From the maps and the physics' own unknowns, to misfits that are independent and of unit variance if both are right.
# An error that all records share must be one of the unknowns, or be allowed for by `pooled`. NaN counts as nought.
Misfits = Callable[[Maps, Floats], Floats]
Seed = Sequence[tuple[Fault, float]]  # some faults, each with a size to start from

_MOST_FAULTS = 6
_FITTED_AT_EACH_STEP = 4
_HOPELESS = 9.0  # in log odds behind the best
_ROBUST_BEYOND = 3.0  # deviations; a larger misfit counts by its size, not by its square
_STEP = 1e-4
_MOST_STEPS = 15
_QUIET = (4.0, 0.5)  # the largest misfit and their mean square; below both, no gross fault is left to be sought
_SETTLED, _FAR = 0.02, 100.0  # changes of the loss


@dataclass(frozen=True)
class Explanation:
    faults: tuple[Fault, ...]
    sizes: Floats  # one for each fault
    stds: Floats
    strays: Floats  # of each fault that has a tolerance: how far the sensors stray within it, in tolerances
    fitted: Maps  # the faults and the strays together
    unknowns: Floats
    cost: float  # minus the log of its probability, but for a constant
    probability: float = 0.0

    @property
    def maps(self) -> Maps:
        return composed((fault.sensors, fault.maps(size)) for fault, size in zip(self.faults, self.sizes, strict=True))


def explain(
    misfits: Misfits, faults: Sequence[Fault], unknowns: int = 0, seeds: Sequence[Seed] = ()
) -> list[Explanation]:
    """The likeliest first. The unknowns have standard normal priors. The `seeds` are fitted before the search."""
    found = _Search(misfits, faults, unknowns).run(seeds)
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


@dataclass(frozen=True)
class _Fit:
    found: Explanation
    x: Floats  # the strays, the unknowns and the faults' sizes, each in deviations of its prior
    raw: Floats  # the misfits there
    jacobian: Floats  # of those


class _Search:
    def __init__(self, misfits: Misfits, faults: Sequence[Fault], unknowns: int) -> None:
        self._misfits, self._faults = misfits, faults
        self._tolerated = [fault for fault in faults if fault.tolerance]
        self._strays, self._fixed = len(self._tolerated), len(self._tolerated) + unknowns
        self._fits: dict[frozenset[Fault], _Fit] = {}

    def run(self, seeds: Sequence[Seed]) -> list[Explanation]:
        for seed in ((), *seeds):
            sizes = [(size - fault.centre) / fault.spread for fault, size in seed]
            self._fit(tuple(fault for fault, _ in seed), np.append(np.zeros(self._fixed), sizes), None)
        extended: set[frozenset[Fault]] = set()
        while True:
            parents = [best := self._best(), *self._without_each(best)]
            if self._best() is not best:
                continue
            parent = next((one for one in parents if frozenset(one.found.faults) not in extended), None)
            if parent is None:
                return sorted((fit.found for fit in self._fits.values()), key=lambda one: one.cost)
            extended.add(frozenset(parent.found.faults))
            if len(parent.found.faults) < _MOST_FAULTS:
                self._extend(parent)

    def _best(self) -> _Fit:
        return min(self._fits.values(), key=lambda fit: fit.found.cost)

    def _without_each(self, fit: _Fit) -> Iterator[_Fit]:
        faults = fit.found.faults
        for index in range(len(faults)):
            yield self._fit(faults[:index] + faults[index + 1 :], np.delete(fit.x, self._fixed + index), fit)

    def _extend(self, parent: _Fit) -> None:
        """Rank every further fault by one linear step from each of its starts, and fit the most promising."""
        found = parent.found
        basis = np.linalg.qr(np.vstack([_slopes(parent.raw)[:, None] * parent.jacobian, np.eye(len(parent.x))]))[0]

        def left(maps: Maps) -> Floats:
            vector = np.concatenate([_robust(self._raw(maps, found.unknowns)), parent.x])
            return np.asarray(vector - basis @ (basis.T @ vector))

        def with_fault(fault: Fault, size: float) -> Floats:
            added = zip(fault.sensors, fault.maps(size), strict=True)
            return left({**found.fitted, **{key: one.then(found.fitted.get(key, SOUND)) for key, one in added}})

        here, sizes = left(found.fitted), np.abs(np.append(parent.raw[parent.raw != 0], parent.x[: self._fixed]))
        base, promises = found.cost - here @ here / 2, []
        gross = not sizes.size or sizes.max() > _QUIET[0] or np.square(sizes).mean() > _QUIET[1]
        for fault in (fault for fault in self._faults if fault not in found.faults and (fault.term or gross)):
            starts = fault.starts if gross or 0 not in fault.starts else (0.0,)
            vectors = [here if set(fault.maps(start)) == {SOUND} else with_fault(fault, start) for start in starts]
            vector, start = min(zip(vectors, starts, strict=True), key=lambda pair: pair[0] @ pair[0])
            prior = (start - fault.centre) / fault.spread
            slope = (with_fault(fault, start + _STEP * fault.spread) - vector) / _STEP if fault.term else 0 * vector
            pull, firmness = slope @ vector + prior, slope @ slope + 1
            cost = (vector @ vector + prior**2 - pull**2 / firmness + np.log(firmness)) / 2
            promises.append((base + cost - np.log(fault.chance), prior - np.clip(pull / firmness, -1.5, 1.5), fault))
        for cost, size, fault in sorted(promises, key=lambda promise: promise[0])[:_FITTED_AT_EACH_STEP]:
            best = self._best().found.cost
            if cost < best + _HOPELESS + (found.cost - best) / 2:  # a long step is a rough one
                self._fit((*found.faults, fault), np.append(parent.x, size), parent)

    def _fit(self, faults: tuple[Fault, ...], x: Floats, near: _Fit | None) -> _Fit:
        """Reweighted Gauss-Newton. The strays are many and nearly linear, so a near fit's slopes serve for them."""
        raw, known = self._raw_at(faults, x), self._fits.get(frozenset(faults))
        if known and _loss(known.raw, known.x) < _loss(raw, x) + 1:  # else it had settled in a poorer minimum
            return known
        jacobian = np.zeros((raw.size, x.size))
        stale = 0
        if near and abs(_loss(raw, x) - _loss(near.raw, near.x)) < _FAR:
            jacobian[:, : self._strays], stale = near.jacobian[:, : self._strays], self._strays
        sized = [self._fixed + index for index, fault in enumerate(faults) if fault.term]
        for _ in range(_MOST_STEPS):
            for column in (*range(stale, self._fixed), *sized):
                jacobian[:, column] = (self._raw_at(faults, x + _STEP * np.eye(x.size)[column]) - raw) / _STEP
            weighted = jacobian.T / np.sqrt(1 + (raw / _ROBUST_BEYOND) ** 2)
            step, before = np.linalg.solve(weighted @ jacobian + np.eye(x.size), weighted @ raw + x), _loss(raw, x)
            for share in (1.0, 0.3, 0.1):
                if _loss(tried := self._raw_at(faults, x - share * step), x - share * step) < before:
                    x, raw = x - share * step, tried
                    break
            stale = self._strays
            if before - _loss(raw, x) < _SETTLED + 1e-3 * before:
                break
        self._fits[frozenset(faults)] = fit = _Fit(self._explanation(faults, x, raw, jacobian), x, raw, jacobian)
        return fit

    def _explanation(self, faults: tuple[Fault, ...], x: Floats, raw: Floats, jacobian: Floats) -> Explanation:
        robust = _slopes(raw)[:, None] * jacobian
        precision = robust.T @ robust + np.eye(x.size)
        narrowing = np.linalg.slogdet(np.linalg.inv(precision)[self._fixed :, self._fixed :])[1] / 2
        cost = _loss(raw, x) - narrowing - sum(np.log(fault.chance) for fault in faults)
        # A correction takes the sensor's own stray with it, so that adds nothing to its error.
        corrected = {(fault.sensors, fault.term) for fault in faults}
        free = np.ones(x.size, bool)
        free[: self._strays] = [(one.sensors, one.term) not in corrected for one in self._tolerated]
        variances = np.diag(np.linalg.inv(precision[np.ix_(free, free)]))[free.sum() - len(faults) :]
        stds = np.sqrt(variances) * [fault.spread * bool(fault.term) for fault in faults]
        strays, unknowns, _ = np.split(x, [self._strays, self._fixed])
        return Explanation(faults, self._sizes(faults, x), stds, strays, self._maps(faults, x), unknowns, float(cost))

    def _sizes(self, faults: Sequence[Fault], x: Floats) -> Floats:
        return np.array([one.centre + one.spread * size for one, size in zip(faults, x[self._fixed :], strict=True)])

    def _maps(self, faults: Sequence[Fault], x: Floats) -> Maps:
        strays = ((fault, stray * fault.tolerance) for fault, stray in zip(self._tolerated, x.tolist(), strict=False))
        sized = (*zip(faults, self._sizes(faults, x).tolist(), strict=True), *strays)
        return composed((fault.sensors, fault.maps(size)) for fault, size in sized)

    def _raw_at(self, faults: Sequence[Fault], x: Floats) -> Floats:
        return self._raw(self._maps(faults, x), x[self._strays : self._fixed])

    def _raw(self, maps: Maps, unknowns: Floats) -> Floats:
        raw = self._misfits(maps, unknowns).ravel()
        return np.where(np.isnan(raw), 0.0, np.clip(raw, -1e9, 1e9))


def _robust(raw: Floats) -> Floats:
    """Misfits whose squares sum to twice the pseudo-Huber loss."""
    return np.asarray(raw * np.sqrt(2 / (1 + np.sqrt(1 + (raw / _ROBUST_BEYOND) ** 2))))


def _slopes(raw: Floats) -> Floats:
    """The derivative of `_robust`."""
    root = np.sqrt(1 + (raw / _ROBUST_BEYOND) ** 2)
    return np.asarray(np.sqrt((1 + root) / 2) / root)


def _loss(raw: Floats, x: Floats) -> float:
    return float(np.square(_robust(raw)).sum() + x @ x) / 2
