"""Tune the soil of every turbine of one type. They go together because the leaders calibrate the model for the rest."""

from collections import defaultdict
from dataclasses import asdict, replace

import numpy as np

from inputs.farm_file.geometry import structure_of
from models.arrays import Floats
from models.errors import NotComputableError
from models.signals.record import State
from models.structure.tuning import (
    DESIGN_SOIL,
    LABELS,
    NO_SOIL,
    UNCALIBRATED,
    IdentifiedFrequency,
    ModelError,
    has_moved,
    pooled_frequency,
    tune_soil,
)
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.home.periods import Period
from store.modes.day_modes import stored_keys
from store.modes.identified import modes_key, tracked_modes
from store.modes.tuning import StoredTuning, design_key, read_tuning, save_tunings, tuning_keys
from workers.engine.job import Job, JobRequest

_DAYS_AT_ONCE = 366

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
    results: dict[int, StoredTuning] = {}
    for turbine in turbines:
        job.progress(len(results) / len(turbines), turbine.name)
        stamp, identified = found[turbine.id]
        others = [(leader, found[leader.id][1]) for leader in calibrating if leader is not turbine]
        inputs = [(design_key(one), list(map(asdict, modes))) for one, modes in ((turbine, identified), *others)]
        inputs_key, result = key_of(inputs) + job.revision, earlier[turbine.id]
        if result is None or result.inputs_key != inputs_key:
            untuned = StoredTuning(DESIGN_SOIL, None, identified, (), design_key(turbine), stamp, inputs_key)
            result = _tuned(turbine, untuned, others)
        results[turbine.id] = replace(result, modes_key=stamp)
        soil = result.soil
        job.log(f"{turbine.name}: " + (result.note or f"{soil.value:.2f} ({soil.low:.2f} to {soil.high:.2f})"))
    save_tunings(key, results)


def _families(farm: Farm) -> dict[tuple[str, str], list[Turbine]]:
    families: dict[tuple[str, str], list[Turbine]] = defaultdict(list)
    for turbine in farm.turbines:
        if turbine.foundation:
            families[turbine.entry.type, turbine.foundation.kind].append(turbine)
    return families


def _wanted_key(turbines: list[Turbine]) -> str:
    return key_of([(turbine.id, design_key(turbine), modes_key(turbine.id)) for turbine in turbines])


def _frequencies(turbine: Turbine, earlier: StoredTuning | None) -> tuple[str | None, Frequencies]:
    """The modes' key, and the frequencies to tune to.

    A new factor means estimating every record again, so the old frequencies stand until the new ones differ.
    """
    stamp = modes_key(turbine.id)
    if earlier and earlier.modes_key == stamp:
        return stamp, earlier.identified
    found = _frequencies_by_label(turbine)
    identified = tuple(
        pooled_frequency(label, *np.concatenate(found[label]).T) for label in sorted(found) if label in LABELS
    )
    return stamp, earlier.identified if earlier and not has_moved(earlier.identified, identified) else identified


def _frequencies_by_label(turbine: Turbine) -> dict[str, list[Floats]]:
    """Rows of a frequency and its deviation. Decades of poles in one frame would take gigabytes."""
    days, found = list(stored_keys(turbine.id)), defaultdict(list)
    for first in range(0, len(days), _DAYS_AT_ONCE):
        some = days[first : first + _DAYS_AT_ONCE]
        modes = tracked_modes(turbine.id, Period(some[0], some[-1]))
        # A turning rotor and its controller shift the fore-aft modes.
        modes = modes[modes["label"].str.startswith("ss") | (modes["state"] == State.IDLING)]
        for label, rows in modes.groupby("label"):
            found[str(label)].append(rows[["frequency_hz", "frequency_std_hz"]].to_numpy())
    return found


def _tuned(turbine: Turbine, untuned: StoredTuning, leaders: list[tuple[Turbine, Frequencies]]) -> StoredTuning:
    try:
        structure = structure_of(turbine.type, turbine.foundation)
        if not structure.has_soil:
            return replace(untuned, soil=NO_SOIL, note="This foundation has no soil springs to tune.")
        tuning = tune_soil(structure, untuned.identified, _model_error(leaders))
    except NotComputableError as error:
        return replace(untuned, note=str(error))
    return replace(untuned, soil=tuning.soil, used=tuning.used)


def _model_error(leaders: list[tuple[Turbine, Frequencies]]) -> ModelError:
    known = UNCALIBRATED
    for leader, identified in leaders:
        try:
            known = tune_soil(structure_of(leader.type, leader.foundation), identified, known).model_error
        except NotComputableError:
            continue  # its own result says why
    return known
