"""Bringing a database's tables up to date with Alembic."""

from contextlib import ExitStack
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine, text

import migrations
from models.errors import InputError
from store.home.tables import all_tables

_MIGRATION_LOCK = 0x6D75646C  # any number that all Mudline processes agree on


def alembic_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection, "metadata": all_tables()})
    config.set_main_option("script_location", str(Path(migrations.__file__).parent).replace("%", "%%"))
    return config


def revision_of(engine: Engine) -> str | None:
    with engine.connect() as connection:
        return MigrationContext.configure(connection).get_current_revision()


def is_current(engine: Engine) -> bool:
    scripts = ScriptDirectory.from_config(alembic_config())
    revision = revision_of(engine)
    if revision is not None and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise InputError(
            f"The database was written by a newer Mudline (revision {revision}). "
            "Upgrade Mudline to open it. Nothing was changed."
        )
    return revision == scripts.get_current_head()


def upgrade(engine: Engine, revision: str = "head") -> None:
    """Apply every missing revision in one transaction, so that a crash leaves the old tables."""
    with engine.connect() as connection, ExitStack() as stack:
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")  # rebuilding a table must not cascade
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            from store.home.postgres import unhurried  # its driver is slow to import

            stack.enter_context(unhurried(connection))
            connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
        config = alembic_config(connection)
        config.attributes["found_at"] = MigrationContext.configure(connection).get_current_revision()
        command.upgrade(config, revision)
        connection.commit()
        connection.invalidate()  # so that no later work inherits the pragma
