"""Keeping a database and its file store together. Both hold the installation's id, and a mismatch is refused.

Without that, one database would take the other's files for unused, and tidying would delete them.
"""

import json
import uuid
from collections.abc import Iterator

from sqlalchemy import Connection, select

from models.errors import InputError
from store.home.database import FileName, conflict_aware_insert, db
from store.home.files import FileStore
from store.home.tables import all_tables
from store.home.tables.installation import InstallationRow
from store.home.tables.sources import SourceRow

MARKER = "installation.json"
_FILES_TRIED = 200


def named_files(connection: Connection, most_of_a_kind: int | None = None) -> Iterator[str]:
    """The stored files that the database refers to."""
    for table in all_tables().sorted_tables:
        for column in table.columns:
            if isinstance(column.type, FileName):
                query = select(column).where(column.is_not(None)).limit(most_of_a_kind)
                yield from connection.scalars(query.execution_options(yield_per=10_000))


def installation_fact(name: str) -> str | None:
    return db.session.scalar(select(InstallationRow.value).filter_by(name=name))


def made_by_first_release() -> bool:
    return installation_fact("made_by") == "0.1.0"


def is_paired(files: FileStore) -> bool:
    stored = _id_in(files)
    return stored is not None and stored == installation_fact("id")


def belong_together(files: FileStore) -> bool:
    """Whether they are a pair, or may become one: both are new, or both were made before there were ids."""
    if is_paired(files):
        return True
    named, empty = list(named_files(db.session.connection(), _FILES_TRIED)), holds_nothing(files)
    if empty and not named:
        return True
    if _id_in(files) is not None:
        return is_paired(files)  # another process may have paired them just now
    if empty:
        return installation_fact("id") is None  # it lost its files under release 0.1.0, and an import mends that
    if named:
        return any(map(files.exists, named))
    return db.session.scalar(select(SourceRow.id).limit(1)) is not None  # every file was refused half-way


def check_pairing(files: FileStore, database: str) -> None:
    """Refuse a file store that is another database's, and give a pair that has no id one."""
    try:
        if is_paired(files):
            return
    except OSError as error:
        raise InputError(f"The file store {files.place} cannot be read: {error}") from error
    if not belong_together(files):
        raise mismatch(files, database)
    pair(files)


def pair(files: FileStore) -> None:
    """Make the file store this database's own. It commits."""
    new = conflict_aware_insert(InstallationRow).values(name="id", value=uuid.uuid4().hex)
    db.session.execute(new.on_conflict_do_nothing())
    db.session.commit()
    with files.writing(MARKER) as stream:
        stream.write(json.dumps({"id": installation_fact("id")}).encode())


def holds_nothing(files: FileStore) -> bool:
    return not any(map(files.made_here, files.names()))


def mismatch(files: FileStore, database: str) -> InputError:
    return InputError(
        f"The database {database} and the file store {files.place} belong to different installations, so neither is "
        "used. Check --home, MUDLINE_DATABASE_URL and MUDLINE_FILES_URL. To move to another database, use "
        "`mudline backup` and `mudline restore`. If the two do belong together, as after the files were lost, "
        "run `mudline migrate --pair`."
    )


def _id_in(files: FileStore) -> str | None:
    if not files.exists(MARKER):
        return None
    try:
        return str(json.loads(files.read(MARKER))["id"])
    except (ValueError, KeyError, TypeError):
        return None
