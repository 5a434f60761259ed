import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from helpers import RATE, SMALL, csv_text, talker, updates_of
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from tdoa_tracking.audio.bag import typestore
from tdoa_tracking.audio.topic_formats import Decoder, TopicConfig
from tdoa_tracking.audio.topic_stream import TopicStream

PCM = (talker(SMALL, 60) * 32768).astype(np.int16)
SAMPLES = PCM.astype(np.float32) / 32768
EXPECTED = csv_text(updates_of(SAMPLES, SMALL))
FORMAT = ["--pcm-format", "S16LE", "--pcm-rate", RATE, "--pcm-channels", 4]
COMMON = "audio_common_msgs/msg/"


def message(store, kind, at, count=1000):
    types, data = store.types, PCM[at : at + count].view(np.uint8).ravel()
    time_ns = 50 * 10**9 + (at + count * kind.endswith("Frame")) * 62500
    header = types["std_msgs/msg/Header"](types["builtin_interfaces/msg/Time"](*divmod(time_ns, 10**9)), "")
    if kind == COMMON + "AudioDataStamped":
        return types[kind](header, types[COMMON + "AudioData"](data))
    if kind == COMMON + "AudioStamped":
        arrays = [np.zeros(0, "f4"), np.zeros(0, "i4"), data.view("i2"), np.zeros(0, "i1"), np.zeros(0, "u1")]
        audio = types[COMMON + "Audio"](
            types[COMMON + "AudioData"](*arrays), types[COMMON + "AudioInfo"](8, 4, RATE, count)
        )
        return types[kind](header, audio)
    if kind.endswith("Frame"):
        return types[kind](header, "signed_16", 4, RATE, count, data)
    return types[kind](header, RATE, 4, at, SAMPLES[at : at + count].ravel())


def write_bag(path, kind, topics=("/mic/audio",), coding=None, storage=rosbag2.StoragePlugin.MCAP):
    store = typestore(kind == COMMON + "AudioStamped")
    with rosbag2.Writer(path, version=8, storage_plugin=storage) as writer:
        for topic in topics:
            connection = writer.add_connection(topic, kind, typestore=store)
            for at in range(0, len(PCM), 1000):
                writer.write(connection, 10**9 + at, store.serialize_cdr(message(store, kind, at), kind))
        if coding:
            info = store.types[COMMON + "AudioInfo"](4, RATE, "S16LE", 128, coding)
            connection = writer.add_connection("/mic/audio_info", info.__msgtype__, typestore=store)
            writer.write(connection, 9 * 10**9, store.serialize_cdr(info, info.__msgtype__))
    return path


@pytest.mark.parametrize("storage", rosbag2.StoragePlugin)
@pytest.mark.parametrize(
    "kind",
    [
        "tdoa_tracking/msg/Audio",
        COMMON + "AudioDataStamped",
        COMMON + "AudioStamped",
        "audio_utils_msgs/msg/AudioFrame",
    ],
)
def test_every_kind_of_bag_gives_the_file_s_tracks(cli, recording, tmp_path, kind, storage):
    bag = write_bag(tmp_path / "bag", kind, coding="wave" if "DataStamped" in kind else None, storage=storage)
    for path in (bag, next(bag.glob("bag*"))):
        assert cli("track", path, "--array", recording[1])[1:] == (EXPECTED, "")


def test_a_ros_1_bag_with_no_format_asks_for_it(cli, recording, tmp_path):
    store, kind, data = get_typestore(Stores.ROS1_NOETIC), COMMON + "AudioData", PCM.view(np.uint8).ravel()
    store.register(get_types_from_msg("uint8[] data", kind))
    with rosbag1.Writer(tmp_path / "a.bag") as writer:
        connection = writer.add_connection("/audio", kind, typestore=store)
        for at in range(0, len(data), 1001):  # cut in mid-sample
            writer.write(
                connection, 10**9 + at * 7812, store.serialize_ros1(store.types[kind](data[at : at + 1001]), kind)
            )
    assert "--pcm-format" in cli("track", tmp_path / "a.bag", "--array", recording[1])[2]
    assert cli("track", tmp_path / "a.bag", "--array", recording[1], *FORMAT)[1] == EXPECTED


def test_ambiguous_lossy_and_damaged_bags_are_explained(cli, recording, tmp_path):
    def errors(path, *words):
        return cli("track", path, "--array", recording[1], *words)[2]

    two = write_bag(tmp_path / "two", "tdoa_tracking/msg/Audio", ["/a", "/b"])
    assert "several audio topics: set topic (--topic) to one of /a, /b" in errors(two)
    assert (errors(two, "--topic", "b"), "no audio topic /c" in errors(two, "--topic", "/c")) == ("", True)
    assert "the audio is mp3" in errors(write_bag(tmp_path / "mp3", COMMON + "AudioDataStamped", coding="mp3"))
    (tmp_path / "a.mcap").write_text("not a bag")
    assert "cannot read the bag" in errors(tmp_path / "a.mcap")


