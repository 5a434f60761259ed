"""One simulated recording, and what a tracker may be told of it: the number of talkers, or a model of the room."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.evaluation.comparison import Contender, Scores
from tdoa_tracking.evaluation.conditions import Conditions
from tdoa_tracking.evaluation.scene import Role, Scene
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.evaluation.simulation import Simulation, simulate
from tdoa_tracking.geometry.array import MicrophoneArray, Point
from tdoa_tracking.methods import METHODS
from tdoa_tracking.papers.hybrid.config import RtfConfig
from tdoa_tracking.papers.hybrid.training import measure_spot, train
from tdoa_tracking.pipeline import DEFAULT_BLOCK
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.method import method_parameters


class Trial:
    def __init__(
        self, scene: Scene, conditions: Conditions, seed: int, array: MicrophoneArray, voices: Sequence[Path]
    ) -> None:
        self._scene, self._conditions, self._seed, self._voices = scene, conditions, seed, voices
        self.simulation = simulate(scene, conditions, seed, array, voices)
        self._folder = tempfile.TemporaryDirectory()

    def close(self) -> None:
        self._folder.cleanup()

    def run(self, contender: Contender) -> tuple[Series, Scores]:
        recording = self.simulation
        contender = replace(contender, settings=self.completed(contender.tracker, contender.settings))
        return contender.run(
            recording.blocks(DEFAULT_BLOCK), recording.rate, recording.array, recording.truth, self._seed
        )

    def completed(self, tracker: str, given: Settings) -> Settings:
        takes, settings = method_parameters(METHODS[tracker]), dict(given)
        if "sources" in takes:
            settings.setdefault("sources", len(set(self.simulation.truth.id)))
        if "model" in takes and "model" not in settings:
            settings["model"] = str(self._model(RtfConfig.pick(settings)))
        return settings

    def _model(self, config: RtfConfig) -> Path:
        path, array = Path(self._folder.name, f"{config.rtf_estimate}_{config.rtf_kernel}.npz"), self.simulation.array
        if not path.exists():
            spots = (
                measure_spot(array, spot, each.rate, each.blocks(len(each.audio)), config)
                for spot, each in zip(self._scene.spots, self._spot_recordings, strict=True)
            )
            train(array, spots, config).save(path)
        return path

    @cached_property
    def _spot_recordings(self) -> list[Simulation]:
        """Other words than the scene's, with little noise."""
        if not self._scene.spots:
            raise InputError("this scene has no training spots: give --model, or use the scene weave or relay")
        quiet = replace(
            self._conditions, seconds=3.0, snr=max(self._conditions.snr, 40.0), position_error_m=0.0, gain_error_db=0.0
        )
        scenes = (replace(self._scene, cast=partial(_stand_at, spot)) for spot in self._scene.spots)
        return [
            simulate(scene, quiet, self._seed + 1000 * number, self.simulation.array, self._voices)
            for number, scene in enumerate(scenes, 1)
        ]


def _stand_at(spot: Point, times: Floats, _talkers: int, _rng: np.random.Generator) -> list[Role]:
    return [Role(np.tile(spot, (len(times), 1)), times > 0.2)]
