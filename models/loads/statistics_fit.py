"""One GP from ten-minute statistics to positive loads, such as DELs, with a calibrated 90% interval.

It is pooled over turbines. Each has its own factor on each load, for its own foundation.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from sklearn.model_selection import GroupKFold

from models.arrays import Floats, Ints
from models.gp.fitting import Data, condition, initial_prior, learn, place_inducing
from models.gp.kernels import Linear, Rbf, Term
from models.gp.sparse import SparseGp
from models.loads.calibration import Calibration
from models.loads.shared_error import HeldOut, damage_lift, damaging_scale, shared_share
from models.loads.statistics_inputs import VIBRATIONS, Columns, features, floors_of
from models.loads.stored import StoredFloats, StoredGp
from models.signals.record import RECORD_SECONDS, RECORDS_PER_DAY, State

_FOLDS = 5
_INDUCING = 64
_SHORTEST_LENGTH = 0.7
_LARGEST_VARIANCE = 4.0  # of the smooth term; a larger one fits as well, and swings wildly just outside the data


@dataclass(frozen=True)
class Loads:
    columns: Columns
    values: Floats  # (records, loads), positive
    slopes: Floats  # (loads,): the power in which each adds up
    states: np.ndarray  # values of `State`
    turbines: Ints  # numbered from zero
    starts_s: Ints
    weights: Floats  # how many records of the whole history each stands for


@dataclass(frozen=True)
class LogLoads:
    """Each of shape (records, loads)."""

    centre: Floats
    std: Floats
    lift: Floats  # from `centre`, the median, to the load that does the mean damage
    tested: Floats  # the part of `std` that held-out records had too; the rest is extrapolation


@dataclass(frozen=True)
class StatisticsFit:
    inputs: tuple[str, ...]
    floors: dict[str, float]
    gp: StoredGp
    offsets: StoredFloats  # (turbines, loads): the logarithm of each turbine's factor
    calibrations: tuple[Calibration, ...]
    held_out_errors: StoredFloats  # (loads,): the mean size of the error, as a share of the load
    usual_difficulty: float  # of the held-out records
    lifts: dict[State, StoredFloats]  # (loads,)
    shared_shares: dict[State, StoredFloats]  # (turbines, loads): the share of `tested` that may be a bias

    def predict(self, columns: Columns, states: np.ndarray) -> LogLoads:
        """Before any turbine's offset."""
        return self.calibrated(*_predict(self.gp, features(columns, self.inputs, self.floors)), states)

    def calibrated(self, centre: Floats, difficulty: Floats, states: np.ndarray) -> LogLoads:
        spreads = np.tile([calibration.spread for calibration in self.calibrations], (len(states), 1))
        for state in self.calibrations[0].spread_by_state:
            spreads[states == state.value] = [calibration.spread_by_state[state] for calibration in self.calibrations]
        tested = np.minimum(difficulty, self.usual_difficulty)[:, None] * spreads
        lift = np.zeros_like(centre)
        for state, values in self.lifts.items():
            lift[states == state.value] = values
        return LogLoads(centre, difficulty[:, None] * spreads, lift, tested)

    def averaging_variance(self, found: LogLoads, states: np.ndarray, turbine: int, load: int) -> Floats:
        """The part of each record's variance that averages away over many records."""
        shares = np.ones(len(states))
        for state, table in self.shared_shares.items():
            shares[states == state.value] = table[turbine, load]
        return (1 - shares**2) * found.tested[:, load] ** 2


