"""Moments anywhere on a leader, by the Gaussian-process latent force model or by joint input-state estimation."""

from collections.abc import Mapping
from functools import partial

from models.estimation.gplfm import solve_gplfm
from models.estimation.joint_input_state import solve_joint_input_state
from models.estimation.record import estimate_record
from models.structure.description import Point
from store.farms import Farm, Turbine
from store.modes.tuning import TunedStructure, location_points, tuned_structure
from store.records.ten_minute import Content
from workers.loads.method import Estimator, SeriesMethod

SENSOR_CONTENTS = Content.ACCELERATIONS | Content.GAUGES

_SOLVERS = {"gplfm": solve_gplfm, "jis": solve_joint_input_state}
_RECORDS_PER_JOB = 12


def _prepare(name: str, farm: Farm, turbine: Turbine) -> SeriesMethod | None:
    if farm.file.estimator != name or not turbine.is_leader:
        return None
    tuned = tuned_structure(turbine)
    return SeriesMethod(
        tuned.stamp,
        SENSOR_CONTENTS,
        lambda: estimator_at(name, tuned, location_points(turbine)),
        records_per_job=_RECORDS_PER_JOB,
    )


prepare_gplfm = partial(_prepare, "gplfm")
prepare_jis = partial(_prepare, "jis")


def estimator_at(name: str, tuned: TunedStructure, points: Mapping[str, Point]) -> Estimator:
    return partial(estimate_record, _SOLVERS[name], tuned.structure, tuned.soil, points)
