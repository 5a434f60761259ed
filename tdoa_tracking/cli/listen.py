"""`tdoa-tracking listen`"""

from __future__ import annotations

import argparse
import signal
import sys
import time
from contextlib import ExitStack, closing
from dataclasses import replace

from tdoa_tracking.audio.device import CaptureConfig, Device
from tdoa_tracking.audio.gathering import GatherConfig, Gathering
from tdoa_tracking.cli.bearing_display import BearingDisplay
from tdoa_tracking.cli.flags import add_flags, add_tracker_flags, complete_tracker_flags
from tdoa_tracking.cli.interruption import interruptible
from tdoa_tracking.cli.track_output import add_output_flags, open_output
from tdoa_tracking.pipeline import logged, warn_if_nobody

COMMON_FLAGS = ("--array", "--output", "--format", "--device", "--sample-rate", "--tracker", "--mask", "--params-file")
EXAMPLES = ("--array respeaker_usb --device ReSpeaker", "--array my.yaml --device 3 --mask 150..-150")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output_flags(parser, "default: only a dial")
    add_flags(parser, "capture", CaptureConfig.parameters() | GatherConfig.parameters())
    add_tracker_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    tracking = complete_tracker_flags(arguments, CaptureConfig, GatherConfig)
    with closing(Device(CaptureConfig.pick(vars(arguments)), tracking.array)) as device:
        engine = tracking.engine(device.rate)
        device.may_wait = Gathering(GatherConfig.pick(vars(arguments)), lull_s=0).holds
        began_ns = time.time_ns()
        print(f"Listening to '{device.name}' at {device.rate} Hz. Ctrl-C stops.", file=sys.stderr)
        with interruptible() as interruption, ExitStack() as stack:
            output = arguments.output or ("-" if arguments.format else None)
            write = output and stack.enter_context(open_output(arguments, tracking, tracking.files, live=True))
            display = None if output == "-" else stack.enter_context(closing(BearingDisplay()))
            for block in interruption.until(iter(device.next_block, None)):
                updates = logged(engine.push(block.samples, block.start)).updates
                if write:
                    write(updates, replace(block, stamp_ns=began_ns + block.start * 10**9 // block.rate))
                if display:
                    for update in updates:
                        display.show(update)
        warn_if_nobody(engine)
    return 0 if interruption.exit_code == 128 + signal.SIGINT else interruption.exit_code
