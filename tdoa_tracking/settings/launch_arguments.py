"""The launch arguments, checked, and the questions that a launch file asks of them."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path

from tdoa_tracking.audio.opening import open_recording
from tdoa_tracking.audio.topic_formats import TopicConfig
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array_file import load_array
from tdoa_tracking.methods import METHODS
from tdoa_tracking.settings.node_configs import ALL_PARAMETERS, PlaybackConfig
from tdoa_tracking.settings.parameter_file import stored_texts
from tdoa_tracking.support.parameters import Value
from tdoa_tracking.trackers.method import method_parameters

# name: (default, help). An empty value leaves the choice to params_file.
_COMMON_ARGUMENTS = {
    "array": ("", "An array file, or a preset's name"),
    "array_frame": ("", "The array's frame in your tf tree, in place of the array file's"),
    "input": ("", "A sound file or a bag to play; otherwise the device is used"),
    "device": ("", "The capture device: a number, or part of a name"),
    "topic": ("", "The bag's audio topic. Without input, a live one in place of a device. A,B joins channels"),
    "tracker": ("", "The tracking method"),
    "similarity": ("", "For the TDOA filters: none, bhattacharyya or kl"),
    "sources": ("", "For gsct-pf: the number of talkers"),
    "model": ("", "For hybrid and knn-kf: the trained model"),
    "fixed_frame": ("", "Track in this frame, while the array turns or moves"),
    "namespace": ("", "Namespace of the nodes and their topics"),
    "params_file": ("", "A ROS 2 parameter file"),
    "use_sim_time": ("false", "Follow /clock"),
    "autostart": ("", "false leaves the nodes to a lifecycle manager"),
    "composed": ("true", "Run all nodes in one process; false gives each its own"),
    "head": ("false", "Also start the head node"),
    "rviz": ("false", "Also start RViz"),
    "view": ("false", "Also serve the live page, whose URL is logged"),
    "view_host": ("", "The page's address; 0.0.0.0 lets other computers in, with a token"),
    "view_port": ("", "The page's port"),
}
ARGUMENTS = {
    **_COMMON_ARGUMENTS,
    "separate": ("false", "Also start the separator, which publishes each talker's voice"),
    "voice_type": ("", "The type of the topic voice: Audio, AudioStamped, AudioData or Int16MultiArray"),
    "people": ("", "Also start the separator, tell people apart, and publish turns and people"),
    "known": ("", "A folder with a clip of each known person, named after them; implies people"),
    "transcribe": ("false", "Also publish each turn's words on transcripts, by Whisper; implies people"),
    "whisper_model": ("", "For transcribe: a name on the Hugging Face hub, or a folder"),
    "language": ("", "For transcribe: such as en"),
    "hri": ("false", "Also publish each person's voice and words as REP-155 asks; implies people"),
}
PAIR_ARGUMENTS = {
    **_COMMON_ARGUMENTS,
    "pairs": ("", "The pairs to run on this host, such as 0,3; by default all"),
    "device": ("", "One device with all channels, or one for each of `pairs`, separated by semicolons"),
}
INCLUDED = "_included"  # among the given arguments: some may be the including file's own, and not meant for us
_TRACKER_ARGUMENTS = ("similarity", "sources", "model")


def is_launched_alone(launch_file: Path, command_line: Sequence[str]) -> bool:
    """Whether `ros2 launch` was given one of our own files, and so runs nobody else's nodes."""
    by_package = ("tdoa_tracking", launch_file.name) in itertools.pairwise(command_line)
    by_path = any(
        word.endswith(launch_file.name) and Path(word).resolve() == launch_file.resolve() for word in command_line
    )
    return launch_file.parent.parent.name == "tdoa_tracking" and (by_package or by_path)


def own_namespace(wanted: str, pushed: str) -> str:
    """A robot's file often pushes the `namespace` that we inherit from it too."""
    return "" if f"/{pushed.strip('/')}".endswith(f"/{wanted}") else wanted


