"""Fingerprints of what a farm's results were made from, so that two reports can be told to rest on the same inputs."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import select

from store.farms import Farm
from store.home.database import db
from store.home.tables.sources import SourceRow

_DIGITS = 16


@dataclass(frozen=True)
class Fingerprint:
    settings: str
    data: str
    files: int

    @property
    def whole(self) -> str:
        return _digest([self.settings, self.data])


def fingerprint_of(farm: Farm) -> Fingerprint:
    """Of the whole farm, since a follower's loads rest on its leaders' files too.

    It is the same in any home. The farm file counts by its values and the data files by their contents.
    """
    names = {turbine.id: turbine.name for turbine in farm.turbines}
    query = select(SourceRow.turbine_id, SourceRow.layout, SourceRow.digest).filter_by(status="accepted")
    rows = db.session.execute(query.where(SourceRow.turbine_id.in_(names)))
    sources = sorted((names[turbine_id], layout, digest) for turbine_id, layout, digest in rows)
    settings = farm.file.model_dump(mode="json", exclude_defaults=True, exclude={"watch", "import_every_minutes"})
    return Fingerprint(_digest([settings]), _digest(sources), len({digest for *_, digest in sources}))


def _digest(parts: Sequence[object]) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:_DIGITS]
