"""Other programs' recordings."""

import av
import h5py
import numpy as np
import pytest
import soundfile
from helpers import RATE, SMALL, array_of, talker

from tdoa_tracking import InputError, load_array, separate_file
from tdoa_tracking.audio.opening import open_recording
from tdoa_tracking.audio.topic_formats import TopicConfig

PCM = (talker(SMALL, 60, seconds=4) * 32768).astype(np.int16)
NINE = np.hstack([PCM, PCM[::-1], PCM[:, :1] // 2])


def read(path, array=SMALL, *stated):
    recording = open_recording(path, array, TopicConfig("", *stated))
    assert recording.rate == RATE
    return np.vstack([block.samples for block in recording.blocks(256)]) * 32768


def write_container(path, codec, parts, first_samples=()):
    with av.open(path, "w") as container:
        layouts = [{1: "mono", 2: "stereo"}.get(part.shape[1], f"{part.shape[1]} channels") for part in parts]
        streams = [container.add_stream(codec, RATE, layout=layout) for layout in layouts]
        for stream, layout, part, first in zip(streams, layouts, parts, first_samples or [0] * len(parts), strict=True):
            for at in range(first, len(part), 800):
                frame = av.AudioFrame.from_ndarray(part[at : at + 800].reshape(1, -1).copy(), "s16", layout)
                frame.rate, frame.pts = RATE, at
                container.mux(stream.encode(frame))
            container.mux(stream.encode())
    return path


@pytest.mark.parametrize(
    ("name", "codec", "parts"),
    [
        ("a.m4a", "alac", np.hsplit(PCM, 4)),
        ("a.MP4", "flac", np.hsplit(PCM, 2)),
        ("a.mkv", "pcm_s16le", [NINE]),
        ("a.mov", "pcm_s24le", [PCM[:, 2:], NINE]),  # a camera's stereo comes first
    ],
)
def test_a_container_s_streams_give_its_channels(tmp_path, caplog, name, codec, parts):
    samples = read(write_container(tmp_path / name, codec, parts))
    assert np.array_equal(samples, NINE if parts[-1] is NINE else PCM)
    assert not caplog.text


def test_a_stream_that_starts_late_stays_in_step(tmp_path):
    samples = read(write_container(tmp_path / "a.mkv", "pcm_s16le", np.hsplit(PCM, 2), (0, 1600)))
    assert np.array_equal(samples[1600:], PCM[1600:])


def test_a_container_s_tags_need_not_be_utf_8(tmp_path):
    path = write_container(tmp_path / "a.mkv", "pcm_s16le", [NINE])
    assert b"Lavf" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"Lavf", b"L\xe9vf"))
    assert len(read(path)) == len(NINE)


def test_lossy_cut_and_false_containers_are_named(tmp_path, caplog):
    read(write_container(tmp_path / "lossy.m4a", "aac", np.hsplit(PCM, 2)))
    assert "is lossy (aac)" in caplog.text
    for path in (write_container(tmp_path / name, "flac", [PCM[:, :2]]) for name in ("a.mkv", "a.mp4")):
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert len(read(tmp_path / "a.mkv", array_of(SMALL.positions[:2]))) > RATE
    assert "cut off after" in caplog.text
    soundfile.write(tmp_path / "b.m4a", PCM, RATE, format="WAV")
    for name in ("a.mp4", "b.m4a"):
        with pytest.raises(InputError, match="damaged, unfinished or no"):
            read(tmp_path / name)


def write_hdf5(path, name="time_data", rate=RATE, **dataset):
    with h5py.File(path, "w") as file:
        file.create_dataset(name, **dataset or {"data": PCM / np.float32(32768)}).attrs["sample_freq"] = float(rate)
    return path


@pytest.mark.parametrize("dataset", [{}, {"data": PCM, "compression": "gzip"}])
def test_an_acoular_recording_is_read(tmp_path, dataset):
    assert np.array_equal(read(write_hdf5(tmp_path / "a.h5", **dataset)), PCM)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"name": "spectra"}, "no table of samples"),
        ({"rate": np.nan}, "sample rate"),
        ({"shape": (10**12, 4), "dtype": "f4", "chunks": (100, 4)}, "past the limit"),
        ({"shape": (9, 300), "dtype": "f4"}, "limit is 256"),
        ({"shape": (9, 4), "dtype": "f4", "external": "rest.bin"}, "in other files"),
    ],
)
def test_other_hdf5_files_are_refused(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        read(write_hdf5(tmp_path / "a.h5", **options))


def test_a_cut_hdf5_file_is_refused(tmp_path):
    path = write_hdf5(tmp_path / "a.h5")
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_raw_samples_are_read_by_alsa_s_names_or_by_their_odas_file(tmp_path):
    wide, path = PCM.astype("<i4") << 8, tmp_path / "a.raw"
    wide.tofile(path)
    assert np.array_equal(read(path, SMALL, "S24_LE", RATE, 4), PCM)
    wide.view("u1").reshape(-1, 4)[:, :3].tofile(path)
    assert np.array_equal(read(path, SMALL, "S24_3LE", RATE, 4), PCM)
    with pytest.raises(InputError, match="state its format"):
        read(path)
    (tmp_path / "a.cfg").write_text(
        "raw: {fS = 16000; nBits = 24; nChannels = 4;}; mapping: {map: (1, 2);};"
        "general: {mics = ({mu = (0.0, 0.0, 0.0);}, {mu = (0.0, 0.1, 0.0);});};"
    )
    assert np.array_equal(read(path, load_array(tmp_path / "a.cfg")), PCM)


def test_the_low_24_bits_of_32_give_whole_voices_and_other_faint_input_a_warning(tmp_path, caplog):
    def voice(samples, subtype):
        soundfile.write(tmp_path / "a.wav", samples, RATE, subtype)
        return separate_file(tmp_path / "a.wav", SMALL, tmp_path / "voices")[0].read_bytes()

    assert voice(PCM.astype("i4") << 8, "PCM_32") == voice(PCM.astype("i4") << 16, "PCM_32")
    assert (caplog.text.count("low 24"), "too faint" in caplog.text) == (1, False)
    voice(PCM / 2**23, "FLOAT")
    assert "too faint" in caplog.text
