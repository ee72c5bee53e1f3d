"""Look through a farm's folder for a changed farm file and for new files."""

import time
from typing import Any

from workers.engine.job import Job
from workers.records.importing import start_import


def run(job: Job, revision: str) -> dict[str, Any]:
    """With `settle_s`, a file must have lain unchanged for that long."""
    settle_s = job.parameters.get("settle_s")
    started = start_import(
        job.farm.folder, revision, None if settle_s is None else time.time_ns() - round(settle_s * 1e9)
    )
    job.log(
        f"{started.new} new or changed files, {started.unchanged} unchanged, {started.waiting} still being written."
    )
    return {"import_id": started.import_id, "new": started.new, "waiting": started.waiting}
