"""The page from the topics, in real Chromium."""

import re

import pytest
from helpers import LARGE, save_recording, talker
from view_helpers import faced_azimuth_deg, listened, visit, when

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
    assert "dead" in page.locator("[data-channel='5'] .warning:visible").inner_text()
    assert when(page, "document.getElementById('notices').innerText").startswith("Head: no controller")
    assert page.locator("#notices li").count() == 1
    ros.wait_for_status("separator", "idle")
    assert listened(page, 16_000).std() > 0.01
    page.close()
    ros.wait_for_status("separator", "idle")
    ros.wait_for_status("view", "idle: no browser")
