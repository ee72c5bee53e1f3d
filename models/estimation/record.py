"""What the two estimators share: from a record's sensors to its moments, loads and warnings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import ndimage

from models.arrays import Bools, Floats
from models.errors import NotComputableError
from models.estimation.channels import RATE_HZ, Group, grouped, record_channels
from models.estimation.setting import Fitted, fit_to_record
from models.estimation.uncertainty import gauge_excess, model_spread, sensor_disagreements
from models.intervals import Z_90
from models.notes import Code, Note
from models.signals.moments import MomentEstimate, MomentSeries, RecordLoads
from models.signals.record import RecordSignals, State
from models.structure.description import DIRECTION_NAMES, DIRECTIONS, Direction, MemberPoint, Point, Structure
from models.structure.plane import LOADS, TOP_FORCE, TOP_MOMENT
from models.structure.tuning import SoilFactor

_LOAD_SERIES = ("top_force_{}_n", "top_moment_{}_nm", "wave_force_{}_n")
_BLIND_S = 2.0  # with no sensor at all for longer than this, the phase of the motion is lost
_NOTED_DISAGREEMENT, _CONTRADICTION = 0.2, 0.5  # between a sensor and what the others predict for it
_GROSS_EXCESS = 4.0
_NOTED_SCALE = 0.2
# A steady load's top moment over its top force, as a share of the hub's height. Side-side it is mostly torque.
_STEADY_LEVERS = {"fa": 0.04, "ss": 2.0}
_STEADY_GAUGE_ERROR = 0.02


@dataclass(frozen=True)
class Solution:
    """An estimator's answer for one group, about a mean of zero. Series are (steps, wanted moments)."""

    mean: Floats
    std: Floats
    counted: Floats
    scatter: Floats  # the deviation of each log DEL that is the estimator's own
    loads: Mapping[int, Floats]  # by the plant's load
    warnings: tuple[Note, ...] = ()


Solver = Callable[[Fitted, Floats], Solution]


def estimate_record(
    solver: Solver, structure: Structure, soil: SoilFactor, points: Mapping[str, Point], signals: RecordSignals
) -> RecordLoads:
    reasons = {name: reason for name, point in points.items() if (reason := _off_structure(structure, point))}
    served = {name: point for name, point in points.items() if name not in reasons}
    if not served:
        return RecordLoads({}, reasons)
    channels, warnings = record_channels(signals, structure)
    series: dict[Direction, list[MomentSeries]] = {}
    extras: dict[str, Floats] = {}
    refusals, has_mean = [], True
    fit = partial(
        fit_to_record, structure, soil, points=list(served.values()), producing=signals.state == State.PRODUCING
    )
    for offered in grouped(channels):
        try:
            group, fitted = _without_contradictions(offered, fit, warnings)
            solution = solver(fitted, group.values)
        except NotComputableError as refusal:
            refusals.append(Note.other(str(refusal)))
            continue
        warnings += _finish_group(group, fitted, solution, series, extras)
        has_mean &= group.has_mean
    warnings += refusals or [
        Note.of(Code.DIRECTION_UNSEEN, direction=DIRECTION_NAMES[direction])
        for direction in DIRECTIONS
        if direction not in series
    ]
    if not series:
        raise NotComputableError(" ".join(note.text for note in dict.fromkeys(warnings)))
    if structure.has_soil and not soil.tuned:
        warnings.append(Note(Code.DESIGN_SOIL))
    if soil.rivals:
        warnings.append(Note(Code.RIVAL_STRUCTURES))
    moments = {}
    for index, (name, point) in enumerate(served.items()):
        fore_aft, side_side = (series[direction][index] if direction in series else None for direction in DIRECTIONS)
        notes = (*dict.fromkeys(warnings), *([Note(Code.PLANAR_JACKET)] if isinstance(point, MemberPoint) else []))
        moments[name] = MomentEstimate(RATE_HZ, fore_aft, side_side, notes, has_mean)
    return RecordLoads(moments, reasons, extras)


