"""Connections to PostgreSQL that never wait without end, and depend on none of the server's session settings."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from sqlalchemy import Connection, Engine, event

CONNECT_S = 5
PING_S = 3.0
_REST_S = 2.0  # after a server was silent, calls fail at once for this long
_SESSION = {
    "DateStyle": "ISO, YMD",
    "TimeZone": "UTC",
    "extra_float_digits": "3",  # with fewer, stored numbers come back rounded
    "bytea_output": "hex",
    "standard_conforming_strings": "on",
    "default_transaction_isolation": "read committed",
    "lock_timeout": "0",
    "idle_in_transaction_session_timeout": "0",  # a job computes between its reads
    # So that the server frees the locks of a machine that has vanished.
    "tcp_keepalives_idle": "30",
    "tcp_keepalives_interval": "10",
    "tcp_keepalives_count": "3",
}


class _TimedConnection(psycopg.Connection[Any]):
    """Closes itself when an answer is late. TCP's own limits do not notice a server that is up but frozen."""

    limit_s: float | None = CONNECT_S

    def wait(self, gen: Any, interval: float = 0.1, timeout: float | None = None) -> Any:
        began = time.monotonic()
        try:
            return super().wait(gen, interval, timeout or self.limit_s)
        except psycopg.OperationalError as error:
            if self.limit_s is None or error.sqlstate or time.monotonic() - began < self.limit_s:
                raise
            self.close()
            raise psycopg.OperationalError(f"the server gave no answer in {self.limit_s:g} s") from None


class _Connector:
    """While the server is silent, one caller at a time tries it. The others fail at once, and so stay free."""

    def __init__(self, limit_s: float) -> None:
        self._limit_s = limit_s
        self._next_try = 0.0  # zero while the server answers

    def connect(self, dialect: Any, _: Any, arguments: Any, options: dict[str, Any]) -> _TimedConnection:
        if time.monotonic() < self._next_try:
            raise psycopg.OperationalError("the server gave no answer a moment ago")
        if self._next_try:
            self._next_try = time.monotonic() + CONNECT_S
        # A SQL_ASCII database hands out bytes unless it is told the encoding.
        options = {"connect_timeout": CONNECT_S} | options | {"client_encoding": "utf8"}
        try:
            connection = _TimedConnection.connect(*arguments, **options)
        except psycopg.OperationalError as error:
            self._next_try = time.monotonic() + _REST_S if isinstance(error, psycopg.errors.ConnectionTimeout) else 0.0
            raise
        self._next_try = 0.0
        # The server ends a slow statement a little before this side would give up on it.
        session = _SESSION | {"statement_timeout": str(round(900 * self._limit_s))}
        connection.execute("; ".join(f"SET {name} = '{value}'" for name, value in session.items()))
        connection.commit()
        connection.limit_s = self._limit_s
        return connection


def limit_waiting(engine: Engine, limit_s: float) -> None:
    """Give each of the engine's statements that long, and the check of a pooled connection a few seconds."""
    event.listen(engine, "do_connect", _Connector(limit_s).connect)
    ping = engine.dialect.do_ping

    def quick_ping(connection: Any) -> bool:
        connection.limit_s = min(PING_S, limit_s)
        try:
            return ping(connection)
        finally:
            connection.limit_s = limit_s

    engine.dialect.do_ping = quick_ping  # type: ignore[method-assign, assignment]


@contextmanager
def unhurried(connection: Connection, limit_s: float = 6 * 3600) -> Iterator[None]:
    """A far longer limit for the present transaction, as a migration of large tables needs."""
    timed: Any = connection.connection.dbapi_connection
    usual, timed.limit_s = timed.limit_s, limit_s
    try:
        connection.exec_driver_sql("SET LOCAL statement_timeout = 0")
        yield
    finally:
        timed.limit_s = usual
