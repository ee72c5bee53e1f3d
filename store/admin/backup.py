"""Backups. One is a folder that is itself a home on SQLite, whatever database it was taken from."""

import json
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import Connection, Integer, Table, func, select, update

from models.errors import InputError
from store.home import pairing
from store.home.database import db, now
from store.home.files import move_into_place
from store.home.installation import DATABASE_NAME, UPLOADED_FARMS, Home
from store.home.settings import Settings
from store.home.tables import all_tables
from store.home.tables.farms import FarmRow
from store.home.tables.installation import InstallationRow

BACKUP_FORMAT = 1
_MANIFEST = "backup.json"
_ROWS_AT_ONCE = 500
_PASSING = {"workers", "jobs", "job_logs", "secrets"}  # an installation that has only been started counts as empty


def back_up(home: Home, folder: Path) -> None:
    """The folder appears only when it is complete."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is not an empty folder. Name a new one for the backup.")
    unfinished = folder.with_name(f".{folder.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        with closing(Home.open(Settings(unfinished))) as copy:
            copy_home(home, copy)
        (unfinished / _MANIFEST).write_text(json.dumps({"format": BACKUP_FORMAT, "taken_at": now().isoformat()}))
        if folder.exists():
            folder.rmdir()
        move_into_place(unfinished, folder)
    except OSError as error:
        raise InputError(f"The backup to {folder} failed, and nothing is left of it: {error}") from error
    finally:
        shutil.rmtree(unfinished, ignore_errors=True)


def restore(folder: Path, home: Home) -> None:
    """Into an empty database. The file store becomes that database's own; it may be the one that was backed up."""
    try:
        found = json.loads((folder / _MANIFEST).read_text())["format"]
    except (OSError, ValueError, KeyError):
        raise InputError(f"{folder} is not a Mudline backup: it has no readable {_MANIFEST}.") from None
    if found > BACKUP_FORMAT:
        raise InputError(f"{folder} was written by a newer Mudline. Upgrade Mudline to restore it.")
    # An older backup needs migrating, which must happen to a copy.
    with tempfile.TemporaryDirectory(dir=home.folder) as scratch:
        try:
            shutil.copyfile(folder / DATABASE_NAME, Path(scratch, DATABASE_NAME))
            migrated = Home.open(Settings(Path(scratch)), paired=False).database_url.render_as_string()
            with closing(Home(Settings(folder, migrated))) as source:
                _check_may_take_over(source, home)
                copy_home(source, home)
        except OSError as error:
            raise InputError(f"Restoring {folder} failed, and the database is unchanged: {error}") from error
    with home.context():
        pairing.pair(home.files)


def _check_may_take_over(source: Home, target: Home) -> None:
    with target.context():
        if pairing.is_paired(target.files) or pairing.holds_nothing(target.files):
            return
    with _snapshot(source) as reading:
        if not any(map(target.files.exists, pairing.named_files(reading))):
            raise InputError(f"{target.files.place} holds the files of another installation. Restore into a new home.")


def copy_home(source: Home, target: Home) -> None:
    """The rows of one instant and the files that they name, into an empty home, in one transaction."""
    tables = [table for table in all_tables().sorted_tables if table.name != InstallationRow.__tablename__]
    with _snapshot(source) as reading, target.context(), db.engine.begin() as writing:
        for table in tables:
            if table.name not in _PASSING and writing.execute(select(table).limit(1)).first():
                raise InputError(
                    f"The database {target.database_name} is not empty. Restore into a new home or database."
                )
        for name in pairing.named_files(reading):
            with source.files.open(name) as original, target.files.writing(name) as copy:
                shutil.copyfileobj(original, copy)
        for table in reversed(tables):
            writing.execute(table.delete())
        for table in tables:
            if table.name != "workers":
                _copy_table(table, reading, writing)
        _copy_uploaded_farms(source, target, writing)


def _copy_uploaded_farms(source: Home, target: Home, writing: Connection) -> None:
    """A farm that was set up in the browser has its folder in the home, and no copy elsewhere."""
    for farm in writing.execute(select(FarmRow.id, FarmRow.folder)).all():
        # By its last two parts, since a backup may have been moved.
        relative = Path(*Path(farm.folder).parts[-2:])
        if relative.parent.name == UPLOADED_FARMS and (source.folder / relative).is_dir():
            shutil.copytree(source.folder / relative, target.folder / relative, dirs_exist_ok=True)
            writing.execute(update(FarmRow).filter_by(id=farm.id).values(folder=str(target.folder / relative)))


@contextmanager
def _snapshot(home: Home) -> Iterator[Connection]:
    with home.context(), db.engine.connect() as connection:
        if connection.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN")
        else:
            connection.execution_options(isolation_level="REPEATABLE READ")
        yield connection


def _copy_table(table: Table, reading: Connection, writing: Connection) -> None:
    query = select(table).order_by(*table.primary_key).execution_options(yield_per=_ROWS_AT_ONCE)
    for rows in reading.execute(query).mappings().partitions():
        writing.execute(table.insert(), [dict(row) for row in rows])
    counter = table.autoincrement_column
    if writing.dialect.name == "postgresql" and counter is not None and isinstance(counter.type, Integer):
        following = select(func.coalesce(func.max(counter), 0) + 1).scalar_subquery()
        writing.execute(select(func.setval(func.pg_get_serial_sequence(table.name, counter.name), following, False)))
