"""The database handle, its column types, and the few statements whose spelling differs between databases."""

import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, ClassVar, cast

from flask_sqlalchemy import SQLAlchemy
from sqlalchemy import (
    JSON,
    CursorResult,
    DateTime,
    Dialect,
    Double,
    Engine,
    Executable,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    event,
)
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import DeclarativeBase

SQLITE_PATIENCE_S = 120  # writers take turns; waiting is right and "database is locked" never is


class UtcTime(TypeDecorator[datetime]):
    """Takes and gives times that carry a zone, on SQLite too."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        if value.tzinfo is None:
            raise ValueError("a stored time must carry its zone")
        return value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class FileName(TypeDecorator[str]):
    """The name of a file in the file store. Backups copy, and tidying spares, just what such columns name."""

    impl = Text
    cache_ok = True


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        datetime: UtcTime,
        float: Double,
        str: Text,
        dict[str, Any]: JSON(none_as_null=True),
        list[Any]: JSON(none_as_null=True),
    }


db = SQLAlchemy(metadata=Base.metadata, session_options={"expire_on_commit": False})


def now() -> datetime:
    return datetime.now(UTC)


def changed_rows(statement: Executable) -> int:
    return cast(CursorResult[Any], db.session.execute(statement)).rowcount


def insert_rows(table: type[Base], rows: Sequence[Mapping[str, Any]]) -> None:
    """A bulk insert that builds no objects."""
    if rows:
        db.session.execute(cast(Table, table.__table__).insert(), rows)


def upsert(table: type[Base], rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert the rows, or set the given columns where the primary key exists already."""
    if not rows:
        return
    keys = [column.name for column in table.__table__.primary_key]
    statement = conflict_aware_insert(table)
    others: Iterable[str] = rows[0].keys() - keys
    db.session.execute(
        statement.on_conflict_do_update(index_elements=keys, set_={name: statement.excluded[name] for name in others}),
        rows,
    )


def conflict_aware_insert(table: type[Base]) -> sqlite.Insert | postgresql.Insert:
    dialect = sqlite if db.engine.dialect.name == "sqlite" else postgresql
    return dialect.insert(cast(Table, table.__table__))


@event.listens_for(Engine, "connect")
def _configure_sqlite(connection: Any, _: Any) -> None:
    if isinstance(connection, sqlite3.Connection):
        connection.execute(f"PRAGMA busy_timeout = {SQLITE_PATIENCE_S * 1000}")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA synchronous = NORMAL")
