"""DELs from ten-minute statistics, for periods without fast SCADA. It learns from records that have both."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.errors import NotComputableError
from models.fatigue.conditions import classes_of, state_indices
from models.intervals import Z_90
from models.loads.inputs import label
from models.loads.metrics import DelScore
from models.loads.ranges import UNSEEN_STATE_LOG_STD, TrainedRange, excess_log_std, summary_columns
from models.loads.shared_error import DAMAGE_SLOPE
from models.loads.statistics_anchors import Anchor
from models.loads.statistics_extremes import ExtremesFit, fit_extremes, normal_draws
from models.loads.statistics_fit import Loads, StatisticsFit, fit_statistics
from models.loads.statistics_inputs import INPUTS, Columns, features, rotor_inputs, without_dead_sensors
from models.loads.stored import StoredFloats
from models.loads.training import Map
from models.notes import Code, Note
from models.signals.record import RECORD_SECONDS, RECORDS_PER_DAY, State
from models.structure.description import DIRECTIONS

OnScores = Callable[[Sequence[DelScore]], object]

MIN_PERIODS = 8
_MIN_OWN_RECORDS = 3  # for a turbine to have its own factor
_MOST_INPUT_SETS = 4
_WIDEST_LOG_STD = 1.0  # a factor of five either way; a DEL that is vaguer than this is withheld


@dataclass(frozen=True)
class History:
    """Records that have both statistics and DELs."""

    columns: Columns
    states: np.ndarray
    turbines: np.ndarray  # names
    starts_s: Ints
    dels: Mapping[str, Floats]  # by location: [record, direction, slope, (value, low, high)], NaN where absent
    extremes: Mapping[str, Floats]  # by location: [record, direction, (lowest, highest)], NaN where unknown
    weights: Floats  # how many records of the whole history each stands for


@dataclass(frozen=True)
class Part:
    """The locations that one set of turbines has, in one direction. Its loads run over locations, then slopes."""

    side: int
    locations: tuple[str, ...]
    turbines: tuple[str, ...]
    fits: tuple[StatisticsFit, ...]  # the most exact first
    extremes: tuple[ExtremesFit | None, ...]  # for each fit; None if too few records had their mean
    target_log_std: StoredFloats  # (turbines, loads): the uncertainty of the DELs that it learned from


@dataclass(frozen=True)
class StatisticsModel:
    slopes: tuple[float, ...]
    parts: tuple[Part, ...]
    trained_range: TrainedRange
    anchors: Mapping[str, Mapping[str, Mapping[str, Anchor]]] = field(default_factory=dict)  # turbine, location, fa/ss


@dataclass(frozen=True)
class Borrowed:
    """Another turbine's factors, for one that has too few DELs of its own. Both mappings go by side and location."""

    turbine: str
    factors: Mapping[tuple[int, str], float]
    log_stds: Mapping[tuple[int, str], float]


@dataclass(frozen=True)
class StatisticsDels:
    dels: dict[str, Floats]  # as in `History`
    shared_log_stds: dict[str, Floats]  # [record, direction]: the part of the error that does not average away
    extremes: dict[str, Floats]  # as in `History`
    reasons: dict[str, Bools]
    warnings: dict[Note, Bools]


@dataclass(frozen=True)
class _Records:
    columns: Columns
    states: np.ndarray
    starts_s: Ints
    doubt: Floats  # the deviation that lying outside the trained range adds to a logarithm


@dataclass(frozen=True)
class _Own:
    """How one location of one turbine follows from a part's fits."""

    location: str
    place: int  # among the part's locations
    loads: slice
    row: int  # the turbine whose offsets it takes
    factor: float
    log_std: Floats  # by slope: what is uncertain besides the fit


