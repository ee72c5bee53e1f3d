"""Noticing that a new file and a stored one give different values for the same time."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import select

from store.home.database import db
from store.home.installation import current_home
from store.home.tables.sources import SampleFileRow, SourceRow
from store.records.samples import SampleFile, Samples, read_sample_file

_MOST_COMPARED = 8  # pairs of stored pieces; files that disagree do so nearly everywhere
_ROUNDING = 0.02  # of a channel's spread: two exports may round differently


def disagreements(turbine_id: int, layout: str, path: str, files: Sequence[SampleFile]) -> list[str]:
    """A warning for each other file of the layout that these new samples contradict."""
    if not files:
        return []
    query = (
        select(SourceRow.path, SampleFileRow.file, SampleFileRow.first_ns, SampleFileRow.last_ns)
        .join_from(SampleFileRow, SourceRow)
        .where(SampleFileRow.turbine_id == turbine_id, SourceRow.layout == layout, SourceRow.path != path)
        .where(SampleFileRow.last_ns >= min(file.first_ns for file in files))
        .where(SampleFileRow.first_ns <= max(file.last_ns for file in files))
        .order_by(SampleFileRow.id.desc())
    )
    stored = db.session.execute(query).all()
    pairs = (
        (new, old) for old in stored for new in files if old.last_ns >= new.first_ns and old.first_ns <= new.last_ns
    )
    found: dict[str, str] = {}
    for _, (new, old) in zip(range(_MOST_COMPARED), pairs, strict=False):
        if not current_home().files.exists(old.file):  # lost, and perhaps being read again just now
            continue
        span = max(new.first_ns, old.first_ns), min(new.last_ns, old.last_ns) + 1
        if clash := _first_clash(read_sample_file(new.file, *span), read_sample_file(old.file, *span)):
            found.setdefault(old.path, clash)
    return [
        f"Warning: it and {other} disagree about {clash}. This file's values are used. If the two hold different "
        "turbines or statistics, give each its own entry or layout."
        for other, clash in found.items()
    ]


def _first_clash(new: Samples, old: Samples) -> str | None:
    times, rows, old_rows = np.intersect1d(new.time_ns, old.time_ns, assume_unique=True, return_indices=True)
    for name in (name for name in new.values if name in old.values):
        one, other = new.values[name][rows].astype(float), old.values[name][old_rows].astype(float)
        if (both := np.isfinite(one) & np.isfinite(other)).any():
            allowed = _ROUNDING * other[both].std() + 1e-3 * np.abs(other[both])
            if (differs := np.abs(one[both] - other[both]) > allowed).any():
                return f"'{name}', first at {times[both][differs][0].astype('M8[ns]').astype('M8[s]')}Z"
    return None
