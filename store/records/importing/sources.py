"""The ledger of the user's files: what became of each, and which days it bears on."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from sqlalchemy import delete, func, select, update

from store.home.database import conflict_aware_insert, db, insert_rows
from store.home.installation import current_home
from store.home.periods import days_between
from store.home.tables.farms import TurbineRow
from store.home.tables.records import DayRow
from store.home.tables.sources import ImportRow, SampleFileRow, SourceRow
from store.records.importing.paths import on_disk
from store.records.samples import NANOSECONDS, SampleFile

_PATHS_AT_ONCE = 5000


@dataclass(frozen=True)
class Seen:
    size: int
    modified_ns: int
    reading_key: str


@dataclass(frozen=True)
class Reach:
    """How far beyond its own samples a file bears on records."""

    margin_s: int
    hold_s: int  # where its values hold until the next


@dataclass(frozen=True)
class Outcome:
    turbine: str
    path: str
    status: str
    reason: str | None


def last_seen(turbine_id: int) -> dict[tuple[str, str], Seen]:
    """By path and layout. A file whose stored samples are missing counts as changed, and so do its copies."""
    columns = (SourceRow.path, SourceRow.layout, SourceRow.size, SourceRow.modified_ns, SourceRow.reading_key)
    lost = _digests_without_samples(turbine_id)
    query = select(*columns, SourceRow.digest).filter_by(turbine_id=turbine_id).order_by(SourceRow.id)
    return {
        (row.path, row.layout): Seen(-1 if row.digest in lost else row.size, row.modified_ns, row.reading_key)
        for row in db.session.execute(query)
    }


def is_unchanged(path: Path, size: int, modified_ns: int) -> bool:
    """False also for a file that has been moved away."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return False
    return (status.st_size, status.st_mtime_ns) == (size, modified_ns)


def holders_of(turbine_ids: Collection[int], paths: Sequence[str]) -> set[tuple[int, str]]:
    """The turbine and path of each of these files that one of these turbines has seen."""
    query = select(SourceRow.turbine_id, SourceRow.path).where(SourceRow.turbine_id.in_(turbine_ids))
    batches = (paths[first : first + _PATHS_AT_ONCE] for first in range(0, len(paths), _PATHS_AT_ONCE))
    rows = (row for some in batches for row in db.session.execute(query.where(SourceRow.path.in_(some))))
    return {(row.turbine_id, row.path) for row in rows}


def new_import(farm_id: int) -> int:
    row = ImportRow(farm_id=farm_id)
    db.session.add(row)
    db.session.flush()
    return row.id


def accepted_twin(turbine_id: int, layout: str, digest: str, reading_key: str) -> SourceRow | None:
    """An imported file with the same content, read in the same way, whose samples are all there."""
    query = select(SourceRow).filter_by(turbine_id=turbine_id, layout=layout, digest=digest, reading_key=reading_key)
    if (twin := db.session.scalars(query.filter_by(status="accepted").limit(1)).first()) is None:
        return None
    names = db.session.scalars(select(SampleFileRow.file).filter_by(source_id=twin.id))
    return twin if all(map(current_home().files.exists, names.all())) else None


def is_recorded(import_id: int, turbine_id: int, path: str, layout: str) -> bool:
    query = select(SourceRow.id).filter_by(import_id=import_id, turbine_id=turbine_id, path=path, layout=layout)
    return db.session.scalar(query) is not None


def add_source(
    source: SourceRow, files: Sequence[SampleFile], reach: Reach, other_layouts: Collection[str], folder: Path
) -> None:
    """Unless it was refused, it replaces the path's earlier version, except as read with one of `other_layouts`."""
    spans = [(file.first_ns, file.last_ns) for file in files]
    if source.status != "refused":
        earlier = select(SourceRow.id).filter_by(turbine_id=source.turbine_id, path=source.path, status="accepted")
        ids = db.session.scalars(earlier.where(SourceRow.layout.not_in(other_layouts))).all()
        for replaced_id in ids:
            spans += _spans_of([replaced_id])
            _pass_to_copy(db.session.get_one(SourceRow, replaced_id), source, folder)
        if source.status == "accepted":  # then a twin can only be one that has lost its samples
            ids = [*ids, *db.session.scalars(select(SourceRow.id).filter_by(status="accepted", **_content_of(source)))]
        db.session.execute(delete(SampleFileRow).where(SampleFileRow.source_id.in_(ids)))
        db.session.execute(update(SourceRow).where(SourceRow.id.in_(ids)).values(status="replaced"))
    db.session.add(source)
    db.session.flush()
    insert_rows(
        SampleFileRow, [vars(file) | {"source_id": source.id, "turbine_id": source.turbine_id} for file in files]
    )
    _touch_days(source.turbine_id, _days_of(spans, reach.margin_s))
    if spans and reach.hold_s:
        _touch_held_days(source, min(spans)[0], max(last for _, last in spans), reach.hold_s)


