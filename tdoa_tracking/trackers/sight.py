"""What a camera has seen of late: where faces are, and which way it looks."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tdoa_tracking.errors import InputError
from tdoa_tracking.support.ndarrays import Floats

MOST_FACES = 64
_MEMORY_S = 1.0  # a detector misses a face now and then
_SAME_FACE_M = 0.5


@dataclass(frozen=True)
class View:
    """The camera's."""

    direction: tuple[float, float, float]  #: in which it looks
    width: float  #: its horizontal field of view, radians

    def __post_init__(self) -> None:
        if not (np.shape(self.direction) == (3,) and np.isfinite(self.direction).all() and 0 < self.width <= math.tau):
            raise InputError("a view needs a direction of three numbers, and a width in radians")


@dataclass(slots=True)
class _Face:
    point: Floats
    seen_s: float
    is_confirmed: bool  # seen twice, which a false detection seldom is


class Sight:
    """All in the frame that stays still, if there is one."""

    def __init__(self) -> None:
        self._faces: list[_Face] = []
        self._now_s, self._seen_s = 0.0, -math.inf
        self.faces: Floats = np.zeros((0, 3))  # metres
        self.view: View | None = None

    def see(self, faces: ArrayLike, view: View | None = None) -> None:
        points, earlier, self._faces = checked_points(faces, "faces"), self._faces, []
        if len(points) > MOST_FACES:
            raise InputError(f"there are more faces than the limit of {MOST_FACES}")
        for point in points:
            distances = [math.dist(point, face.point) for face in earlier]
            if is_known := min(distances, default=math.inf) < _SAME_FACE_M:
                del earlier[int(np.argmin(distances))]
            self._faces.append(_Face(point, self._now_s, is_known))
        self._faces += [face for face in earlier if face.is_confirmed and self._now_s - face.seen_s < _MEMORY_S]
        self.faces = np.reshape([face.point for face in self._faces if face.is_confirmed], (-1, 3))
        self._seen_s, self.view = self._now_s, view

    def is_fresh(self, now_s: float) -> bool:
        """Takes the stream's time, and forgets all if the camera has stopped."""
        self._now_s = now_s
        if self._seen_s > -math.inf and not 0 <= now_s - self._seen_s < _MEMORY_S:
            self._faces, self._seen_s, self.faces, self.view = [], -math.inf, self.faces[:0], None
        return self._seen_s > -math.inf


def checked_points(points: ArrayLike, name: str) -> Floats:
    try:
        table = np.array(points, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be x, y and z in metres: {error}") from error
    if table.size and not (table.shape[-1:] == (3,) and np.abs(table).max() < 1e7):
        raise InputError(f"{name} must be x, y and z in metres, and finite")
    return table.reshape(-1, 3)
