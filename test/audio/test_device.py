import signal
import subprocess

import pytest
from helpers import COMMAND, SMALL, run_command, talker

from tdoa_tracking import InputError
from tdoa_tracking.audio.device import DeviceInfo, find_device


def test_a_device_is_never_replaced_by_another():
    devices = [DeviceInfo(2, "USB Array", 6, 16000, False), DeviceInfo(5, "USB Camera", 2, 48000, True)]
    assert [find_device(wanted, devices).index for wanted in ("", "2", "array", "USB Camera")] == [5, 2, 2, 5]
    for wanted, cause in (("3", "no input device '3'"), ("ReSpeaker", "no input device"), ("usb", "several")):
        with pytest.raises(InputError, match=cause):
            find_device(wanted, devices)


def test_a_replugged_card_is_found_under_its_new_number():
    devices = [
        DeviceInfo(0, "Camera: USB Audio (hw:1,0)", 2, 48000, True),
        DeviceInfo(1, "Array: USB (hw:2,0)", 6, 1, False),
    ]
    assert find_device("Array: USB (hw:1,0)", devices).index == 1


def test_devices_are_listed_and_an_absent_one_is_named(sound_server, recording):
    assert "pulse" in run_command("devices", env=sound_server.env).stdout
    result = run_command("listen", "--array", recording[1], "--device", "unplugged", env=sound_server.env)
    assert (result.returncode, result.stdout) == (2, "")
    assert "no input device 'unplugged'" in result.stderr


def test_listen_shows_the_bearing_from_a_real_device(sound_server, recording):
    words = [*COMMAND, "listen", "--array", str(recording[1]), "--device", "pulse"]
    with subprocess.Popen(words, env=sound_server.env, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert "nobody yet" in process.stdout.readline()
            sound_server.play(talker(SMALL, -120, seconds=6))
            bearing = next(line for _, line in zip(range(5000), process.stdout, strict=False) if " az " in line)
        finally:
            process.send_signal(signal.SIGINT)
            process.communicate()
    assert float(bearing.split(" az ")[1].split()[0]) == pytest.approx(-120, abs=3)
    assert process.returncode == 0
