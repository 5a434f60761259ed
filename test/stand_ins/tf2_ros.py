"""What we call of tf2_ros, for where it is not installed: a tree of frames, with 10 s of interpolated history."""

import bisect

import numpy as np
from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from scipy.spatial.transform import Rotation, Slerp
from tf2_msgs.msg import TFMessage

_CACHE_NS = 10 * 10**9


class TransformException(Exception):  # noqa: N818
    pass


class Buffer:
    def __init__(self):
        self.parents, self.static, self.history = {}, {}, {}  # each by child

    def set_transform(self, stamped, _authority):
        history = self.history.setdefault(self._link(stamped), [])
        time_ns = stamped.header.stamp.sec * 10**9 + stamped.header.stamp.nanosec
        bisect.insort(history, (time_ns, _pose(stamped)), key=lambda entry: entry[0])
        history[:] = [entry for entry in history if entry[0] >= history[-1][0] - _CACHE_NS]

    def set_transform_static(self, stamped, _authority):
        self.static[self._link(stamped)] = _pose(stamped)

    def clear(self):
        """Static transforms stay."""
        self.history.clear()

    def lookup_transform(self, target, source, time):
        """Time 0 is the latest that all moving links have, and stays 0 if none moves."""
        is_unknown = source == target and source not in self.parents
        ups = [[frame] if is_unknown else self._ancestry(frame) for frame in (source, target)]
        if ups[0][-1] != ups[1][-1]:
            raise TransformException(f"Could not find a connection between '{target}' and '{source}'")
        links = [[frame for frame in own if frame not in other] for own, other in (ups, ups[::-1])]
        moving = [frame for frame in sum(links, []) or ups[0][:-1][:1] if frame not in self.static]  # noqa: RUF017
        time_ns = time.nanoseconds or min((self._history(frame)[-1][0] for frame in moving), default=0)
        up, down = (
            np.linalg.multi_dot([np.eye(4), np.eye(4), *(self._at(f, time_ns) for f in each[::-1])]) for each in links
        )
        pose, found = np.linalg.inv(down) @ up, TransformStamped(child_frame_id=source)
        found.header.frame_id, shift, turn = target, found.transform.translation, found.transform.rotation
        found.header.stamp.sec, found.header.stamp.nanosec = divmod(time_ns, 10**9)
        shift.x, shift.y, shift.z = pose[:3, 3].tolist()
        turn.x, turn.y, turn.z, turn.w = Rotation.from_matrix(pose[:3, :3]).as_quat().tolist()
        return found

    def _link(self, stamped):
        self.parents[stamped.child_frame_id] = stamped.header.frame_id
        return stamped.child_frame_id

    def _ancestry(self, frame):
        if frame not in {*self.parents, *self.parents.values()}:
            raise TransformException(f'"{frame}" passed to lookupTransform does not exist')
        return [frame, *(self._ancestry(self.parents[frame]) if frame in self.parents else [])]

    def _history(self, child):
        if not self.history.get(child):
            raise TransformException(f"Could not find a connection to '{child}'")
        return self.history[child]

    def _at(self, child, time_ns):
        if child in self.static:
            return self.static[child]
        history = self._history(child)
        if not history[0][0] <= time_ns <= history[-1][0]:
            raise TransformException("Lookup would require extrapolation")
        after = bisect.bisect_left(history, time_ns, key=lambda entry: entry[0])
        (early_ns, early), (late_ns, late) = history[max(after - 1, 0)], history[after]
        share = (time_ns - early_ns) / max(late_ns - early_ns, 1)
        pose = early + share * (late - early)
        pose[:3, :3] = Slerp([0, 1], Rotation.from_matrix([early[:3, :3], late[:3, :3]]))(share).as_matrix()
        return pose


def _pose(stamped):
    pose, shift, turn = np.eye(4), stamped.transform.translation, stamped.transform.rotation
    pose[:3, :3] = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_matrix()
    pose[:3, 3] = shift.x, shift.y, shift.z
    return pose


class TransformListener:
    def __init__(self, buffer, node):
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        for topic, store, qos in (
            ("/tf", buffer.set_transform, 100),
            ("/tf_static", buffer.set_transform_static, latched),
        ):
            node.create_subscription(TFMessage, topic, lambda m, store=store: [store(t, "") for t in m.transforms], qos)
