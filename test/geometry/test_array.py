import pytest
from helpers import CUBE, LINE, SMALL, array_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from tdoa_tracking import InputError, load_array
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array_file import array_text
from tdoa_tracking.geometry.directions import angles, pointing_quaternion, unit_vector

TWO = "microphones:\n  - {channel: 1, position: [5e-2, 0, 0]}\n  - {channel: 0, position: [-0.05, 0, 0]}\n"


@given(st.floats(-3.1, 3.1), st.floats(-1.5, 1.5))
def test_a_pose_points_its_x_axis_at_the_direction(azimuth, elevation):
    forward = Rotation.from_quat(pointing_quaternion(azimuth, elevation)).apply([1, 0, 0])
    assert forward == pytest.approx(unit_vector(azimuth, elevation), abs=1e-9)
    assert angles(forward) == pytest.approx((azimuth, elevation), abs=1e-7)


@pytest.mark.parametrize(
    ("array", "axes", "side"),
    [
        (SMALL, 2, [0, 0, 1]),
        (array_of(SMALL.positions, facing=(0.2, 0, -1)), 2, [0, 0, -1]),
        (array_of(SMALL.positions[:, ::-1]), 2, [1, 0, 0]),
        (LINE, 1, [1, 0, 0]),
        (array_of([(0, 0, 0), (0.1, 0, 0)]), 1, [0, 1, 0]),
        (array_of([(0, 0, 0), (0.1, 0, 0.001), (0, 0.1, 0), (0.1, 0.1, 0)]), 2, [0, 0, 1]),
    ],
)
def test_the_reported_side_is_the_documented_one(array, axes, side):
    aperture = Aperture.of(array)
    assert aperture.axes == axes
    assert aperture.basis[axes] == pytest.approx(side, abs=0.01)


def test_a_solid_array_has_three_axes():
    assert Aperture.of(CUBE).axes == 3


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_an_array_file_reads_as_editors_save_it(tmp_path, encoding, newline):
    (tmp_path / "a.yaml").write_bytes(TWO.replace("\n", newline).encode(encoding))
    array = load_array(tmp_path / "a.yaml")
    assert array.channels == [1, 0]
    assert array.positions.tolist() == [[0.05, 0, 0], [-0.05, 0, 0]]


def test_every_field_survives_writing_and_reading(tmp_path):
    array = array_of(
        LINE.positions, frame_id="no: #1", pairs=((0, 1), (2, 3)), room=((0, -1, 0), (4, 4, 3)), facing=(-1, 0, 0)
    )
    (tmp_path / "a.yaml").write_text(array_text(array))
    assert load_array(tmp_path / "a.yaml") == array


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "has no key `microphones`"),
        ("microphones: [", "not valid YAML"),
        (TWO.replace("microphones", "microphone"), "did you mean 'microphones'"),
        (TWO.replace("position", "postion"), "microphone 0 has an unknown key 'postion'"),
        (TWO.replace("channel: 1", "channel: 0"), "both use channel 0"),
        (TWO.replace("channel: 1", "channel: -1"), "channel must be from 0"),
        (TWO.replace("channel: 1", "channel: 1.5"), "whole number"),
        (TWO.replace("5e-2", "0,05"), "three numbers"),
        (TWO.replace("5e-2", "5cm"), "not '5cm'"),
        (TWO.replace("5e-2", "nan"), "finite"),
        (TWO.replace("5e-2", "-0.05"), "at one point"),
        (TWO.replace("5e-2", "50"), "millimetres"),
        (TWO.rsplit("  - ", 1)[0], "2 to 256 microphones"),
        (TWO + TWO, "'microphones' is given twice"),
        (TWO + "pairs: [[0, 2]]", r"pair \[0, 2\]"),
        (TWO + "room: {min: [0, 0, 0], max: [1, 1, 0]}", "below that of max"),
        (TWO + "facing: [1, 0, 0]", "lies along the array"),
        ("[" * 5000, "nests deeper"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_array_file_names_its_fault(tmp_path, text, cause):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match=rf"a\.yaml: .*{cause}"):
        load_array(tmp_path / "a.yaml")
