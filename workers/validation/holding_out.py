"""Hold each gauged turbine out in turn, predict it as a follower, and store how far that is from its gauges."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from models.errors import InputError
from reports import formats
from store.farms import Farm, Turbine
from store.loads.day_loads import stored_keys
from store.loads.dels import period_dels
from store.loads.load_models import TrainingSettings, active_version, family_of
from store.validation.blind_farm import BlindFarm, blind_farm
from store.validation.candidates import candidates, gauged, obstacle
from store.validation.results import RECORD_COLUMNS, HeldOut, present_keys, save_validation
from store.validation.scratch import scratch_home
from workers.engine.job import Job
from workers.records.leader_checks import mass_factor
from workers.validation.comparison import Compared, compare
from workers.validation.rehearsal import Pipeline, Rehearsal


def run(pipeline: Pipeline, job: Job) -> None:
    farm = job.farm
    if reason := obstacle(farm.turbines):
        raise InputError(reason)
    keys, turbines = present_keys(farm), candidates(farm.turbines)

    def on_progress(turbine: Turbine, fraction: float, step: str) -> None:
        job.progress((turbines.index(turbine) + fraction) / len(turbines), f"Without {turbine.name}'s gauges. {step}")

    held_out, records = [], []
    for turbine in gauged(farm.turbines):
        if reason := _why_not(turbine, turbines):
            held_out.append(HeldOut(turbine.name, (), (), (reason,)))
            continue
        blind = blind_farm(farm, turbine)
        compared = _predict_and_compare(pipeline, job, blind, partial(on_progress, turbine))
        comparisons = [one for part in compared for one in part.comparisons]
        comparisons.sort(key=lambda one: list(farm.file.locations).index(one.location))
        remarks = [*_other_foundation(blind), *(remark for part in compared for remark in part.remarks)]
        teachers = tuple(one.name for one in blind.teachers)
        held_out.append(HeldOut(turbine.name, teachers, tuple(comparisons), tuple(dict.fromkeys(remarks))))
        records += [frame for part in compared for frame in part.records]
        job.log(f"{turbine.name} was predicted from {formats.some_of(teachers)}.")
    save_validation(farm.id, keys, held_out, pd.concat(records) if records else pd.DataFrame(columns=RECORD_COLUMNS))


def _why_not(turbine: Turbine, turbines: list[Turbine]) -> str | None:
    if turbine not in turbines:
        return f"No other turbine of type '{turbine.entry.type}' has gauges."
    if period_dels([turbine])["measured"].sum() == 0:
        return "Its gauges have given no DEL to compare with."
    return None


def _predict_and_compare(
    pipeline: Pipeline, job: Job, blind: BlindFarm, on_progress: Callable[[float, str], None]
) -> list[Compared]:
    """From all of the turbine's SCADA if the SCADA model serves it, and then from its statistics alone."""
    farm, turbine = job.farm, job.farm.turbine(blind.held_out.name)
    # A top mass that the modes corrected entered a leader's checks, and the held-out turbine's modes are among those.
    checked_alone = [one.id for one in blind.teachers if mass_factor(one) == 1]
    with scratch_home(blind, checked_alone) as scratch:
        rehearsal = Rehearsal(pipeline, job, scratch, blind.held_out, _settings(farm, blind), on_progress)
        job.checkpoint()
        rehearsal.predict()
        compared = []
        with scratch.context():
            by_scada_model = bool(stored_keys(turbine.id, "gp"))
        if by_scada_model:
            compared.append(compare(job, turbine, scratch, "scada"))
            job.checkpoint()
            rehearsal.predict_from_statistics()
        return [*compared, compare(job, turbine, scratch, "statistics")]


def _settings(farm: Farm, blind: BlindFarm) -> TrainingSettings:
    """Those of the model that now serves the remaining leaders' followers."""
    family = family_of(farm, farm.turbine(blind.teachers[0].name))
    active = active_version(farm.id, family, "gp") if family else None
    settings, leaders = active.settings if active else TrainingSettings(), {one.name for one in blind.teachers}
    return replace(settings, leaders=tuple(name for name in settings.leaders if name in leaders))


def _other_foundation(blind: BlindFarm) -> list[str]:
    kinds = {one.foundation.kind if one.foundation else None for one in (blind.held_out, *blind.teachers)}
    remark = "It was predicted from another kind of foundation, a harder task than that of the followers on its kind."
    return [remark] * (len(kinds - {None}) > 1)
