"""The web server, with whatever else a local installation needs around it."""

import logging
import signal
import socket
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace

import click
import waitress
from filelock import FileLock, Timeout

from inputs.readers.limits import MAX_FILE_BYTES
from models.errors import InputError
from mudline.logs import configure_logs
from mudline.processes import embedded_broker, local_worker
from store.admin.accounts import has_accounts
from store.home.installation import Home
from webapp.security.hosts import is_loopback
from workers.scheduler import run_scheduler

DEFAULT_PORT = 8050
_THREADS = 16

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class ServerOptions:
    host: str = "127.0.0.1"
    port: int | None = None  # DEFAULT_PORT, or a free one if that is taken
    open_browser: bool = True
    scheduler: bool = True
    processes: int | None = None  # of the local worker


def serve(home: Home, options: ServerOptions, background: Callable[[Home], None] | None = None) -> None:
    """Until Ctrl-C. `background` runs in a thread of its own once jobs can be asked for."""
    configure_logs()
    _check_may_listen(home, options.host)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        listener = stack.enter_context(_listening(options.host, options.port))
        home = stack.enter_context(running_jobs(home, options.scheduler, options.processes))
        # A second Ctrl-C must not cut the stopping of the children short.
        stack.callback(lambda: [signal.signal(number, signal.SIG_IGN) for number in (signal.SIGINT, signal.SIGTERM)])
        from webapp.app import create_app  # only now, so that the worker starts up meanwhile

        server = waitress.create_server(
            create_app(home),
            sockets=[listener],
            threads=_THREADS,
            max_request_body_size=MAX_FILE_BYTES,
            ident="Mudline",
            asyncore_use_poll=True,
            connection_limit=500,
            clear_untrusted_proxy_headers=False,  # the gate looks at them, and believes only MUDLINE_PROXIES
        )
        host = f"[{options.host}]" if ":" in options.host else options.host
        address = f"http://{host}:{listener.getsockname()[1]}"
        click.echo(f"Mudline is at {address} (Ctrl-C stops it)", err=True)
        if background:
            threading.Thread(target=background, args=(home,), daemon=True).start()
        if options.open_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        server.run()


@contextmanager
def running_jobs(home: Home, scheduler: bool = True, processes: int | None = None) -> Iterator[Home]:
    """The same home with a broker: the one that is set, or one started here together with a worker."""
    with ExitStack() as stack:
        if home.settings.broker_url is None:
            stack.enter_context(_only_server_of(home))
            home = Home(replace(home.settings, broker_url=stack.enter_context(embedded_broker(home.folder))))
            stack.callback(home.close)
            stack.enter_context(local_worker(home, processes))
        if scheduler:
            stop = threading.Event()
            clock = threading.Thread(target=run_scheduler, args=(home, stop), daemon=True)
            clock.start()
            stack.callback(clock.join, 10)
            stack.callback(stop.set)
        yield home


def _check_may_listen(home: Home, host: str) -> None:
    with home.context():
        if not is_loopback(host) and not has_accounts():
            raise InputError(
                f"Listening on {host} would open Mudline to anyone, since there are no accounts. "
                "Add one first, with `mudline users add NAME --role admin`."
            )


@contextmanager
def _only_server_of(home: Home) -> Iterator[None]:
    lock = FileLock(home.folder / "server.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"Another Mudline server is using {home.folder}. Stop it, or name another --home.") from None
    try:
        yield
    finally:
        lock.release()


def _listening(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        if port is None:
            with suppress(OSError):
                return socket.create_server((host, DEFAULT_PORT), family=family)
        return socket.create_server((host, port or 0), family=family)
    except OSError as error:
        place = f"{host}, port {port}" if port else host
        raise InputError(f"Cannot listen on {place}: {error.strerror}. Choose another --port or --host.") from None
