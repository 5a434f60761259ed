"""Watches the whole space for a talker whom no filter has. This goes beyond the paper.

A fast particle is judged on one block, in which a weak talker is no higher than the noise. Scouts
stay put, so they can average what the filters leave unexplained over many blocks.
"""

from __future__ import annotations

import numpy as np

from tdoa_tracking.geometry.tdoa_space import TdoaSpace
from tdoa_tracking.papers.gsct.likelihood import SourceLikelihood
from tdoa_tracking.support.ndarrays import Floats

_SCOUT_MEMORY_S = 1.0
_FILTER_MEMORY_S = 3.5  # a talker who pauses keeps their filter
_RISE_S = 1.0
_CLAIMED_SHARE = 0.4
_MOST_SCORE = 5.0  # standard deviations; one loud block must not count for many
_LEAST_SCORE = 1.3
_REFERENCE_POINTS = 40


class NewcomerSearch:
    def __init__(self, space: TdoaSpace, points: Floats, sources: int, radius: float) -> None:
        self._space, self._points, self._radius = space, points, radius
        self._plausibility = space.plausibility(points)
        self._scores, self._filter_scores = np.zeros(len(points)), np.zeros(sources)

    def reassignment(self, likelihood: SourceLikelihood, sources: Floats, seconds: float) -> tuple[int, Floats] | None:
        """A filter, and the better place to which it should move."""
        unclaimed = 1 - _CLAIMED_SHARE * np.array([likelihood.claims(source) for source in sources])
        left_over = unclaimed.prod(axis=0)
        heights = likelihood.at(self._points, left_over)
        reference = self._points[:_REFERENCE_POINTS]
        own = np.array(
            [
                likelihood.at(np.vstack([source, reference]), left_over / mine)
                for source, mine in zip(sources, unclaimed, strict=True)
            ]
        )
        # Giving a filter its observations back raises the floor too, which the reference points measure.
        own_heights = own[:, 0] - own[:, 1:].mean(axis=1) + heights[:_REFERENCE_POINTS].mean()
        for scores, found, plausibility, memory_s in (
            (self._scores, heights, self._plausibility, _SCOUT_MEMORY_S),
            (self._filter_scores, own_heights, self._space.plausibility(sources), _FILTER_MEMORY_S),
        ):
            score = np.minimum((found - heights.mean()) / (heights.std() + 1e-30), _MOST_SCORE) * plausibility
            scores += (1 - np.exp(-seconds / np.where(score > scores, _RISE_S, memory_s))) * (score - scores)

        free = self._scores * np.all(self._space.separations(self._points, sources) > self._radius, axis=1)
        best, weakest = int(np.argmax(free)), int(np.argmin(self._filter_scores))
        if free[best] <= max(self._filter_scores[weakest], _LEAST_SCORE):
            return None
        self._filter_scores[weakest] = free[best]
        self._scores[np.linalg.norm(self._points - self._points[best], axis=1) < self._radius] = 0
        return weakest, self._points[best]
