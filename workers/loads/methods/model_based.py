"""Moments anywhere on a leader, by the Gaussian-process latent force model or by joint input-state estimation."""

from collections.abc import Mapping
from functools import partial

from models.estimation.gplfm import solve_gplfm
from models.estimation.joint_input_state import solve_joint_input_state
from models.estimation.record import estimate_record
from models.signals.moments import RecordLoads
from models.signals.record import RecordSignals
from models.structure.description import Point
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.loads.estimates import estimate_name, read_estimate, write_estimate
from store.modes.tuning import TunedStructure, location_points, tuned_structure
from store.records.ten_minute import Content, list_days
from workers.loads.method import Estimator, SeriesMethod

REVISION = 1  # of both estimators' stages, and of the estimates that they share
SENSOR_CONTENTS = Content.ACCELERATIONS | Content.GAUGES

_SOLVERS = {"gplfm": solve_gplfm, "jis": solve_joint_input_state}
_RECORDS_PER_JOB = 12
_MOST_SHARED_RECORDS = 144  # of a longer history, training takes so small a share that keeping them would not pay


def _prepare(name: str, farm: Farm, turbine: Turbine) -> SeriesMethod | None:
    if farm.file.estimator != name or not turbine.is_leader:
        return None
    tuned = tuned_structure(turbine)
    load = partial(_estimator, name, turbine, tuned)
    return SeriesMethod(tuned.stamp, SENSOR_CONTENTS, load, records_per_job=_RECORDS_PER_JOB)


def _estimator(name: str, turbine: Turbine, tuned: TunedStructure) -> Estimator:
    points = location_points(turbine)
    estimator = estimator_at(name, tuned, points)
    if (
        sum(day.fast_records for day in list_days(turbine.id) if day.contents & SENSOR_CONTENTS.value)
        > _MOST_SHARED_RECORDS
    ):
        return estimator
    return partial(_shared_estimate, estimator, key_of(name, REVISION, tuned.stamp, repr(points)))


def _shared_estimate(estimator: Estimator, key: str, signals: RecordSignals) -> RecordLoads:
    name = estimate_name(key, signals)
    if (loads := read_estimate(name)) is None:
        write_estimate(name, loads := estimator(signals))
    return loads


prepare_gplfm = partial(_prepare, "gplfm")
prepare_jis = partial(_prepare, "jis")


def estimator_at(name: str, tuned: TunedStructure, points: Mapping[str, Point]) -> Estimator:
    return partial(estimate_record, _SOLVERS[name], tuned.structure, tuned.soil, points)
