"""Asks for imports with nobody clicking: when a watched folder changes, and on a farm's schedule."""

import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from itertools import chain
from pathlib import Path

from sqlalchemy import select

from inputs.farm_file.loading import FARM_FILE_NAME
from store.farms import Farm, all_farms
from store.home.database import db, now
from store.home.keys import key_of
from store.home.tables.jobs import JobRow
from store.records.importing.paths import on_disk
from store.records.importing.survey import has_lain_still, has_leader, matching_files
from workers.engine import queue
from workers.engine.job import JobRequest

SETTLE_S = 30.0  # a file that has not changed for this long is taken to be complete
_REST_OVER_LOOK = 20  # a large folder is looked at less often, so that looking stays a small part of the time


class Watcher:
    """It polls, since network shares report no changes. What it forgets in a restart costs one import of nothing."""

    def __init__(self, settle_s: float = SETTLE_S) -> None:
        self.settle_s = settle_s
        self._seen: dict[int, str] = {}
        self._next_look: dict[int, float] = {}

    def look_for_new_files(self) -> None:
        for farm in all_farms():
            if has_leader(farm.file) and ((farm.file.watch and self._has_changed(farm)) or _is_due(farm)):
                queue.submit(JobRequest("import_farm", "Look for new files", {"settle_s": self.settle_s}, farm.id))

    def _has_changed(self, farm: Farm) -> bool:
        began = time.monotonic()
        if began < self._next_look.get(farm.id, began):
            return False
        state = _settled_state(farm, time.time_ns() - round(self.settle_s * 1e9))
        self._next_look[farm.id] = began + _REST_OVER_LOOK * (time.monotonic() - began)
        changed = self._seen.get(farm.id) != state
        self._seen[farm.id] = state
        return changed


def _settled_state(farm: Farm, before_ns: int) -> str:
    entries = {entry.path: entry for turbine in farm.turbines for entry in turbine.entry.files}
    listings = chain([[FARM_FILE_NAME]], (matching_files(farm.folder, entry) for entry in entries.values()))
    return key_of([_state_of(farm.folder, paths, before_ns) for paths in listings])


def _state_of(folder: Path, paths: Sequence[str], before_ns: int) -> str:
    state = []
    for path in paths:
        with suppress(OSError):  # moved away meanwhile
            if has_lain_still(status := on_disk(folder, path).stat(), before_ns):
                state.append((path, status.st_size, status.st_mtime_ns))
    return key_of(state)


def _is_due(farm: Farm) -> bool:
    if farm.file.import_every_minutes is None:
        return False
    since = now() - timedelta(minutes=farm.file.import_every_minutes)
    recent = select(JobRow.id).filter_by(kind="import_farm", farm_id=farm.id).where(JobRow.created_at > since)
    return db.session.scalar(recent.limit(1)) is None
