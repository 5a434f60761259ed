import shutil
import struct
import subprocess
import zipfile
from dataclasses import replace

import h5py
import numpy as np
import pytest
import soundfile
from helpers import COMMAND, HEAD, RATE, SMALL, array_of, degrees_off, hiss, shaded_talker, talker, updates_of

from tdoa_tracking import load_array
from tdoa_tracking.checking.calibration import check_enough
from tdoa_tracking.checking.foreign_responses import read_responses
from tdoa_tracking.geometry.array_file import save_array
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.geometry.waves import waves_of

SPOTS = [(azimuth, 25 * (index % 2)) for index, azimuth in enumerate(range(0, 360, 36))]
STATED = array_of(HEAD.positions + np.random.default_rng(0).uniform(-0.006, 0.006, (4, 3)))


def save_spots(folder, sound, array):
    for azimuth, elevation in SPOTS:
        soundfile.write(folder / f"{azimuth}.wav", sound(azimuth, elevation), RATE)
    rows = [f"{azimuth}.wav;{azimuth},0;{elevation}" for azimuth, elevation in SPOTS]
    (folder / "spots.csv").write_text("\r\n".join(["File;Azimuth_deg;elevation_deg", *rows]), "utf-16")
    save_array(array, folder / "array.yaml")


@pytest.fixture
def spots(tmp_path):
    save_spots(tmp_path, lambda *direction: shaded_talker(HEAD, *direction) * [1, 1.3, 0.8, 1], STATED)
    return tmp_path


def calibrate(cli, folder, *words, source="spots.csv"):
    return cli("calibrate", folder / source, "--array", folder / "array.yaml", "-o", folder / "new.yaml", *words)


def error_between_spots(folder, true=HEAD):
    return degrees_off(updates_of(shaded_talker(true, 55, 12), load_array(folder / "new.yaml"))[-1].primary, 55, 12)


@pytest.mark.long
def test_it_finds_the_sphere_and_names_a_silent_and_a_mislabelled_recording(cli, spots, caplog):
    soundfile.write(spots / "72.wav", hiss(2, HEAD), RATE)
    shutil.copy(spots / "0.wav", spots / "216.wav")
    code, output, errors = calibrate(cli, spots, "--plot", spots / "errors.png")
    assert code == 0, errors
    assert [(message.split()[0], "silent" in message) for message in caplog.messages] == [
        ("72.wav", True),
        ("216.wav", False),
    ]
    assert next(line for line in output.splitlines() if "kept" in line).startswith("sphere")
    assert load_array(spots / "new.yaml").baffle.radius == pytest.approx(0.085, abs=0.003)
    assert error_between_spots(spots) < 3
    assert (spots / "errors.png").stat().st_size > 5000


def test_an_array_that_is_as_stated_stays_so_and_that_is_said(cli, tmp_path, caplog):
    save_spots(tmp_path, lambda *direction: talker(SMALL, *direction), SMALL)
    assert calibrate(cli, tmp_path)[0] == 0
    assert (tmp_path / "new.yaml").read_text() == (tmp_path / "array.yaml").read_text()
    assert "no model is better than" in caplog.text


@pytest.mark.long
def test_what_no_shape_explains_goes_into_a_table(cli, tmp_path):
    def late(audio):
        return np.column_stack([np.roll(audio[:, 0], 1), audio[:, 1:]])

    save_spots(tmp_path, lambda *direction: late(shaded_talker(HEAD, *direction)), HEAD)
    assert calibrate(cli, tmp_path)[0] == 0
    array = load_array(tmp_path / "new.yaml")
    assert array.responses
    assert degrees_off(updates_of(late(shaded_talker(HEAD, 55, 12)), array)[-1].primary, 55, 12) < 3


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([f"{a}.wav,{a},0" for a in (0, 36, 72, 108, 144, 0)], "has 5 that can be used: add 3 more"),
        (["0.wav,0,100"], "row 2: azimuth_deg must be from"),
        ([f"{a + 1}.wav,{a},0" for a, _ in SPOTS], "row 2): cannot read the sound file"),
        ([f"{a}.wav,{a * 3 % 360},{e}" for a, e in SPOTS], "no model fits"),
        ([f"{a}.wav,{np.radians(a)},0" for a, _ in SPOTS], "degrees, not radians"),
    ],
)
def test_bad_directions_are_refused(cli, spots, rows, cause):
    (spots / "spots.csv").write_text("\n".join(["file,azimuth_deg,elevation_deg", *rows]))
    code, _, errors = calibrate(cli, spots)
    assert code == 2
    assert cause in errors
    assert not (spots / "new.yaml").exists()


@pytest.mark.long
def test_recording_plans_the_spots_and_goes_on_with_the_missing_one(sound_server, spots):
    def record(table, keys):
        words = f"calibrate {table} --array array.yaml -o new.yaml --record --device pulse --spot-s 2 --walk-s 0"
        return subprocess.run(
            [*COMMAND, *words.split()], input=keys, cwd=spots, env=sound_server.env, capture_output=True, text=True
        )

    assert "Spot 1 of 12: stand about 1.5 m away at azimuth 0" in record("plan.csv", "").stdout
    (spots / "72.wav").unlink()
    sound_server.play(shaded_talker(HEAD, 72, 0, seconds=20))
    assert "Spot 1 of 1: stand about 1.5 m away at azimuth 72" in record("spots.csv", "\n" * 3).stdout
    assert error_between_spots(spots) < 3


