"""Drivers' ways to publish sound, in bags."""

import numpy as np
import pytest
from helpers import RATE, SMALL, array_of, csv_text, talker, updates_of
from rosbags import rosbag2

from tdoa_tracking.audio.bag import Bag, typestore
from tdoa_tracking.audio.opening import open_recording
from tdoa_tracking.audio.topic_formats import TopicConfig, info_topic_of

PCM = (talker(SMALL, 60, seconds=4) * 32768).astype(np.int16)
STORE, SIZE, STATED = typestore(), 1000, ("S16LE", RATE)
TYPES = {name.rpartition("/")[2]: kind for name, kind in STORE.types.items()}
CHANNELS = [f"/audio/channel{index}" for index in range(4)]


def pieces(pcm=PCM, size=SIZE):
    return [((at + size) / RATE, pcm[at : at + size]) for at in range(0, len(pcm), size)]


def audio_data(topic, pcm, late_s=0):
    return [(time_s + late_s, topic, TYPES["AudioData"](piece.flatten().view("u1"))) for time_s, piece in pieces(pcm)]


def by_channel():
    return [audio_data(topic, PCM[:, index], index / 1000) for index, topic in enumerate(CHANNELS)]


@pytest.fixture
def bag(tmp_path):
    def written(*lists):
        messages = sorted((each for own in lists for each in own), key=lambda each: each[0])
        with rosbag2.Writer(tmp_path / "bag", version=8) as writer:
            kinds = {topic: message.__msgtype__ for _, topic, message in messages}
            topics = {topic: writer.add_connection(topic, kind, typestore=STORE) for topic, kind in kinds.items()}
            for time_s, topic, message in messages:
                writer.write(topics[topic], round((9 + time_s) * 1e9), STORE.serialize_cdr(message, kinds[topic]))
        return tmp_path / "bag"

    return written


def read(path, *config):
    """The samples, and how many of them are taken for lost."""
    blocks = list(Bag(path, TopicConfig(*config)).blocks(SIZE))
    samples = np.vstack([block.samples for block in blocks]) * 32768
    return samples, blocks[-1].end - len(samples)


def test_a_repeated_flag_joins_topics_in_its_order(cli, recording, bag):
    flags = [word for index in (1, 0, 2, 3) for word in ("--topic", CHANNELS[index])]
    flags += ["--pcm-format", "S16_LE", "--pcm-rate", RATE, "--array", recording[1]]
    path, expected = bag(*by_channel()), csv_text(updates_of(PCM[:, [1, 0, 2, 3]] / 32768, SMALL))
    assert cli("track", path, *flags)[1] == expected
    assert "name each topic once" in cli("track", path, *flags, "--topic", CHANNELS[0])[2]


def test_channels_stay_in_step_when_one_begins_late_loses_a_message_or_stalls(bag):
    topics = by_channel()
    topics[1][40:44] = [(topics[1][43][0] + at * 1e-6, *each[1:]) for at, each in enumerate(topics[1][40:44])]
    del topics[2][20], topics[0][:2]
    samples, lost = read(bag(*topics), ",".join(CHANNELS), *STATED)
    assert np.array_equal(samples, np.delete(PCM.reshape(-1, SIZE, 4), [0, 1, 20], axis=0).reshape(-1, 4))
    assert lost == pytest.approx(SIZE, abs=30)


def test_a_mono_topic_is_not_taken_for_several_channels(cli, recording, bag):
    flags = "--pcm-format", "S16LE", "--pcm-rate", RATE, "--pcm-channels", 4, "--array", recording[1]
    code, _, errors = cli("track", bag(audio_data("/audio", PCM[:, 0])), *flags)
    assert (code, "hold one channel, not 4" in errors) == (2, True)


def test_messages_that_hold_too_little_are_warned_of(bag, caplog):
    read(bag(audio_data("/audio", np.tile(PCM[:, :2], (2, 1)))), "", *STATED, 4)
    assert "hold only 0.50 s of sound" in caplog.text


@pytest.mark.parametrize("own", ["/audio_info_raw", "/audio_raw_info", "/audio_raw/info"])
def test_each_topic_gets_its_own_info(bag, own):
    infos = [
        (0, name, TYPES["AudioInfo"](count, RATE, "S16LE", 0, "wave")) for name, count in (("/audio_info", 1), (own, 4))
    ]
    path = bag(infos, audio_data("/audio", PCM[:, 0]), audio_data("/audio_raw", PCM))
    assert np.array_equal(read(path, "/audio_raw")[0], PCM)
    assert np.array_equal(read(path, "/audio")[0], PCM[:, :1])
    assert info_topic_of("/other/audio_raw", [own, "/audio_info"]) == "/other/audio_info"


@pytest.mark.parametrize(
    ("name", "values", "dimensions", "stated"),
    [
        ("UInt8", lambda x: x.ravel().view("u1"), [], (*STATED, 4)),
        ("Byte", lambda x: x.ravel().view("i1"), [], (*STATED, 4)),
        ("Int16", np.ravel, [], ("", RATE, 4)),
        ("Int32", lambda x: x.ravel().astype("i4") << 16, [("frames", SIZE), ("channels", 4)], ("", RATE)),
        ("Float32", lambda x: x.T.ravel() / np.float32(32768), [("", 4), ("", SIZE)], ("", RATE)),
    ],
)
def test_standard_arrays_are_read_by_their_layout(bag, name, values, dimensions, stated):
    layout = TYPES["MultiArrayLayout"]([TYPES["MultiArrayDimension"](*each, 0) for each in dimensions], 0)
    path = bag([(time_s, "/a", TYPES[f"{name}MultiArray"](layout, values(piece))) for time_s, piece in pieces()])
    assert np.array_equal(read(path, "", *stated)[0], PCM)


def test_naoqi_s_buffers_are_put_in_order_and_a_late_one_is_not_lost(bag):
    messages, lateness_s = [], np.random.default_rng(0).uniform(0, 0.1, 24)
    lateness_s[9] = lateness_s[10] + 0.15
    for (time_s, piece), late_s in zip(pieces(size=2720), lateness_s, strict=True):
        header = TYPES["Header"](TYPES["Time"](*divmod(round((9 + time_s + late_s) * 1e9), 10**9)), "")
        places = np.array([0, 2, 3, 5], np.uint8)
        messages.append((time_s, "/audio", TYPES["AudioBuffer"](header, RATE, places, piece[:, [2, 3, 0, 1]].ravel())))
    samples, lost = read(bag(messages))
    assert (np.array_equal(samples, PCM), lost) == (True, 0)


def test_a_topic_for_each_of_a_room_s_arrays_keeps_its_own_pace(bag):
    late = audio_data("/shelf/audio", PCM)[3:]
    room = array_of([*SMALL.positions, *(SMALL.positions + 2)], arrays=((0, 1, 2, 3), (4, 5, 6, 7)))
    stated = TopicConfig("/desk/audio,/shelf/audio", *STATED, 4)
    blocks = open_recording(bag(audio_data("/desk/audio", PCM), late), room, stated).blocks(SIZE)
    assert np.array_equal(
        np.vstack([block.samples for block in blocks])[3 * SIZE :] * 32768, np.tile(PCM[3 * SIZE :], 2)
    )