def forget_file(turbine_id: int, path: str, margin_s: int) -> None:
    """As if the turbine had never had it."""
    ids = db.session.scalars(select(SourceRow.id).filter_by(turbine_id=turbine_id, path=path)).all()
    _touch_days(turbine_id, _days_of(_spans_of(ids), margin_s))
    db.session.execute(delete(SampleFileRow).where(SampleFileRow.source_id.in_(ids)))
    db.session.execute(delete(SourceRow).where(SourceRow.id.in_(ids)))


def cut_files(turbine_id: int) -> list[tuple[str, int]]:
    """The layout and last sample of each imported file that is cut short."""
    query = select(SourceRow.layout, SourceRow.cut_at_ns).filter_by(turbine_id=turbine_id, status="accepted")
    return [
        (layout, time) for layout, time in db.session.execute(query.where(SourceRow.cut_at_ns.is_not(None))) if time
    ]


def final_days(turbine_id: int, files: Sequence[SampleFile]) -> list[date]:
    """The days that these files reach whose earlier samples were removed, so that they cannot be built again."""
    removed = db.session.scalars(select(DayRow.day).filter_by(turbine_id=turbine_id, samples_removed=True))
    return sorted(_days_of([(file.first_ns, file.last_ns) for file in files], 0).intersection(removed))


def standing_refusals(farm_id: int) -> list[Outcome]:
    """The files whose newest version was refused."""
    newest = select(func.max(SourceRow.id)).join_from(SourceRow, TurbineRow).where(TurbineRow.farm_id == farm_id)
    newest = newest.group_by(SourceRow.turbine_id, SourceRow.path, SourceRow.layout)
    query = select(TurbineRow.name, SourceRow.path, SourceRow.status, SourceRow.reason).join_from(SourceRow, TurbineRow)
    query = query.where(SourceRow.id.in_(newest), SourceRow.status == "refused").order_by(SourceRow.path)
    return [Outcome(*row) for row in db.session.execute(query)]


def _digests_without_samples(turbine_id: int) -> set[str]:
    query = select(SampleFileRow.file, SourceRow.digest).join_from(SampleFileRow, SourceRow)
    named = db.session.execute(query.where(SampleFileRow.turbine_id == turbine_id)).all()
    present = set(current_home().files.names(f"samples/{turbine_id}"))  # after the rows, which follow their files
    return {digest for name, digest in named if name not in present}


def _content_of(source: SourceRow) -> dict[str, object]:
    return {name: getattr(source, name) for name in ("turbine_id", "layout", "digest", "reading_key")}


def _spans_of(source_ids: Sequence[int]) -> list[tuple[int, int]]:
    query = select(SampleFileRow.first_ns, SampleFileRow.last_ns).where(SampleFileRow.source_id.in_(source_ids))
    return [(first, last) for first, last in db.session.execute(query)]


def _pass_to_copy(replaced: SourceRow, newer: SourceRow, folder: Path) -> None:
    """A copy that counted as a duplicate and still lies there keeps the samples, as when latest.csv is archived."""
    if replaced.reading_key != newer.reading_key or replaced.digest == newer.digest:
        return  # the copy is read again too
    query = select(SourceRow).filter_by(status="duplicate", **_content_of(replaced)).order_by(SourceRow.id)
    for copy in db.session.scalars(query).all():
        if is_unchanged(on_disk(folder, copy.path), copy.size, copy.modified_ns):
            copy.status, copy.reason = "accepted", None
            copy.rows, copy.notes, copy.cut_at_ns = replaced.rows, replaced.notes, replaced.cut_at_ns
            db.session.execute(update(SampleFileRow).filter_by(source_id=replaced.id).values(source_id=copy.id))
            return


def _days_of(spans_ns: Iterable[tuple[int, int]], margin_s: int) -> set[date]:
    days: set[date] = set()
    for first_ns, last_ns in spans_ns:
        days.update(days_between(first_ns // NANOSECONDS - margin_s, last_ns // NANOSECONDS + margin_s))
    return days


def _touch_held_days(source: SourceRow, first_ns: int, last_ns: int, hold_s: int) -> None:
    """Its last values hold into later days, and its first ones end a rest that began in the file before."""
    earlier = select(func.max(SampleFileRow.last_ns)).join_from(SampleFileRow, SourceRow)
    earlier = earlier.where(SampleFileRow.turbine_id == source.turbine_id, SourceRow.layout == source.layout)
    since_s = (db.session.scalar(earlier.where(SampleFileRow.last_ns < first_ns)) or first_ns) // NANOSECONDS
    days = days_between(max(since_s, first_ns // NANOSECONDS - hold_s), last_ns // NANOSECONDS + hold_s)
    built = update(DayRow).where(DayRow.turbine_id == source.turbine_id, DayRow.day.in_(days))
    db.session.execute(built.values(samples_revision=DayRow.samples_revision + 1))


def _touch_days(turbine_id: int, days: Collection[date]) -> None:
    if days:
        raised = {"samples_revision": DayRow.samples_revision + 1}
        statement = conflict_aware_insert(DayRow).on_conflict_do_update(
            index_elements=["turbine_id", "day"], set_=raised
        )
        db.session.execute(statement, [{"turbine_id": turbine_id, "day": day} for day in sorted(days)])
