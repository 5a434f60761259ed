"""What users bring."""

import io
import json
import subprocess

import numpy as np
import pytest
import soundfile
from helpers import COMMAND, RATE, SMALL, WALL_PAIRS, array_of, csv_text, degrees_off, talker, talker_at, updates_of

from tdoa_tracking import InputError, load_array
from tdoa_tracking.evaluation.series import read_truth
from tdoa_tracking.support.tables import read_table

PCM = (talker(SMALL, 60) * 32768).astype(np.int16)
EXPECTED = csv_text(updates_of(PCM / 32768, SMALL))


def wav_bytes(subtype="PCM_16", kind="WAV"):
    soundfile.write(stream := io.BytesIO(), PCM / 32768 if subtype == "FLOAT" else PCM, RATE, subtype, format=kind)
    return stream.getvalue()


def with_sizes(wav, data_bytes):
    at = wav.index(b"data") + 4
    sizes = [min(size, 2**32 - 1).to_bytes(4, "little") for size in (data_bytes + at - 4, data_bytes)]
    return wav[:4] + sizes[0] + wav[8:at] + sizes[1] + wav[at + 4 :]


def test_a_file_for_each_microphone(cli, recording, tmp_path, caplog):
    paths = [tmp_path / f"{index}.wav" for index in range(4)]
    for path, channel in zip(paths, PCM.T, strict=True):
        soundfile.write(path, channel, RATE)
    assert cli("track", *paths, "--array", recording[1])[1] == EXPECTED
    soundfile.write(paths[2], PCM[:-100, 2], RATE)
    assert cli("track", *paths, "--array", recording[1])[0] == 0
    assert "2.wav ends 100 samples before" in caplog.text
    soundfile.write(paths[2], PCM[:, 2], 8000)
    assert "2.wav is at 8000 Hz" in cli("track", *paths, "--array", recording[1])[2]
    assert "holds the whole array" in cli("track", recording[0], recording[0], "--array", recording[1])[2]


@pytest.mark.parametrize(
    ("data", "flags"),
    [
        (PCM.tobytes(), "--pcm-format S16LE --pcm-rate 16000 --pcm-channels 4"),
        (with_sizes(wav_bytes(), 2**31), ""),
        (wav_bytes("PCM_24", "WAVEX"), ""),
        (wav_bytes("FLOAT"), ""),
    ],
    ids=["raw", "arecord", "extensible", "float"],
)
def test_standard_input(recording, data, flags):
    words = [*COMMAND, "track", "-", "--array", recording[1], *flags.split()]
    assert subprocess.run(words, input=data, capture_output=True, check=True).stdout.decode() == EXPECTED


def test_raw_samples_with_no_format_are_refused(recording):
    done = subprocess.run([*COMMAND, "track", "-", "--array", recording[1]], input=PCM.tobytes(), capture_output=True)
    assert (done.returncode, b"--pcm-format" in done.stderr) == (2, True)


