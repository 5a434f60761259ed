"""`tdoa-tracking arrays`"""

from __future__ import annotations

import argparse

from tdoa_tracking.geometry.array_file import array_text, load_array
from tdoa_tracking.geometry.presets import PRESETS

COMMON_FLAGS = ()
EXAMPLES = ("", "respeaker_usb > my.yaml")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("array", nargs="?", help="a preset or any array file, to print as our array file")


def run(arguments: argparse.Namespace) -> None:
    if arguments.array:
        print(array_text(load_array(arguments.array)), end="")
        return
    for name, preset in PRESETS.items():
        array = preset.array
        print(f"{name}: {preset.device}")
        device = f" of {array.device_channels}, at {array.sample_rate} Hz" if array.sample_rate else ""
        print(f"    channels {array.channels[0]} to {array.channels[-1]}{device}")
        print(f"    from {preset.source}; not tried on hardware{'; ' * bool(preset.caution)}{preset.caution}")
    print("Where +x points on a device is not known. `tdoa-tracking check` finds it.")