class Arguments:
    """Opens the files once, so that a mistake gets one message and not one from each node."""

    declared = ARGUMENTS

    def __init__(self, given: Mapping[str, str]) -> None:
        self.texts = texts = {name: given.get(name, default) for name, (default, _) in self.declared.items()}
        if texts["params_file"] and not Path(texts["params_file"]).is_file():
            raise InputError(f"there is no params_file {texts['params_file']}")
        self.warnings: list[str] = []
        if INCLUDED in given:
            self._ignore_what_does_not_apply()
        if texts["device"] and (texts["input"] or texts["topic"]):
            raise InputError("give device, or else input or topic, but not both")
        if not texts["array"] and not texts["params_file"]:
            raise InputError("array is not set: add array:=FILE, or a preset that `tdoa-tracking arrays` lists")
        self.parameters: dict[str, Value] = {  # for all nodes, over those of params_file
            name: ALL_PARAMETERS[name].parse(name, text)
            for name, text in texts.items()
            if text and name in ALL_PARAMETERS
        }
        self.array = load_array(texts["array"]) if texts["array"] else None
        if self.array and texts["input"] and not texts["params_file"]:  # which may say how to read a bag
            inputs = PlaybackConfig.pick(self.parameters).inputs(self.array)
            open_recording(inputs, self.array, TopicConfig.pick(self.parameters)).close()
        self.parameters["use_sim_time"] = self.flag("use_sim_time")
        if "people" in texts and (texts["known"] or self.flag("transcribe") or self.flag("hri")):
            self.parameters.setdefault("people", True)
        self._feed_nodes = METHODS[texts["tracker"] or "default"].feed.nodes
        if self._feed_nodes:
            self.parameters["subscribers"] = len(self._feed_nodes)

    @property
    def source(self) -> str:
        """The argument that the sound comes from: input, topic or device. Empty if it is on `audio` already."""
        if self.texts["input"]:
            return "input"
        return {"": "device", "audio": ""}.get(self.texts["topic"], "topic")

    @property
    def wants_voices(self) -> bool:
        """The page's button needs a separator too, which is idle until it is pressed."""
        for_page = self.flag("view") and not (self.array and self.array.is_distributed)
        return self._asks_for_voices or for_page

    @property
    def _asks_for_voices(self) -> bool:
        return self.flag("separate") or self.flag("hri") or bool(self.parameters.get("people"))

    def flag(self, name: str) -> bool:
        if self.texts[name].lower() not in ("true", "false", "1", "0"):
            raise InputError(f"{name} must be true or false, not '{self.texts[name]}'")
        return self.texts[name].lower() in ("true", "1")

    def given_or_stored(self, name: str) -> str:
        """The argument, or else the parameter of that name in params_file."""
        stored = stored_texts(Path(self.texts["params_file"]), name) if self.texts["params_file"] else []
        return self.texts[name] or next(filter(None, stored), "")

    def tracker_needs(self, node: str) -> bool:
        return node in self._feed_nodes

    def own_parameters(self, array_name: str) -> dict[str, Value]:  # noqa: ARG002
        """For the nodes of one of a room's arrays."""
        return {}

    def _ignore_what_does_not_apply(self) -> None:
        texts = self.texts
        trackers = [texts["tracker"]]
        if texts["params_file"] and not texts["tracker"] and any(texts[name] for name in _TRACKER_ARGUMENTS):
            trackers = stored_texts(Path(texts["params_file"]), "tracker")
        taken = method_parameters(*(METHODS[name] for name in trackers if name in METHODS))
        reasons = {name: "this tracker does not take it" for name in _TRACKER_ARGUMENTS if name not in taken}
        if texts["input"] or texts["topic"]:
            reasons["device"] = "the sound comes from input or topic"
        for name, reason in reasons.items():
            if texts[name]:
                self.warnings.append(f"{name}:={texts[name]} is ignored, as {reason}")
                texts[name] = ""


class PairArguments(Arguments):
    declared = PAIR_ARGUMENTS

    def __init__(self, given: Mapping[str, str]) -> None:
        super().__init__(given)
        self.pairs: list[int] = []  # that get a node on this host; none if the tracker sees all pairs at once
        self.own_devices: dict[int, str] = {}  # by pair, if each has one
        if self.texts["tracker"] in ("", "dekpf"):
            self._choose_pairs()
            self._share_devices()
        elif self.texts["pairs"]:
            raise InputError(f"the tracker '{self.texts['tracker']}' runs in one node, so leave `pairs` out")

    def _choose_pairs(self) -> None:
        if self.array is None or not self.array.pairs:
            raise InputError("give array:=FILE, with `pairs` listed in the file")
        count = len(self.array.pairs)
        numbers = [word.strip() for word in self.texts["pairs"].split(",")] if self.texts["pairs"] else []
        if not all(word.isdecimal() and int(word) < count for word in numbers):
            raise InputError(f"pairs must be numbers from 0 to {count - 1}, such as 0,1")
        self.pairs = list(dict.fromkeys(map(int, numbers)) or range(count))
        self.parameters["subscribers"] = 1 if self.flag("composed") else min(len(self.pairs), 100)

    def _share_devices(self) -> None:
        devices = [device.strip() for device in self.texts["device"].split(";")]
        if self.source == "device" and len(devices) == len(self.pairs):
            self.own_devices = dict(zip(self.pairs, devices, strict=True))
            self.parameters["own_input"] = True
        elif len(devices) > 1:
            raise InputError(f"{len(devices)} devices are named for {len(self.pairs)} pairs")
