"""What the data page shows of past imports, and of the records that they gave."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from sqlalchemy import case, func, select

from store.home.database import db
from store.home.tables.farms import TurbineRow
from store.home.tables.records import DayRow
from store.home.tables.sources import ImportRow, SourceRow


@dataclass(frozen=True)
class ImportSummary:
    id: int
    started_at: datetime
    counts: Mapping[str, int]  # files by status


@dataclass(frozen=True)
class ImportedFile:
    id: int
    turbine: str
    path: str
    status: str
    reason: str | None
    rows: int
    notes: Sequence[str]


@dataclass(frozen=True)
class RecordTotals:
    records: int
    flagged: int
    first: date
    last: date


def record_totals(farm_id: int) -> RecordTotals | None:
    sums = func.sum(DayRow.records), func.sum(DayRow.flagged_records), func.min(DayRow.day), func.max(DayRow.day)
    query = select(*sums).join_from(DayRow, TurbineRow).where(TurbineRow.farm_id == farm_id, DayRow.records > 0)
    row = db.session.execute(query).one()
    return RecordTotals(*row) if row[0] else None


def list_imports(farm_id: int, limit: int) -> list[ImportSummary]:
    """The newest first. One that found only files it had already is left out."""
    newest = select(ImportRow.id).filter_by(farm_id=farm_id).order_by(ImportRow.id.desc()).limit(limit)
    query = select(ImportRow.id, ImportRow.started_at, SourceRow.status, func.count()).join_from(ImportRow, SourceRow)
    query = query.where(ImportRow.id.in_(newest)).group_by(ImportRow.id, ImportRow.started_at, SourceRow.status)
    counts: dict[tuple[int, datetime], Counter[str]] = defaultdict(Counter)
    for import_id, started_at, status, count in db.session.execute(query):
        counts[import_id, started_at][status] = count
    return [ImportSummary(*key, counts[key]) for key in sorted(counts, reverse=True)]


def imported_files(import_id: int, limit: int) -> list[ImportedFile]:
    """The refused ones first."""
    columns = (SourceRow.path, SourceRow.status, SourceRow.reason, SourceRow.rows, SourceRow.notes)
    query = select(SourceRow.id, TurbineRow.name, *columns).join_from(SourceRow, TurbineRow)
    order = case((SourceRow.status == "refused", 0), else_=1), SourceRow.path
    rows = db.session.execute(query.where(SourceRow.import_id == import_id).order_by(*order).limit(limit))
    return [ImportedFile(*row) for row in rows]


def noted_files(import_id: int) -> dict[str, list[str]]:
    """The paths of an import's accepted files, by each note on how they were read."""
    query = select(SourceRow.path, SourceRow.notes).filter_by(import_id=import_id, status="accepted")
    paths: dict[str, set[str]] = defaultdict(set)
    for path, notes in db.session.execute(query.order_by(SourceRow.path)):
        for note in notes:
            paths[note].add(path)
    return {note: sorted(found) for note, found in paths.items()}