def test_gaps_and_loops_are_told_from_the_stamps():
    store, kind, stream = typestore(), "audio_utils_msgs/msg/AudioFrame", TopicStream(TopicConfig())
    blocks = [stream.take(0, kind, message(store, kind, at), 0)[0] for at in (2000, 3000, 20000, 2000)]
    assert [block.start for block in blocks] == [0, 1000, 18000, 0]
    assert blocks[0].stamp_ns == 50_125_000_000


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("unsigned_8", b"\x40"),
        ("signed_24", b"\0\0\xc0"),
        ("signed_padded_24", b"\0\0\xc0\xff"),
        ("unsigned_32", b"\0\0\0\x40"),
        ("double", np.float64(-0.5).tobytes()),
    ],
)
def test_sample_formats(name, data):
    store, kind = typestore(), "audio_utils_msgs/msg/AudioFrame"
    frame = store.types[kind](message(store, kind, 0).header, name, 1, RATE, 1, np.frombuffer(data, np.uint8))
    assert Decoder(TopicConfig()).decode(kind, frame, 0).samples.tolist() == [[-0.5]]


@pytest.mark.parametrize("name", ["out.mcap", "out.db3", "out/"])
def test_tracks_and_markers_are_written_with_the_audio_s_stamps(cli, recording, tmp_path, name):
    bag = write_bag(tmp_path / "bag", "tdoa_tracking/msg/Audio")
    assert cli("track", bag, "--array", recording[1], "-o", f"{tmp_path}/{name}")[0] == 0
    with AnyReader([tmp_path / name]) as reader:
        last = {c.topic: reader.deserialize(data, c.msgtype) for c, _, data in reader.messages()}
    assert (last["/tracks"].header.stamp.sec, last["/tracks"].stream_time) == (52, 2)
    assert np.degrees(last["/tracks"].tracks[0].azimuth) == pytest.approx(60, abs=1)
    assert {marker.ns for marker in last["/markers"].markers} == {
        "microphones",
        "arrows",
        "ids",
        "states",
        "uncertainty",
    }


def compressed(data):
    return rosbag2.reader.zstd.compress(data)


@pytest.mark.parametrize("storage", rosbag2.StoragePlugin)
def test_a_crashed_recorder_s_bag_gives_what_it_holds(cli, recording, tmp_path, caplog, storage):
    def track(path):
        caplog.clear()
        code, output, _ = cli("track", path, "--array", recording[1])
        assert code == 0
        return output, float(caplog.text.partition("): ")[2].split()[0])

    bag = write_bag(tmp_path / "bag", "tdoa_tracking/msg/Audio", storage=storage)
    (bag / "metadata.yaml").unlink()
    assert track(bag) == (EXPECTED, 2)
    (file,) = bag.iterdir()
    (packed := tmp_path / f"{file.name}.zstd").write_bytes(compressed(whole := file.read_bytes()))
    assert track(packed) == (EXPECTED, 2)
    file.write_bytes(whole[: len(whole) * 2 // 3])
    packed.write_bytes(packed.read_bytes()[:-30000])
    for path in (bag, file, packed):
        output, seconds = track(path)
        assert 1 < seconds < 2
        assert EXPECTED.startswith(output)


def test_messages_that_are_still_in_sqlite_s_log_are_read(cli, recording, tmp_path):
    bag = write_bag(tmp_path / "bag", "tdoa_tracking/msg/Audio", storage=rosbag2.StoragePlugin.SQLITE3)
    with closing(sqlite3.connect(bag / "bag.db3", isolation_level=None)) as database:
        rows = database.execute("SELECT * FROM messages WHERE id > 10").fetchall()
        database.execute("DELETE FROM messages WHERE id > 10")
        database.execute("PRAGMA journal_mode = WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows)
        crashed = shutil.copytree(bag, tmp_path / "crashed")
    before = {path: path.read_bytes() for path in crashed.iterdir()}
    assert cli("track", crashed, "--array", recording[1])[1] == EXPECTED
    assert {path: path.read_bytes() for path in crashed.iterdir()} == before


def test_a_bag_that_does_not_describe_its_array_needs_one(cli, tmp_path):
    code, _, error = cli("track", write_bag(tmp_path / "bag", "tdoa_tracking/msg/Audio"))
    assert code == 2
    assert "--array is required, as the bag has no array_info" in error
