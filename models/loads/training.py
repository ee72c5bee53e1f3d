"""Training a load model, validated on whole records that each fit has not seen."""

import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from models.arrays import Floats
from models.errors import NotComputableError
from models.loads.calibration import Calibration, difficulty
from models.loads.examples import Example, LeaderRecord
from models.loads.inputs import ACCELERATION, OPERATION, InputSet, faults, label, prepare, usable_inputs
from models.loads.lagged_model import fit_lagged
from models.loads.metrics import Score, metrics_of, score
from models.loads.model import DirectionFit, Fit, LoadModel, LocationFit
from models.loads.noise_floor import noise_floors
from models.loads.paper_model import fit_paper
from models.loads.ranges import TrainedRange, summarise
from models.loads.residual import fit_residual, roughened
from models.loads.spectra import SAMPLES
from models.loads.transfer import StructureResponse
from models.signals.record import MIN_COVERAGE
from models.structure.description import DIRECTIONS, Direction

Variant = Literal["default", "paper"]
Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
MIN_RECORDS = 6  # fewer cannot both train a model and show how wrong it is
MAX_FITS = 6
_FOLDS = 10


@dataclass(frozen=True)
class Trained:
    model: LoadModel
    scores: tuple[tuple[Score, ...], ...]  # for each of the model's fits, on held-out records


def train(
    records: Sequence[LeaderRecord],
    wanted: Iterable[InputSet] = (),
    variant: Variant = "default",
    reference: Mapping[Direction, StructureResponse] | None = None,
    on_progress: Callable[[float], None] = lambda _: None,
    map_: Map = map,
) -> Trained:
    """One fit for the leaders' own SCADA, and one for each poorer kind in `wanted`, most needed first.

    `map_` may fit the two directions side by side.
    """
    require_records(len(records), "with both SCADA and a moment")
    usable = [usable_inputs(record.scada) for record in records]
    best, notes = _leaders_inputs(records, usable)
    kinds = list(dict.fromkeys([best, *(best.shared_with(kind) for kind in wanted)]))[:MAX_FITS]
    fitted = []
    for number, inputs in enumerate(kinds):
        fitting = [record for record, offered in zip(records, usable, strict=True) if inputs.within(offered)]
        try:
            fitted.append(_fit(fitting, inputs, variant, best.rate_hz, _ticker(on_progress, number, len(kinds)), map_))
        except NotComputableError as reason:
            if inputs == best:
                raise
            notes.append(f"There is no fit for {inputs.describe()}. {reason}")
    # The richest fit stays first; among the rest, a record gets the most exact that it can feed.
    fitted[1:] = sorted(fitted[1:], key=lambda pair: metrics_of(pair[1]).del_error)
    tilts = [record.scada.tilt_hz for record in records if record.scada.tilt_hz is not None]
    tilt_hz = statistics.mode(tilts) if tilts else None
    model = LoadModel(tuple(fit for fit, _ in fitted), dict(reference or {}), tuple(notes), tilt_hz)
    return Trained(model, tuple(scores for _, scores in fitted))


def require_records(count: int, kind: str) -> None:
    if count < MIN_RECORDS:
        raise NotComputableError(
            f"Too little training data: the leaders have {count} ten-minute records {kind}, and a load model needs "
            f"{MIN_RECORDS}. Import more of their data, or choose a longer period."
        )


