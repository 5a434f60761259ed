"""Runs `view`, and reads its page as a user sees it."""

import math
import signal
import subprocess
from contextlib import contextmanager

import numpy as np
from helpers import COMMAND

# Keeps what the page hands to the loudspeaker.
_EAVESDROP = """
window.played = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when) {
  for (const sample of this.buffer.getChannelData(0)) played.push(sample);
  start.call(this, when);
};"""


@contextmanager
def viewing(*words, command=COMMAND, **options):
    """Gives the printed URL."""
    with subprocess.Popen(
        [*command, "view", *map(str, words)], stdout=subprocess.PIPE, text=True, **options
    ) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0


def visit(page, url):
    page.add_init_script(_EAVESDROP)
    page.goto(url)


def when(page, expression):
    """Its value, once it is truthy."""
    return page.wait_for_function(f"() => {expression}", polling=50).json_value()


def faced_place(page):
    """Where the faced talker's badge is while they speak: pixels right of and above the map's middle."""
    mark = "document.querySelector('#map .active:not(.other) .ring')"
    badge, box = when(
        page, f"{mark} && [{mark}, document.getElementById('map')].map(n => n.getBoundingClientRect().toJSON())"
    )
    (x, y), (x0, y0) = ((each["x"] + each["width"] / 2, each["y"] + each["height"] / 2) for each in (badge, box))
    return x - x0, y0 - y


def faced_azimuth_deg(page):
    right, up = faced_place(page)
    return math.degrees(math.atan2(-right, up))


def listened(page, samples, name="Listen to"):
    """Presses the first such button, and returns what is played."""
    page.get_by_role("button", name=name).first.click()
    when(page, f"played.length >= {samples}")
    return np.array(page.evaluate("played"))


def shows(page, selector, words):
    """Waits until the part's text holds the words, and returns all of it."""
    part = page.locator(selector, has_text=words)
    part.wait_for()
    return part.inner_text()


def lane(page, person_id):
    """Each of their turns on the timeline, as its length in seconds; and the labels."""
    return page.evaluate(
        """(id) => {
          const lane = document.querySelector(`#timeline [data-person="${id}"] svg`);
          const seconds = (bar) => (30 * bar.getBoundingClientRect().width) / lane.getBoundingClientRect().width;
          const all = (name) => [...lane.querySelectorAll(name)];
          return [all("rect").map(seconds), all("text").map((label) => label.textContent)];
        }""",
        person_id,
    )
