"""What users stored with a release opens whole."""

import io
import json
import shutil
from contextlib import closing

import numpy as np
import pytest
import soundfile
import yaml
from helpers import RELEASES, SMALL, TRIANGLE, degrees_off, save_recording, shaded_talker, talker, talker_at, updates_of
from rosbags.highlevel import AnyReader

from tdoa_tracking import load_array
from tdoa_tracking.audio.bag import typestore
from tdoa_tracking.audio.opening import open_recording
from tdoa_tracking.evaluation.scenes import ring
from tdoa_tracking.evaluation.series import read_tracks
from tdoa_tracking.geometry.array_file import array_text
from tdoa_tracking.outputs.transcript import FORMATS, Entry, TranscriptWriter
from tdoa_tracking.papers.hybrid.config import RtfConfig
from tdoa_tracking.papers.hybrid.model import load_model

FIRST, SECOND, THIRD = RELEASES[:3]


def test_the_array_file_keeps_every_field(release):
    path = release / "array.yaml"
    assert yaml.safe_load(array_text(load_array(path))) == yaml.safe_load(path.read_text())


def test_the_tracks_csv_is_read_and_its_columns_keep_their_places(cli, recording):
    tracks = read_tracks(FIRST / "tracks.csv")
    assert tracks.time_s == pytest.approx(0.272 + 0.016 * np.arange(9))
    assert np.degrees(tracks.azimuth[[0, -1]]) == pytest.approx([59.854, 59.991])
    assert tracks.active.all() and tracks.primary.all()
    header = (FIRST / "tracks.csv").read_text().splitlines()[0]
    assert cli("track", recording[0], "--array", recording[1])[1].startswith(header)


@pytest.mark.parametrize(("folder", "trained_with"), [(FIRST, {}), (SECOND, {"rtf_kernel": "paper"})])
def test_the_model_keeps_every_table_and_tracks(folder, trained_with):
    array, path, spot = load_array(folder / "array.yaml"), folder / "model.npz", (3.1, 3.1, 1.5)
    model = load_model(path, array, RtfConfig(**trained_with))
    with np.load(path) as stored:
        for name in set(stored) - {"format_version", "rtf_estimate", "rtf_kernel"}:
            np.testing.assert_array_equal(getattr(model, name), stored[name])
    last = updates_of(talker_at(array, spot), array, tracker="hybrid", settings={"model": str(path), **trained_with})[
        -1
    ]
    assert last.primary.position == pytest.approx(spot, abs=0.3)


def test_the_parameter_file_is_taken_by_the_command(cli, tmp_path, release):
    audio, array = save_recording(tmp_path, talker(TRIANGLE, 60), TRIANGLE)
    words = ["track", audio, "--array", array, "--tracker", "gsct-pf", "--sources", 1]
    code, output, errors = cli(*words, "--params-file", release / "gsct_paper.yaml")
    assert (code, errors) == (0, "")
    assert output != cli(*words)[1]


@pytest.mark.parametrize("storage", ["mcap", "db3"])
def test_the_audio_bag_gives_every_sample(storage):
    with closing(open_recording(FIRST / f"audio.{storage}", ring(2, 0.05))) as bag:
        blocks = list(bag.blocks(400))
    samples = np.concatenate([block.samples for block in blocks])
    assert (bag.rate, samples.shape, blocks[0].stamp_ns) == (8000, (3200, 2), 50 * 10**9)
    assert np.abs(samples).sum(dtype=float) == pytest.approx(81.03561744416362, rel=1e-12)


@pytest.mark.parametrize("storage", ["mcap", "db3"])
def test_the_tracks_bag_is_read_with_today_s_definitions(storage):
    store = typestore()
    with AnyReader([FIRST / f"tracks.{storage}"]) as bag:
        found = [store.deserialize_cdr(data, c.msgtype) for c, _, data in bag.messages() if c.topic == "/tracks"]
    azimuths = [track.azimuth for message in found for track in message.tracks]
    assert azimuths == pytest.approx(read_tracks(FIRST / "tracks.csv").azimuth, abs=1e-5)


def test_a_head_s_array_file_keeps_its_baffle_playback_and_responses():
    stored = yaml.safe_load((SECOND / "head.yaml").read_text())
    head = load_array(SECOND / "head.yaml")
    assert yaml.safe_load(array_text(head, stored["responses"])) == stored
    with np.load(SECOND / stored["responses"]) as table:
        for name in set(table) - {"format_version"}:
            np.testing.assert_allclose(getattr(head.responses, name), table[name], atol=1e-6)
    assert degrees_off(updates_of(shaded_talker(head, 100, 10), head)[-1].primary, 100, 10) < 5


