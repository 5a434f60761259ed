"""The page's server: whom it lets in, and what it costs the tracker."""

import asyncio
import json
import resource
import socket
import sys
import time
from contextlib import ExitStack
from urllib.parse import urlsplit

import aiohttp
import numpy as np
import pytest
from helpers import RATE, SMALL, talker
from view_helpers import viewing

from tdoa_tracking import Engine, Track, Update, Voice
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.view.access import Access, ViewConfig
from tdoa_tracking.view.halo import Halo
from tdoa_tracking.view.live import LiveState
from tdoa_tracking.view.serving import serving

pytestmark = pytest.mark.xdist_group("browser")  # they share the usual port


def status(url, **headers):
    """Of the page, or of the WebSocket's handshake."""

    async def ask():
        async with aiohttp.ClientSession(headers=headers) as session:
            try:
                async with (session.ws_connect if "/live" in url else session.get)(url) as response:
                    return getattr(response, "status", 101)
            except aiohttp.WSServerHandshakeError as error:
                return error.status

    return asyncio.run(ask())


def until(condition):
    deadline_s = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


@pytest.mark.parametrize(("path", "welcome"), [("", 200), ("live", 101)])
def test_at_another_address_every_request_needs_the_token(path, welcome):
    with serving(LiveState(SMALL, "test"), ViewConfig("127.0.0.2")) as url:
        base, token = url.split("?token=")
        assert len(token) > 20
        assert status(f"{base}{path}?token={token}") == welcome
        assert [status(f"{base}{path}{query}") for query in ("", "?token=", "?token=é", f"?token={token}x")] == [
            403
        ] * 4


@pytest.mark.parametrize(("path", "welcome"), [("", 200), ("live", 101)])
def test_another_site_and_a_rebound_name_are_refused(path, welcome):
    with serving(LiveState(SMALL, "test"), ViewConfig()) as url:
        assert url.startswith("http://127.0.0.1:")
        assert status(url + path, Origin=url[:-1]) == welcome
        assert status(url + path, Host="localhost:9000", Origin="http://localhost:9000") == welcome  # an SSH tunnel
        assert status(url + path, Host="other.example", Origin="http://other.example") == 403
        for origin in ("http://other.example", "null", "http://127.0.0.1:1"):
            assert status(url + path, Origin=origin) == 403


def test_on_all_addresses_the_url_names_this_computer():
    access, name = Access("0.0.0.0"), socket.gethostname().lower()
    base, token = access.url(80).split("?token=")
    assert base == f"http://{name}:80/"
    assert [access.refusal(host, None, token) for host in (name, f"{name}.local:80", "192.0.2.7:80", "[::1]")] == [
        ""
    ] * 4
    assert all(access.refusal(host, None, token) for host in ("other.example", "", "["))


def test_a_browser_that_never_reads_holds_nothing_up_and_the_others_go_on():
    state, track = LiveState(SMALL, "test"), Track(0, 0.0, 0.0, (1, 0, 0, 1), True, True)
    state.show(Update(0.0, (track,)))

    async def watch(url):
        async with aiohttp.ClientSession() as session, session.ws_connect(url + "live") as channel:
            for _ in range(30):
                state.speak([Voice(track, 0, np.zeros(10 * RATE, np.float32))])
                assert json.loads((await channel.receive()).data)

    with socket.socket() as stuck, serving(state, ViewConfig()) as url:
        assert not state.is_watched
        stuck.connect(("127.0.0.1", urlsplit(url).port))
        stuck.sendall(
            b"GET /live HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
            b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n\r\n"
        )
        until(lambda: state.is_watched)
        stuck.sendall(b"\x81\x81\0\0\0\0" + b"0")  # a text frame: listen to talker 0
        until(lambda: state.listened_ids == {0})
        asyncio.run(watch(url))
    assert not state.is_watched


def test_idle_connections_neither_end_it_nor_keep_a_browser_out(recording):
    def few_files():
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))

    with viewing(recording[0], "--array", recording[1], preexec_fn=few_files) as url, ExitStack() as stack:
        for _ in range(300):
            stack.enter_context(socket.create_connection(("127.0.0.1", urlsplit(url).port)))
        assert (status(url), status(f"{url}live")) == (200, 101)


def test_a_state_that_nobody_takes_stays_small_and_bad_samples_stay_json():
    state = LiveState(SMALL, "test")
    for _ in range(1000):
        state.hear(AudioBlock(np.full((256, 4), np.nan, np.float32), RATE, 0))
    assert len(state._blocks) < 200
    assert json.loads(json.dumps(state.snapshot(), allow_nan=False))["levels_db"] == [-90] * 4


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_the_halo_bulges_towards_the_talker(rate):
    halo, audio = Halo(SMALL, rate), talker(SMALL, 120, rate=rate)
    heights = np.mean([halo.update(part) for part in np.array_split(audio, 25)], axis=0)
    assert 5 * heights.argmax() == pytest.approx(120, abs=10)


def test_listening_changes_no_track():
    plain, switched, voices = Engine(SMALL, RATE), Engine(SMALL, RATE), []
    for index, samples in enumerate(np.array_split(talker(SMALL, 60, seconds=4), 8)):
        switched.set_separating(2 < index < 6)
        result = switched.push(samples)
        voices.append(bool(result.voices))
        assert result.updates == plain.push(samples).updates
    assert voices == [False] * 3 + [True] * 3 + [False] * 2


def test_a_port_in_use_and_a_missing_extra_are_named(cli, recording, monkeypatch):
    words = ["view", recording[0], "--array", recording[1]]
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, errors = cli(*words, "--port", taken.getsockname()[1])
    assert (code, "a port that is free" in errors) == (2, True)
    monkeypatch.setitem(sys.modules, "aiohttp", None)
    assert "pip install aiohttp" in cli(*words)[2]