def fit_statistics(
    loads: Loads,
    inputs: Sequence[str],
    on_step: Callable[[], None] = lambda: None,
    on_held_out: Callable[[Floats], object] = lambda _: None,
) -> StatisticsFit:
    """`on_held_out` gets each load's estimate over its true value, from the fold that did not see the record."""
    floors = floors_of(loads.columns, inputs)
    points, targets = features(loads.columns, inputs, floors), np.log(loads.values)
    terms, count = _terms(inputs), int(loads.turbines.max()) + 1
    days = loads.starts_s // (RECORD_SECONDS * RECORDS_PER_DAY)
    # Records that share their weather are held out together: whole days, if there are enough.
    groups = days if np.unique(days).size >= 2 * _FOLDS else loads.starts_s
    errors, difficulties = np.empty_like(targets), np.empty(len(targets))
    for seen, unseen in GroupKFold(min(_FOLDS, np.unique(groups).size)).split(points, groups=groups):
        on_step()
        gp, offsets = _fit(terms, points[seen], targets[seen], loads.turbines[seen], count)
        centre, difficulties[unseen] = _predict(gp, points[unseen])
        errors[unseen] = targets[unseen] - centre - offsets[loads.turbines[unseen]]
    states = [State(state) for state in loads.states]
    calibrations = tuple(Calibration.of(column, difficulties, states, unbiased=True) for column in errors.T)
    gp, offsets = _fit(terms, points, targets, loads.turbines, count)
    lifts = _lifts(loads, gp.mean(points) + offsets[loads.turbines])
    mean_errors, usual = np.abs(np.expm1(-errors)).mean(axis=0), float(np.median(difficulties))
    fit = StatisticsFit(tuple(inputs), floors, gp, offsets, calibrations, mean_errors, usual, lifts, {})
    found = fit.calibrated(targets - errors, difficulties, loads.states)
    held_out = HeldOut(found.centre, errors, found.std, found.lift, loads.weights, days)
    on_held_out(np.exp(np.clip(found.lift, -found.std, found.std) - errors))
    return replace(fit, shared_shares={state: _shared_shares(held_out, loads, state) for state in lifts})


def _lifts(loads: Loads, fitted: Floats) -> dict[State, Floats]:
    errors, lifts = np.log(loads.values) - fitted, {}
    for state in np.unique(loads.states):
        rows = loads.states == state
        lifts[State(state)] = damage_lift(fitted[rows], errors[rows], loads.weights[rows], loads.slopes)
    return lifts


def _shared_shares(held_out: HeldOut, loads: Loads, state: State) -> Floats:
    rows = loads.states == state.value
    scale, turbines = damaging_scale(held_out.where(rows)), range(loads.turbines.max() + 1)
    return np.array([shared_share(held_out.where(rows & (loads.turbines == own)), scale) for own in turbines])


def _terms(inputs: Sequence[str]) -> list[Term]:
    """A load can be nearly proportional to one acceleration, so each has a linear term to itself."""
    every = tuple(range(len(inputs)))
    alone = [column for column in every if inputs[column] in VIBRATIONS]
    rest = tuple(column for column in every if column not in alone)
    return [Rbf(every), Linear(rest), *(Linear((column,)) for column in alone)]


def _fit(terms: Sequence[Term], points: Floats, targets: Floats, turbines: Ints, count: int) -> tuple[SparseGp, Floats]:
    """The GP and the turbines' offsets, each fitted in turn to what the other leaves."""
    inducing = min(max(len(points) // 3, 12), _INDUCING)
    members = np.equal.outer(np.arange(count), turbines)
    averaging = members / np.maximum(members.sum(axis=1, keepdims=True), 1)
    offsets = averaging @ (targets - targets.mean(axis=0))
    data = Data(points, targets - offsets[turbines])
    prior = initial_prior(data, terms, inducing=inducing)
    for iterations in (15, 25):
        prior = learn(prior, data, iterations, shortest_length=_SHORTEST_LENGTH, largest_variance=_LARGEST_VARIANCE)
        for _ in range(3 if count > 1 else 0):
            offsets = averaging @ (targets - condition(prior, data).mean(points))
            data = Data(points, targets - offsets[turbines])
        prior = place_inducing(prior, data, inducing)
    return condition(prior, data), offsets


def _predict(gp: SparseGp, points: Floats) -> tuple[Floats, Floats]:
    """The centre, and the GP's own deviation for a new record in standardised units, which all loads share."""
    found = gp.predict(points)
    return found.mean, np.sqrt(found.variance[:, 0] / gp.prior.targets.spread[0] ** 2 + gp.prior.noise_variance)
