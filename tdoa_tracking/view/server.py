"""Serves the page, and sends each browser the newest state over a WebSocket, from a thread of its own."""

from __future__ import annotations

import asyncio
import base64
import hashlib
import json
import socket
import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from aiohttp import WSCloseCode, WSMsgType, web

from tdoa_tracking.errors import InputError
from tdoa_tracking.view.access import USUAL_PORT, Access, ViewConfig
from tdoa_tracking.view.live import LiveState

_PAGE = Path(__file__).with_name("page")
_SCRIPTS = ("drawing.js", "map.js", "timeline.js", "people.js", "panels.js", "player.js", "main.js")
_PERIOD_S, _HEARTBEAT_S = 0.1, 10.0
_MOST_BROWSERS, _MOST_IDLE, _MOST_QUEUED = 8, 32, 20  # the last is a second of states and sound


@dataclass(eq=False)
class _Browser:
    """One that is slow loses its oldest messages."""

    queue: deque[str | bytes] = field(default_factory=lambda: deque(maxlen=_MOST_QUEUED))
    has_mail: asyncio.Event = field(default_factory=asyncio.Event)
    listened_id: int | None = None

    def post(self, message: str | bytes) -> None:
        self.queue.append(message)
        self.has_mail.set()

    async def deliver(self, channel: web.WebSocketResponse) -> None:
        with suppress(ConnectionError):
            while await self.has_mail.wait():
                self.has_mail.clear()
                while self.queue:
                    message = self.queue.popleft()
                    await (channel.send_str(message) if isinstance(message, str) else channel.send_bytes(message))


class Server:
    def __init__(self, state: LiveState, config: ViewConfig) -> None:
        self._state, self._access, self._browsers = state, Access(config.view_host), set[_Browser]()
        self._page, self._headers = _page()
        self._idle: list[asyncio.Transport] = []  # connections that are not WebSockets, oldest first
        listener = _listen(config)
        self.url = self._access.url(listener.getsockname()[1])
        self._loop, self._stopping, self._watched = asyncio.new_event_loop(), asyncio.Event(), asyncio.Event()
        self._thread = threading.Thread(target=self._loop.run_until_complete, args=[self._serve(listener)], daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._stopping.set)
        self._thread.join()
        self._loop.close()

    async def _serve(self, listener: socket.socket) -> None:
        server = web.Server(self._answer, access_log=None)  # a log would hold the token
        duties = asyncio.create_task(self._accept(listener, server)), asyncio.create_task(self._tick())
        await self._stopping.wait()
        others = {*duties, *asyncio.all_tasks()} - {asyncio.current_task()}
        for task in others:  # a dead browser would never answer a polite close
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)
        listener.close()
        await server.shutdown()

    async def _accept(self, listener: socket.socket, server: web.Server) -> None:
        """One at a time, and each new one pushes out the oldest idle one, so that they cannot use up the files."""
        listener.setblocking(False)
        while True:
            try:
                connection, _ = await self._loop.sock_accept(listener)
                transport, _ = await self._loop.connect_accepted_socket(server, connection)
            except OSError:
                await asyncio.sleep(_PERIOD_S)
                continue
            self._idle = [*(each for each in self._idle if not each.is_closing()), transport]
            if len(self._idle) > _MOST_IDLE:
                self._idle.pop(0).abort()

    async def _answer(self, request: web.BaseRequest) -> web.StreamResponse:
        headers, token = request.headers, request.query.get("token", "")
        if refusal := self._access.refusal(headers.get("Host", ""), headers.get("Origin"), token):
            return web.Response(status=403, text=refusal)
        if request.method not in ("GET", "HEAD"):
            return web.Response(status=405, text="the page changes nothing")
        if request.path == "/":
            return web.Response(text=self._page, content_type="text/html", headers=self._headers)
        if request.path != "/live":
            return web.Response(status=404, text="the page is at /")
        return await self._talk(request)

    async def _talk(self, request: web.BaseRequest) -> web.StreamResponse:
        """A browser sends only the id of the person whom it listens to, or nothing to stop."""
        channel, browser = web.WebSocketResponse(heartbeat=_HEARTBEAT_S, compress=False, max_msg_size=64), _Browser()
        await channel.prepare(request)
        if len(self._browsers) >= _MOST_BROWSERS:  # a script cannot read why a handshake failed, but it can read this
            reason = f"{_MOST_BROWSERS} browsers are watching already: close one, and this page will open"
            await channel.close(code=WSCloseCode.TRY_AGAIN_LATER, message=reason.encode())
            return channel
        self._idle = [each for each in self._idle if each is not request.transport]
        await channel.send_json({"scenery": self._state.scenery()})
        delivering = asyncio.create_task(browser.deliver(channel))
        try:
            self._browsers.add(browser)
            self._take_stock()
            async for message in channel:
                is_id = message.type == WSMsgType.TEXT and message.data.isdecimal()
                browser.listened_id = int(message.data) if is_id else None
                self._take_stock()
        finally:
            delivering.cancel()
            self._browsers.discard(browser)
            self._take_stock()
        return channel

    def _take_stock(self) -> None:
        self._state.is_watched = bool(self._browsers)
        self._state.listened_ids = frozenset(b.listened_id for b in self._browsers if b.listened_id is not None)
        (self._watched.set if self._browsers else self._watched.clear)()

    async def _tick(self) -> None:
        while await self._watched.wait():
            snapshot, voices = json.dumps(self._state.snapshot(), separators=(",", ":")), self._state.voice_samples()
            for browser in self._browsers:
                browser.post(snapshot)
                if browser.listened_id in voices:
                    browser.post(voices[browser.listened_id])
            await asyncio.sleep(_PERIOD_S)


def _listen(config: ViewConfig) -> socket.socket:
    host, family = config.view_host, socket.AF_INET6 if ":" in config.view_host else socket.AF_INET
    if not host:
        raise InputError("the page's host is empty: give 127.0.0.1, or 0.0.0.0 for other computers")
    try:
        if not config.view_port:
            with suppress(OSError):
                return socket.create_server((host, USUAL_PORT), family=family)
        return socket.create_server((host, config.view_port), family=family)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(
            f"cannot serve the page at {host}, port {config.view_port} ({error}): "
            "give an address of this computer, and a port that is free"
        ) from error


def _page() -> tuple[str, dict[str, str]]:
    """As one document, and the headers that let nothing else run or load in it."""
    script = "\n".join((_PAGE / name).read_text("utf-8") for name in _SCRIPTS)
    style = (_PAGE / "style.css").read_text("utf-8")
    page = (_PAGE / "index.html").read_text("utf-8")
    page = page.replace("<style></style>", f"<style>{style}</style>").replace("</script>", f"{script}</script>")
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; img-src data:; "
        "connect-src 'self'; base-uri 'none'; frame-ancestors 'none'"
    )
    return page, {"Content-Security-Policy": policy, "Referrer-Policy": "no-referrer", "Cache-Control": "no-store"}


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
