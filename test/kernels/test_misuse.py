import os
import subprocess
import sys
from pathlib import Path

import pytest

from tdoa_tracking import _kernels as kernels


@pytest.mark.misuse
def test_no_value_from_python_crashes_a_kernel():
    here = Path(__file__).parent
    paths = [Path(kernels.__file__).parents[1], here.parent]
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, paths))}
    run = subprocess.run([sys.executable, here / "misuse.py"], capture_output=True, text=True, env=env)
    assert run.returncode == 0, run.stderr[-3000:]
    count, *never_called = run.stdout.split()
    assert (int(count) > 1000, never_called) == (True, [])
