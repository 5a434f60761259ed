import ctypes.util
import os
import shutil
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from tdoa_tracking.support.threads import limit_blas_threads

limit_blas_threads()

import pytest  # noqa: E402
from helpers import RATE, RELEASES, SMALL, SPOTS, WALL_PAIRS, save_recording, talker, talker_at, unavailable  # noqa: E402
from hypothesis import settings  # noqa: E402

from tdoa_tracking.cli.main import main  # noqa: E402

os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_PYTHON_CHECK_FIELDS="1")
if os.environ.get("ROS_DISTRO") == "humble":  # it does not know the range
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
os.environ["ROS_DOMAIN_ID"] = str(60 + int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]))  # each has its own /tf
settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Other packages' messages take a minute to build, so one worker does it, and only for the long run."""
    for item in items:
        if "workspace" in item.fixturenames:
            item.add_marker(pytest.mark.long)
            item.add_marker(pytest.mark.xdist_group("workspace"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    """The folder of each release in turn."""
    return request.param


@pytest.fixture
def recording(tmp_path):
    """Paths of a sound file with a talker at azimuth 60 and elevation 20, and of its array file."""
    return save_recording(tmp_path, talker(SMALL, 60), SMALL)


@pytest.fixture(scope="session")
def training(tmp_path_factory):
    """A folder with recordings at SPOTS, positions.csv and array.yaml."""
    folder = tmp_path_factory.mktemp("training")
    rows = ["file,x_m,y_m,z_m"]
    for index, spot in enumerate(SPOTS):
        save_recording(folder, talker_at(WALL_PAIRS, spot, 1.5, index + 1), WALL_PAIRS)[0].rename(
            folder / f"{index}.wav"
        )
        rows.append(",".join(map(str, [f"{index}.wav", *spot])))
    (folder / "positions.csv").write_text("\n".join(rows))
    return folder


@pytest.fixture(scope="session")
def model(training):
    path = training / "model.npz"
    assert (
        main(["train", str(training / "positions.csv"), "--array", str(training / "array.yaml"), "-o", str(path)]) == 0
    )
    return path


@pytest.fixture
def cli(capsys):
    """Runs the command in this process, and returns (exit code, output, errors)."""

    def run(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        unavailable("needs: sudo apt install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def page(browser):
    """A tab of headless Chromium. An error in it, or a request to another host, fails the test."""
    tab, errors, hosts = browser.new_page(), [], set()
    tab.set_default_timeout(120_000)
    tab.on("pageerror", errors.append)
    tab.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
    yield tab
    tab.close()
    assert (errors, len(hosts)) == ([], 1)


class SoundServer:
    """A private PulseAudio, whose default source hears what `play` sends."""

    FORMAT = (f"--rate={RATE}", "--channels=4", "--format=float32le")
    CHANNEL_MAP = "front-left,front-right,rear-left,rear-right"

    def __init__(self, home):
        self.home, self.processes = home, []
        self.env = {**os.environ, "HOME": str(home), "XDG_RUNTIME_DIR": str(home)}
        self.env.update(PULSE_SERVER=f"unix:{home}/socket", XDG_CONFIG_HOME=str(home))

    def start(self):
        (self.home / "socket").unlink(missing_ok=True)
        protocol = f"module-native-protocol-unix socket={self.home}/socket auth-anonymous=1"
        sink = f"module-null-sink rate={RATE} channels=4 format=float32le norewinds=1 channel_map={self.CHANNEL_MAP}"
        self._spawn("pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "-L", protocol, "-L", sink)
        deadline = time.monotonic() + 120
        while subprocess.run(["pactl", "info"], env=self.env, capture_output=True).returncode:
            assert time.monotonic() < deadline, "PulseAudio did not start"
            time.sleep(0.1)

    def play(self, audio):
        """Again and again, so that it does not matter when a listener is ready."""
        player = self._spawn("pacat", "--raw", *self.FORMAT, f"--channel-map={self.CHANNEL_MAP}")

        def feed():
            with suppress(BrokenPipeError), player.stdin:
                while True:
                    player.stdin.write(audio.astype("<f4").tobytes())

        threading.Thread(target=feed, daemon=True).start()

    def stop(self):
        while self.processes:
            process = self.processes.pop()
            process.terminate()
            process.wait()

    def _spawn(self, *words):
        self.processes.append(subprocess.Popen(words, env=self.env, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL))
        return self.processes[-1]


@pytest.fixture
def sound_server():
    if not (shutil.which("pulseaudio") and shutil.which("pacat") and ctypes.util.find_library("portaudio")):
        unavailable("needs: sudo apt install libportaudio2 pulseaudio pulseaudio-utils libasound2-plugins")
    with tempfile.TemporaryDirectory() as home:  # pytest's folders are too deep for a socket's name
        server = SoundServer(Path(home))
        try:
            server.start()
            yield server
        finally:
            server.stop()
