"""The broker and the worker that start and stop with a local server."""

import logging
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from models.errors import InputError
from mudline.broker_program import broker_program
from store.home.installation import Home
from workers.engine.celery_worker import kill_descendants, sign_off, worker_name

_RESTART_PAUSE_S = 1.0
_BROKER_START_S = 30.0

logger = logging.getLogger(__name__)


class Supervised:
    """A child process, started again whenever it dies. It leads a process group, which ends with it."""

    def __init__(self, name: str, command: Sequence[str], environment: Mapping[str, str], pid_file: Path) -> None:
        self._name, self._command, self._environment, self._pid_file = name, command, environment, pid_file
        self._stopping = threading.Event()
        self.process = self._start()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def stop(self) -> None:
        self._stopping.set()
        self._watcher.join()
        self._kill()
        self._pid_file.unlink(missing_ok=True)

    def _start(self) -> "subprocess.Popen[bytes]":
        environment = os.environ | dict(self._environment)
        process = subprocess.Popen(
            self._command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            # Either keeps Ctrl-C from the child, which would be taken for dead and started again.
            start_new_session=hasattr(os, "killpg"),
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        with suppress(OSError):  # only a help to people, and no reason to stop on a full disk
            self._pid_file.write_text(str(process.pid))
        return process

    def _watch(self) -> None:
        while not self._stopping.wait(_RESTART_PAUSE_S):
            if self.process.poll() is not None:
                logger.warning("The %s ended with code %s. Starting another.", self._name, self.process.returncode)
                self._kill()
                self.process = self._start()

    def _kill(self) -> None:
        """At once: no job loses anything by it, and Ctrl-C should not wait for a training to finish."""
        with suppress(ProcessLookupError, PermissionError):
            if hasattr(os, "killpg"):
                os.killpg(self.process.pid, signal.SIGKILL)
            elif self.process.poll() is None:  # on Windows it may be only a launcher of the real process
                kill_descendants(self.process.pid)
                self.process.kill()
        self.process.wait()


@contextmanager
def embedded_broker(folder: Path) -> Iterator[str]:
    """Gives the broker's URL. It listens on a socket that only this user can reach, and keeps nothing on disk."""
    if (program := broker_program()) is None:
        yield f"sqla+sqlite:///{(folder / 'broker.sqlite').as_posix()}"
        return
    note = folder / "broker.socket"
    _end_survivor(note)
    # Not in the home, because a socket's path may have only about a hundred characters.
    with tempfile.TemporaryDirectory(prefix="mudline-", dir="/tmp" if len(tempfile.gettempdir()) > 60 else None) as own:
        socket_path = str(Path(own, "broker"))
        note.write_text(socket_path)
        options = {"port": "0", "unixsocket": socket_path, "unixsocketperm": "700", "save": "", "dir": own}
        command = [program, *(word for name, value in options.items() for word in (f"--{name}", value))]
        broker = Supervised("broker", command, {}, folder / "broker.pid")
        try:
            _wait_for_broker(socket_path)
            yield f"redis+socket://{socket_path}"
        finally:
            broker.stop()
            note.unlink(missing_ok=True)


@contextmanager
def local_worker(home: Home, processes: int | None = None) -> Iterator[None]:
    command = [sys.executable, "-P", "-m", "mudline", "worker", "--parent", str(os.getpid())]
    command += ["--processes", str(processes)] if processes else []
    worker = Supervised("worker", command, home.settings.as_environment(), home.folder / "worker.pid")
    try:
        yield
    finally:
        worker.stop()
        sign_off(home, worker_name(os.getpid()))


def _end_survivor(note: Path) -> None:
    """A broker outlives a killed server. End it through its socket, since its pid may be another's by now."""
    if note.exists():
        socket_path = Path(note.read_text())
        with suppress(redis.RedisError), _client(str(socket_path)) as client:
            client.shutdown(nosave=True)
        with suppress(OSError):
            socket_path.unlink(missing_ok=True)
            socket_path.parent.rmdir()


def _wait_for_broker(socket_path: str) -> None:
    deadline = time.monotonic() + _BROKER_START_S
    while time.monotonic() < deadline:
        with suppress(redis.ConnectionError), _client(socket_path) as client:
            client.ping()
            return
        time.sleep(0.02)
    raise InputError("The embedded broker did not start. Run a Redis server and name it in MUDLINE_BROKER_URL.")


def _client(socket_path: str) -> redis.Redis:
    return redis.Redis(unix_socket_path=socket_path, socket_timeout=5, retry=Retry(NoBackoff(), 0))
