"""Presets, other programs' array files, and `check`."""

import numpy as np
import pytest
from helpers import (
    LARGE,
    RATE,
    degrees_off,
    shaded_talker,
    talker,
    updates_of,
)
from scipy import signal

from tdoa_tracking import InputError, load_array
from tdoa_tracking.geometry.presets import PRESETS

ODAS = """# a comment
raw: { fS = 48000; nChannels = 6; };
mapping: { map: (3, 0, 2); };
general: { samplerate: { mu = 16000; };
  mics = ( { mu = (+0.05, 0.0, 0.0); }, { mu = (1.0, 1.0, 1.0); }, { mu = (-0.05, +0.01, 0.0); } ); };
"""
ACOULAR = (
    '<?xml version="1.1"?><MicArray name="a"><pos x="\t-0.05" y="0.01" z="0"/><pos x="0.05" y="0" z="0"/></MicArray>'
)
HARK = """<hark_xml version="1.3"><positions type="microphone" coordinate="cartesian">
<position x="0.05" y="0" z="0" id="2"/><position x="-0.05" y="0.01" z="0" id="1"/></positions></hark_xml>"""
OLD_MIC = (
    '<Mic><MicIndex>{}</MicIndex><Position unit="meter" type="cartesian"><X>{}</X><Y>{}</Y><Z>0</Z></Position></Mic>'
)
OLD_MICS = OLD_MIC.format(2, 0.05, 0) + OLD_MIC.format(1, -0.05, 0.01)
OLD_HARK = f"<hark_xml><hark_config><Mics>{OLD_MICS}</Mics></hark_config></hark_xml>"


@pytest.mark.parametrize("name", [name for name, preset in PRESETS.items() if not preset.array.ambisonics])
def test_a_preset_tracks_its_device_s_stream_and_is_listed(cli, name):
    array = load_array(name)
    stream = np.ones((2 * array.sample_rate, array.device_channels))
    sound = shaded_talker(array, 40) if array.baffle else talker(array, 40, 0)
    stream[:, array.channels] = signal.resample_poly(sound, array.sample_rate, 16000)
    assert np.degrees(updates_of(stream, array, array.sample_rate)[-1].primary.azimuth) == pytest.approx(40, abs=3)
    assert f"{PRESETS[name].source}; not tried on hardware" in cli("arrays")[1]


