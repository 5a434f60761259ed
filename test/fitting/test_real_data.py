"""The fitting tool on a folder of real sound. Responses with exact delays stand in for measured ones."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from helpers import LARGE, RATE, ROOT, hiss, plane_wave, tracks_of
from scipy import signal

from tdoa_tracking import InputError
from tdoa_tracking.evaluation.voice import synthetic_voice
from tdoa_tracking.geometry.array_file import save_array

sys.path.append(str(ROOT / "tools"))
from fitting import scoring
from fitting.corpus import Corpus
from fitting.measured_room import MeasuredRoom
from fitting.real_data import sites
from fitting.real_scenes import real_recording

SOUNDS = SimpleNamespace(
    voice=lambda samples, rng: synthetic_voice(samples, RATE, rng),
    background=lambda samples, rng: rng.standard_normal(samples),
)


@pytest.fixture
def real(tmp_path):
    for folder in (tmp_path / "fit/lab", tmp_path / "held_out/office"):
        (folder / "noise").mkdir(parents=True)
        save_array(LARGE, folder / "array.yaml")
        soundfile.write(folder / "noise/fan.wav", hiss(1, LARGE, 0.1), RATE)
        rows = ["file,x_m,y_m,z_m"]
        for azimuth in range(0, 360, 30):
            response = plane_wave(signal.unit_impulse(1200, 300), LARGE, azimuth, 0, 48000)
            soundfile.write(folder / f"{azimuth}.wav", response, 48000, "FLOAT")
            rows.append(f"{azimuth}.wav,{3 * np.cos(np.radians(azimuth))},{3 * np.sin(np.radians(azimuth))},0")
        (folder / "responses.csv").write_text("\n".join(rows))
    return tmp_path


def test_a_talker_between_two_measured_places_has_the_delays_of_their_own(real):
    dry, place = synthetic_voice(RATE, RATE, np.random.default_rng(0)), 3 * np.array([np.cos(0.2), np.sin(0.2), 0])
    direct, _ = MeasuredRoom(sites(real, False)[0], list(range(8))).render(dry, np.tile(place, (RATE, 1)), None)
    expected = plane_wave(direct[:, 0], LARGE, np.degrees(0.2))
    cross = [np.fft.rfft(each[:, 2]) * np.fft.rfft(each[:, 6]).conj() for each in (direct, expected)]
    assert np.angle(np.vdot(*cross)) == pytest.approx(0, abs=0.03)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_a_scene_sounds_from_where_its_truth_says(real, seed):
    scene = real_recording(seed, SOUNDS, sites(real, False)[0])
    assert scoring.figures(scene, tracks_of(scene))["missed"] < 0.3


def test_held_out_scenes_share_no_room_with_the_others(real):
    corpus = Corpus(real, real, 40, real)
    names = [{corpus.site(seed).name for seed in corpus.seeds(held_out, ("real",))} for held_out in (False, True)]
    assert names == [{"lab"}, {"office"}]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda lab: (lab / "0.wav").write_text("no sound"), "cannot read the sound file"),
        (
            lambda lab: (lab / "responses.csv").write_text("file,x_m,y_m,z_m\n0.wav,1,2,0\nTotal,1,2,0"),
            "row 3: there is no",
        ),
        (lambda lab: soundfile.write(lab / "0.wav", np.ones(9), RATE), "lacks a channel"),
        (lambda lab: (lab / "responses.csv").write_text("file,x_m,y_m\n0.wav,1,2"), "z_m"),
        (lambda lab: (lab.parent / "empty").mkdir(), "has no responses.csv"),
    ],
)
def test_a_fault_in_the_folder_is_named(real, spoil, cause):
    spoil(real / "fit/lab")
    with pytest.raises(InputError, match=cause):
        sites(real, False)[0].read(real / "fit/lab/0.wav")
