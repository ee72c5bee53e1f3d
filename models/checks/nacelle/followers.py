"""A follower's nacelle accelerometer, held to what its leader taught."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from models.arrays import Complexes, Floats
from models.checks import faults as kinds
from models.checks.faults import Fault
from models.checks.findings import Action, Doubt, Finding
from models.checks.nacelle.comparison import Calibration, Comparison, compare, pair_response, with_shared_bias
from models.checks.nacelle.excerpts import OCTAVES_HZ, Excerpt
from models.checks.nacelle.figures import figures_of
from models.checks.nacelle.lessons import WORST_MISFIT, Lesson, as_real
from models.checks.nacelle.references import flexibility_of
from models.checks.nacelle.seeds import OTHER_GRAVITY, explain_thoroughly, mean_square
from models.checks.periods import findings_by_period
from models.checks.search import Explanation
from models.checks.sensor_map import SOUND, Maps, SensorMap
from models.checks.verdicts import findings_of, own_effect
from models.signals.record import SensorKey
from models.structure.description import Structure

Pair = tuple[SensorKey, SensorKey]  # the fore-aft and the side-side channel

_BETWEEN_TURBINES = np.array(Calibration(0.015, 0.08, 0.03, 0.03, 0.4, 0.4, 0.015, 0.03))  # deviations
_SCALE_WITHOUT_GEOMETRY = 0.06
_TREBLE_HZ = np.sqrt(OCTAVES_HZ[1:] * OCTAVES_HZ[:-1])
_TREBLE_STD = 0.7  # turbulence, harmonics and the sensor's noise all move it; only a filter moves it far
_UNFILTERED = SensorKey("", "unfiltered")  # like OTHER_GRAVITY: the leader's filter is absent here
# What is allowed for where nothing is measured. The intervals narrow from here as evidence arrives.
_UNCHECKED = Doubt(0.1, 5.0)
_CHECKED_WITHIN = 0.06  # one deviation of the gain's logarithm
_HOPELESS = Doubt(1.0, 45.0)
_WORTH_USING = 0.3  # with more doubt than this, a load model does better without the sensor
_LOST_BELOW_CORNER = 0.08  # of a DEL, for a high-pass corner at the first frequency; no inverse brings all back
_LOST_WITH_ALIASING = 0.3  # the same in slow SCADA, where the inverse also lifts what has folded down
_LOST_BY_DELAY = 0.2  # of a DEL, for a delay of one period of the first mode
_SURE = 0.8  # with the chances below, that takes an error of gain of over three deviations
_WORTH_ADJUSTING = 0.02
_SIGNIFICANT_STEP = 4.0  # deviations; few terms are tried, and a cut stands only with a fault on one side
_STEP = 1e-4


def check_follower(
    excerpts: Sequence[Excerpt], structure: Structure | None, lesson: Lesson | None, pair: Pair
) -> list[Finding]:
    """`excerpts` are uncorrected and in time order. Those of the pair that the turbine lacks get no finding."""
    if not excerpts:
        return [
            Finding("too_few_records", tuple(key for key in pair if key.layout), Action.UNCHECKED, doubt=_UNCHECKED)
        ]
    present = np.array([one.present for one in excerpts])
    defects = np.array([[one.unsigned, one.featureless & ~one.unsigned] for one in excerpts])  # [record, kind, channel]
    usable_only = [replace(one, readings=one.readings * ~one.unsigned[:, None]) for one in excerpts]

    def examine(records: slice) -> tuple[list[Finding], Floats]:
        logged = present[records].sum(axis=0)
        mostly = 2 * defects[records].sum(axis=0) > logged
        findings = [
            Finding(code, tuple(compress(pair, which)), Action.LEFT_OUT, uncorrected_doubt=_HOPELESS)
            for code, which in zip(("unsigned", "no_vibration"), mostly, strict=True)
            if which.any()
        ]
        usable = tuple(compress(pair, (logged > 0) & ~mostly.any(axis=0)))
        steps = 10.0 * defects[records].any(axis=1)
        steps = np.array([steps, np.ones_like(steps)])
        # Each period has its own flexibility, or a structure that softens would pass for a sensor that reads high.
        if usable and lesson and (flexibility := flexibility_of(structure, usable_only[records])):
            comparison = compare(usable_only[records], flexibility, lesson.law)
            found, scores = _Examination(comparison, lesson, pair).findings(usable)
            return findings + found, np.concatenate([steps, scores], axis=2)
        if usable:
            reason = "too_slow" if lesson else "no_leader"
            findings.append(Finding(reason, usable, Action.UNCHECKED, doubt=_UNCHECKED))
        return findings, steps

    return findings_by_period(examine, [one.start_s for one in excerpts], significant=_SIGNIFICANT_STEP)


@dataclass(frozen=True)
class _Examination:
    comparison: Comparison
    lesson: Lesson
    pair: Pair

    def findings(self, usable: tuple[SensorKey, ...]) -> tuple[list[Finding], Floats]:
        """With each record's pull on the gains, the angle and the delay, in which a change of sensor shows."""
        explanations = explain_thoroughly(self.misfits, self.faults(usable), len(self.spreads))
        best = explanations[0]
        found = findings_of(explanations, [usable], self.effect, _SURE)
        doubt, resolution = self.remaining_doubt(best)
        misfit = mean_square(self.misfits(best.maps, best.unknowns))
        if misfit > WORST_MISFIT or (any(one.is_fault for one in found) and doubt.log_std > _WORTH_USING):
            return [Finding("unexplained", usable, Action.LEFT_OUT, uncorrected_doubt=_HOPELESS)], self.pulls(best)
        if resolution > _CHECKED_WITHIN and not any(one.is_fault for one in found):
            reason = "too_few_records" if self.comparison.roll.any() else "no_rotor_speed"
            found = [Finding(reason, usable, Action.UNCHECKED, doubt=doubt)]
        found = _with_likely_gain(found, explanations, usable)
        facts = {"resolution": round(resolution, 3)}
        if self.lesson.sees_gravity is not None:
            facts["tilt_hz"] = self.sees_gravity(best.maps) * round(self.comparison.flexibility.tilt_hz, 3)
        maps = [best.maps.get(key, SOUND) for key in self.pair]
        figures = figures_of(self.comparison, maps, self.arguments(best.maps, best.unknowns), self.lesson.has_roll)
        found = [_at_least(replace(one, values={**one.values, **facts}, evidence=figures), doubt) for one in found]
        return found, self.pulls(best)

    def effect(self, maps: Maps, sensor: SensorKey) -> tuple[float, float]:
        """As `own_effect`, except that a load model minds a delay: it sets the sway against the thrust."""
        size, angle_deg = own_effect(maps, sensor)
        turns = maps.get(sensor, SOUND).delay_s * self.comparison.flexibility.first_hz
        return size + _LOST_BY_DELAY * turns, angle_deg

    def remaining_doubt(self, best: Explanation) -> tuple[Doubt, float]:
        """What a further error of gain and of angle may be, and the deviation to which the gain is measured.

        An error too small to be named is still there, so the interval reaches to the one that was measured. Where
        none was found, part of the measurement's own deviation is spared, since most sensors are sound.
        """
        priors = np.array([_UNCHECKED.log_std, _UNCHECKED.angle_deg])
        fitted = np.array([any(fault.term == term for fault in best.faults) for term in ("gain", "rotation_deg")])
        if fitted[0]:
            priors[0] = _HOPELESS.log_std

        def left(x: Floats) -> Floats:
            gain, angle_deg = priors * x[:2]
            maps = _with(best.maps, self.pair, SensorMap(np.exp(gain), angle_deg))
            return np.concatenate([self.misfits(maps, x[2:]), x])

        x = np.append(np.zeros(2), best.unknowns)
        here = left(x)
        slopes = np.array([left(x + step) - here for step in _STEP * np.eye(len(x))]) / _STEP
        covariance = np.linalg.inv(slopes @ slopes.T)
        errors, stds = priors * (covariance @ slopes @ here)[:2], priors * np.sqrt(np.diag(covariance)[:2])
        kept = np.where(fitted, 1.0, 0.3 + 0.7 * (stds / priors) ** 2)
        size, angle_deg = np.sqrt(errors**2 / 2 + kept * stds**2)
        lost = _LOST_BELOW_CORNER if np.isfinite(self.comparison.treble).any() else _LOST_WITH_ALIASING
        corner_hz = max(best.maps.get(key, SOUND).high_pass_hz for key in self.pair)
        size = np.hypot(size, lost * corner_hz / self.comparison.flexibility.first_hz)
        return Doubt(float(f"{size:.2g}"), float(f"{angle_deg:.2g}")), float(stds[0])

    def pulls(self, best: Explanation) -> Floats:
        """[2, record, term]: each record's misfit along a change of that term, and how far the change moves it."""

        def left(keys: Sequence[SensorKey], change: SensorMap) -> Complexes:
            return np.column_stack(self.by_record(self.comparison, _with(best.maps, keys, change), best.unknowns))

        gain, here = SensorMap(gain=1 + _STEP), left((), SOUND)
        changes = [(self.pair, gain), (self.pair[:1], gain), (self.pair[1:], gain)]
        changes += [(self.pair, SensorMap(rotation_deg=_STEP)), (self.pair, SensorMap(delay_s=_STEP))]
        slopes = np.array([left(*change) - here for change in changes])
        sizes = np.linalg.norm(slopes, axis=2)
        telling = sizes > 0.1 * sizes.max(axis=1, keepdims=True)
        return np.array([(np.sum(slopes.conj() * here, axis=2).real / np.where(telling, sizes, np.nan)).T, sizes.T])

    @cached_property
    def spreads(self) -> Floats:
        spreads = np.hypot(self.lesson.stds, _BETWEEN_TURBINES)
        if not (self.lesson.flexibility.modelled and self.comparison.flexibility.modelled):
            spreads[0] = np.hypot(spreads[0], _SCALE_WITHOUT_GEOMETRY)
        return spreads

    def sees_gravity(self, maps: Maps) -> bool:
        return (self.lesson.sees_gravity is not False) != (OTHER_GRAVITY in maps)

    def arguments(self, maps: Maps, unknowns: Floats) -> tuple[Complexes, bool, Calibration]:
        calibration = Calibration(*(self.lesson.calibration + self.spreads * unknowns))
        shared = SOUND if _UNFILTERED in maps else self.lesson.filter
        pair = [shared.then(maps.get(key, SOUND)) for key in self.pair]
        return pair_response(pair, self.comparison.frequencies_hz), self.sees_gravity(maps), calibration

    def by_record(self, comparison: Comparison, maps: Maps, unknowns: Floats) -> tuple[Complexes, Complexes]:
        arguments = self.arguments(maps, unknowns)
        return comparison.slow_misfits(*arguments), comparison.roll_misfits(*arguments) * self.lesson.has_roll

    def misfits(self, maps: Maps, unknowns: Floats) -> Floats:
        pooled = self.comparison.pooled
        lost = np.nan_to_num(np.minimum(pooled.treble - self.lesson.treble, 0))
        if (own := maps.get(self.pair[0], SOUND)).low_pass_hz:
            passed = np.log(np.abs(own.filters(_TREBLE_HZ)))
            lost -= np.isfinite(pooled.treble - self.lesson.treble) * (passed[1:] - passed[0])
        slow, roll = self.by_record(pooled, maps, unknowns)
        return as_real(
            slow, with_shared_bias(roll), pooled.gravity_misfits(self.sees_gravity(maps)), lost / _TREBLE_STD
        )

    def faults(self, pair: tuple[SensorKey, ...]) -> list[Fault]:
        found = [
            # A vibration monitor is seldom calibrated, so a moderate error of gain is common.
            Fault("gain", pair, 0.2, term="gain", spread=0.15),
            *kinds.gain_faults(pair, 0.0)[1:],
            *kinds.unit_faults(pair),
            kinds.sign_fault(pair),
            kinds.delay_fault(pair, 0.0, chance=0.02),
            *kinds.filter_faults(pair, chance=0.02),
        ]
        if len(pair) == 2:
            found += [kinds.swap_fault(*pair, -90.0), kinds.rotation_fault(pair, 0.0, chance=0.03)]
            found += [fault for key in pair for fault in (kinds.gain_faults([key], 0.0)[0], kinds.sign_fault([key]))]
        if self.lesson.shared != SOUND:
            found.append(Fault("like_leader", pair, 1.0, (self.lesson.shared,)))
        if self.lesson.filter.is_filtered:
            found.append(Fault("unfiltered", (_UNFILTERED,), 0.1, (SensorMap(gain=2.0),)))
        return found


def _with_likely_gain(
    found: list[Finding], explanations: Sequence[Explanation], usable: tuple[SensorKey, ...]
) -> list[Finding]:
    """An error of gain that is likely but not sure is taken out by its expected size, and is no fault."""
    if any(one.action != Action.PASSED for one in found):
        return found
    logs = [[np.log(abs(one.maps.get(key, SOUND).gain)) for key in usable] for one in explanations]
    gain = float(np.exp(np.average(np.mean(logs, axis=1), weights=[one.probability for one in explanations])))
    if abs(gain - 1) < _WORTH_ADJUSTING:
        return found
    return [replace(one, code="likely_gain", maps=(SensorMap(gain),) * len(one.sensors)) for one in found]


def _with(maps: Maps, keys: Sequence[SensorKey], change: SensorMap) -> Maps:
    return {**maps, **{key: maps.get(key, SOUND).then(change) for key in keys}}


def _at_least(finding: Finding, least: Doubt) -> Finding:
    doubt, uncorrected = (
        Doubt(max(one.log_std, least.log_std), max(one.angle_deg, least.angle_deg))
        for one in (finding.doubt, finding.uncorrected_doubt)
    )
    return replace(finding, doubt=doubt, uncorrected_doubt=uncorrected)