def test_tracks_with_speech_are_read_and_written_with_the_same_columns_and_keys(cli, recording):
    tracks = read_tracks(SECOND / "tracks.csv")
    assert (len(tracks), *tracks.speech[[0, 1, -1]]) == (37, 0.5, 0.586, 0.993)
    words = ["track", recording[0], "--array", recording[1]]
    assert cli(*words)[1].startswith((SECOND / "tracks.csv").read_text().splitlines()[0])
    texts = (SECOND / "tracks.jsonl").read_text(), cli(*words, "--format", "jsonl")[1]
    stored, now = (json.loads(text.splitlines()[-1]) for text in texts)
    assert stored.keys() <= now.keys()
    assert stored["tracks"][0].keys() <= now["tracks"][0].keys()


@pytest.mark.parametrize("release", [SECOND, THIRD], ids=lambda folder: folder.name)
def test_a_voices_folder_is_made_again_in_place_with_the_same_files(cli, tmp_path, release):
    folder = shutil.copytree(release / "voices", tmp_path / "voices")
    audio, array = save_recording(tmp_path, talker(SMALL, 60, seconds=1.0), SMALL)
    assert cli("separate", audio, "--array", array, "-o", folder, "--utterances")[0] == 0
    for stored in (release / "voices").iterdir():
        if stored.suffix == ".csv":
            assert (folder / stored.name).read_text().startswith(stored.read_text().splitlines()[0])
    (stored, rate), (now, same_rate) = (soundfile.read(each / "track_0.wav") for each in (release / "voices", folder))
    assert (rate, stored.shape) == (same_rate, now.shape)
    assert np.corrcoef(stored, now)[0, 1] > 0.95


def test_the_nodes_bag_with_voices_is_read_with_today_s_definitions():
    store = typestore()
    with AnyReader([SECOND / "nodes.mcap"]) as bag:
        messages = [(c.topic, store.deserialize_cdr(data, c.msgtype)) for c, _, data in bag.messages()]
    samples = np.concatenate([voice.samples for topic, m in messages if topic == "/voices" for voice in m.voices])
    stored = soundfile.read(SECOND / "voices/track_0.wav")[0]
    np.testing.assert_allclose(samples[: len(stored) - 1000], stored[:-1000], atol=1e-4)
    azimuths = [track.azimuth for topic, m in messages if topic == "/tracks" for track in m.tracks]
    assert azimuths == pytest.approx(read_tracks(SECOND / "tracks.csv").azimuth, abs=1e-5)


def test_a_room_file_keeps_its_poses_and_gives_positions():
    room, stored = load_array(THIRD / "room.yaml"), yaml.safe_load((THIRD / "room.yaml").read_text())
    now = yaml.safe_load(array_text(room))
    assert (now["frame_id"], now["room"]) == (stored["frame_id"], stored["room"])
    for was, member in zip(stored["arrays"], now["arrays"], strict=True):
        assert member == {"frame_id": was["name"]} | was | {"array": str((THIRD / was["array"]).resolve())}
    np.testing.assert_allclose(room.positions, load_array(THIRD / "array.yaml").positions, atol=1e-6)
    place = 3, 2.5, 1.5
    assert updates_of(talker_at(room, place), room)[-1].primary.position == pytest.approx(place, abs=0.15)


@pytest.mark.parametrize("kind", FORMATS)
def test_transcripts_are_written_as_they_were(kind):
    stream = io.StringIO()
    writer = TranscriptWriter(stream, kind)
    for line in (THIRD / "transcript.jsonl").read_text("utf-8").splitlines():
        writer.write(Entry(**json.loads(line), person_id=json.loads(line)["track_id"], name=""))
    now, stored = stream.getvalue().splitlines(), (THIRD / f"transcript.{kind}").read_text("utf-8").splitlines()
    if kind == "jsonl":  # it has gained keys, after the others
        assert all(new.startswith(old[:-1] + ",") for new, old in zip(now, stored, strict=True))
    else:
        assert now == stored


def test_bags_with_sound_sources_and_bearings_are_read_with_today_s_definitions():
    def messages(name, topic):
        with AnyReader([THIRD / name]) as bag:
            return [store.deserialize_cdr(data, c.msgtype) for c, _, data in bag.messages() if c.topic == topic]

    store, tracks = typestore(), read_tracks(THIRD / "voices/tracks.csv")
    sources = [source for message in messages("tracks.mcap", "/sound_sources") for source in message.sources]
    assert [source.track.azimuth for source in sources] == pytest.approx(tracks.azimuth, abs=1e-5)
    assert [source.speech for source in sources] == pytest.approx(tracks.speech, abs=1e-3)
    bearings, fused = messages("nodes.mcap", "/bearings"), messages("nodes.mcap", "/sound_sources")
    assert (len(bearings), len(fused), {each.array for each in bearings}) == (69, 23, {"desk", "shelf", "door"})
    assert bearings[-1].directions == pytest.approx([0.78744, 0.59111, 0.17470], abs=1e-5)
    assert fused[-1].sources[0].track.position.y == pytest.approx(2.49978, abs=1e-5)
