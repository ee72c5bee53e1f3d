"""A stage of the pipeline, and the revision that its results carry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from store.farms import Farm
from store.home.keys import key_of
from workers.engine.job import Job, JobRequest

Run = Callable[[Job], Any]  # what it returns is stored as the job's result
Plan = Callable[[Farm, str], Sequence[JobRequest]]  # takes the stage's revision tag


@dataclass(frozen=True)
class Stage:
    name: str  # the kind of its jobs, followed by their method if they have one
    revision: int  # raise it when what the stage computes changes
    plan: Plan | None  # gives the jobs that are due
    run: Run
    beside: tuple[str, ...] = ()  # the earlier stages that it need not wait for
    borrows: tuple[str, ...] = ()  # later stages whose calculation it calls
    by_turbine: bool = False  # what is due for a follower can be told, and done, while other followers are behind
    in_rounds: bool = False  # its jobs make more of its jobs due


def revision_tags(stages: Sequence[Stage]) -> dict[str, str]:
    """For each stage, the text that ends its results' keys.

    It covers the stage's own revision and those of all that it builds on, so a correction reaches every result that
    followed from the fault. It is empty while they are all 1, as in the keys of the first release.
    """
    revisions = {stage.name: stage.revision for stage in stages}
    sources: dict[str, set[str]] = {}
    for stage in stages:
        awaited = [names for name, names in sources.items() if name not in stage.beside]
        sources[stage.name] = {stage.name, *stage.borrows}.union(*awaited)
    return {name: tag_of({one: revisions[one] for one in names}) for name, names in sources.items()}


def tag_of(revisions: dict[str, int]) -> str:
    raised = {name: revision for name, revision in revisions.items() if revision > 1}
    return f"-r{key_of(raised)[:8]}" if raised else ""
