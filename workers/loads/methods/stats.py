"""DELs from ten-minute statistics, by the statistics model of the turbine's family."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from models.arrays import Bools, Floats
from models.loads.statistics_inputs import VIBRATIONS
from models.loads.statistics_model import Borrowed, StatisticsModel, predict_statistics
from models.loads.transfer import Transfer
from models.notes import Code, Note
from models.signals.record import MIN_COVERAGE
from models.structure.description import DIRECTIONS
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.life.scour import load_growth
from store.loads.load_models import Version, read_model
from store.modes.periods import period_of
from store.records.ten_minute import RecordTable
from workers.loads.method import StatisticsLoads, StatisticsMethod
from workers.loads.training.candidates import statistics_columns
from workers.loads.training.due import serving_version
from workers.loads.training.structures import follower_of, responses_of, structure_key

_BORROWED_LOG_STD = 0.1  # for what else may differ at a site with no DELs of its own, such as its waves
_TOO_SHORT = f"The statistics cover less than {MIN_COVERAGE:.0%} of the record."


def prepare(farm: Farm, turbine: Turbine) -> StatisticsMethod:
    version = serving_version(farm, turbine, "stats")
    main = replace(turbine, on=None)
    changed = [structure_key(one) for one in (main, turbine)] if period_of(turbine) != period_of(main) else []
    return StatisticsMethod(
        key_of(version.version, *changed), partial(_estimator, farm, turbine, version), version.version
    )


def _estimator(farm: Farm, turbine: Turbine, version: Version) -> Callable[[RecordTable], StatisticsLoads]:
    lender = version.report.reference
    borrowing = turbine.name not in version.report.turbines and lender in farm.file.turbines
    borrowed = _borrowed(farm, replace(turbine, on=None), farm.turbine(lender)) if borrowing else None
    return partial(_estimate, read_model(StatisticsModel, version), turbine, borrowed)


def _period_factors(turbine: Turbine, location: str, with_vibration: Bools) -> Floats:
    """[record, direction]: from the main period's structure, which the model holds for, to this period's.

    Where the model sees the nacelle's vibration, it has the growth of that already, and only the moment that goes with
    a vibration changes.
    """
    main = replace(turbine, on=None)
    if (whole := load_growth(main, turbine, location)) is None:
        return np.ones((with_vibration.size, 2))
    before, after = responses_of(main), responses_of(turbine)
    growths = [Transfer.between(before[one], after[one]).places[location].growth for one in DIRECTIONS]
    return np.where(with_vibration[:, None], growths, whole)


def _borrowed(farm: Farm, turbine: Turbine, lender: Turbine) -> Borrowed:
    follower = follower_of(farm, turbine, lender.name, responses_of(lender))
    factors, log_stds = {}, {}
    for side, direction in enumerate(DIRECTIONS):
        for name in set(turbine.locations) - set(follower.reasons):
            place = follower.transfers[direction].places[name] if follower.transfers else None
            factors[side, name] = place.growth if place else 1.0
            doubts = (doubt.log_std for doubt in follower.doubts)
            change = place.change if place else 0.0
            log_stds[side, name] = math.hypot(_BORROWED_LOG_STD, change, follower.soil_log_std.get(name, 0.0), *doubts)
    return Borrowed(lender.name, factors, log_stds)


def _estimate(
    model: StatisticsModel, turbine: Turbine, borrowed: Borrowed | None, table: RecordTable
) -> StatisticsLoads:
    found = predict_statistics(model, statistics_columns(table), table.states, table.starts_s, turbine.name, borrowed)
    short = table.coverage < MIN_COVERAGE
    for dels in found.dels.values():
        dels[short] = np.nan
    if period_of(turbine) != period_of(replace(turbine, on=None)):
        learned = any(VIBRATIONS[0] in fit.inputs for part in model.parts for fit in part.fits)
        with_vibration = learned & (table.statistic(*VIBRATIONS[0].split(".")) > 0)
        # Where its own DELs anchor the model, they show the change.
        for location in (found.dels.keys() & turbine.locations.keys()) - model.anchors.get(turbine.name, {}).keys():
            factors = _period_factors(turbine, location, with_vibration)
            found.dels[location] *= factors[..., None, None]
            found.extremes[location] *= factors[..., None]
    if borrowed:
        how = "unchanged" if set(borrowed.factors.values()) == {1.0} else "scaled by its structure"
        note = Note.of(Code.BORROWED_DELS, turbine=turbine.name, lender=borrowed.turbine, how=how)
        found.warnings[note] = ~short
    reasons = found.reasons | {_TOO_SHORT: short}
    return StatisticsLoads(model.slopes, found.dels, found.shared_log_stds, found.extremes, reasons, found.warnings)
