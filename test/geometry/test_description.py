import numpy as np
import pytest
from helpers import HEAD, tabled

from tdoa_tracking import InputError, load_array
from tdoa_tracking.geometry.array_file import save_array
from tdoa_tracking.geometry.description import describe, described


def test_a_room_travels_with_its_arrays_and_their_tables(tmp_path):
    save_array(tabled(HEAD), tmp_path / "my head.yaml")
    (tmp_path / "room.yaml").write_text("""
arrays:
  - {name: robot, array: my head.yaml, position: [1, 2, 1], yaw_deg: 30}
  - {name: table, array: respeaker_usb, position: [3, 2, 0.7]}""")
    room = load_array(tmp_path / "room.yaml")
    text, files = describe(room)
    assert str(tmp_path) not in text
    again = described(text, files)
    np.testing.assert_allclose(again.positions, room.positions, atol=1e-6)
    assert again.channels == room.channels
    assert again.member("robot").array.responses.digest() == room.member("robot").array.responses.digest()


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [("", "../a.npz", "not a plain file name"), ("microphones: 3", "a.npz", "file array.yaml")],
)
def test_a_bad_description_is_refused(text, name, cause):
    with pytest.raises(InputError, match=cause):
        described(text, {name: b""})