def test_a_pipe_is_followed_live(recording):
    words = [*COMMAND, "track", "-", "--array", recording[1], "--format", "jsonl"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(with_sizes(wav_bytes(), 0)[: 44 + 8 * 256 * 40])
        process.stdin.flush()
        last = [json.loads(process.stdout.readline()) for _ in range(39)][-1]
    assert (last["time_s"], last["tracks"][0]["primary"], last["tracks"][0]["x_m"]) == (0.64, 1, None)
    assert last["tracks"][0]["azimuth_deg"] == pytest.approx(60, abs=3)


@pytest.mark.parametrize(
    "data",
    [with_sizes(wav_bytes(), size) for size in (0, 8000, 2**32 - 1)] + [wav_bytes() + b"ID3" + bytes(5000)],
    ids=["zero", "stale", "largest", "tagged"],
)
def test_a_wav_with_wrong_sizes_is_read_whole(cli, recording, data):
    recording[0].write_bytes(data)
    assert cli("track", recording[0], "--array", recording[1])[1] == EXPECTED


@pytest.mark.parametrize("encoding", ["cp1252", "shift_jis", "cp1251", "utf-16-le", "utf-16-be", "utf-32"])
def test_an_array_file_in_any_code_page(recording, encoding):
    comment = {"cp1252": "Küche", "shift_jis": "台所、マイク", "cp1251": "\u043a\u0443\u0445"}.get(encoding, "é")
    recording[1].write_bytes(f"# {comment}\n{recording[1].read_text()}".encode(encoding))
    np.testing.assert_allclose(load_array(recording[1]).positions, SMALL.positions, atol=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-16-be"])
def test_a_table_s_names_keep_their_letters(tmp_path, encoding):
    (tmp_path / "a.csv").write_text("File;X_m\r\nKüche\xa0€.wav;1,5\r\nSøren.wav\r\n", encoding, newline="")
    table = read_table(tmp_path / "a.csv", "table", ["file"])
    assert table.texts("file") == ["Küche €.wav", "Søren.wav"]
    np.testing.assert_array_equal(table.numbers("x_m", optional=True), [1.5, np.nan])


def test_no_break_spaces_and_declared_encodings(recording, tmp_path):
    recording[1].write_text(recording[1].read_text().replace(" ", "\xa0").replace("-0.", "\u22120."))
    np.testing.assert_allclose(load_array(recording[1]).positions, SMALL.positions, atol=1e-6)
    places = '<pos Name="マ" x="0" y="0" z="0"/><pos x="0.1" y="0" z="0"/>'
    (tmp_path / "a.xml").write_bytes(
        f'<?xml version="1.0" encoding="Shift_JIS"?><MicArray>{places}</MicArray>'.encode("shift_jis")
    )
    assert load_array(tmp_path / "a.xml").positions[1, 0] == 0.1


@pytest.mark.parametrize(
    ("tracker", "settings"), [("default", {}), ("ukf", {}), ("mh-gmf", {}), ("gsct-pf", {"sources": 1})]
)
def test_the_speed_of_sound_is_used(tracker, settings):
    under_water = array_of(SMALL.positions * 1480 / 343, sound_speed=1480.0)
    last = updates_of(talker(SMALL, 60, 40), under_water, tracker=tracker, settings=settings)[-1]
    assert degrees_off(last.primary, 60, 40) < 8


@pytest.mark.parametrize("tracker", ["tdoa-ekf", "cekpf"])
def test_the_speed_of_sound_is_used_for_positions(tracker):
    scale = 400 / 343
    array = array_of(WALL_PAIRS.positions * scale, pairs=WALL_PAIRS.pairs, room=WALL_PAIRS.room, sound_speed=400.0)
    last = updates_of(talker_at(WALL_PAIRS, (3.2, 2.8, 1.5), 3), array, tracker=tracker)[-1]
    assert np.array(last.primary.position[:2]) / scale == pytest.approx((3.2, 2.8), abs=0.1)


def test_an_odas_file_gives_its_speed_and_side_and_says_what_it_does_not(tmp_path, caplog):
    def load(angle):
        mics = ", ".join(f"{{ mu = {tuple(place)}; }}" for place in SMALL.positions.round(3).tolist())
        (tmp_path / "a.cfg").write_text(
            f"mapping: {{ map: (1, 2, 3, 4); }}; general: {{ speedofsound: {{ mu = 350.0; }}; mics = ({mics});"
            f"spatialfilters = ({{ direction = (0.0, 0.0, -1.0); angle = {angle}; }}); }};"
        )
        return load_array(tmp_path / "a.cfg")

    array = load((80.0, 100.0))
    assert (array.sound_speed, array.facing, caplog.text) == (350, (0, 0, -1), "")
    load((30.0, 40.0))
    assert "not taken from the ODAS file: the angles of a spatial filter" in caplog.text


def test_several_arrays_in_one_file_are_pointed_to_pairs():
    with pytest.raises(InputError, match="`pairs`"):
        array_of([(0, 0, 0), (0.1, 0, 0), (5, 0, 0), (5.1, 0, 0)])


def test_a_mask_may_start_with_a_minus(cli, recording):
    assert cli("track", recording[0], "--array", recording[1], "--mask", "-30..90")[1].count("\n") == 1


def test_truth_may_name_its_sources_and_must_meet_the_sound(cli, recording, tmp_path):
    def evaluate(*rows):
        (tmp_path / "truth.csv").write_text("\n".join(["time_s,source,active,azimuth_deg", *rows]))
        return cli("evaluate", recording[0], "--array", recording[1], "--truth", tmp_path / "truth.csv")

    assert evaluate("1.5,Ann,TRUE,60", "1.5,Bo,false,0", "1.6,Ann,1,60")[0] == 0
    truth = read_truth(tmp_path / "truth.csv")
    assert (truth.id.tolist(), truth.active.tolist()) == ([0, 1, 0], [True, False, True])
    assert "no row in which a source is active" in evaluate()[2]
    assert "seconds from the recording's start" in evaluate("1700000001.5,0,1,60")[2]
