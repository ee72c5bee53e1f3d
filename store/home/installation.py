"""One installation's state: a folder, a database and a file store."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from filelock import FileLock
from flask import Flask, current_app
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from models.errors import InputError
from store.home import schema, sqlite
from store.home.addresses import without_secrets
from store.home.broker import Broker, broker_of
from store.home.database import db, first_line
from store.home.files import FileStore, replacing
from store.home.pairing import check_pairing, made_by_first_release
from store.home.settings import Settings

HOME_FORMAT = 1
DATABASE_NAME = "mudline.sqlite"
UPLOADED_FARMS = "farms"  # the folder, in the home, of the farms that were set up in the browser
WEB_CONNECTIONS = 10  # to PostgreSQL, for each web server
_UNBOUNDED = {"max_overflow": -1}


class Home:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.folder = settings.folder
        self.files = FileStore(settings.files_url or str(self.folder / "files"))
        self.database_url = _database_url(settings)
        self.sqlite_file = (
            Path(self.database_url.database or "") if self.database_url.get_backend_name() == "sqlite" else None
        )
        self.database_name = str(self.sqlite_file or without_secrets(settings.database_url or ""))  # for messages
        self.broker = Broker(settings.broker_url)

    @classmethod
    def open(cls, settings: Settings, *, paired: bool = True) -> "Home":
        """Create the home or bring it up to date. One written by a newer release is refused untouched.

        So are a database and a file store of different installations, unless the caller is about to pair them.
        """
        home = cls(settings)
        marker = home.folder / "home.json"
        try:
            if marker.exists() and _format_of(marker.read_bytes()) > HOME_FORMAT:
                raise InputError(f"{home.folder} was written by a newer Mudline. Upgrade Mudline to open it.")
            with closing(home), home.context():
                home._migrate()
                if paired:
                    check_pairing(home.files, home.database_name)
                home.broker = broker_of(settings, made_by_first_release())
            if not marker.exists():
                with replacing(marker) as temporary:
                    temporary.write_text(json.dumps({"format": HOME_FORMAT}))
        except (DBAPIError, sqlite3.Error) as error:
            raise InputError(f"The database {home.database_name} cannot be opened: {first_line(error)}") from error
        except OSError as error:
            raise InputError(f"The home {home.folder} cannot be written: {error.strerror}. Name another.") from error
        return home

    def _migrate(self) -> None:
        if self.sqlite_file:
            sqlite.check_release()
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / "migration.lock"):
            if self.sqlite_file:
                sqlite.choose_journal(Path(str(db.engine.url.database)))
            if not schema.is_current(db.engine):
                schema.upgrade(db.engine)

    def create_flask(
        self, name: str, kind: type[Flask] = Flask, connections: int | None = None, **options: Any
    ) -> Flask:
        """A Flask application in whose context `db.session` and `current_home()` reach this home.

        It holds at most `connections` to PostgreSQL, and by default one for each thread that is in its context.
        """
        app = kind(name, **options)
        app.config["SQLALCHEMY_DATABASE_URI"] = self.database_url
        app.config["SQLALCHEMY_ENGINE_OPTIONS"] = {
            "pool_pre_ping": True,
            **({"pool_size": connections, "max_overflow": 0} if connections and not self.sqlite_file else _UNBOUNDED),
            # NaN is no JSON, and only PostgreSQL would say so.
            "json_serializer": partial(json.dumps, allow_nan=False, separators=(",", ":")),
        }
        app.extensions["mudline.home"] = self
        db.init_app(app)
        if not self.sqlite_file:
            from store.home.postgres import limit_waiting  # its driver is slow to import

            with app.app_context():
                limit_waiting(db.engine, self.settings.database_timeout_s)
        return app

    @contextmanager
    def context(self) -> Iterator["Home"]:
        """A database session of its own for code that serves no web request. Uncommitted work is dropped."""
        with self._flask.app_context():
            yield self

    def close(self) -> None:
        with self.context():
            db.engine.dispose()

    @cached_property
    def _flask(self) -> Flask:
        return self.create_flask(__name__)


def current_home() -> Home:
    home: Home = current_app.extensions["mudline.home"]
    return home


def _format_of(marker: bytes) -> int:
    try:
        return int(json.loads(marker)["format"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError("The home's home.json is not Mudline's. Name another folder with --home.") from error


def _database_url(settings: Settings) -> URL:
    if settings.database_url is None:
        return URL.create("sqlite", database=str(settings.folder / DATABASE_NAME))
    mend = "Write it as postgresql://user:password@host/database."
    try:
        url = make_url(settings.database_url)
    except (ArgumentError, ValueError) as error:
        raise InputError(f"MUDLINE_DATABASE_URL is no database address. {mend}") from error
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise InputError(f"MUDLINE_DATABASE_URL names {url.get_backend_name()}, which is not supported. {mend}")
    return url
