"""Processes among which a command shares out its work. They end with the command, however it ends."""

import multiprocessing
import os
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import wait
from typing import Any

from store.home.installation import Home
from store.home.settings import Settings
from workers.engine.lifecycle import MAX_ATTEMPTS

Tell = Callable[[Any], None]  # sends news to the command while a call runs
Call = Callable[[Home, str, Tell], Any]  # also takes the process's name as a worker; it must pickle

_MOST_ON_WINDOWS = 60  # it cannot wait for more at once


class PoolError(Exception):
    """One call killed every process that took it."""


@dataclass(frozen=True)
class News:
    content: Any


@dataclass(frozen=True)
class Answer:
    value: Any = None
    error: Exception | None = None


@dataclass(frozen=True)
class Death:
    worker: str


class Process:
    """Makes one call at a time. If it dies, another takes its place and its call."""

    def __init__(self, settings: Settings, method: str) -> None:
        self._settings = settings
        self.call: Call | None = None
        self._deaths = 0
        self._start(method)

    def ask(self, call: Call) -> None:
        self.call = call
        with suppress(OSError):  # `hear` finds it dead
            self.pipe.send(call)

    def hear(self) -> News | Answer | Death:
        try:
            message: News | Answer = self.pipe.recv()
        except (EOFError, OSError):
            return self._replace()
        if isinstance(message, Answer):
            self.call, self._deaths = None, 0
            if message.error:
                raise message.error
        return message

    def end(self) -> None:
        """At once: no job loses anything by it, and Ctrl-C should not wait for a training to finish."""
        self._process.kill()
        self._process.join()
        self.pipe.close()

    def _start(self, method: str) -> None:
        context: Any = multiprocessing.get_context(method)
        self.pipe, far_end = context.Pipe()
        self.worker = f"command-{os.getpid()}-{os.urandom(3).hex()}@{socket.gethostname()}"
        self._process = context.Process(target=_serve, args=(self._settings, self.worker, far_end), daemon=True)
        self._process.start()
        far_end.close()

    def _replace(self) -> Death:
        death = Death(self.worker)
        self.end()
        self._deaths += 1
        if self._deaths > MAX_ATTEMPTS:
            raise PoolError(
                f"{self._deaths} processes in a row died at their work, the last with code {self._process.exitcode}."
            )
        self._start("spawn")  # by now this process may have threads and connections, which a fork must not inherit
        if self.call:
            self.ask(self.call)
        return death


class Pool:
    """Enter it before any other work: on Linux they are forks, which need not load the libraries again."""

    def __init__(self, home: Home, count: int) -> None:
        self._home, self._count = home, min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count
        self.all: list[Process] = []

    def __enter__(self) -> "Pool":
        self._home.close()  # no connection may cross the fork
        method = "fork" if sys.platform == "linux" and hasattr(os, "fork") else "spawn"
        self.all.extend(Process(self._home.settings, method) for _ in range(self._count))
        return self

    def __exit__(self, *_: object) -> None:
        self.end()

    def end(self) -> None:
        for process in self.all:
            process.end()

    @property
    def idle(self) -> list[Process]:
        return [process for process in self.all if process.call is None]

    def hear(self, patience_s: float | None = None) -> Iterator[tuple[Process, News | Answer | Death]]:
        """The next message of each busy process that has one. An error in a call is raised here."""
        busy = {process.pipe: process for process in self.all if process.call}
        for pipe in wait(list(busy), patience_s):
            yield busy[pipe], busy[pipe].hear()

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        """The function's values in order, each found in the home's context. Few are held ahead of their turn."""
        places: dict[Process, int] = {}
        ready: dict[int, Any] = {}
        asked = 0
        for turn in range(len(items)):
            while True:
                for process in self.idle[: min(turn + 2 * len(self.all), len(items)) - asked]:
                    process.ask(_InContext(function, items[asked]))
                    places[process], asked = asked, asked + 1
                if turn in ready:
                    break
                ready |= {places[one]: message.value for one, message in self.hear() if isinstance(message, Answer)}
            yield ready.pop(turn)


@dataclass(frozen=True)
class _InContext:
    function: Callable[[Any], Any]
    item: Any

    def __call__(self, home: Home, worker: str, tell: Tell) -> Any:
        with home.context():
            return self.function(self.item)


def _serve(settings: Settings, worker: str, pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and the command deals with it
    threading.Thread(target=_end_with_command, daemon=True).start()
    home = Home.open(settings)
    with suppress(EOFError, OSError):
        while True:
            call = pipe.recv()
            try:
                answer = Answer(call(home, worker, lambda content: pipe.send(News(content))))
            except Exception as error:
                error.add_note(traceback.format_exc())
                answer = Answer(error=error)
            pipe.send(answer)


def _end_with_command() -> None:
    if command := multiprocessing.parent_process():
        command.join()
        os._exit(0)
