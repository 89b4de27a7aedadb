"""All that the server answers: the page, a sign of life, and the page's requests."""

import asyncio
import json
from collections import OrderedDict
from functools import partial
from typing import Any

import anyio.to_thread
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from . import limits
from .classroom import Classroom
from .page import page
from .session import Session

FRESH = {"Cache-Control": "no-store"}
_MOST_BYTES = 2 * limits.UPLOAD_BYTES  # an upload grows by a third on its way
_AT_ONCE = 4  # more threads would only take turns, and keep the sign of life waiting
_MOST_SESSIONS = 40


def application(classroom: Classroom, root_path: str = "") -> Starlette:
    """Some proxies take `root_path` off an address and some leave it on, so both are served."""
    html, desk = page(), Desk(classroom)

    async def show(_: Request) -> Response:
        return HTMLResponse(html, headers=FRESH)

    async def alive(_: Request) -> Response:
        return JSONResponse(True, headers=FRESH)

    routes = [Route(root_path, show)] if root_path else []
    for root in {"", root_path}:
        routes += [
            Route(f"{root}/", show),
            Route(f"{root}/alive", alive),
            Route(f"{root}/ask", desk.ask, methods=["POST"]),
        ]
    return Starlette(routes=routes, middleware=[Middleware(GZipMiddleware, compresslevel=1)])


class Desk:
    """Hands each request to its visitor's session.

    A session is kept only for its uploads. The browser has those too, and sends them again when it
    hears that they are forgotten, so neither a restart nor a full desk loses anything.
    """

    def __init__(self, classroom: Classroom) -> None:
        self._classroom = classroom
        self._sessions: OrderedDict[str, Session] = OrderedDict()
        self._working: dict[str, asyncio.Future[str]] = {}
        self._threads = anyio.CapacityLimiter(_AT_ONCE)

    async def ask(self, request: Request) -> Response:
        message = await read_message(request, _MOST_BYTES)
        if message is None or not isinstance(message.setdefault("uploaded", []), list):
            return JSONResponse({"error": "The server cannot read that request."}, 400)
        visitor = str(message.get("visitor"))[:100]
        session = self._sessions.get(visitor) or Session(self._classroom)
        if not session.uploaded.issuperset(map(str, message["uploaded"])):
            return JSONResponse({"forgotten": True})
        answer = await self._work(session, message)
        if session.uploaded:
            self._sessions[visitor] = session
            self._sessions.move_to_end(visitor)
            if len(self._sessions) > _MOST_SESSIONS:
                self._sessions.popitem(last=False)
        return Response(answer, media_type="application/json")

    async def _work(self, session: Session, message: dict[str, Any]) -> str:
        """A page may take a busy server for a lost one, and ask again. That must add no work."""
        work = partial(anyio.to_thread.run_sync, _answer, session, message, limiter=self._threads)
        if "files" in message:  # a session must read its own uploads
            return await work()
        if (key := json.dumps(message)) not in self._working:
            self._working[key] = asyncio.ensure_future(work())
            self._working[key].add_done_callback(lambda _: self._working.pop(key))
        return await asyncio.shield(self._working[key])


def _answer(session: Session, message: dict[str, Any]) -> str:
    return json.dumps(session.answer(message), separators=(",", ":"))


async def read_message(request: Request, most_bytes: int) -> dict[str, Any] | None:
    # Another site's page cannot send this type without a permission that we never give.
    if request.headers.get("content-type") != "application/json":
        return None
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > most_bytes:
                return None
        return {} | json.loads(body)
    except (ClientDisconnect, ValueError, TypeError, RecursionError):
        return None
