"""Tells a robot where people are speaking from. The names in `__all__` are the public API."""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

# ROS 2 generates tdoa_tracking.msg in another folder.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.4.0"
__all__ = [
    "Engine",
    "Fusion",
    "InputError",
    "Microphone",
    "MicrophoneArray",
    "People",
    "Person",
    "Pipeline",
    "Separator",
    "SpeakerEncoder",
    "Track",
    "Turn",
    "Update",
    "View",
    "Voice",
    "load_array",
    "separate_file",
    "track_file",
]

if TYPE_CHECKING:
    from tdoa_tracking.engine import Engine
    from tdoa_tracking.errors import InputError
    from tdoa_tracking.fusion.fusion import Fusion
    from tdoa_tracking.geometry.array import Microphone, MicrophoneArray
    from tdoa_tracking.geometry.array_file import load_array
    from tdoa_tracking.people.people import People
    from tdoa_tracking.people.turn import Turn
    from tdoa_tracking.people.voiceprint import SpeakerEncoder
    from tdoa_tracking.pipeline import Pipeline, separate_file, track_file
    from tdoa_tracking.separation.separator import Separator
    from tdoa_tracking.separation.voice import Voice
    from tdoa_tracking.trackers.sight import View
    from tdoa_tracking.trackers.track import Person, Track, Update

# Imported on first use: the command and the nodes must limit BLAS's threads before NumPy loads.
_HOMES = {
    "Engine": "engine",
    "Fusion": "fusion.fusion",
    "InputError": "errors",
    "Microphone": "geometry.array",
    "MicrophoneArray": "geometry.array",
    "People": "people.people",
    "Person": "trackers.track",
    "View": "trackers.sight",
    "SpeakerEncoder": "people.voiceprint",
    "Turn": "people.turn",
    "Pipeline": "pipeline",
    "Separator": "separation.separator",
    "Voice": "separation.separator",
    "separate_file": "pipeline",
    "Track": "trackers.track",
    "Update": "trackers.track",
    "load_array": "geometry.array_file",
    "track_file": "pipeline",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
