"""The topic `array_info`, which is kept for subscribers that come later."""

from __future__ import annotations

import tdoa_tracking.msg as msg
from tdoa_tracking.geometry.description import describe
from tdoa_tracking.nodes.plumbing.base import LATCHED, StageNode
from tdoa_tracking.nodes.plumbing.messages import header


def publish_array_info(node: StageNode) -> None:
    text, files = describe(node.array)
    info = msg.ArrayInfo(header=header(node.ros.get_clock().now().nanoseconds, node.array.frame_id), description=text)
    for name, data in files.items():
        info.files.append(msg.NamedFile(name=name))
        info.files[-1].data.frombytes(data)
    node.ros.create_publisher(msg.ArrayInfo, "array_info", LATCHED).publish(info)
