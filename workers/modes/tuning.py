"""Tune the structure of every turbine of one type, together, because the leaders calibrate the model for the rest."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import date
from functools import cache

import numpy as np

from models.checks.findings import Finding
from models.errors import NotComputableError
from models.signals.record import State
from models.structure.findings import description_findings, unexplained_modes
from models.structure.inference import LABELS, UNCALIBRATED, IdentifiedFrequency, TypeBelief, UnexplainedModesError
from models.structure.retuning import soil_ratio
from models.structure.tuning import DESIGN_SOIL, NO_SOIL, has_moved, pooled_frequency, tune
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.home.periods import Period
from store.modes.day_modes import stored_keys
from store.modes.identified import modes_key, side_side_shape, tracked_modes
from store.modes.periods import StructurePeriod, period_of, structure_periods
from store.modes.tuning import (
    StoredTuning,
    described_structure,
    design_key,
    period_name,
    read_tuning,
    save_tunings,
    tuning_keys,
)
from store.records.checks import checks_by_turbine, replace_findings
from workers.engine.job import Job, JobRequest
from workers.modes.overhang import gauges_key, with_overhang

_SOURCE = "structure"  # of its findings
_DAYS_AT_ONCE = 366
_DAYS_FOR_A_SHAPE = 30

Frequencies = tuple[IdentifiedFrequency, ...]


def plan(farm: Farm, revision: str) -> list[JobRequest]:
    stored = tuning_keys(farm)
    requests = []
    for (kind, foundation), turbines in _families(farm).items():
        key = _wanted_key(turbines) + revision
        if any(stored.get(turbine.id) != key for turbine in turbines):
            parameters = {"type": kind, "foundation": foundation, "wanted": key}
            requests.append(JobRequest("tuning", f"Tune the soil: {kind} on {foundation}", parameters, farm.id))
    return requests


def run(job: Job) -> None:
    turbines = _families(job.farm).get((job.parameters["type"], job.parameters["foundation"]), [])
    key = _wanted_key(turbines) + job.revision
    earlier = {turbine.id: read_tuning(turbine) for turbine in turbines}
    found = {turbine.id: _frequencies(turbine, earlier[turbine.id]) for turbine in turbines}
    calibrating = [turbine for turbine in turbines if turbine.is_leader and len(found[turbine.id][1]) > 1]
    decided, results = _decisions(turbines), dict[int, StoredTuning]()
    reported: dict[int, tuple[str, list[Finding]]] = {}

    @cache
    def belief(without: int | None) -> TypeBelief:
        return _belief([(leader, found[leader.id][1]) for leader in calibrating if leader.id != without])

    for turbine in turbines:
        job.progress(len(results) / len(turbines), turbine.name)
        stamp, identified = found[turbine.id]
        others = [(leader, found[leader.id][1]) for leader in calibrating if leader is not turbine]
        inputs = [
            (design_key(one), period_of(one).scour_m, list(map(asdict, modes)))
            for one, modes in ((turbine, identified), *others)
        ]
        correct = next((word for one in (turbine, *calibrating) if (word := decided.get(one.id)) is not None), None)
        inputs_key, result = key_of(inputs, correct) + job.revision, earlier[turbine.id]
        if result is None or result.inputs_key != inputs_key:
            untuned = StoredTuning(DESIGN_SOIL, None, identified, (), design_key(turbine), stamp, inputs_key)
            known = belief(turbine.id if turbine in calibrating else None)
            result, findings = _tuned(turbine, untuned, known, belief(None) if calibrating else None, correct)
            reported[turbine.id] = inputs_key, findings
        result = replace(result, modes_key=stamp, soil_ratios=_soil_ratios(turbine, result))
        results[turbine.id] = with_overhang(job.farm, turbine, result, earlier[turbine.id])
        soil = result.soil
        job.log(f"{turbine.name}: " + (result.note or f"{soil.value:.2f} ({soil.low:.2f} to {soil.high:.2f})"))
    save_tunings(key, results)
    for turbine_id, (inputs_key, findings) in reported.items():
        replace_findings(turbine_id, inputs_key, findings, _SOURCE)


def _families(farm: Farm) -> dict[tuple[str, str], list[Turbine]]:
    families: dict[tuple[str, str], list[Turbine]] = defaultdict(list)
    for turbine in farm.turbines:
        if turbine.foundation:
            families[turbine.entry.type, turbine.foundation.kind].append(turbine)
    return families


def _wanted_key(turbines: list[Turbine]) -> str:
    inputs = [(one.id, design_key(one), modes_key(one.id), gauges_key(one)) for one in turbines]
    periods = [list(map(asdict, (period_of(one), *structure_periods(one)))) for one in turbines]
    return key_of(inputs, periods, _decisions(turbines))


def _decisions(turbines: list[Turbine]) -> dict[int, bool]:
    """Whether engineers accepted a correction of the description. One on a leader holds for its whole type."""
    return {
        turbine_id: check.decision.accepted
        for turbine_id, checks in checks_by_turbine(turbine.id for turbine in turbines).items()
        for check in checks
        if check.source == _SOURCE and check.decision
    }


def _frequencies(turbine: Turbine, earlier: StoredTuning | None) -> tuple[str | None, Frequencies]:
    """The modes' key, and the frequencies to tune to, which are those of the turbine's main period.

    A new factor means estimating every record again, so the old frequencies stand until the new ones differ.
    """
    main, stamp = period_of(turbine), modes_key(turbine.id)
    if stamp and (main.first or main.last):
        stamp = key_of(stamp, main.first, main.last)
    if earlier and earlier.modes_key == stamp:
        return stamp, earlier.identified
    identified = _pooled_frequencies(turbine, main)
    if turbine.is_leader and (days := list(filter(main.holds, stored_keys(turbine.id)))[-_DAYS_FOR_A_SHAPE:]):
        shape = side_side_shape(turbine.id, Period(days[0], days[-1]))
        identified = tuple(replace(mode, shape=shape) if mode.label == "ss1" else mode for mode in identified)
    return stamp, earlier.identified if earlier and not has_moved(earlier.identified, identified) else identified


def _pooled_frequencies(turbine: Turbine, period: StructurePeriod) -> Frequencies:
    """Read a year at a time, since decades of poles in one frame would take gigabytes."""
    days, found = list(filter(period.holds, stored_keys(turbine.id))), defaultdict(list)
    for first in range(0, len(days), _DAYS_AT_ONCE):
        some = days[first : first + _DAYS_AT_ONCE]
        modes = tracked_modes(turbine.id, Period(some[0], some[-1]))
        # A turning rotor and its controller shift the fore-aft modes.
        modes = modes[modes["label"].str.startswith("ss") | (modes["state"] == State.IDLING)]
        for label, rows in modes.groupby("label"):
            found[str(label)].append(rows[["frequency_hz", "frequency_std_hz"]].to_numpy())
    return tuple(pooled_frequency(label, *np.concatenate(found[label]).T) for label in sorted(found) if label in LABELS)


def _soil_ratios(turbine: Turbine, tuning: StoredTuning) -> dict[str, float]:
    """Tune the soil anew for each period but the main one."""
    main, ratios = period_of(turbine), {}
    for period in (period for period in structure_periods(turbine) if period != main):
        with suppress(NotComputableError):  # the tuning's note says why
            tuned, other = (
                replace(described_structure(turbine, one), departure=tuning.departure) for one in (main, period)
            )
            if tuned.has_soil:
                modes = tuning.identified, _pooled_frequencies(turbine, period)
                shift = period.frequency_shift - main.frequency_shift
                earlier = (period.first or date.min) < (main.first or date.min)
                ratios[period_name(period)] = soil_ratio(tuned, other, tuning.soil.value, shift, modes, earlier)
    return {name: ratio for name, ratio in ratios.items() if ratio != 1}


def _tuned(
    turbine: Turbine, untuned: StoredTuning, known: TypeBelief, agreed: TypeBelief | None, correct: bool | None
) -> tuple[StoredTuning, list[Finding]]:
    try:
        structure = described_structure(turbine)
        if not structure.has_soil:
            return replace(untuned, soil=NO_SOIL, note="This foundation has no soil springs to tune."), []
        tuning = tune(structure, untuned.identified, known, agreed, correct)
    except NotComputableError as error:
        # A follower's one frequency is as likely to be misidentified as its description is to be wrong.
        at_fault = turbine.is_leader and isinstance(error, UnexplainedModesError)
        return replace(untuned, note=str(error)), [unexplained_modes()] * at_fault
    findings = description_findings(structure, untuned.identified, tuning, turbine.is_leader or agreed is None)
    return replace(untuned, soil=tuning.soil, used=tuning.used, departure=tuning.departure), findings


def _belief(leaders: list[tuple[Turbine, Frequencies]]) -> TypeBelief:
    known = UNCALIBRATED
    for leader, identified in leaders:
        try:
            if (structure := described_structure(leader)).has_soil:
                known = tune(structure, identified, known).belief
        except NotComputableError:
            continue  # its own result says why
    return known
