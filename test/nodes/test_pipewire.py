"""Capture from a private PipeWire, through its ALSA plug-in."""

import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
import soundfile
from helpers import ROOT, unavailable

from tdoa_tracking import msg

LEVELS = np.arange(1, 7) / 10  # each channel holds a constant of its own


@pytest.fixture
def pipewire(ros):
    """Its environment, and a call that plugs in a source with these channels and returns its process."""
    installs = (Path("/"), ROOT / ".work/pipewire-alsa")  # .ci/run unpacks it there
    plugins = [path for root in installs for path in root.glob("usr/lib/*/alsa-lib/libasound_module_pcm_pipewire.so")]
    if not plugins or not all(map(shutil.which, ("pipewire", "wireplumber", "dbus-daemon"))):
        unavailable("needs: sudo apt install pipewire pipewire-alsa wireplumber dbus-daemon")
    with tempfile.TemporaryDirectory() as home, ExitStack() as stack:  # pytest's folders are too deep for a socket
        env = os.environ | dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME", "XDG_STATE_HOME"), home)
        env |= {"DBUS_SESSION_BUS_ADDRESS": f"unix:path={home}/bus", "DISABLE_RTKIT": "1"}
        Path(home, ".asoundrc").write_text(f'pcm_type.pipewire.lib "{plugins[0]}"\npcm.!pipewire {{ type pipewire }}\n')

        def spawn(*words):
            process = stack.enter_context(subprocess.Popen(words, env=env, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        def plug_in(name, positions, sign=1, priority=1):
            path, count = Path(home, f"{name}.flac"), positions.count(",") + 1
            if not path.exists():
                soundfile.write(path, np.tile(np.int16(sign * LEVELS[:count] * 32767), (8000 * 600, 1)), 8000)
            node = f"{{media.class=Audio/Source node.name={name} node.autoconnect=false priority.session={priority}}}"
            return spawn("pw-cat", "--playback", "--channel-map", positions, "--properties", node, path)

        spawn("dbus-daemon", "--session", f"--address=unix:path={home}/bus", "--nofork")
        spawn("pipewire")
        ros.until(lambda: Path(home, "pipewire-0").exists() and Path(home, "bus").exists())
        spawn("wireplumber")
        yield env, plug_in


def until_heard_in_order(ros, blocks):
    seen = len(blocks)
    ros.until(lambda: len(blocks) > seen + 20 and np.allclose(blocks[-1].samples[-6:], LEVELS, atol=0.01))


def test_the_array_is_awaited_read_in_order_and_never_replaced(ros, pipewire):
    """A ReSpeaker's six channels are named as for 5.1 sound, which ALSA orders otherwise."""
    (env, plug_in), blocks, surround = pipewire, ros.listen("audio", msg.Audio), "FL,FR,FC,LFE,RL,RR"
    plug_in("webcam", "FL,FR", -1)
    ros.start("capture", env, array="respeaker_usb", device="pipewire")
    ros.wait_for_status("capture", "'webcam' has only 2 channels")
    array = plug_in("array", surround, priority=9000)
    until_heard_in_order(ros, blocks)
    plug_in("mixer", surround, -1, priority=9500)
    array.kill()
    ros.wait_for_status("capture", "'array' is gone")
    plug_in("array", surround)
    ros.wait_for_status("capture", "recording from 'array' again")
    until_heard_in_order(ros, blocks)
    assert min(np.median(block.samples) for block in blocks) >= 0


def test_a_named_source_with_unnamed_channels_is_not_mixed(ros, pipewire):
    (env, plug_in), blocks = pipewire, ros.listen("audio", msg.Audio)
    plug_in("array", ",".join(f"AUX{index}" for index in range(6)))
    plug_in("webcam", "FL,FR", -1, priority=9000)
    ros.start("capture", env | {"PIPEWIRE_NODE": "array"}, array="respeaker_usb", device="pipewire")
    until_heard_in_order(ros, blocks)
