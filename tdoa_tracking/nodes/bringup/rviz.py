"""RViz's configuration for one array or one room."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import yaml

from tdoa_tracking.geometry.array import MicrophoneArray

_DISTANCE_A_METRE = 1.9  # of the camera, for each metre of the room's longer side
_MARGIN_M = 2.0  # round the microphones, where the file gives no walls


def view_of(template: Path, array: MicrophoneArray | None) -> dict[str, Any]:
    """The camera follows one array, as on a robot. Of a room, it shows the whole floor, with x to the right."""
    view: dict[str, Any] = yaml.safe_load(template.read_text("utf-8"))
    camera = view["Visualization Manager"]["Views"]["Current"]
    if array and array.is_distributed:
        places = array.positions[:, :2]
        low, high = np.array(array.room or (places.min(axis=0) - _MARGIN_M, places.max(axis=0) + _MARGIN_M))
        middle = dict(zip("XY", ((low + high) / 2).tolist(), strict=False))
        camera |= {"Focal Point": middle | {"Z": 0.3}, "Distance": _DISTANCE_A_METRE * float(max(high - low))}
        camera["Yaw"] = 1.5 * np.pi
    elif array:
        camera["Target Frame"] = array.frame_id
    return view
