import numpy as np
from scipy.spatial.transform import Rotation

from tdoa_tracking.geometry.directions import quaternion_of


def test_a_rotation_s_quaternion_gives_it_back():
    for rotation in (*Rotation.random(20, 0).as_matrix(), np.eye(3), np.diag([1.0, -1, -1])):
        np.testing.assert_allclose(Rotation.from_quat(quaternion_of(rotation)).as_matrix(), rotation, atol=1e-9)
