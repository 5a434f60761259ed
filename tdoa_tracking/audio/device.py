"""Blocks from a capture device, through PortAudio."""

from __future__ import annotations

import fcntl
import logging
import os
import re
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from tdoa_tracking.audio import pipewire, sound_server
from tdoa_tracking.audio.block import MAX_RATE, AudioBlock, check_input, check_rate, joined
from tdoa_tracking.audio.clock import SampleClock
from tdoa_tracking.errors import InputError, optional_import
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Config, parameter

_PREFERRED_RATE = 16000  # needs no resampling
_QUEUE_S = 2.0
_STALL_S = 5.0
_PLUGIN_CHANNELS = 32  # sound servers and ALSA plug-ins claim at least this many
_CARD = re.compile(r"(?<= \(hw:)\d+")
_LIST_HINT = "`tdoa-tracking devices` lists them"

_log = logging.getLogger("tdoa_tracking")


@dataclass(frozen=True)
class CaptureConfig(Config):
    device: str = parameter("", "Name, part of a name, or number of the device; empty for the system's default")
    sample_rate: int = parameter(
        0, "0 takes the array's, else 16000 if the device offers it, else its own", "Hz", (0, MAX_RATE)
    )
    channels: int = parameter(
        0, "Channels to open; 0 takes the array's count, else all of a sound card's", "", (0, 256)
    )
    block_s: float = parameter(0.016, "Length of a block", "s", (0.001, 1))


class AbsentDeviceError(InputError):
    """It may yet be plugged in, or be let go by whoever holds it."""


@dataclass(frozen=True)
class DeviceInfo:
    index: int
    name: str
    channels: int
    rate: int
    is_default: bool


def input_devices() -> list[DeviceInfo]:
    portaudio = _portaudio()
    default = portaudio.default.device[0]
    return [
        DeviceInfo(index, info["name"], info["max_input_channels"], round(info["default_samplerate"]), index == default)
        for index, info in enumerate(portaudio.query_devices())
        if info["max_input_channels"] > 0
    ]


@contextmanager
def _turn_at_the_devices() -> Iterator[None]:
    """PortAudio opens every card as it starts, and one that is open just then looks absent to another process."""
    folder = os.open("/dev/snd" if Path("/dev/snd").is_dir() else tempfile.gettempdir(), os.O_RDONLY)
    try:
        with suppress(OSError):
            deadline_s = time.monotonic() + _STALL_S
            while not _try_lock(folder) and time.monotonic() < deadline_s:
                time.sleep(0.02)
        yield
    finally:
        os.close(folder)


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _rescan_devices() -> None:
    """PortAudio lists the devices only when it starts. This ends every stream of the process."""
    portaudio = _portaudio()
    with suppress(portaudio.PortAudioError):
        portaudio._terminate()  # noqa: SLF001 (sounddevice has no public way)
    with suppress(portaudio.PortAudioError):
        portaudio._initialize()  # noqa: SLF001


def find_device(wanted: str, devices: list[DeviceInfo]) -> DeviceInfo:
    """The one device that `wanted` names. Never another in its place."""
    if not wanted:
        matches = [device for device in devices if device.is_default]
    elif wanted.isdecimal():
        matches = [device for device in devices if device.index == int(wanted)]
    else:
        matches = [device for device in devices if device.name == wanted]
        matches = matches or [device for device in devices if wanted.lower() in device.name.lower()]
        if not matches and _CARD.search(wanted):  # a card that is plugged in again may get another number
            matches = [device for device in devices if _CARD.sub("", device.name) == _CARD.sub("", wanted)]
    if len(matches) > 1:
        names = ", ".join(f"{device.index} ({device.name})" for device in matches)
        raise InputError(f"'{wanted}' fits several input devices: choose one of {names}")
    if not matches:
        which = f"input device '{wanted}'" if wanted else "default input device"
        raise AbsentDeviceError(f"there is no {which}: plug it in, or name another; {_LIST_HINT}")
    return matches[0]


