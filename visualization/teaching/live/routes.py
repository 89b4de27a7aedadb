"""All that a class's server answers. A page asks, and waits until there is news for it."""

import asyncio
import ipaddress
import logging
import secrets
import socket
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import anyio.to_thread
import psutil
import segno
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Route

from ....base.errors import InputError
from ...app import downloads
from ...app.page import page
from ...app.routes import FRESH, read_message
from .activity import View, one_of
from .debrief import debrief
from .room import Room
from .run_a_bank import RunABank

_HERE = Path(__file__).parent
_ITSELF = ("localhost", "127.0.0.1", "::1")
_MOST_BYTES, _MOST_WAITING = 4000, 4  # of a request, and requests of a seat at one time
_PATIENCE = 20  # seconds, after which a page asks again, since a proxy may hang up


def application(room: Room, is_on_network: bool, root: str) -> Starlette:
    desk, routes = Desk(room, is_on_network), []
    pages = {"join": page("phone.js", own=_HERE), "lecturer": page("lecturer.js", own=_HERE)}

    async def show(request: Request) -> Response:
        if html := pages.get(request.url.path.rpartition("/")[2]):
            return HTMLResponse(html, headers=FRESH)
        return RedirectResponse(f"{root}/join")

    for path in {"", root}:
        routes += [Route(f"{path}/{name}", show) for name in ("", *pages)]
        routes += [Route(f"{path}/room", desk.ask, methods=["POST"])]
    return Starlette(routes=routes, middleware=[Middleware(GZipMiddleware, compresslevel=1)])


class Desk:
    """One thread at a time works on the room, while any number of pages wait."""

    def __init__(self, room: Room, is_on_network: bool) -> None:
        self._is_on_network = is_on_network
        self._room, self._turn = room, anyio.CapacityLimiter(1)
        self._waiting: dict[int | str, list[asyncio.Event]] = defaultdict(list)  # by seat
        self._debriefs: dict[tuple[RunABank, int], asyncio.Future[View]] = {}

    async def ask(self, request: Request) -> Response:
        if (message := await read_message(request, _MOST_BYTES)) is None:
            return JSONResponse({"error": "The server cannot read that request."}, 400)
        try:
            if "key" not in message:
                return JSONResponse(await self._student(message))
            if not secrets.compare_digest(
                str(message["key"]).encode(errors="replace"), self._room.key.encode()
            ):
                raise InputError(
                    "This is not the lecturer's link; open the one that the terminal shows."
                )
            return JSONResponse(await self._lecturer(message))
        except InputError as problem:
            return JSONResponse({"error": str(problem)})
        except Exception:
            logging.getLogger(__name__).exception("A request failed")
            return JSONResponse(
                {"error": "That could not be done; the lecturer's terminal says why."}
            )

    async def _work(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return await anyio.to_thread.run_sync(function, *arguments, limiter=self._turn)

    def _tell(self, *audience: int | str) -> None:
        for who in audience:
            for news in self._waiting.pop(who, ()):
                news.set()

    async def _wait(self, who: int | str) -> None:
        """A phone that sleeps or reloads leaves its request behind, so the oldest gives way."""
        waiting = self._waiting[who]
        waiting.append(news := asyncio.Event())
        if len(waiting) > _MOST_WAITING:
            waiting.pop(0).set()
        try:
            await asyncio.wait_for(news.wait(), _PATIENCE)
        except TimeoutError:
            waiting[:] = [other for other in waiting if other is not news]
        else:
            if news not in waiting:
                raise InputError("This page is open in too many tabs; close the others.")

    async def _student(self, message: dict[str, Any]) -> View:
        """Only a page that has seen no step yet takes a seat. An older one is of a past class."""
        room, token, seen = self._room, str(message.get("token")), message.get("step", -1)
        if seen == -1 and room.seat_of(token) is None:
            await self._work(room.join, token)
            self._tell("lecturer")
        if "choice" in message:
            await self._work(lambda: room.choose(self._seat(token), seen, message["choice"]))
            self._tell("lecturer")
        elif seen == room.step:
            await self._wait(self._seat(token))
        return await self._work(lambda: room.phone(self._seat(token)))

    def _seat(self, token: str) -> int:
        if (seat := self._room.seat_of(token)) is None:
            raise InputError("That class is over. Reload this page to join the new one.")
        return seat

    async def _lecturer(self, message: dict[str, Any]) -> View:
        room = self._room
        match message.get("ask"):
            case "command":
                command = [message.get(key) for key in ("step", "name", "settings")]
                await self._work(room.command, *command)
                self._tell(*self._waiting)
            case "new":
                kept = await self._work(room.begin_anew)
                self._tell(*self._waiting)
                return {"kept": kept.name}
            case "door":
                await self._work(room.set_door, bool(message.get("isOpen")))
                self._tell("lecturer")
            case "join":
                return {"ways": _ways_in(str(message.get("address")), self._is_on_network)}
            case "csv":
                return downloads.file("choices.csv", await self._work(room.to_csv))
            case "year":
                years = list(room.years().values())
                number = one_of(message.get("number"), range(len(years)), "year")
                text = await self._work(years[number].to_toml)
                return downloads.file(f"year-{number + 1}.toml", text)
            case "debrief":
                return await self._debrief()
            case "watch":
                count = await self._work(room.count)
                if (message.get("step"), message.get("count")) == (room.step, count):
                    await self._wait("lecturer")
                return await self._work(self._screen, message.get("step"))
            case _:
                raise InputError("That is no request here; reload the page.")
        return {}

    def _screen(self, seen: Any) -> View:
        """A replay is large, so it goes once a step."""
        screen = None if seen == self._room.step else self._room.screen()
        return {"screen": screen, "count": self._room.count()}

    async def _debrief(self) -> View:
        """It takes seconds, and reads only years that are over, so nobody waits for it."""
        game = self._room.activity
        if not (isinstance(game, RunABank) and game.years):
            raise InputError("A debrief comes after a year of Run a bank.")
        if (key := (game, len(game.years))) not in self._debriefs:
            self._debriefs[key] = asyncio.ensure_future(anyio.to_thread.run_sync(debrief, game))
        return await asyncio.shield(self._debriefs[key])


def _ways_in(address: str, is_on_network: bool) -> list[View]:
    """The lecturer's own `address` of the page to join. If that is only the machine's name for
    itself, the machine's addresses on its networks come first, as far as it listens there."""
    links, host = [address], str(urlsplit(address).hostname)
    if host in _ITSELF and is_on_network:
        written = f"[{host}]" if ":" in host else host
        links = [address.replace(written, own, 1) for own in _own_addresses()] or links
    return [
        {"link": link, "code": [list(row) for row in segno.make_qr(link[:500]).matrix]}
        for link in links
    ]


def _own_addresses() -> Iterator[str]:
    for card in psutil.net_if_addrs().values():
        for found in card:
            if found.family == socket.AF_INET:
                address = ipaddress.ip_address(found.address)
                if not (address.is_loopback or address.is_link_local):
                    yield str(address)
