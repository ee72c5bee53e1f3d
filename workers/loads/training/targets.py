"""A leader's moments as training targets: measured where there are gauges, and estimated everywhere else."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain

from models.errors import NotComputableError
from models.loads.examples import LeaderRecord, Target
from models.loads.transfer import Transfer
from models.signals.record import RecordSignals
from models.structure.description import DIRECTIONS, Direction
from store.farms import Farm, Turbine
from store.records.assembly.signals import read_signals
from store.records.ten_minute import Record
from workers.loads.counting import estimate_or_explain
from workers.loads.method import Estimator, Prepare, SeriesMethod
from workers.loads.methods import measured, model_based
from workers.records.follower_checks import teaching_of

_SOURCES: dict[str, Prepare] = {
    "measured": measured.prepare,
    "gplfm": model_based.prepare_gplfm,
    "jis": model_based.prepare_jis,
}


def target_methods(farm: Farm, leader: Turbine) -> dict[str, SeriesMethod]:
    methods = {}
    for name, prepare in _SOURCES.items():
        try:
            method = prepare(farm, leader)
        except NotComputableError:  # shown with that method's own results
            continue
        if isinstance(method, SeriesMethod):
            methods[name] = method
    return methods


def leader_records(
    farm: Farm, leader: Turbine, records: Sequence[Record], transfers: Mapping[Direction, Transfer], wanted: set[str]
) -> Iterator[LeaderRecord]:
    """One for each record, with no targets where none of the `wanted` locations has a moment.

    The newest comes first. The leader's own loads are estimated meanwhile from the oldest, so the two share the work.
    """
    estimators = {name: method.load() for name, method in target_methods(farm, leader).items()}
    lesson = teaching_of(farm, leader).lesson
    newest_first = sorted(records, key=lambda record: -record.start_s)
    for record, signals in chain.from_iterable(read_signals(farm, leader, [one]) for one in newest_first):
        if signals.scada:
            scada = replace(signals.scada, tilt_hz=lesson.tilt_hz if lesson else None)
            targets = _targets(estimators, signals, leader, wanted)
            yield LeaderRecord(leader.name, record.start_s, signals.state, scada, signals.means, targets, transfers)


def _targets(
    estimators: Mapping[str, Estimator], signals: RecordSignals, leader: Turbine, wanted: set[str]
) -> dict[Direction, dict[str, Target]]:
    targets: dict[Direction, dict[str, Target]] = {direction: {} for direction in DIRECTIONS}
    for name, estimator in estimators.items():
        if all(wanted <= set(found) for found in targets.values()):
            break
        for location, estimate in estimate_or_explain(estimator, signals, leader).moments.items():
            if location not in wanted or not estimate.has_mean:  # thrust cannot be learned without its mean
                continue
            for direction, series in zip(DIRECTIONS, (estimate.fore_aft, estimate.side_side), strict=True):
                if series and location not in targets[direction] and (target := Target.of(series, name == "measured")):
                    targets[direction][location] = target
    return targets
