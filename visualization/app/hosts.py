"""The names that the app answers to.

Any web page can point a name of its own at a visitor's machine, and then read what answers there
("DNS rebinding"). Its requests still carry that name, so we answer only to our own.
"""

import functools
import ipaddress
import re
import socket
from collections.abc import Iterable

import anyio.to_thread
from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from ...base.errors import InputError

_HOST = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)]|(?P<name>[a-z0-9_.-]+?)\.?)(?::\d+)?")


class OwnHostsOnly:
    """`names` are those that the user gave. On a network, any address may lead here.

    A page of any site may open a WebSocket, so that must come from our own page, or a proxy's.
    """

    def __init__(
        self, app: ASGIApp, names: Iterable[str], on_network: bool, proxies: Iterable[str] = ()
    ) -> None:
        self._app, self._on_network = app, on_network
        self._names = {"localhost", *map(_checked, names)}
        self._proxies = set(map(_checked, proxies))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        name = _name_in(host := headers.get("host", ""))
        if scope["type"] == "websocket":
            origin = headers.get("origin", "").partition("://")[2]
            is_own_page = origin == host or _name_in(origin) in self._proxies
            answer = self._app if is_own_page and await self._is_ours(name) else WebSocketClose()
            return await answer(scope, receive, send)
        if await self._is_ours(name):
            return await self._app(scope, receive, send)
        refusal = (
            "The app does not answer to this name. If it is your proxy's, or this machine's, "
            f"start the app with: --allow-host {name or 'NAME'}"
        )
        await PlainTextResponse(refusal, 421)(scope, receive, send)

    async def _is_ours(self, name: str) -> bool:
        if name in self._names:
            return True
        try:
            return ipaddress.ip_address(name).is_loopback or self._on_network
        except ValueError:
            machine = socket.gethostname().lower()
            return self._on_network and (
                name in (machine, f"{machine.partition('.')[0]}.local")
                or name == await anyio.to_thread.run_sync(_full_name)
            )


@functools.cache
def _full_name() -> str:
    """Asked for last, since that can take seconds with no network."""
    return socket.getfqdn().lower()


def _name_in(host: str) -> str:
    """Without its port. Empty if it is no name or address."""
    found = _HOST.fullmatch(host.lower())
    return found["ipv6"] or found["name"] if found else ""


def _checked(given: str) -> str:
    if not (name := _name_in(given) or _name_in(f"[{given}]")):
        raise InputError(f"{given!r} is no host's name; give one such as hub.example.org.")
    return name
