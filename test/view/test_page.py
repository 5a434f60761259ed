"""The command's page, in real Chromium."""

import dataclasses
import json
from urllib.parse import urlsplit

import numpy as np
import pytest
from helpers import LARGE, SMALL, WALL_PAIRS, hiss, save_recording, talker, talker_at
from people_helpers import HIGH, LOW, conversation, known_folder, spoken
from scipy import signal
from view_helpers import faced_azimuth_deg, faced_place, lane, listened, shows, viewing, visit, when

pytestmark = pytest.mark.xdist_group("browser")


def test_a_talker_is_drawn_and_heard_and_a_dead_channel_is_named(page, tmp_path):
    audio = talker(LARGE, 60, seconds=20)
    audio[:, 2] = 0
    sound, array = save_recording(tmp_path, audio, LARGE)
    with viewing(sound, "--array", array) as url:
        visit(page, url)
        assert faced_azimuth_deg(page) == pytest.approx(60, abs=4)
        assert "to the left" in page.inner_text("h1")
        assert page.inner_text("#notices").startswith("Channel 2 is dead, and is left out: check its cable")
        assert (page.locator(".warning").count(), page.get_attribute(".faulty", "data-channel")) == (1, "2")
        assert page.locator("#timeline .turn").count() > 0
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
        when(page, "document.querySelectorAll('#timeline .turn').length > 1")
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


def test_people_have_names_and_listening_follows_one_to_another_seat(page, tmp_path):
    turns = (HIGH, 0.5, 3.5, 60), (LOW, 4.0, 6.5, -70), (HIGH, 9.5, 13.0, 160)
    sound, array = save_recording(tmp_path, conversation(turns, 30), SMALL)
    with viewing(sound, "--array", array, "--known", known_folder(tmp_path / "known", Ada=HIGH)) as url:
        visit(page, url)
        page.get_by_role("button", name="Listen to Ada").click()
        shows(page, "#people li:first-child", "speaking, 160° left")
        page.evaluate("played.length = 0")
        when(page, "played.some((sample) => Math.abs(sample) > 0.1)")
        assert page.get_by_role("button", name="Stop listening to Ada").count() == 1
        assert page.locator("#people b").all_inner_texts() == ["Ada", "Person 1"]
        assert page.inner_text("#people li:last-child .talked") in ("0:02", "0:03")
        assert lane(page, 0)[1] == ["60° left", "160° left"]


@pytest.mark.long
def test_the_last_words_are_shown(page, tmp_path):
    sound, array = save_recording(tmp_path, spoken((0.5, 60, "en", "Please open the window, it is very warm")), SMALL)
    with viewing(sound, "--array", array, "--transcribe", "--whisper-model", "openai/whisper-tiny") as url:
        visit(page, url)
        assert "Person 0" in shows(page, "#people li", "window")


@pytest.mark.parametrize(("alive", "cause"), [(0, "The input is silent"), (1, "Fewer than two microphones work")])
def test_an_array_that_cannot_hear_says_so_on_a_phone_s_first_screen(page, tmp_path, alive, cause):
    audio = talker(SMALL, 60, seconds=10)
    audio[:, alive:] = 0
    sound, array = save_recording(tmp_path, audio, SMALL)
    page.set_viewport_size({"width": 360, "height": 640})
    with viewing(sound, "--array", array) as url:
        visit(page, url)
        shows(page, "#notices li:first-child", cause)
        assert page.inner_text("h1") == "Cannot hear"
        assert page.locator("#notices li").first.bounding_box()["y"] < 200


def test_a_room_s_faults_name_the_array_and_its_own_channel(page, tmp_path):
    audio = talker(SMALL, 60, seconds=10)
    for name, alive in (("door", [1, 1, 1, 1]), ("desk", [1, 1, 0, 1]), ("shelf", [0, 0, 0, 0])):
        (tmp_path / name).mkdir()
        save_recording(tmp_path / name, (audio + hiss(10, SMALL)) * alive, SMALL)
    places = {"door": [0, 0, 1], "desk": [3, 0, 1], "shelf": [0, 3, 1]}
    members = [{"name": name, "array": f"{name}/array.yaml", "position": place} for name, place in places.items()]
    (room := tmp_path / "room.yaml").write_text(json.dumps({"arrays": members}))
    with viewing(*(tmp_path / name / "audio.wav" for name in places), "--array", room) as url:
        visit(page, url)
        shows(page, "#notices", "Array 'shelf': the input is silent")
        shows(page, "#notices", "Array 'desk': channel 6 (its own channel 2) is dead")
        assert page.inner_text(".faulty span") == "desk 2"
        assert page.inner_text("h1") != "Cannot hear"
