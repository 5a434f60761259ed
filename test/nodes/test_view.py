"""The page from the topics, in real Chromium."""

import re

import pytest
from helpers import LARGE, SMALL, save_recording, talker
from people_helpers import HIGH, SWAP, conversation, known_folder
from view_helpers import faced_azimuth_deg, lane, listened, shows, visit

from tdoa_tracking import msg

pytestmark = pytest.mark.xdist_group("browser")


def test_the_launch_argument_serves_the_page_and_is_idle_until_it_is_opened(ros, page, tmp_path):
    audio = talker(LARGE, -30, seconds=20)
    audio[:, 5] = 0
    sound, array = save_recording(tmp_path, audio, LARGE)
    ros.launch(array=str(array), input=str(sound), view="true", view_host="127.0.0.4", head="true")
    url = ros.until(lambda: re.search(r"http://\S+", ros.log_path.read_text()))[0]
    ros.wait_for_status("view", "idle: no browser")
    visit(page, url)
    assert faced_azimuth_deg(page) == pytest.approx(-30, abs=4)
    shows(page, "#notices", "Channel 5 is dead")
    shows(page, "#notices", "Head: no controller")
    ros.wait_for_status("separator", "idle")
    assert listened(page, 16_000).std() > 0.01
    page.close()
    ros.wait_for_status("separator", "idle")
    ros.wait_for_status("view", "idle: no browser")


def test_the_nodes_people_get_rows_with_names_words_and_turns(ros, page, tmp_path):
    sound, array = save_recording(tmp_path, conversation(SWAP[:2]), SMALL)
    known = known_folder(tmp_path / "known", Ada=HIGH)
    ros.launch(array=array, input=sound, view=True, view_host="127.0.0.5", known=known)
    visit(page, ros.until(lambda: re.search(r"http://\S+", ros.log_path.read_text()))[0])
    assert "speaking" in shows(page, "#people li:has-text('speaking')", "Ada")
    assert "to the right" in shows(page, "h1", "Facing Ada")
    assert listened(page, 8000, "Listen to Ada").std() > 0.01
    ada = int(page.locator("#people li", has_text="Ada").get_attribute("data-id"))
    words, said = ros.publisher("transcripts", msg.Transcript), page.locator(f"#people [data-id='{ada}'] q")
    hello = msg.Transcript(turn=msg.Turn(person_id=ada), text="Hello")
    ros.repeat(lambda: words.publish(hello), until=lambda: said.text_content() == "Hello")
    assert lane(page, ada)[0]
