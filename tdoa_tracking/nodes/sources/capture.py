"""The capture node: a device to `audio`. It waits for a device that is absent, or was unplugged."""

from __future__ import annotations

import time
from contextlib import closing
from dataclasses import replace

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.device import AbsentDeviceError, CaptureConfig, Device
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import Microphone
from tdoa_tracking.nodes.plumbing.base import ERROR, OK, POLL_S
from tdoa_tracking.nodes.plumbing.messages import NANOSECONDS
from tdoa_tracking.nodes.sources.threaded import SourceNode
from tdoa_tracking.settings.node_configs import PairInputConfig
from tdoa_tracking.support.parameters import Settings

_GONE_S = 3.0  # without sound; a sound server may take 2 s to begin
_RETRY_S = 1.0


class CaptureNode(SourceNode):
    def __init__(self, own: Settings | None = None) -> None:
        super().__init__("capture", own)
        self._config, placement = CaptureConfig.pick(self.settings), PairInputConfig.pick(self.settings)
        self._wiring = self.array
        if placement.own_input:
            ends = enumerate(self.array.pair(placement.pair).microphones)
            microphones = tuple(Microphone(channel, end.position) for channel, end in ends)
            self._wiring = replace(self.array.pair(placement.pair), microphones=microphones)
        self._end, self._end_s, self._source = 0, 0.0, ""  # of the last block: its count, its time, and its server's
        self._device = self._open(rescan=False)

    def produce(self) -> None:
        while not self.stopping.is_set():
            if self._device:
                with closing(self._device):
                    self._forward(self._device)
                if not self.stopping.is_set():
                    self.announce(
                        ERROR, f"no audio: the device '{self._source or self._device.name}' is gone; waiting for it"
                    )
                self._device = None
            elif not self.stopping.wait(_RETRY_S):
                self._device = self._open(rescan=True)
        if self._device:
            self._device.close()

    def _open(self, rescan: bool) -> Device | None:
        try:
            device = Device(self._config, self._wiring, rescan, self._source)
        except InputError as error:
            if not (rescan or isinstance(error, AbsentDeviceError)):
                raise
            if not self._end:
                self.announce(ERROR, f"no audio: waiting for the device; {error}")
            return None
        # From now on by its name, as its number may become another device's.
        self._config, self._source = replace(self._config, device=device.name, sample_rate=device.rate), device.source
        self.count("reopened", bool(self._end))
        self.announce(
            OK, f"recording from '{device.source or device.name}' " + ("again" if self._end else f"at {device.rate} Hz")
        )
        return device

    def _forward(self, device: Device) -> None:
        """Only the time spent waiting counts against the device, and not that for which this process was frozen."""
        shift, waited_s, device.may_wait = None, 0.0, self.may_wait
        while not (self.stopping.is_set() or device.was_swapped) and waited_s < _GONE_S:
            received = device.read(timeout_s=POLL_S)
            waited_s = 0.0 if received else waited_s + POLL_S
            if not received:
                continue
            now_ns, received_s, blocks = self.ros.get_clock().now().nanoseconds, time.monotonic(), []
            for block, heard_s in received:
                if shift is None:  # the count runs on through an outage, so that it shows as a gap
                    shift = self._end + max(round((heard_s - self._end_s) * block.rate), 1) if self._end else 0
                elif block.start + shift > self._end:
                    self.count("overflows")
                stamp_ns = now_ns - round((received_s - heard_s) * NANOSECONDS)
                blocks.append(AudioBlock(block.samples, block.rate, block.start + shift, stamp_ns))
                self._end, self._end_s = block.end + shift, heard_s + block.seconds
            self.publish(blocks)
