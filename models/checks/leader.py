"""Check a leader's sensors against each other, the structure's model and the rotor's steady loads."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats
from models.checks.findings import SOUND_CODE, ZEROS, ZEROS_UNKNOWN, Action, Doubt, Evidence, Finding
from models.checks.leader_evidence import sway_evidence, zeros_evidence
from models.checks.leader_faults import leader_faults
from models.checks.periods import LEAST_RECORDS, findings_by_period
from models.checks.relations import Probe, Relations, relations_of
from models.checks.search import Explanation, explain
from models.checks.sensor_map import SOUND, Maps, SensorMap
from models.checks.shapes import first_band_hz
from models.checks.steady import Balance, Ring, Rotor, Standing, standing_of
from models.checks.sway import MASSES, UNKNOWNS, Sway
from models.checks.verdicts import TELLING_HZ, findings_of, own_effect
from models.signals.headings import circular_mean, swept_angle
from models.signals.record import RECORD_SECONDS, SensorKey, State
from models.structure.description import Structure

_STEADY_DEG = 15  # a nacelle that turns by more blurs its sensors' relation to the tower's
_RAREST = 0.02  # far below a 90% interval's tenth, since the chances of faults are only guesses
_FILTER_SHARE = 0.7
_NOTABLE = 0.05
_SIGNIFICANT = 4.0  # deviations
_LEAST_ZERO, _FAULTY_ZERO, _KNOWN_ZERO = 2e-6, 15e-6, 12e-6  # strain: worth taking off, worth a finding, known enough
_UNCHECKED = {"acceleration": Doubt(0.04), "strain": Doubt(0.02), "moment": Doubt(), "heading": Doubt(0.0, 4.0)}


@dataclass(frozen=True)
class Leader:
    probes: Sequence[Probe]
    headings: tuple[SensorKey, ...]  # the columns of the nacelle's heading
    structure: Structure | None
    rotor: Rotor
    heading_is_pinned: bool = False


@dataclass(frozen=True)
class Summary:
    """All that the checks need of one record."""

    start_s: int
    heading_deg: float
    bearings_deg: Floats  # the probes', as the farm file states them for this record
    nacelle_rate_hz: float
    relations: Relations | None
    standing: Standing


def summary_of(
    leader: Leader,
    start_s: int,
    series: Sequence[Floats | None],
    headings_deg: Floats,
    state: State,
    means: Mapping[str, float],
    bearings_deg: Floats | None = None,
) -> Summary:
    """From each probe's series over the record, as it was logged, and the nacelle's heading through it."""
    if all(probe.in_nacelle for probe in leader.probes):
        headings_deg = np.zeros(1)
    turned = swept_angle(headings_deg) > _STEADY_DEG or np.isnan(headings_deg).all()
    pairs = list(zip(leader.probes, series, strict=True))
    swaying = [None if turned and probe.in_nacelle else values for probe, values in pairs]
    rates = [len(values) / RECORD_SECONDS for probe, values in pairs if probe.in_nacelle and values is not None]
    return Summary(
        start_s,
        circular_mean(headings_deg),
        np.array([probe.bearing_deg for probe in leader.probes]) if bearings_deg is None else bearings_deg,
        min(rates, default=np.inf),
        relations_of(leader.probes, swaying, first_band_hz(leader.structure)),
        standing_of(series, headings_deg, state, means, leader.rotor),
    )


def check_leader(leader: Leader, summaries: Sequence[Summary]) -> list[Finding]:
    """`summaries` are in time order."""
    starts = [summary.start_s for summary in summaries]
    try:
        return findings_by_period(lambda rows: _Examination(leader, summaries[rows]).run(), starts)
    except np.linalg.LinAlgError:
        return [replace(one, code="broke_down") for one in _Examination(leader, []).run()[0]]


class _Examination:
    """Of records in which the sensors stay as they are."""

    def __init__(self, leader: Leader, summaries: Sequence[Summary]) -> None:
        self._leader, self._summaries, probes = leader, summaries, leader.probes
        self._rows = [row for row, one in enumerate(summaries) if one.relations]
        related = [summaries[row] for row in self._rows]
        bearings = np.array([one.bearings_deg for one in summaries])
        self._sway, self._rings = None, []
        if len(related) >= LEAST_RECORDS:
            relations = [one.relations for one in related if one.relations]
            headings, rate_hz = np.array([one.heading_deg for one in related]), related[-1].nacelle_rate_hz
            self._sway = Sway(probes, relations, headings, bearings[self._rows], leader.structure, rate_hz)
        for place in {probe.level[1:3]: 0 for probe in probes if probe.quantity != "acceleration" and summaries}:
            columns = np.flatnonzero([probe.level[1:3] == place for probe in probes])
            self._rings.append(
                Ring(probes, columns, [one.standing for one in summaries], bearings, leader.rotor, leader.structure)
            )
        self._sound_rings = [ring for ring in self._rings if len(ring.owners) >= LEAST_RECORDS]

    def run(self) -> tuple[list[Finding], Floats]:
        leader, sway = self._leader, self._sway
        seen = sway.seen.sum(axis=0) >= LEAST_RECORDS if sway else np.zeros(len(leader.probes), bool)
        checked = [probe for probe, was in zip(leader.probes, seen, strict=True) if was]
        if len(checked) <= 2:  # the reference alone
            checked = []
        checked += [probe for ring in self._sound_rings for probe in ring.probes if probe not in checked]
        in_tower = any(not probe.in_nacelle for probe in checked)
        headings = leader.headings if in_tower and (self._sound_rings or any(p.in_nacelle for p in checked)) else ()
        findings = [*self._unchecked(checked, headings)]
        if not checked:
            return [*findings, *self._zeros({}, {})], np.zeros((len(self._summaries), 0))
        faults = leader_faults(checked, () if leader.heading_is_pinned else headings)
        # Mean readings alone cannot judge one gauge against its ring: its zero could take up nearly any fault.
        unseen = {probe.key for probe, was in zip(leader.probes, seen, strict=True) if not was}
        rings = {tuple(probe.key for probe in ring.probes) for ring in self._rings}
        faults = [one for one in faults if one.sensors in rings or not unseen.issuperset(one.sensors)]
        explanations = explain(self._misfits, faults, UNKNOWNS)
        groups = [*_by_level(checked), *([headings] if headings else [])]
        best = explanations[0]
        balances = {ring: ring.balance(best.fitted, self._north(best.fitted)) for ring in self._sound_rings}
        findings += [
            replace(one, evidence=self._evidence(one, best.maps, best.unknowns))
            for one in _with_masses(findings_of(explanations, groups, self._effect, rarest=_RAREST), explanations)
        ]
        scores = [balance.scores for balance in balances.values()]
        if sway:
            swaying = sway.misfits(sway.errors(best.fitted, best.unknowns, self._north(best.fitted)))
            scores.append(np.full((len(self._summaries), swaying.shape[1]), np.nan))
            scores[-1][self._rows] = swaying
        return [*findings, *self._zeros(balances, best.maps)], np.hstack(scores)

    def _misfits(self, maps: Maps, unknowns: Floats) -> Floats:
        north_deg = self._north(maps)
        parts = [ring.misfits(maps, north_deg) for ring in self._sound_rings]
        if sway := self._sway:
            parts.append(sway.misfits(sway.errors(maps, unknowns, north_deg)).ravel())
        return np.concatenate(parts)

    def _north(self, maps: Maps) -> float:
        return next((maps[key].offset for key in self._leader.headings if key in maps), 0.0)

    def _effect(self, maps: Maps, sensor: SensorKey) -> tuple[float, float]:
        """A filter's phase counts too, since the estimators set each sensor against the others."""
        if sensor in self._leader.headings:
            return 0.0, self._north(maps)
        own = maps.get(sensor, SOUND)
        size = np.log(abs(own.gain)) - np.abs(own.filters(TELLING_HZ) - 1).mean() * _FILTER_SHARE
        return float(size), own_effect(maps, sensor)[1]

    def _unchecked(self, checked: Sequence[Probe], headings: Sequence[SensorKey]) -> Iterator[Finding]:
        leader = self._leader
        code = "too_few_records" if len(self._summaries) < LEAST_RECORDS else "no_reference"
        quantities = {probe.key: probe.quantity for probe in leader.probes}
        for group in _by_level([probe for probe in leader.probes if probe not in checked and not probe.pinned]):
            yield Finding(code, group, Action.UNCHECKED, doubt=_UNCHECKED[quantities[group[0]]])
        if leader.headings and not (headings or leader.heading_is_pinned or all(p.in_nacelle for p in leader.probes)):
            yield Finding(code, leader.headings, Action.UNCHECKED, doubt=_UNCHECKED["heading"])

    def _zeros(self, balances: Mapping[Ring, Balance], maps: Maps) -> Iterator[Finding]:
        for ring in (ring for ring in self._rings if ring.probes[0].quantity == "strain"):
            keys = tuple(probe.key for probe in ring.probes)
            given = np.array([probe.zeroed or probe.pinned for probe in ring.probes])
            found = balances.get(ring)
            if found is None or all(probe.pinned for probe in ring.probes):
                yield from [] if given.all() else [Finding(ZEROS_UNKNOWN, keys, Action.UNCHECKED)]
                continue
            present = np.isfinite(found.left).any(axis=0)
            zeros, std = found.zeros * present, float(found.zero_stds[present].max())
            largest = float(np.abs(zeros).max())
            values = {"largest_um_m": round(1e6 * largest, 1), "error_um_m": round(2e6 * std, 1)}
            evidence = zeros_evidence(ring, found)
            if largest > max(_SIGNIFICANT * std, _LEAST_ZERO):
                gains = np.array([maps.get(key, SOUND).gain for key in keys])
                zeros -= gains * (zeros / gains)[given].mean() if given.any() else 0.0  # a given zero fixes the rest
                offsets = tuple(SensorMap(offset=round(zero, 8)) for zero in zeros.tolist())
                action = Action.CORRECTED if largest > _FAULTY_ZERO else Action.PASSED
                yield Finding(ZEROS, keys, action, offsets, values, evidence=evidence)
            elif std <= _KNOWN_ZERO:
                yield Finding("zeros_right", keys, Action.PASSED, values=values, evidence=evidence)
            if std > _KNOWN_ZERO and not given.all():
                yield Finding(ZEROS_UNKNOWN, keys, Action.UNCHECKED)

    def _evidence(self, finding: Finding, maps: Maps, unknowns: Floats) -> tuple[Evidence, ...]:
        if not (sway := self._sway):
            return ()
        probes, starts = self._leader.probes, np.array([self._summaries[row].start_s for row in self._rows])
        without = maps if finding.code == SOUND_CODE else {k: v for k, v in maps.items() if k not in finding.sensors}
        before, after = (sway.errors(some, unknowns, self._north(some)) for some in (without, maps))
        named = [index for index, probe in enumerate(probes) if probe.key in finding.sensors]
        return sway_evidence(
            sway, finding, named or [i for i, p in enumerate(probes) if p.in_nacelle], starts, before, after
        )


def _with_masses(findings: Sequence[Finding], explanations: Sequence[Explanation]) -> Iterator[Finding]:
    """Gauges that are surely at odds with the accelerometers are named, even if a wrong mass is the likelier cause."""
    best = explanations[0]
    rest = {fault for fault in best.faults if fault.sensors != (MASSES,)}
    at_odds = sum(one.probability for one in explanations if set(one.faults) <= rest) < 0.01
    for one in findings:
        if at_odds and one.code == SOUND_CODE and one.doubt.log_std > _NOTABLE and MASSES in best.maps:
            yield replace(
                one, code="gain_or_mass", action=Action.WIDENED, values={"excess": best.maps[MASSES].gain - 1}
            )
        else:
            yield one


def _by_level(probes: Sequence[Probe]) -> list[tuple[SensorKey, ...]]:
    levels = {probe.level: 0 for probe in probes}
    return [tuple(probe.key for probe in probes if probe.level == level) for level in levels]
