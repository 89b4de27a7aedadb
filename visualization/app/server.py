"""Starts Solara's server, set up to need nothing from the internet and to send it nothing."""

import contextlib
import ipaddress
import os
import socket
import warnings
import webbrowser
from pathlib import Path
from threading import Thread

import uvicorn

from ...errors import InputError, warn
from ...files.scenario import Scenario
from . import limits
from .classroom import Classroom

_FIRST_PORT = 8765
_SETTINGS = {
    "SOLARA_APP": f"{__package__}.page",
    "SOLARA_MODE": "production",  # development mode calls home, and shows tracebacks
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_ASSETS_CDN": "offline:",  # a file that is not installed must not be fetched
    "SOLARA_ASSETS_FONTAWESOME_ENABLED": "false",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_TITLE": "ANWSER",
    "SOLARA_KERNEL_CULL_TIMEOUT": "1h",
}

_classroom: Classroom


def classroom() -> Classroom:
    """Solara imports the page by name, so this cannot be passed to it."""
    return _classroom


def serve(
    scenario: Scenario, lessons: list[Path], *, host: str, port: int | None, open_browser: bool
) -> None:
    global _classroom
    _classroom = Classroom.open(scenario, lessons)
    with _listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        if not ipaddress.ip_address(address).is_loopback:
            warn(
                "The app has no login: everyone who can reach this machine can use it, and see the "
                f"scenario's data. Give the room http://{socket.gethostname()}:{port}, or the same "
                "with this machine's IP address."
            )
        warnings.filterwarnings("ignore", "Cookies with samesite")  # advice on iframes and HTTPS
        os.environ.update(_SETTINGS)
        config = uvicorn.Config(
            "solara.server.starlette:app", log_level="warning", ws_max_size=2 * limits.UPLOAD_BYTES
        )
        config.load()
        shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
        url = f"http://[{shown}]:{port}" if ":" in shown else f"http://{shown}:{port}"
        # The socket already listens, so a browser that comes early only waits.
        print(f"The app is at {url} (Ctrl-C stops it)", flush=True)
        if open_browser:
            Thread(target=webbrowser.open, args=[url], daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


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
