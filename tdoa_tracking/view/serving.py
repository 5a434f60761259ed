"""Starts the page's server, whose library is an optional extra."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager

from tdoa_tracking.errors import optional_import
from tdoa_tracking.view.access import ViewConfig
from tdoa_tracking.view.live import LiveState


@contextmanager
def serving(state: LiveState, config: ViewConfig) -> Iterator[str]:
    """Gives the page's URL."""
    optional_import("aiohttp", "the live page")
    from tdoa_tracking.view.server import Server

    with closing(Server(state, config)) as server:
        yield server.url
