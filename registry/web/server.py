"""Runs the application: in this process, or in several workers that share one socket."""

import gc
import ipaddress
import logging
import multiprocessing
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path

import uvicorn
from fastapi import FastAPI

from registry.errors import RegistryError
from registry.services.models.catalogue import catalogue_of
from registry.services.session import Location
from registry.web.app import create
from registry.web.download_folder import new_folder
from registry.web.settings import Settings
from registry.web.site import Site

_SECONDS_TO_FINISH = 5
"""When the server is stopped, the requests that are under way get this long."""
_SECONDS_BEFORE_RESTART = 1
_SECONDS_FOR_A_THREAD = 0.0003
"""A busy route keeps Python's lock for this long. With the usual 5 ms, even a kept answer waits that long at every
use of a socket."""


def serve(
    location: Location, host: str, port: int, settings: Settings, workers: int, say: Callable[[str], None]
) -> None:
    """Serve a registry until the process is interrupted. ``say`` is told the address."""
    app = create(location, settings=settings)
    _check_downloadable_models(app.state.site)
    with _listen(host, port) as listener:
        bound, port = listener.getsockname()[:2]
        shown = f"[{bound}]" if ":" in bound else bound
        say(f"Serving {app.state.site.database} at http://{shown}:{port}/ until Ctrl+C.")
        if not ipaddress.ip_address(bound).is_loopback:
            say("Warning: there is no login, so whoever reaches this address can read the whole registry.")
        _end_in_order_on_hangup()
        if workers == 1:
            _server(app).run([listener])
        else:
            del app  # It has shown that the registry and the settings are sound. Each worker makes its own.
            _supervise(location, settings, listener, workers, say)


def _end_in_order_on_hangup() -> None:
    """Let a closed terminal end the service as SIGTERM does, so that its temporary files are removed."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if is_main_thread and hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))


def _check_downloadable_models(site: Site) -> None:
    """Refuse a name that means no model. Its download would otherwise be missing with no word of why."""
    with site.reading() as reader:
        catalogue = catalogue_of(reader)
    for name in site.settings.downloadable_models:
        try:
            catalogue.required(name)
        except RegistryError as error:
            raise RegistryError(f"--allow-download: {error}") from None


def _listen(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)[0]
        listener = socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        raise RegistryError(
            f"Nothing can listen at {host}, port {port} ({error}). Choose another --host or --port."
        ) from None
    # Without this, a small response waits 40 ms for the client's acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _server(app: FastAPI, workers: int = 1) -> uvicorn.Server:
    gc.freeze()  # The garbage collector need not go through all the imported libraries again and again.
    sys.setswitchinterval(_SECONDS_FOR_A_THREAD)
    configuration = uvicorn.Config(
        app,
        log_level="warning",
        server_header=False,
        proxy_headers=False,  # proxying.py reads them.
        timeout_graceful_shutdown=_SECONDS_TO_FINISH,
        workers=workers,  # This starts no process. It only tells uvicorn that the socket is shared.
    )
    return uvicorn.Server(configuration)


def _supervise(
    location: Location, settings: Settings, listener: socket.socket, count: int, say: Callable[[str], None]
) -> None:
    """Keep ``count`` workers running until this process is interrupted or terminated."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    context = multiprocessing.get_context("spawn")
    # Nothing is ever sent through this pipe. The workers stop when it closes, as it does however this process ends.
    workers_end, own_end = context.Pipe(duplex=False)
    workers: list[BaseProcess] = []
    with new_folder() as downloads:
        try:
            while True:
                while len(workers) < count:
                    arguments = (location, settings, Path(downloads), listener, count, workers_end)
                    worker = context.Process(target=_work, args=arguments)
                    worker.start()
                    workers.append(worker)
                wait([worker.sentinel for worker in workers])
                time.sleep(_SECONDS_BEFORE_RESTART)
                for ended in [worker for worker in workers if not worker.is_alive()]:
                    say(f"Warning: a worker ended with status {ended.exitcode}. Another takes its place.")
                    workers.remove(ended)
        finally:
            own_end.close()
            for remaining in workers:
                remaining.join(2 * _SECONDS_TO_FINISH)
                remaining.kill()


def _work(
    location: Location, settings: Settings, downloads: Path, listener: socket.socket, count: int, parent: Connection
) -> None:
    """Serve as one of ``count`` workers, until the parent's pipe closes."""
    logging.getLogger("registry").setLevel(logging.CRITICAL)  # The messages of services are for a command's user.
    with suppress(KeyboardInterrupt):
        try:
            server = _server(create(location, settings=settings, download_folder=downloads), count)
        except RegistryError as error:
            raise SystemExit(f"Error: {error}") from None

        def stop_with_parent() -> None:
            wait([parent])
            server.should_exit = True

        threading.Thread(target=stop_with_parent, daemon=True).start()
        server.run([listener])
