"""The command's page, in real Chromium."""

import dataclasses
from urllib.parse import urlsplit

import numpy as np
import pytest
from helpers import LARGE, SMALL, WALL_PAIRS, save_recording, talker, talker_at
from scipy import signal
from view_helpers import faced_azimuth_deg, faced_place, listened, viewing, visit, when

pytestmark = pytest.mark.xdist_group("browser")


def test_a_talker_is_drawn_and_heard_and_a_dead_channel_is_named(page, tmp_path):
    audio = talker(LARGE, 60, seconds=20)
    audio[:, 2] = 0
    sound, array = save_recording(tmp_path, audio, LARGE)
    with viewing(sound, "--array", array) as url:
        visit(page, url)
        assert faced_azimuth_deg(page) == pytest.approx(60, abs=4)
        assert "to the left" in page.inner_text("h1")
        assert page.locator("[data-channel='2'] .warning:visible").inner_text() == "Channel 2 is dead, and is left out."
        assert page.locator(".warning:visible").count() == 1
        assert page.locator("#timeline .trace").count() > 0
        voice = listened(page, 32_000)
    pieces = np.array_split(voice, 8)
    pieces = [piece for piece in pieces if piece.std() > 0.2 * voice.std()]
    energies = np.convolve(audio[:, 0] ** 2, np.ones(len(pieces[0])), "same") + 1e-3
    matches = [(signal.correlate(audio[:, 0], each, "same") ** 2 / energies).max() / (each @ each) for each in pieces]
    assert np.median(matches) > 0.6
    assert 0.1 < np.abs(voice).max() <= 1


def test_a_room_is_drawn_with_the_talker_in_place(page, tmp_path):
    (left, bottom, _), (right, top, _) = WALL_PAIRS.room
    sound, array = save_recording(tmp_path, talker_at(WALL_PAIRS, (2.2, 3.6, 1.5), 8), WALL_PAIRS)
    with viewing(sound, "--array", array) as url:
        visit(page, url)
        when(page, "document.querySelectorAll('#timeline .trace').length > 1")
        offset, wall = faced_place(page), when(page, "document.querySelector('.wall').getBoundingClientRect().width")
        place = np.multiply(offset, (right - left) / wall) + np.add((left, bottom), (right, top)) / 2
        assert place == pytest.approx((2.2, 3.6), abs=0.3)
        assert page.locator("button:visible").count() == 0  # pairs give no voices


def test_names_stay_text_and_the_page_comes_back_by_itself(page, tmp_path):
    markup = "<img src=x onerror=alert(1)>"
    sound, array = save_recording(tmp_path, talker(SMALL, -120, seconds=6), dataclasses.replace(SMALL, frame_id=markup))
    sound = sound.rename(sound.with_name("<b>take.wav"))
    with viewing(sound, "--array", array, "--host", "127.0.0.3") as url:
        visit(page, url)
        assert faced_azimuth_deg(page) == pytest.approx(-120, abs=4)
        assert page.inner_text("#source") == f"<b>take.wav · frame {markup}"
    when(page, "document.body.innerText.includes('open the new URL')")

    tab = page.context.browser.new_page()
    with viewing(sound, "--array", array) as url:
        visit(tab, url)
        faced_place(tab)
    when(tab, "document.querySelector('h1').innerText == 'Reconnecting'")
    with viewing(sound, "--array", array, "--port", urlsplit(url).port):
        when(tab, "document.querySelector('h1').innerText.startsWith('Facing')")
    tab.close()