def measured(bins, spots=SPOTS):
    """(directions, mics, bins) at 16 kHz, 3 ms after the start."""
    frequencies = np.linspace(0, RATE / 2, bins)
    responses = waves_of(HEAD).response(unit_vector(*np.radians(spots).T), frequencies)
    return responses.swapaxes(1, 2) * np.exp(-2j * np.pi * frequencies * 0.003)


def write_hark(path, folder="localization", labels=None, spots=SPOTS):
    """HARK's own matrices for separation are conjugated, and hold the room's echoes."""
    places = "".join(
        '<position x="{:.3f}" y="{:.3f}" z="{:.3f}" id="{}" path=""/>'.format(*direction, 2 * index)
        for index, direction in enumerate(unit_vector(*np.radians(labels or spots).T))
    )
    config, matrices = "<config><samplingRate>16000</samplingRate><nfft>512</nfft></config>", measured(257, spots)
    if folder == "separation":
        matrices = np.conj(matrices + 0.7 * matrices[::-1] * np.exp(-1j * np.linspace(0, 200 * np.pi, 257)))
    with zipfile.ZipFile(path, "w") as archive:
        positions = f'<positions type="tsp" coordinate="cartesian">{places}</positions>'
        source = f'<hark_xml version="1.3">{config}{positions}</hark_xml>'
        archive.writestr("transferFunction/source.xml", source)
        for index, matrix in enumerate(matrices):
            header = b"HARK1.3".ljust(32) + b"complex".ljust(32) + struct.pack("<3i", 2, *matrix.shape)
            archive.writestr(
                f"transferFunction/{folder}/tf{2 * index:05d}.mat", header + matrix.astype("<c8").tobytes()
            )


def test_hark_s_two_kinds_of_matrix_give_the_same_delays_on_a_ring_in_steps_of_5_degrees(tmp_path):
    ring, found = [(azimuth, 16.7) for azimuth in range(-180, 180, 5)], []
    for folder in ("localization", "separation"):
        write_hark(tmp_path / "tf.zip", folder, spots=ring)
        found.append(read_responses(tmp_path / "tf.zip", 4))
    check_enough(found[0].directions)
    assert found[1].leads(343) == pytest.approx(found[0].leads(343), abs=0.005)


@pytest.mark.parametrize(
    ("label", "array", "cause"),
    [
        (lambda azimuth: -azimuth, HEAD, "add --clockwise."),
        (lambda azimuth: azimuth - 90, HEAD, "add --zero-deg 90."),
        (lambda azimuth: 90 - azimuth, HEAD, "add --clockwise --zero-deg 90."),
        (float, array_of(HEAD.positions[[1, 0, 2, 3]]), "belong in the order 1, 0, 2, 3"),
        (float, array_of(HEAD.positions / 2.54), "positions are in metres"),
    ],
)
def test_labels_that_do_not_fit_the_array_are_refused_with_their_mend(cli, tmp_path, label, array, cause):
    write_hark(tmp_path / "tf.zip", labels=[(label(azimuth), elevation) for azimuth, elevation in SPOTS])
    save_array(array, tmp_path / "array.yaml")
    code, _, errors = calibrate(cli, tmp_path, source="tf.zip")
    assert (code, (tmp_path / "new.yaml").exists()) == (2, False)
    assert cause in errors


@pytest.mark.long
def test_the_offered_mend_works(cli, tmp_path):
    write_hark(tmp_path / "tf.zip", labels=[(90 - azimuth, elevation) for azimuth, elevation in SPOTS])
    save_array(STATED, tmp_path / "array.yaml")
    assert calibrate(cli, tmp_path, "--clockwise", "--zero-deg", 90, source="tf.zip")[0] == 0
    assert error_between_spots(tmp_path) < 3


def write_sofa(path):
    """The listener looks along +y, and one receiver's delay is kept apart."""
    impulses = np.fft.irfft(measured(129))
    impulses[:, 1] = np.roll(impulses[:, 1], -20, axis=1)
    with h5py.File(path, "w") as file:
        file["Data.IR"], file["Data.SamplingRate"], file["Data.Delay"] = impulses, [RATE], [[0, 20, 0, 0]]
        file["SourcePosition"], file["ListenerView"] = [(a + 90, e, 1.5) for a, e in SPOTS], [[0, 1, 0]]
        file["SourcePosition"].attrs["Type"] = np.bytes_("spherical")


def write_sofa_spectra(path):
    with h5py.File(path, "w") as file:
        file["Data.Real"], file["Data.Imag"], file["N"] = (
            measured(129).real,
            measured(129).imag,
            np.linspace(0, 8000, 129),
        )
        file["SourcePosition"] = unit_vector(*np.radians(SPOTS).T)


@pytest.mark.parametrize(
    ("name", "write"), [("tf.zip", write_hark), ("a.sofa", write_sofa), ("b.sofa", write_sofa_spectra)]
)
@pytest.mark.long
def test_measured_responses_are_read_and_bad_ones_refused(cli, tmp_path, name, write):
    write(tmp_path / name)
    save_array(STATED, tmp_path / "array.yaml")
    assert calibrate(cli, tmp_path, source=name)[0] == 0
    assert error_between_spots(tmp_path) < 3
    save_array(replace(STATED, microphones=STATED.microphones[:3]), tmp_path / "array.yaml")
    assert "it has 4 microphones, and the array file lists 3" in calibrate(cli, tmp_path, source=name)[2]
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:3000])
    code, _, errors = calibrate(cli, tmp_path, source=name)
    assert (code, name in errors) == (2, True)