def _leaders_inputs(records: Sequence[LeaderRecord], usable: Sequence[InputSet]) -> tuple[InputSet, list[str]]:
    """The richest SCADA that most records offer, and a note on each channel left out."""
    enough = max(MIN_RECORDS, len(records) // 2)
    counts = Counter(name for inputs in usable for name in inputs.channels)
    notes = {name: fault for record in records for name, fault in faults(record.scada).items() if counts[name] < enough}
    for name in set(counts) & set(OPERATION):
        logged = [
            record.scada.channels[name]
            for record in records
            if name not in faults(record.scada) and name in record.scada.channels
        ]
        if min(map(np.nanmin, logged)) == max(map(np.nanmax, logged)):
            notes[name] = f"{label(name)} is constant"
    rate_hz = sorted((inputs.rate_hz for inputs in usable), reverse=True)[enough - 1]
    best = InputSet.of(rate_hz, (name for name, count in counts.items() if count >= enough and name not in notes))
    return best, [f"In the training records {notes[name]}, so it is not an input." for name in sorted(notes)]


def _fit(
    records: Sequence[LeaderRecord],
    inputs: InputSet,
    variant: Variant,
    leader_rate_hz: float,
    on_step: Callable[[], None],
    map_: Map,
) -> tuple[Fit, tuple[Score, ...]]:
    if not set(inputs.channels) & set(OPERATION):
        raise NotComputableError(
            "A load model needs at least one of wind speed, power, rotor speed and pitch, and each is missing or "
            "constant. Check those channels in the SCADA layout."
        )
    prepared = [(record, prepare(record.scada, record.means, inputs)) for record in records]
    prepared = [(record, scada) for record, scada in prepared if scada.known.mean() >= MIN_COVERAGE]
    require_records(len(prepared), f"of {inputs.describe()}")
    # Dealt out in order of state and wind, each fold leaves the rest a fair sample.
    prepared.sort(key=lambda pair: (pair[0].state, pair[1].means.get("wind_speed", 0.0), pair[0].key))

    def fit_along(direction: Direction) -> tuple[DirectionFit, list[Score]] | None:
        examples = [
            Example(one.key, one.state, 0, scada, one.targets.get(direction, {}), one.transfers.get(direction))
            for one, scada in prepared
        ]
        examples, locations = _learnable(examples)
        return _fit_direction(examples, direction, locations, variant, on_step) if locations else None

    directions, scores = {}, []
    for direction, found in zip(DIRECTIONS, map_(fit_along, DIRECTIONS), strict=True):
        if found:
            directions[direction] = found[0]
            scores += found[1]
    if not directions:
        counts = Counter(name for record, _ in prepared for name in record.targets.get("fa", {}))
        require_records(min(max(counts.values(), default=0), MIN_RECORDS - 1), "with a moment at any one location")
    summaries = [summarise(one.scada, one.means, usable_inputs(one.scada).channels) for one, _ in prepared]
    columns = {name: np.array([summary[name] for summary in summaries]) for name in summaries[0]}
    trained_range = TrainedRange.of(columns, [record.state for record, _ in prepared])
    floors = [noise_floors(scada, inputs.rate_hz) for _, scada in prepared]
    highest = {name: max(floor[name] for floor in floors) for name in floors[0]}
    return Fit(inputs, directions, trained_range, leader_rate_hz, highest), tuple(scores)


def _ticker(on_progress: Callable[[float], None], number: int, fits: int) -> Callable[[], None]:
    """Progress through one of the fits, whose number of steps is not known beforehand."""
    steps = iter(range(1, 10**9))
    return lambda: on_progress((number + 1 - 0.985 ** next(steps)) / fits)


def _learnable(examples: Sequence[Example]) -> tuple[list[Example], list[str]]:
    """The examples dealt into folds, and the locations with enough of them.

    The anchor comes first: measured if any location is, then with the most records, then the most certain.
    """
    examples = [one for one in examples if len(one.rows(1)) > SAMPLES // 2]
    counts = Counter(name for example in examples for name in example.targets)
    locations = [name for name, count in counts.items() if count >= MIN_RECORDS]

    def trust(name: str) -> tuple[bool, int, float]:
        targets = [example.targets[name] for example in examples if name in example.targets]
        doubt = float(np.mean([target.del_log_std for target in targets]))
        return sum(target.measured for target in targets) >= MIN_RECORDS, counts[name], -doubt

    kept = [(one, {name: one.targets[name] for name in locations if name in one.targets}) for one in examples]
    kept = [(example, targets) for example, targets in kept if targets]
    folded = [replace(one, fold=index % _FOLDS, targets=targets) for index, (one, targets) in enumerate(kept)]
    return folded, sorted(locations, key=trust, reverse=True)


def _fit_direction(
    examples: Sequence[Example],
    direction: Direction,
    locations: Sequence[str],
    variant: Variant,
    on_step: Callable[[], None],
) -> tuple[DirectionFit, list[Score]]:
    estimator, estimates = (fit_paper if variant == "paper" else fit_lagged)(examples, direction, locations, on_step)
    held_out = [(example, found) for example, found in zip(examples, estimates, strict=True) if found is not None]
    acceleration = ACCELERATION[direction]
    moments = [found.carried(locations, one.transfer, one.scada.spectra.get(acceleration)) for one, found in held_out]
    places, scores = [], []
    anchor_del = np.mean([one.targets[locations[0]].del_nm for one in examples if locations[0] in one.targets])
    for location in locations:
        pairs = [
            (example, own[location])
            for (example, _), own in zip(held_out, moments, strict=True)
            if location in example.targets
        ]
        require_records(len(pairs), f"that can be held out at {location}")
        means = [np.where(example.scada.known, moment, np.nan) for example, moment in pairs]
        place, found = _fit_place([example for example, _ in pairs], means, location, direction, float(anchor_del))
        places.append(place)
        scores += found
        on_step()
    shares = [
        np.sqrt(estimate.latent_variance.mean()) / places[0].residual.deviation(example.scada, example.state)
        for example, estimate in held_out
    ]
    return DirectionFit(estimator, tuple(locations), tuple(places), float(np.median(shares))), scores


def _fit_place(
    examples: Sequence[Example], means: Sequence[Floats], location: str, direction: Direction, anchor_del: float
) -> tuple[LocationFit, list[Score]]:
    targets = [example.targets[location] for example in examples]
    residual, deviations = fit_residual(
        examples, means, [one.values - mean for one, mean in zip(targets, means, strict=True)]
    )
    rows = list(zip(examples, means, deviations, strict=True))
    dels = np.array([roughened(mean, deviation * residual.draw(one.state))[1] for one, mean, deviation in rows])
    difficulties = np.array([difficulty(deviation, float(np.nanstd(mean))) for _, mean, deviation in rows])
    true_dels = np.array([target.del_nm for target in targets])
    calibration = Calibration.of(np.log(true_dels / dels), difficulties, [example.state for example in examples])
    place = LocationFit(
        residual,
        calibration,
        gain=float(true_dels.mean() / anchor_del),
        target_std=float(np.mean([target.std / target.del_nm for target in targets])),
        target_del_log_std=float(np.mean([target.del_log_std for target in targets])),
    )
    dels *= [calibration.factor(one) for one in difficulties]
    scores = [
        score(example.key, example.state, location, direction, target, mean, float(found))
        for example, target, mean, found in zip(examples, targets, means, dels, strict=True)
    ]
    return place, scores
