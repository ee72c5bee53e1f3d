"""The order in which results follow from each other.

No job names its successors. Each stage compares what is stored with what it depends on and says what is due, so new
data, a new model and a crash are all mended by the same walk.
"""

import importlib
from collections.abc import Iterable, Sequence

from store.farms import Farm
from workers.engine.job import MODULES, JobRequest
from workers.engine.queue import PLANNING_PRIORITY

READING = "read_files"  # filled by an import rather than by a plan
# A stage is a module in workers.jobs, with what its `plan` takes besides the farm.
STAGES = (
    READING,
    "records",
    "zeros",
    "loads measured",
    "modes",
    "tuning",
    "train",
    "loads gplfm",
    "loads jis",
    "loads gp",
    "train_statistics",
    "loads stats",
    "damage",
    "life",
    "health",
    "profile",
)
_AFTER_TUNING = frozenset(STAGES[STAGES.index("tuning") + 1 :])
# A stage waits for every earlier one but these. Without them, all workers but one would idle through a training.
_RUNS_BESIDE = {
    "modes": {"loads measured"},
    "tuning": {"loads measured"},
    "loads gplfm": {"loads measured", "train"},
    "loads jis": {"loads measured", "train", "loads gplfm"},
    "loads gp": {"loads gplfm", "loads jis"},
    "health": {"loads measured", *_AFTER_TUNING},
    "profile": {"loads measured", *_AFTER_TUNING},
}


def walks_from(stage: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The stages from `stage` on, and the earlier ones, which had nothing due a moment ago."""
    first = 0 if stage == "zeros" else STAGES.index(stage)  # new zeros change the records
    return STAGES[first:], STAGES[:first]


def must_wait(stage: str, busy: Iterable[str]) -> bool:
    """`busy` are the earlier stages that have jobs left, or that wait themselves."""
    return not _RUNS_BESIDE.get(stage, set()).issuperset(busy)


def priority_of(stage: str) -> int:
    return PLANNING_PRIORITY + 1 + STAGES.index(stage)


def due_in(stage: str, farm: Farm) -> Sequence[JobRequest]:
    if stage == READING:
        return ()
    kind, *arguments = stage.split()
    requests: Sequence[JobRequest] = importlib.import_module(f"workers.{MODULES[kind]}").plan(farm, *arguments)
    return requests
