"""The arguments of multi_array.launch.py."""

from __future__ import annotations

from collections.abc import Mapping

from tdoa_tracking.errors import InputError, choices_hint
from tdoa_tracking.methods import METHODS, RTFS
from tdoa_tracking.settings.launch_arguments import ARGUMENTS, Arguments
from tdoa_tracking.support.parameters import Value
from tdoa_tracking.trackers.feeds import PAIR_DELAYS

_LONE_NAME = "array"  # the namespace of a single array on a robot that moves


class RoomArguments(Arguments):
    declared = {  # noqa: RUF012
        **ARGUMENTS,
        "array": ("", "An array file with `arrays`; or one array on a robot that moves, with fixed_frame"),
        "input": ("", "A sound file or bag with all channels, or a file for each array, separated by semicolons"),
        "device": ("", "One device with all channels, or one for each of `arrays`, separated by semicolons"),
        "arrays": ("", "The arrays to run on this host, such as desk,shelf; by default all; or none"),
        "fusion": ("", "Run the fusion node here; by default on the host of the first array, or if arrays is none"),
        "voices_from": ("", "The array that voices and turns come from; by default this host's first"),
    }

    def __init__(self, given: Mapping[str, str]) -> None:
        super().__init__(given)
        if self.array is None or not (self.array.arrays or (self.texts["fixed_frame"] and not self.array.pairs)):
            raise InputError("give array:=FILE, with `arrays` in the file; or one array, with fixed_frame:=odom")
        if METHODS[self.texts["tracker"] or "default"].feed in (PAIR_DELAYS, RTFS):
            raise InputError(f"the tracker '{self.texts['tracker']}' is for pairs: use distributed_pairs.launch.py")
        known, listed = [member.name for member in self.array.members] or [_LONE_NAME], self.texts["arrays"].strip()
        self.arrays = [] if listed == "none" else [name.strip() for name in listed.split(",")] if listed else known
        self.arrays = list(dict.fromkeys(self.arrays))  # that get nodes on this host
        for name in self.arrays:
            if name not in known:
                raise InputError(f"there is no array '{name}': {choices_hint(name, known)}")
        self.fuses = self.flag("fusion") if self.texts["fusion"] else known[0] in self.arrays or not self.arrays
        self.voices_from = self._voices_from()
        self.own_devices = self._own_devices()
        readers = 1 if self.flag("composed") else int(self.parameters.get("subscribers", 1))
        self.parameters["subscribers"] = min(readers * len(self.arrays), 100)
        if self.own_devices:
            self.parameters.pop("device", None)

    def own_parameters(self, array_name: str) -> dict[str, Value]:
        if not array_name:
            return {}
        device = {"device": self.own_devices[array_name]} if self.own_devices.get(array_name) else {}
        return {"array_name": array_name, "shared_input": not self.own_devices, **device}

    def _voices_from(self) -> str:
        """Empty if no voices are wanted."""
        if not self._asks_for_voices:
            return ""
        name = self.texts["voices_from"] or next(iter(self.arrays), "")
        if name not in self.arrays:
            raise InputError("voices come from an array on this host, so name one as voices_from, or in arrays")
        return name

    def _own_devices(self) -> dict[str, str]:
        """By array. Empty if they share one input."""
        devices = [device.strip() for device in self.texts["device"].split(";")]
        if self.source != "device" or not self.arrays:
            return {}
        if len(devices) == len(self.arrays):
            return dict(zip(self.arrays, devices, strict=True))
        if len(devices) > 1 or (self.array and self.array.posed and not devices[0]):
            raise InputError(f'name a device for each of {", ".join(self.arrays)}, such as "device:=hw:1;hw:2"')
        return {}
