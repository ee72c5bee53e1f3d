"""From rival explanations to findings: correct what they agree on, and widen the intervals by what they do not."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from models.arrays import Bools, Floats
from models.checks.faults import Fault
from models.checks.findings import SOUND_CODE, Action, Doubt, Finding, composed
from models.checks.search import Explanation
from models.checks.sensor_map import SOUND, Maps
from models.signals.record import SensorKey

# What a sensor's map does to loads: the log of their size, and the angle in degrees by which they are turned.
Effect = Callable[[Maps, SensorKey], tuple[float, float]]

_SURE_OF_A_FAULT = 0.99
_SURE_OF_THE_CURE = 0.9
_REACH = 1.4  # deviations at which a rival is put, a little inside the interval's end
_SMALL = np.array([0.01, 1.0])  # a smaller effect is no doubt worth a wider interval
_LARGEST = np.array([1.0, 45.0])
TELLING_HZ = np.array([0.05, 0.12, 0.25, 0.5])  # where thrust, waves, the first mode and the blades load a tower


def own_effect(maps: Maps, sensor: SensorKey) -> tuple[float, float]:
    own = maps.get(sensor, SOUND)
    size = np.log(abs(own.gain) * np.abs(own.filters(TELLING_HZ)).mean())
    return float(size), own.rotation_deg + 180.0 * (own.gain < 0)


def findings_of(
    explanations: Sequence[Explanation],
    groups: Sequence[Sequence[SensorKey]],
    effect: Effect = own_effect,
    sure: float = _SURE_OF_A_FAULT,
    rarest: float = 0.1,
) -> list[Finding]:
    """One for each fault of the best explanation, and one for the sound rest of each group of sensors.

    A fault that names no sensor of the groups is a rival cause, such as a wrong mass, and gives no finding itself.
    `sure` is the probability at which a fault is named. Rivals that are together rarer than `rarest` widen nothing.
    """
    sensors = [sensor for group in groups for sensor in group]
    likely = [one for one in explanations if one.probability > 1e-3]
    best, chances = likely[0], np.array([one.probability for one in likely])
    parts = {fault: (fault.sensors, fault.maps(size)) for fault, size in zip(best.faults, best.sizes, strict=True)}

    def effects(maps: Maps) -> Floats:
        return np.array([effect(maps, sensor) for sensor in sensors])

    rivals, chosen = np.array([effects(one.maps) for one in likely]), effects(best.maps)
    blur = np.zeros_like(chosen)
    findings, applied = [], []
    for fault, size, std in zip(best.faults, best.sizes, best.stds, strict=True):
        others = [part for other, part in parts.items() if other is not fault]
        blur += _apart(effects(composed([*others, (fault.sensors, fault.maps(size + std))])), chosen) ** 2
        without = effects(composed(others))
        if not set(fault.sensors) & set(sensors) or not _is_needed(fault, likely, sure):
            continue
        moved = _apart(without, chosen)
        touched = moved > 1e-9
        agree = [_agrees(rival, chosen, without, touched) for rival in rivals]
        action = Action.CORRECTED if chances @ agree >= min(_SURE_OF_THE_CURE, sure) else Action.WIDENED
        applied += [parts[fault]] * (action == Action.CORRECTED)
        values: dict[str, float | str] = {"chance": round(float(chances @ agree), 2)}
        if fault.term:
            values |= {"value": fault.value(float(size)), "std": float(std)}
        if action == Action.WIDENED and (rival := _chief_rival(likely, agree)):
            values |= {"rival_code": rival.code, "rival": ", ".join(sensor.column for sensor in rival.sensors)}
        ignored = _doubt(moved.max(axis=0, keepdims=True))
        findings.append(Finding(fault.code, fault.sensors, action, parts[fault][1], values, uncorrected_doubt=ignored))
    errors = _apart(np.array([effects(one.fitted) for one in likely]), effects(composed(applied)))
    far = np.quantile(errors, 1 - rarest, axis=0, weights=chances, method="inverted_cdf")
    left = np.sqrt((far / _REACH) ** 2 + blur)

    def of(some: Sequence[SensorKey], table: Floats) -> Doubt:
        return _doubt(table[[sensors.index(sensor) for sensor in some if sensor in sensors]])

    findings = [
        replace(one, doubt=of(one.sensors, left))
        if one.action == Action.CORRECTED
        else replace(one, doubt=of(one.sensors, np.sqrt(blur)), uncorrected_doubt=of(one.sensors, left))
        for one in findings
    ]
    named = {sensor for finding in findings for sensor in finding.sensors}
    rests = [tuple(sensor for sensor in group if sensor not in named) for group in groups]
    return findings + [Finding(SOUND_CODE, rest, Action.PASSED, doubt=of(rest, left)) for rest in rests if rest]


def _is_needed(fault: Fault, likely: Sequence[Explanation], sure: float) -> bool:
    """Whether something is surely wrong: it is not, if the best explanation does nearly as well without this fault."""
    rest = set(likely[0].faults) - {fault}
    without = sum(one.probability for one in likely if set(one.faults) <= rest)
    others = sum(one.probability for one in likely if set(one.faults) > rest)
    return bool(others >= sure * (others + without))


def _agrees(rival: Floats, chosen: Floats, without: Floats, touched: Bools) -> bool:
    """Whether a rival is nearer to the best explanation with this fault than without it, where the fault acts."""
    near, far = (np.linalg.norm((_apart(rival, other) / _SMALL)[touched]) for other in (chosen, without))
    return bool(near <= far)


def _chief_rival(likely: Sequence[Explanation], agree: Sequence[bool]) -> Fault | None:
    against = (one for one, agrees in zip(likely, agree, strict=True) if not agrees)
    return next((fault for one in against for fault in one.faults if fault not in likely[0].faults), None)


def _apart(first: Floats, second: Floats) -> Floats:
    between = first - second
    between[..., 1] = (between[..., 1] + 180) % 360 - 180
    return np.abs(between)


def _doubt(rows: Floats) -> Doubt:
    """The root mean square of some sensors' rows, to two figures."""
    sizes = np.minimum(np.sqrt((rows**2).mean(axis=0)), _LARGEST)
    return Doubt(*(float(f"{size:.2g}") for size in np.where(sizes < _SMALL, 0.0, sizes)))
