"""Each how-to's first example, as a reader would type it. test/nodes/test_manual.py has those that launch nodes."""

import csv
import subprocess
from pathlib import Path

import pytest
import soundfile
from helpers import HEAD, RATE, ROOT, array_of, degrees_off, shaded_talker, updates_of
from manual_helpers import blocks_of, commands_of, run_until_last
from view_helpers import shows, viewing, visit

from tdoa_tracking import load_array
from tdoa_tracking.geometry.array_file import save_array


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    """Runs a page's example, and returns what its last command prints."""
    monkeypatch.chdir(tmp_path)

    def run(page):
        code, output, errors = cli(*run_until_last(f"docs/{page}.md", cli)[1:])
        assert code == 0, errors
        return output

    return run


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_the_manual_is_short_and_in_plain_words():
    text = " ".join(page.read_text() for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
    assert len(text.split()) <= 25_000
    assert not {"crown", "rival", "yardstick"} & {word.strip(".,()") for word in text.lower().split()}


@pytest.mark.long
@pytest.mark.xdist_group("browser")
def test_the_first_screen_shows_three_people(cli, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert commands_of("README.md") == commands_of("docs/quickstart.md") == commands_of("docs/view.md")
    with viewing(*run_until_last("README.md", cli)[2:]) as url:
        visit(page, url)
        shows(page, "#people", "Person 2")
        assert page.locator("#people li").count() == 3


@pytest.mark.long
def test_people_gives_five_turns_of_three_people_and_then_a_name(follow, cli):
    follow("people")
    assert [row["person_id"] for row in rows_of("turns.csv")] == list("01201")
    assert sorted(path.name for path in Path("voices").glob("*.wav")) == [f"person_{n}.wav" for n in range(3)]
    report = cli("evaluate", "turns.csv", "--truth", "meeting/truth.csv")[1]
    assert float(report.splitlines()[2].split("|")[2].strip(" %")) < 5
    copying, (_, *diarizing) = commands_of("docs/people.md", 1)
    subprocess.run(" ".join(copying), shell=True, check=True)
    assert cli(*diarizing)[0] == 0
    assert [row["name"] for row in rows_of("turns.csv")] == ["Ada", "", "", "Ada", ""]


@pytest.mark.long
def test_voices_gives_a_file_for_each_talker_and_for_each_direction(follow):
    follow("voices")
    assert [len(list(Path(folder).glob("track_*.wav"))) for folder in ("voices", "seats")] == [3, 2]


@pytest.mark.long
def test_fusion_gives_positions_in_the_room(follow):
    follow("fusion")
    assert all(0 < float(row["x_m"]) < 7 for row in rows_of("tracks.csv"))
    assert Path("room.png").stat().st_size > 10_000


@pytest.mark.long
def test_bags_gives_the_topics(follow):
    from rosbags.highlevel import AnyReader

    follow("bags")
    with AnyReader([Path("tracks.mcap")]) as bag:
        assert min(bag.topics[topic].msgcount for topic in ("/tracks", "/markers")) > 100


@pytest.mark.long
def test_evaluation_gives_both_trackers_means(follow):
    assert [line.split("|")[2].strip() for line in follow("evaluation").splitlines() if "mean" in line] == [
        "default",
        "srp-phat",
    ]


@pytest.mark.long
def test_calibration_corrects_a_head(follow):
    Path("spots.csv").write_text(blocks_of("docs/calibration.md")[0][1])
    for row in rows_of("spots.csv"):
        soundfile.write(row["file"], shaded_talker(HEAD, float(row["azimuth_deg"]), seconds=3), RATE)
    save_array(array_of(HEAD.positions), Path("head.yaml"))
    follow("calibration")
    assert degrees_off(updates_of(shaded_talker(HEAD, 20), load_array("calibrated.yaml"))[-1].primary, 20, 0) < 4
