"""What a kind of job sees: the request that asks for it, and the handle that it runs with."""

import threading
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sqlalchemy import update

from store.farms import Farm, Turbine, get_farm
from store.home.database import changed_rows, db, now
from store.home.tables.jobs import JobRow


@dataclass(frozen=True)
class JobRequest:
    kind: str  # as `workers.pipeline` lists it
    title: str
    parameters: Mapping[str, Any] = field(default_factory=dict)  # plain JSON
    farm_id: int | None = None
    turbine_id: int | None = None


class JobStoppedError(Exception):
    """The job was cancelled, or given to another worker. Whatever it has not committed is dropped."""


class Job:
    """A claimed job.

    What `run` leaves uncommitted in `db.session` is committed together with the job's success, so its results exist
    once or not at all. Compute first and write last: on SQLite, other writers wait from the first write on.
    """

    def __init__(self, row: Any) -> None:
        self.id: int = row.id
        self.kind: str = row.kind
        self.title: str = row.title
        self.parameters: Mapping[str, Any] = row.parameters
        self.farm_id: int | None = row.farm_id
        self.turbine_id: int | None = row.turbine_id
        self.requested_by: str | None = row.requested_by
        self.attempt: int = row.attempts
        self.claim: str = row.claim
        self.stage: str | None = row.stage
        self.revision = ""  # the tag that ends the keys of its results; see `workers.engine.stage`
        self.threads = 1  # more only where its cores would otherwise wait for it
        self.stop = threading.Event()
        self.fraction = 0.0
        self.message = ""
        self.lines: list[tuple[datetime, str]] = []

    @property
    def farm(self) -> Farm:
        if self.farm_id is None:
            raise ValueError(f"a job of kind {self.kind} needs a farm")
        return get_farm(self.farm_id)

    @property
    def turbine(self) -> Turbine:
        if self.turbine_id is None:
            raise ValueError(f"a job of kind {self.kind} needs a turbine")
        return self.farm.turbine_by_id(self.turbine_id)

    def progress(self, fraction: float, message: str | None = None) -> None:
        """Cheap enough for inner loops. This is also where a cancelled job stops."""
        if self.stop.is_set():
            raise JobStoppedError
        self.fraction = min(max(float(fraction), 0.0), 1.0)
        self.message = self.message if message is None else message

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """The function's values, found side by side if the job has threads. It must not use the database."""
        if self.threads == 1:
            return [function(item) for item in items]
        with ThreadPoolExecutor(self.threads) as threads:
            return list(threads.map(function, items))

    def log(self, text: str) -> None:
        self.lines.append((now(), text.replace("\0", "")))

    def checkpoint(self) -> None:
        """Commit work that is harmless to repeat, and let go of the database connection, as before a long fit."""
        if not changed_rows(update(JobRow).filter_by(id=self.id, claim=self.claim).values(heartbeat_at=now())):
            raise JobStoppedError
        db.session.commit()
