"""SIGINT and SIGTERM end a node's process, whatever it is doing. This imports little, so that it can come first."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_GRACE_S = 3.0  # launch waits 5 s before it sends the next signal


def stop_on_signals() -> threading.Event:
    """The event asks the main thread to end well. If that is blocked, as on a pipe, the process ends without it."""
    stopping, (woken, wake) = threading.Event(), os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake, warn_on_full_buffer=False)  # Python's handlers run only between its own instructions
    for number in _SIGNALS:
        signal.signal(number, lambda *_: None)

    def watch() -> None:
        while os.read(woken, 1)[0] not in _SIGNALS:
            pass
        stopping.set()
        time.sleep(_GRACE_S)
        print(f"tdoa_tracking: still busy or blocked {_GRACE_S:g} s after the signal, so it ends now", file=sys.stderr)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
    return stopping


def ignore_signals() -> None:
    """For the end, when Python puts the default handlers back. Launch repeats the terminal's Ctrl-C."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)