@pytest.mark.parametrize(
    ("name", "text", "channels"),
    [("a.cfg", ODAS, (2, 1)), ("a.xml", ACOULAR, (1, 0)), ("a.xml", HARK, (2, 1)), ("a.XML", OLD_HARK, (2, 1))],
)
def test_other_programs_files_are_read(tmp_path, name, text, channels):
    (tmp_path / name).write_text(text)
    array = load_array(tmp_path / name)
    assert {m.channel: m.position for m in array.microphones} == dict(
        zip(channels, [(0.05, 0, 0), (-0.05, 0.01, 0)], strict=True)
    )
    assert (array.sample_rate, array.device_channels) == ((48000, 6) if text == ODAS else (0, 0))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.cfg", ODAS.replace("(3, 0, 2)", "(3, 2)"), "has 2 entries"),
        ("a.cfg", "raw: {", "libconfig"),
        ("a.cfg", "a = " + "(" * 5000, "nests too deeply"),
        ("a.cfg", '@include "other.cfg"', "not followed"),
        ("a.xml", HARK.replace("microphone", "tsp"), "type microphone"),
        ("a.xml", ACOULAR.replace("0.05", "50"), "millimetres"),
        ("a.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities"),
    ],
    ids=lambda value: value[:12],
)
def test_their_faults_are_named(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        load_array(tmp_path / name)


def test_a_misspelt_preset_and_a_processed_stream_are_explained():
    with pytest.raises(InputError, match="did you mean 'respeaker_usb'"):
        load_array("respeaker_ubs")
    with pytest.raises(InputError, match="only processed channels"):
        updates_of(np.zeros((RATE, 2)), load_array("xvf3800"))


UP, DOWN = (f"{{direction = (0.0, 0.0, {z}); angle = (90.0, 95.0);}}" for z in (1.0, -1.0))


def odas_file(folder, places, filters, mics_face=(0.0, 0.0, 1.0), more=""):
    mics = ", ".join(f"{{mu = {place}; direction = {mics_face}; angle = (80.0, 100.0);}}" for place in places)
    (folder / "a.cfg").write_text(
        f"mapping: {{map: (1, 2, 3);}}; general: {{mics = ({mics}); spatialfilters = ({', '.join(filters)});}}; {more}"
    )
    return load_array(folder / "a.cfg")


@pytest.mark.parametrize(
    ("filters", "mics_face", "azimuth"),
    [([UP], (0.0, 0.0, 1.0), 10), ([UP, DOWN], (1.0, 0.0, 0.0), 10), ([UP, DOWN], (-1.0, 0.0, 0.0), 170)],
)
def test_an_odas_line_hears_its_talkers_on_the_horizon(tmp_path, caplog, filters, mics_face, azimuth):
    array = odas_file(tmp_path, [(0.0, y, 0.0) for y in (-0.05, 0.0, 0.05)], filters, mics_face)
    assert degrees_off(updates_of(talker(array, azimuth, 0), array)[-1].primary, azimuth, 0) < 2
    assert not caplog.text


def test_an_odas_ring_can_hang_from_the_ceiling_and_what_is_not_taken_is_said(tmp_path, caplog):
    places, ahead = [(0.0, 0.0, 0.0), (0.05, 0.0, 0.0), (0.0, 0.05, 0.0)], UP.replace("0.0, 0.0, 1.0", "1.0, 0.0, 0.0")
    target = 'sst: {add = "static"; target: ({tag = "desk"; x = 0.0; y = -1.0; z = 1.0;});};'
    assert odas_file(tmp_path, places, [DOWN, ahead], (0.0, 0.0, -1.0), target).facing == (0, 0, -1)
    assert ("--toward=-90,45" in caplog.text, "use `mask`" in caplog.text) == (True, True)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "0.05,0,0\n-0.05,0.01,0\n"),
        ("a.csv", "Our array;;;\nName;X (mm);Y (mm);Z (mm)\nfront;50;0;0\n;;;\nback;-50,0;10;0\n"),
        ("a.csv", "channel,x_m,y_m\n1,-0.05,0.01\n0,0.05,0\n"),
        ("a.txt", "# x y z\n5.0e-02  0 0\n-0.05 0.01 0\n"),
        ("a.json", "[\n\t[0.05, 0, 0],\n\t[-5e-2, 0.01, 0]\n]"),
        ("a.json", '[{"x": 0.05, "y": 0, "z": 0}, {"x": -0.05, "y": 0.01, "z": 0}]'),
    ],
)
def test_bare_positions_are_read(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert {m.channel: m.position for m in load_array(tmp_path / name).microphones} == {
        0: (0.05, 0, 0),
        1: (-0.05, 0.01, 0),
    }


def test_a_first_row_with_a_bad_cell_is_not_taken_for_a_title(tmp_path):
    (tmp_path / "a.csv").write_text("n/a,0,0\n0,0.05,0\n0.05,0,0\n")
    with pytest.raises(InputError, match="microphone 0: x must hold plain numbers"):
        load_array(tmp_path / "a.csv")


def test_three_long_rows_are_the_axes(tmp_path):
    np.savetxt(tmp_path / "a.csv", LARGE.positions.T, delimiter=",")
    assert load_array(tmp_path / "a.csv").microphones == LARGE.microphones


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", '{"geometry": [[0, 0, 0]]}'),
        ("a.csv", "a,b\nc,d"),
        ("a.yaml", "microphones: [[0, 0, 0]]"),
        ("a.xml", "<a/>"),
    ],
)
def test_a_file_that_is_not_ours_gets_the_lines_that_would_make_it_so(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError) as refusal:
        load_array(tmp_path / name)
    (tmp_path / "ours.yaml").write_text("\n".join(str(refusal.value).splitlines()[-3:]))
    assert load_array(tmp_path / "ours.yaml").channels == [0, 1]