def train_statistics(
    history: History,
    slopes: Sequence[float],
    wanted: Sequence[Sequence[str]],
    on_step: Callable[[], None],
    on_scores: OnScores = lambda _: None,
    map_: Map = map,
) -> StatisticsModel:
    """`wanted` lists the sets of inputs that the records to be estimated have, the commonest first.

    `on_scores` gets the held-out scores of each location and direction, from its fit to the commonest set.
    `map_` may fit the directions side by side.
    """
    columns = without_dead_sensors(history.columns)
    known = [name for name in INPUTS if name in columns and 2 * np.isfinite(columns[name]).sum() > columns[name].size]
    varied = [name for name in known if np.nanmin(columns[name]) < np.nanmax(columns[name])]
    input_sets = list(dict.fromkeys(tuple(name for name in varied if name in inputs) for inputs in wanted))
    input_sets = [inputs for inputs in input_sets if {"wind_speed.mean", "power.mean"} & set(inputs)]
    if len(set(history.starts_s)) >= MIN_PERIODS and not input_sets:
        raise NotComputableError(
            "The statistics model needs the mean wind speed or the mean power, and each is missing or constant. "
            "Check those channels in the layouts."
        )
    groups = defaultdict(list)
    for location, dels in history.dels.items():
        for side in range(2):
            names, counts = np.unique(history.turbines[_usable(dels[:, side])], return_counts=True)
            groups[side, tuple(names[counts >= _MIN_OWN_RECORDS].tolist())].append(location)

    def fitted(group: tuple[int, tuple[str, ...]]) -> tuple[Part | None, list[DelScore]]:
        scores: list[DelScore] = []
        sets = input_sets[:_MOST_INPUT_SETS]
        return _fit_part(history, columns, slopes, *group, groups[group], sets, on_step, scores.extend), scores

    parts = []
    for part, scores in map_(fitted, groups):
        parts.append(part)
        on_scores(scores)
    if not any(parts):
        raise NotComputableError(
            f"Too little training data: the statistics model needs DELs from {MIN_PERIODS} different ten-minute "
            "periods that also have statistics. Import more gauge data or fast SCADA."
        )
    trained_range = TrainedRange.of(summary_columns(columns), [State(state) for state in set(history.states)])
    return StatisticsModel(tuple(slopes), tuple(part for part in parts if part), trained_range)


def predict_statistics(
    model: StatisticsModel,
    columns: Columns,
    states: np.ndarray,
    starts_s: Ints,
    turbine: str,
    borrowed: Borrowed | None,
) -> StatisticsDels:
    """A value is the DEL that does the expected damage, which usually lies a little above the median."""
    columns, count = without_dead_sensors(columns), len(states)
    warnings, doubt = _range_flags(model.trained_range, columns, states)
    dels: dict[str, Floats] = defaultdict(lambda: np.full((count, 2, len(model.slopes), 3), np.nan, np.float32))
    shared: dict[str, Floats] = defaultdict(lambda: np.full((count, 2), np.nan, np.float32))
    extremes: dict[str, Floats] = defaultdict(lambda: np.full((count, 2, 2), np.nan, np.float32))
    unfed, vague = np.zeros(count, bool), np.zeros(count, bool)
    for part in model.parts:
        owns = _own_terms(model, part, turbine, borrowed)
        for fit, extremes_fit, rows in zip(part.fits, part.extremes, _assigned(part.fits, columns, unfed), strict=True):
            records = _Records(
                {name: columns[name][rows] for name in fit.inputs}, states[rows], starts_s[rows], doubt[rows]
            )
            for location, found in _predict_part(model.slopes, part.side, fit, extremes_fit, records, owns):
                for whole, values in zip((dels, shared, extremes), found, strict=True):
                    whole[location][rows, part.side] = values
                vague[rows] |= np.isnan(found[0][:, 0, 0])
    for location, anchors in model.anchors.get(turbine, {}).items():
        classes = classes_of(columns["wind_speed.mean"], state_indices(states))
        days = starts_s // (RECORD_SECONDS * RECORDS_PER_DAY)
        for direction, anchor in anchors.items():
            side = DIRECTIONS.index(direction)
            found_dels, found_shared = dels[location][:, side], shared[location][:, side]
            found_dels[:], found_shared[:] = anchor.applied(found_dels, found_shared, classes, days)
    reasons = {
        "The record lacks statistics that the statistics model needs, or a sensor is constant.": unfed,
        "The record is too unlike any that the statistics model was trained on.": vague,
    }
    return StatisticsDels(dict(dels), dict(shared), dict(extremes), reasons, warnings)


