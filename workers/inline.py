"""Doing a farm's jobs in this process, for the commands that need no server."""

import os
import socket
import time
from collections.abc import Callable, Sequence

from sqlalchemy import select

from store.home.database import db
from store.home.installation import Home
from store.home.tables.jobs import JobRow
from store.jobs import ACTIVE
from workers.engine import lifecycle
from workers.engine.job import Job
from workers.engine.planning import update_after_upgrade
from workers.pipeline import revisions_tag, run_next

IMPORT_KINDS = ("import_farm", "read_files", "plan", "records")


def work_until_done(
    home: Home, farm_id: int, kinds: Sequence[str] = (), on_start: Callable[[Job], None] | None = None
) -> None:
    """Until the farm has no job of those kinds left. A running server's workers share the work."""
    name = f"command-{os.getpid()}@{socket.gethostname()}"
    left = select(JobRow.id).where(JobRow.farm_id == farm_id, JobRow.status.in_(ACTIVE)).limit(1)
    with home.context():
        update_after_upgrade(revisions_tag())
    try:
        while True:
            if run_next(home, name, kinds=kinds, on_start=on_start):
                continue
            with home.context():
                lifecycle.recover_stale(home.settings.stale_after_s)
                lifecycle.resume_unsettled()
                if db.session.scalar(left.where(JobRow.kind.in_(kinds)) if kinds else left) is None:
                    return
            time.sleep(0.2)
    except KeyboardInterrupt:
        with home.context():
            lifecycle.hand_back(name)
        raise