class Device:
    """An open device. A reader that falls behind loses the oldest blocks, and sees the gap."""

    def __init__(self, config: CaptureConfig, array: MicrophoneArray, rescan: bool = False, source: str = "") -> None:
        """`source` is the sound server's source to insist on, if the device is such a server."""
        if source:
            os.environ["PULSE_SOURCE"] = source  # PortAudio has no other way to say it
        pipewire.prepare(source)
        self._columns: list[int] | slice = slice(None)  # of the stream, in the source's own order
        self._arrival = threading.Condition()
        self.may_wait: Callable[[AudioBlock], bool] = lambda _: False  # if so, the block does not wake the reader
        with _turn_at_the_devices():
            if rescan:
                _rescan_devices()
            is_server = self._open(config, array)
        self._watch: sound_server.SourceWatch | None = None
        self.source = ""
        if is_server:
            try:
                self._check_source(config, array, source)
            except InputError:
                self.close()
                raise

    @property
    def was_swapped(self) -> bool:
        """Whether a sound server has put another source in its place."""
        return bool(self._watch and self._watch.was_swapped)

    def _check_source(self, config: CaptureConfig, array: MicrophoneArray, wanted: str) -> None:
        if not sound_server.can_ask():
            _log.warning(
                "'%s' may be a sound server, whose source cannot be checked without pactl or pw-dump", self.name
            )
        elif source := pipewire.own_source() or sound_server.own_source():
            if wanted and source.name != wanted:
                raise AbsentDeviceError(f"the sound server's source '{wanted}' is gone")
            try:
                check_input(array, source.channels, f"the sound server's source '{source.name}'")
            except InputError as error:  # the default often is another microphone, until the array is plugged in
                variable = "PIPEWIRE_NODE" if source.positions else "PULSE_SOURCE"
                raise AbsentDeviceError(f"{error}, or name the array's source in {variable}") from error
            self.source = source.name
            if source.positions:  # opened anew: pinned to it, and with all its channels, so that none is mixed
                self._stream.close()
                self._columns = pipewire.columns(source)
                pipewire.prepare(source.name)
                self._open(replace(config, channels=source.channels), array)
            else:
                self._watch = sound_server.SourceWatch(source)

    def _open(self, config: CaptureConfig, array: MicrophoneArray) -> bool:
        """Returns whether it may be a sound server."""
        portaudio, needed_channels = _portaudio(), [*array.channels, *array.playback_channels]
        info = find_device(config.device, input_devices())
        self.name = info.name
        # A sound card asked for fewer channels than it has may refuse, or mix them.
        all_or_needed = info.channels if info.channels < _PLUGIN_CHANNELS else max(needed_channels) + 1
        channels = config.channels or min(array.device_channels or all_or_needed, info.channels)
        check_input(array, channels, f"the device '{info.name}'")
        self.rate = config.sample_rate or array.sample_rate or _best_rate(portaudio, info, channels)
        check_rate(self.rate)
        self._clock = SampleClock(self.rate)
        self._blocks: deque[tuple[AudioBlock, float]] = deque(maxlen=round(_QUEUE_S / config.block_s))
        try:
            self._stream = portaudio.InputStream(
                samplerate=self.rate,
                blocksize=round(config.block_s * self.rate),
                device=info.index,
                channels=channels,
                dtype="float32",
                callback=self._receive,
            )
            self._stream.start()
        except portaudio.PortAudioError as error:
            raise AbsentDeviceError(
                f"cannot record {channels} channels at {self.rate} Hz from '{info.name}' ({error}): "
                "check that it offers these and that no other program holds it"
            ) from error
        return info.channels >= _PLUGIN_CHANNELS and not _CARD.search(info.name)

    def read(self, timeout_s: float) -> list[tuple[AudioBlock, float]]:
        """The blocks that have come, each with when its first sample was heard on `time.monotonic`'s clock."""
        return [self._blocks.popleft() for _ in range(len(self._blocks))] if self._has_blocks(timeout_s) else []

    def next_block(self) -> AudioBlock:
        """All that has come without a gap, for callers that cannot go on without sound."""
        if self.was_swapped:
            raise InputError(f"the sound server's source '{self.source}' is gone: check its cable")
        if not self._has_blocks(_STALL_S):
            raise InputError(f"the device '{self.name}' has sent no sound for {_STALL_S:g} s: check its cable")
        run = [self._blocks.popleft()[0]]
        while self._blocks and self._blocks[0][0].start == run[-1].end:
            run.append(self._blocks.popleft()[0])
        return next(joined(run))

    def record(self, seconds: float) -> AudioBlock:
        blocks = [self.next_block()]
        while blocks[-1].end - blocks[0].start < seconds * self.rate:
            blocks.append(self.next_block())
        return AudioBlock(np.concatenate([block.samples for block in blocks]), self.rate, 0)

    def close(self) -> None:
        self._stream.close()
        if self._watch:
            self._watch.close()

    def _has_blocks(self, timeout_s: float) -> bool:
        with self._arrival:
            return bool(self._arrival.wait_for(lambda: self._blocks, timeout_s))

    def _receive(self, samples: Floats, count: int, _times: Any, status: Any) -> None:
        start, heard_s = self._clock.place(count, time.monotonic(), status.input_overflow)
        block = AudioBlock(samples[:, self._columns].copy(), self.rate, start)
        may_wait = self.may_wait(block)
        self._blocks.append((block, heard_s))
        if not may_wait:
            with self._arrival:
                self._arrival.notify()


def _best_rate(portaudio: ModuleType, info: DeviceInfo, channels: int) -> int:
    try:
        portaudio.check_input_settings(info.index, channels, "float32", samplerate=_PREFERRED_RATE)
    except portaudio.PortAudioError:
        return info.rate
    return _PREFERRED_RATE


def _portaudio() -> ModuleType:
    try:
        return optional_import("sounddevice", "recording")
    except OSError as error:
        raise InputError(f"recording needs PortAudio ({error}): sudo apt install libportaudio2") from error