def _predict_part(
    slopes: Sequence[float],
    side: int,
    fit: StatisticsFit,
    extremes_fit: ExtremesFit | None,
    records: _Records,
    owns: Sequence[_Own],
) -> Iterator[tuple[str, tuple[Floats, Floats, Floats]]]:
    """Each location's DELs, shared deviations and extremes."""
    found, governing = fit.predict(records.columns, records.states), _governing(slopes)
    if extremes_fit:
        middles = extremes_fit.middles(features(records.columns, rotor_inputs(fit.inputs), fit.floors))
        draws = normal_draws(records.starts_s, side)
    for own in owns:
        centre = found.centre[:, own.loads] + fit.offsets[own.row, own.loads] + np.log(own.factor)
        log_std = np.sqrt(found.std[:, own.loads] ** 2 + own.log_std**2 + records.doubt[:, None] ** 2)
        centre[log_std.max(axis=1) > _WIDEST_LOG_STD] = np.nan
        value = centre + np.clip(found.lift[:, own.loads], -log_std, log_std)
        logs = np.stack([value, centre - Z_90 * log_std, centre + Z_90 * log_std], axis=-1).astype(np.float32)
        averaging = fit.averaging_variance(found, records.states, own.row, own.loads.start + governing)
        extremes = np.full((len(centre), 2), np.nan)
        if extremes_fit:
            middle = middles[:, own.place] * extremes_fit.levers[own.row, own.place] * own.factor
            extremes = extremes_fit.draw(own.place, middle, value[:, : governing + 1], draws)
        yield own.location, (np.exp(logs), np.sqrt(np.maximum(log_std[:, governing] ** 2 - averaging, 0)), extremes)


def _governing(slopes: Sequence[float]) -> int:
    return int(np.abs(np.array(slopes) - DAMAGE_SLOPE).argmin())


def _usable(dels: Floats) -> Bools:
    return np.asarray((dels[..., 0] > 0).all(axis=-1))


def _fit_part(
    history: History,
    columns: Columns,
    slopes: Sequence[float],
    side: int,
    turbines: tuple[str, ...],
    locations: Sequence[str],
    input_sets: Sequence[Sequence[str]],
    on_step: Callable[[], None],
    on_scores: OnScores,
) -> Part | None:
    dels = np.concatenate([history.dels[location][:, side] for location in locations], axis=1).astype(float)
    extremes = np.stack([history.extremes[location][:, side] for location in locations], axis=1).astype(float)
    complete = _usable(dels) & np.isin(history.turbines, turbines)
    numbers = np.searchsorted(turbines, history.turbines) if turbines else np.zeros(0, int)
    fits: list[tuple[StatisticsFit, ExtremesFit | None]] = []
    for inputs in input_sets:
        rows = complete & _fed(columns, inputs)
        if len(set(history.starts_s[rows])) >= MIN_PERIODS and len(set(numbers[rows])) == len(turbines):
            chosen = {name: columns[name][rows] for name in inputs}
            facts = history.states[rows], numbers[rows], history.starts_s[rows], history.weights[rows]
            loads = Loads(chosen, dels[rows, :, 0], np.tile(slopes, len(locations)), *facts)
            ratios: list[Floats] = []
            fit = fit_statistics(loads, inputs, on_step, ratios.append)
            if not fits:
                on_scores(_scores(loads, turbines, locations, side, ratios[0][:, _governing(slopes) :: len(slopes)]))
            fits.append((fit, _fit_extremes(fit, loads, extremes[rows])))
    if not fits:
        return None
    log_std = np.log(dels[complete, :, 2] / np.maximum(dels[complete, :, 1], 1e-9)) / (2 * Z_90)
    by_turbine = np.array([np.median(log_std[numbers[complete] == number], axis=0) for number in range(len(turbines))])
    del_fits, extremes_fits = zip(*sorted(fits, key=lambda pair: pair[0].held_out_errors.mean()), strict=True)
    return Part(side, tuple(locations), turbines, del_fits, extremes_fits, by_turbine)


