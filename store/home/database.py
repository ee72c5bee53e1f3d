"""The database handle, its column types, and the few statements whose spelling differs between databases."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from operator import itemgetter
from typing import Any, ClassVar, cast

from flask_sqlalchemy import SQLAlchemy
from sqlalchemy import (
    JSON,
    Column,
    ColumnElement,
    CursorResult,
    DateTime,
    Dialect,
    Double,
    Executable,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    func,
    literal_column,
)
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import DeclarativeBase

_MANY_ROWS = 100
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class AnyText(TypeDecorator[str]):
    """Text from anywhere. PostgreSQL refuses NUL, and both databases half a surrogate pair, so those become U+FFFD."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and _UNSTORABLE.sub("\ufffd", value)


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
        str: AnyText,
        dict[str, Any]: JSON(none_as_null=True),
        list[Any]: JSON(none_as_null=True),
    }


db = SQLAlchemy(metadata=Base.metadata, session_options={"expire_on_commit": False})


def now() -> datetime:
    return datetime.now(UTC)


def changed_rows(statement: Executable) -> int:
    return cast(CursorResult[Any], db.session.execute(statement)).rowcount


def run_statement(statement: Executable, **values: Any) -> CursorResult[*tuple[Any, ...]]:
    """For a statement that was built once, with `bindparam`s. That takes a fifth of the time of building it anew."""
    db.session.flush()
    return db.session.connection().execute(statement, values)


def insert_rows(table: type[Base], rows: Sequence[Mapping[str, Any]]) -> None:
    """A bulk insert that builds no objects."""
    if not rows:
        return
    target, dialect = cast(Table, table.__table__), db.engine.dialect
    if len(rows) >= _MANY_ROWS:
        compiled = target.insert().compile(dialect=dialect, column_keys=list(rows[0]))
        if compiled.positiontup and not compiled.insert_prefetch:  # SQLAlchemy's work on each row outlasts SQLite's
            columns = [_bound(target.c[name], rows, dialect) for name in compiled.positiontup]
            db.session.connection().exec_driver_sql(compiled.string, list(zip(*columns, strict=True)))
            return
    db.session.execute(target.insert(), rows)


def _bound(column: Column[Any], rows: Sequence[Mapping[str, Any]], dialect: Dialect) -> list[Any]:
    """One column's values as the driver takes them."""
    values = list(map(itemgetter(column.name), rows))
    process = column.type.dialect_impl(dialect).bind_processor(dialect)
    return [value if value is None else process(value) for value in values] if process else values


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


def month_text(day: Any) -> ColumnElement[str]:
    """A date column's month as 2025-01, whatever style the session writes dates in."""
    if db.engine.dialect.name == "sqlite":
        return func.substr(day, literal_column("1"), literal_column("7"), type_=Text)
    return func.to_char(day, literal_column("'YYYY-MM'"), type_=Text)


def first_line(error: Exception) -> str:
    """The driver's own words, without the statement and its parameters."""
    return (str(getattr(error, "orig", error)).strip().splitlines() or [type(error).__name__])[0]
