"""Starts the app's server, which needs nothing from the internet and sends it nothing."""

import contextlib
import ipaddress
import logging
import re
import socket
import sys
import time
import webbrowser
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from threading import Thread
from urllib.parse import unquote

import uvicorn
from starlette.types import ASGIApp

from ...base.errors import InputError, warn
from ...base.tracing import in_words
from ...studies.warming import warm_up
from . import session
from .hosts import OwnHostsOnly

_FIRST_PORT = 8765


@dataclass(frozen=True)
class Address:
    """Where the user wants a server."""

    host: str
    port: int | None
    root_path: str
    allowed_hosts: Sequence[str]
    open_browser: bool


def serve(
    routes: Callable[[str], ASGIApp], where: Address, name: str = "app", link: str = ""
) -> None:
    """`routes` is given the path before its own, and the user is sent to the `link` after that.

    The lab runs code, so it stays on this machine. A class has no open page but that to join it.
    """
    root = f"/{where.root_path.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[^/{}?#:\s]+)*", root):
        raise InputError(
            f"--root-path is {where.root_path!r}; give a path, as in /user/ada/proxy/8765."
        )
    with _listen(where.host, where.port) as listener:
        address, port = listener.getsockname()[:2]
        on_network = not ipaddress.ip_address(address).is_loopback
        if on_network and name == "lab":
            raise InputError(
                "The lab has no login and runs your code, so it serves only this machine; leave "
                "--host out. To reach it from elsewhere, forward its port with ssh -L."
            )
        names = [where.host or address, *where.allowed_hosts]
        guarded = OwnHostsOnly(routes(unquote(root)), names, on_network, where.allowed_hosts)
        if root and not where.allowed_hosts:
            warn("If your proxy passes on its own name, give that too: --allow-host NAME.")
        if on_network and name == "app":
            warn(
                "The app has no login: everyone who can reach this machine can use it, and see the "
                f"scenario's data. Give the room http://{socket.gethostname()}:{port}{root}, or "
                "the same with this machine's IP address."
            )
        config = uvicorn.Config(
            guarded, log_level="warning", ws="auto" if name == "lab" else "none"
        )
        shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
        url = f"http://{f'[{shown}]' if ':' in shown else shown}:{port}{root}{link}"
        # The socket already listens, so a browser that comes early only waits.
        print(f"The {name} is at {url} (Ctrl-C stops it)", flush=True)
        warm_up()
        if where.open_browser:
            Thread(target=webbrowser.open, args=[url], daemon=True).start()
        _run(uvicorn.Server(config), listener)


def _run(server: uvicorn.Server, listener: socket.socket) -> None:
    """A daemon's threads are daemons too, so Ctrl-C waits for no answer. None writes to disk."""
    reasons: list[str] = []

    def run() -> None:
        try:
            server.run([listener.dup()])
        except BaseException as problem:  # uvicorn also stops by SystemExit
            reasons.append(in_words(problem))

    thread = Thread(target=run, daemon=True)
    with contextlib.suppress(KeyboardInterrupt):
        thread.start()
        while thread.is_alive():
            time.sleep(0.2)  # Ctrl-C cannot break a join on Windows
        why = "".join(reasons) or "no reason given"
        sys.exit(f"Error: The app's server has stopped ({why}); start it again.")
    server.should_exit = True
    for name in (session.__name__, "uvicorn.error"):  # work that is cut short is no fault
        logging.getLogger(name).disabled = True


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for attempt in range(_FIRST_PORT, _FIRST_PORT + 50) if port is None else [port]:
        try:
            return socket.create_server((host, attempt), family=family)
        except (OSError, OverflowError, TypeError) as problem:
            reason = str(getattr(problem, "strerror", None) or problem).partition(" (")[0]
    raise InputError(
        f"Cannot serve on {host}, port {attempt} ({reason}); choose another --port or --host."
    )