def _scores(
    loads: Loads, turbines: Sequence[str], locations: Sequence[str], side: int, ratios: Floats
) -> list[DelScore]:
    times = np.datetime_as_string(loads.starts_s.astype("M8[s]"), "m")
    return [
        DelScore(f"{turbines[turbine]} {time}", State(state), location, DIRECTIONS[side], round(float(ratio), 4))
        for turbine, time, state, row in zip(loads.turbines, times, loads.states, ratios, strict=True)
        for location, ratio in zip(locations, row, strict=True)
    ]


def _fit_extremes(fit: StatisticsFit, loads: Loads, extremes: Floats) -> ExtremesFit | None:
    rows = (np.ptp(extremes, axis=2) > 0).all(axis=1)
    if len(set(loads.starts_s[rows])) < MIN_PERIODS:
        return None
    points = features(loads.columns, rotor_inputs(fit.inputs), fit.floors)
    log_dels = np.log(loads.values).reshape(*extremes.shape[:2], -1)[..., : _governing(loads.slopes.tolist()) + 1]
    members = np.equal.outer(np.arange(len(fit.offsets)), loads.turbines[rows])
    return fit_extremes(points[rows], extremes[rows], log_dels[rows], members)


def _fed(columns: Columns, inputs: Sequence[str]) -> Bools:
    return np.logical_and.reduce([np.isfinite(columns[name]) for name in inputs])


def _assigned(fits: Sequence[StatisticsFit], columns: Columns, unfed: Bools) -> list[Ints]:
    """Each record goes to the first fit that it can feed. Those that feed none are marked in `unfed`."""
    waiting = np.ones(len(unfed), bool)
    assigned: list[Ints] = []
    for fit in fits:
        rows = waiting & _fed(columns, fit.inputs)
        waiting &= ~rows
        assigned.append(np.flatnonzero(rows))
    unfed |= waiting
    return assigned


def _own_terms(model: StatisticsModel, part: Part, turbine: str, borrowed: Borrowed | None) -> list[_Own]:
    terms, width = [], len(model.slopes)
    for index, location in enumerate(part.locations):
        loads, place = slice(index * width, (index + 1) * width), (part.side, location)
        if turbine in part.turbines:
            row, factor, log_std = part.turbines.index(turbine), 1.0, 0.0
        elif borrowed and borrowed.turbine in part.turbines and place in borrowed.factors:
            row, factor, log_std = (
                part.turbines.index(borrowed.turbine),
                borrowed.factors[place],
                borrowed.log_stds[place],
            )
        else:
            continue
        terms.append(_Own(location, index, loads, row, factor, np.hypot(part.target_log_std[row, loads], log_std)))
    return terms


def _range_flags(trained: TrainedRange, columns: Columns, states: np.ndarray) -> tuple[dict[Note, Bools], Floats]:
    """The flags, and the deviation that they add to each record's logarithm."""
    warnings, variance = {}, np.zeros(len(states))
    for name, values in summary_columns(columns).items():
        if name in trained.limits:
            log_std = excess_log_std(name, values, trained.limits[name])
            warnings[Note.of(Code.STATISTIC_OUT_OF_RANGE, what=label(name), **trained.shown_limits(name))] = log_std > 0
            variance += log_std**2
    for state in sorted(set(State) - set(trained.states) - {State.UNKNOWN}):
        warnings[Note.of(Code.UNTRAINED_STATE, state=state.value)] = unseen = states == state.value
        variance += unseen * UNSEEN_STATE_LOG_STD**2
    return warnings, np.sqrt(variance)
