"""Runs one of the papers' filters as a robot needs it: from no prior, through silence, and after a lost lock."""

from __future__ import annotations

from collections.abc import Callable

from tdoa_tracking.detection.delays import Delays
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.papers.tdoa_gmm.acquisition import Acquisition
from tdoa_tracking.papers.tdoa_gmm.direction_filter import DirectionFilter
from tdoa_tracking.papers.tdoa_gmm.observation import Observation
from tdoa_tracking.trackers.method import RestartConfig, Setup
from tdoa_tracking.trackers.track import Track

_START_S = 0.15  # a new track is as uncertain as the random walk makes it in this time
_SEARCH_EVERY_S = 0.06  # for a talker whom the track has lost


class TdoaTracker:
    def __init__(self, kind: Callable[[Setup], DirectionFilter], setup: Setup) -> None:
        self._filter = kind(setup)
        self._acquisition = Acquisition(self._filter.angle_space)
        pairs, mics = setup.array.synchronous_pairs.tolist(), len(setup.array.microphones)
        self._reported_pairs = mics - 1 if pairs[: mics - 1] == [[0, j] for j in range(1, mics)] else 0
        self._id, self._restarts = -1, RestartConfig.pick(setup.settings).restart
        self._time_s = self._speech_s = self._searched_s = 0.0
        self.observation: Observation | None = None  # the latest, for plots

    def update(self, delays: Delays) -> tuple[Track, ...]:
        step_s, self._time_s = delays.time_s - self._time_s, delays.time_s
        if self._id >= 0:
            self._filter.predict(step_s)
            self._speech_s += step_s * delays.voiced
        if delays.voiced:
            self._acquire(delays)
        if self._id < 0:
            return ()
        if delays.voiced:
            self._correct(delays)
        bearing, measured = self._filter.angle_space.bearing(*self._filter.estimate()), self._filter.measured
        tdoas = tuple(measured[: self._reported_pairs].tolist()) if measured is not None else ()
        return (Track(self._id, *bearing, delays.activity.active, True, tdoas=tdoas or None),)

    def _acquire(self, delays: Delays) -> None:
        self._acquisition.accumulate(delays.candidates, delays.time_s)
        if self._id >= 0 and (not self._restarts or delays.time_s < self._searched_s + _SEARCH_EVERY_S):
            return
        self._searched_s = delays.time_s
        state = self._acquisition.talker_away_from(unit_vector(*self._filter.estimate()[0]) if self._id >= 0 else None)
        if state is not None:
            self._filter.start(state, self._filter.step_spreads(state, _START_S))
            self._id, self._speech_s = self._id + 1, 0.0

    def _correct(self, delays: Delays) -> None:
        config = self._filter.config
        # [GMM section 4.1]: the similarity would reinforce a wrong start, so a gate serves at first.
        starting = config.similarity != "none" and self._speech_s < config.gating_s
        mean, variance = self._filter.expected_delays()
        self.observation = Observation(
            delays.candidates,
            mean,
            variance + config.tdoa_noise_s**2,
            "none" if starting else config.similarity,
            starting or self._filter.always_gated,
            config.gate_threshold,
        )
        self._filter.correct(self.observation)
