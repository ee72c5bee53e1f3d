"""Check what an installation rests on, and give the remedy for each fault. It changes no data and sends no message."""

import platform
import shutil
import sqlite3
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from sqlalchemy import text
from sqlalchemy.exc import SQLAlchemyError

from models.errors import InputError
from store.home import pairing, schema, sqlite
from store.home.addresses import without_secrets
from store.home.broker import UNVERIFIED, broker_of
from store.home.database import db, first_line
from store.home.installation import WEB_CONNECTIONS, Home
from store.home.settings import Settings
from store.jobs import live_workers
from workers.engine import dispatch
from workers.engine.cores import usual_processes
from workers.health.destinations import in_use
from workers.health.mail import NotSentError

State = Literal["ok", "warning", "fault"]
_LOW_GB, _FULL_GB = 5, 0.5
_FILES_TRIED = 20  # of each kind


@dataclass(frozen=True)
class Finding:
    subject: str
    state: State
    text: str  # what was found and, unless all is well, the remedy


def examine(settings: Settings) -> Iterator[Finding]:
    yield _python()
    yield _sqlite(settings)
    yield from _folder(settings)
    try:
        home = Home(settings)
    except InputError as error:
        yield Finding("Settings", "fault", str(error))
    else:
        with closing(home), home.context():
            yield from _stored(home)
    yield from destinations()


def destinations() -> Iterator[Finding]:
    if not in_use():
        yield Finding("Alerts", "warning", "They reach nobody. Set MUDLINE_MAIL_TO, MUDLINE_TEAMS_URL or the like.")
    for name, destination in in_use().items():
        try:
            destination.reach()
            yield Finding(destination.title, "ok", f"It can be reached. `mudline send-test {name}` tries it in full.")
        except NotSentError as error:
            yield Finding(destination.title, "fault", f"No message would arrive: {error}.")


def _python() -> Finding:
    found = f"{platform.python_implementation()} {platform.python_version()} on {platform.system()}"
    if sys.maxsize < 2**32:
        return Finding("Python", "fault", f"{found} is a 32-bit build, with too little memory. Install a 64-bit one.")
    return Finding("Python", "ok", f"{found}.")


def _sqlite(settings: Settings) -> Finding:
    try:
        sqlite.check_release()
    except InputError as error:
        if (settings.database_url or "").startswith("postgres"):
            return Finding("SQLite", "warning", f"Only backups and restores need it. {error}")
        return Finding("SQLite", "fault", str(error))
    return Finding("SQLite", "ok", f"Release {sqlite3.sqlite_version}.")


def _folder(settings: Settings) -> Iterator[Finding]:
    try:
        nearest = next(path for path in (settings.folder, *settings.folder.parents) if path.exists())
        free_gb = shutil.disk_usage(nearest).free / 1e9
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        yield Finding("Home", "fault", f"{settings.folder} cannot be written ({error.strerror}). Name another --home.")
        return
    if settings.database_url is None and sqlite.is_on_network(nearest):
        remedy = "Use it from one machine only, or better, name a --home on a local disk or use PostgreSQL."
        yield Finding("Home", "warning", f"{settings.folder} is a network folder, where SQLite is slow. {remedy}")
    else:
        yield Finding("Home", "ok", f"{settings.folder} can be written.")
    state: State = "fault" if free_gb < _FULL_GB else "warning" if free_gb < _LOW_GB else "ok"
    remedy = "" if state == "ok" else " Make room, or set MUDLINE_RETENTION_DAYS."
    yield Finding("Free space", state, f"{free_gb:,.1f} GB in the home.{remedy}")


def _stored(home: Home) -> Iterator[Finding]:
    current = released = False
    try:
        if home.sqlite_file and not Path(str(db.engine.url.database)).exists():
            yield Finding("Database", "ok", f"{home.database_name} will be made at the first start.")
        else:
            current = schema.is_current(db.engine)
            released = pairing.made_by_first_release() if current else schema.revision_of(db.engine) == "0001"
            sequel = "is up to date" if current else "answers. The next start brings its tables up to date"
            yield Finding("Database", "ok", f"{home.database_name} {sequel}.")
            yield from () if home.sqlite_file else _postgres(current)
    except SQLAlchemyError as error:
        remedy = "Check that it runs, and that MUDLINE_DATABASE_URL names it."
        yield Finding("Database", "fault", f"{home.database_name}: {first_line(error)}. {remedy}")
    except InputError as error:
        yield Finding("Database", "fault", str(error))
    yield _file_store(home, current)
    yield _broker(home.settings, released)


def _postgres(current: bool) -> Iterator[Finding]:
    def setting(name: str) -> str:
        return str(db.session.scalar(text("SELECT current_setting(:name)"), {"name": name}))

    if setting("transaction_read_only") == "on":
        yield Finding("Database", "fault", "It is read-only. Name the primary server in MUDLINE_DATABASE_URL.")
    if (encoding := setting("server_encoding")) not in ("UTF8", "SQL_ASCII"):
        remedy = "Back up, and restore into a database made with ENCODING 'UTF8'."
        yield Finding("Database", "warning", f"Its encoding, {encoding}, cannot hold every name. {remedy}")
    allowed = int(setting("max_connections")) - int(setting("superuser_reserved_connections"))
    workers = max(len(live_workers()) if current else 0, 1)
    needed = WEB_CONNECTIONS + 1 + workers * (2 * usual_processes() + 1)
    found = f"A server and {workers} worker(s) on machines like this one need up to {needed}, of {allowed} allowed."
    if needed > allowed:
        yield Finding("Connections", "warning", f"{found} Raise max_connections, or give workers fewer --processes.")
    else:
        yield Finding("Connections", "ok", found)


def _file_store(home: Home, with_database: bool) -> Finding:
    files = home.files
    try:
        if with_database:
            if not pairing.belong_together(files):
                return Finding("File store", "fault", str(pairing.mismatch(files, home.database_name)))
            tried = list(pairing.named_files(db.session.connection(), _FILES_TRIED))
            if missing := [name for name in tried if not files.exists(name)]:
                remedy = "Restore a backup. An import brings back samples, but neither cycles nor models."
                return Finding(
                    "File store", "fault", f"{len(missing)} of {len(tried)} files tried are missing. {remedy}"
                )
        if home.settings.files_url or home.folder.exists():
            with files.writing(probe := f"probe-{uuid.uuid4().hex[:8]}") as stream:
                stream.write(b"probe")
            files.read(probe)
            files.delete(probe)
    except OSError as error:
        return Finding("File store", "fault", f"{files.place}: {error}. Check MUDLINE_FILES_URL and its permissions.")
    return Finding("File store", "ok", f"{files.place} can be written.")


def _broker(settings: Settings, released: bool) -> Finding:
    try:
        broker = broker_of(settings, released)
    except InputError as error:
        return Finding("Broker", "fault", str(error))
    if broker.url is None:
        return Finding("Broker", "ok", "None is set, so `mudline serve` starts its own.")
    if fault := dispatch.fault(broker.url):
        return Finding("Broker", "fault", f"{without_secrets(broker.url)}: {fault}")
    if broker.unverified:
        return Finding("Broker", "warning", UNVERIFIED)
    return Finding("Broker", "ok", f"{without_secrets(broker.url)} takes messages.")