def _without_contradictions(group: Group, fit: Callable[[Group], Fitted], warnings: list[Note]) -> tuple[Group, Fitted]:
    """Leaves out an accelerometer that the rest outvote. Refuses where it is unclear who is wrong."""
    while True:
        fitted = fit(group)
        if not 1 / _GROSS_EXCESS < gauge_excess(fitted) < _GROSS_EXCESS:
            raise NotComputableError(
                "The gauges and the accelerometers contradict each other several times over. "
                "Check their units in the farm file."
            )
        misfit = np.nan_to_num(np.abs(sensor_disagreements(fitted)))
        if misfit.max() < _CONTRADICTION:
            return group, fitted
        suspect = group.channels[misfit.argmax()]
        others = tuple(channel for channel in group.channels if channel is not suspect)
        fault = f"The other sensors contradict {suspect.probe.name}"
        if (
            suspect.probe.is_moment
            or len(others) < 2
            or not any(set(group.seen) <= set(g.seen) for g in grouped(others))
        ):
            raise NotComputableError(f"{fault}. Check the sensors' units, headings and elevations in the farm file.")
        warnings.append(Note.of(Code.SENSOR_LEFT_OUT, sensor=suspect.probe.name))
        group = replace(group, channels=others)


def _finish_group(
    group: Group,
    fitted: Fitted,
    solution: Solution,
    series: dict[Direction, list[MomentSeries]],
    extras: dict[str, Floats],
) -> list[Note]:
    """Adds the group's directions to `series` and `extras`, and returns its warnings."""
    disagreements = sensor_disagreements(fitted)
    scale_error = max(channel.relative_error for channel in group.channels)
    spread = model_spread(fitted, disagreements).widened(Z_90 * np.hypot(solution.scatter, scale_error))
    overhang, at_rest = fitted.setting.structure.overhang, fitted.setting.plant.static()[len(group.channels) :]
    steady_loads, further = (_steady_loads(group, fitted, overhang.upwind_m + more) for more in (0, overhang.std_m))
    steady_moments = at_rest @ steady_loads
    unknown = np.where(_blind(group), np.nan, 0.0)
    count = len(fitted.setting.points)
    # The estimator trusts its model. The model's error scales the whole series.
    std = np.hypot(solution.std, (spread.below + spread.above) / (2 * Z_90) * solution.mean.std(axis=0))
    std = np.hypot(std, at_rest @ (further - steady_loads))
    for direction in group.seen:
        order = group.directions.index(direction)
        series[direction] = [
            MomentSeries(
                solution.mean[:, column] + steady_moments[column] + unknown,
                std[:, column] + unknown,
                solution.counted[:, column] + steady_moments[column] + unknown,
                float(np.exp(-spread.below[column])),
                float(np.exp(spread.above[column])),
            )
            for column in range(order * count, (order + 1) * count)
        ]
        for load, name in enumerate(_LOAD_SERIES, start=order * len(LOADS)):
            if load in solution.loads:
                extras[name.format(direction)] = solution.loads[load] + steady_loads[load] + unknown
    warnings = list(solution.warnings)
    if not group.has_mean:
        warnings.append(Note(Code.NO_MEAN))
    if np.abs(fitted.setting.log_scales).max() > _NOTED_SCALE:
        warnings.append(Note(Code.RESCALED))
    misfit = np.nan_to_num(np.abs(disagreements))
    if misfit.max() > _NOTED_DISAGREEMENT:
        warnings.append(
            Note.of(Code.SENSOR_DISAGREES, sensor=group.probes[misfit.argmax()].name, share=_NOTED_DISAGREEMENT)
        )
    return warnings


def _steady_loads(group: Group, fitted: Fitted, overhang_m: float) -> Floats:
    """The top force and moment that best explain the rings' means, the moment of the overhanging weight included."""
    height = fitted.setting.structure.dry_height_m
    sizes = np.zeros((len(group.directions), len(LOADS)))
    sizes[:, TOP_FORCE] = 1
    sizes[:, TOP_MOMENT] = [height * _STEADY_LEVERS[d if fitted.setting.producing else "fa"] for d in group.directions]
    rows = [row for row, channel in enumerate(group.channels) if channel.mean is not None]
    static, weight = fitted.setting.plant.static()[rows], np.zeros_like(sizes)
    if rows and "fa" in group.directions:
        weight[0, TOP_MOMENT] = -fitted.setting.structure.top_weight_n * overhang_m
    response = static * sizes.ravel()
    covariance = response @ response.T
    covariance += np.diag(_STEADY_GAUGE_ERROR**2 * np.diag(covariance))
    means = np.array([group.channels[row].mean for row in rows], dtype=float) - static @ weight.ravel()
    return weight.ravel() + sizes.ravel() * (response.T @ np.linalg.solve(covariance, means))


def _blind(group: Group) -> Bools:
    nothing = np.isnan(group.values).all(axis=1)
    return ndimage.binary_opening(nothing, np.ones(round(_BLIND_S * RATE_HZ), dtype=bool))


def _off_structure(structure: Structure, point: Point) -> str | None:
    if isinstance(point, MemberPoint) or structure.holds_sensor(point, is_gauge=True):
        return None
    return structure.off_axis_text("The location", point)
