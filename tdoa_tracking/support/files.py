"""Writing files whole or not at all, and never over one that the user would miss."""

from __future__ import annotations

import fcntl
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tdoa_tracking.errors import InputError

_DRAFT = re.compile(r"\.draft-\d+-.+")
_YOUNG_S = 1.0
_SNIFFED_BYTES = 200_000
MAKER = "tdoa-tracking"  # signs the formats that other programs write too
# What the start and the end of each of our outputs hold, and those of nobody else's file.
_SIGNATURES = {
    "tracks file": r'\A(time_s,track_id,active,primary,azimuth_deg,|\{"time_s": [-\d.e]+, "tracks": \[)',
    "truth file": r"\Atime_s,source,active,azimuth_deg,elevation_deg,x_m,y_m,z_m\n[\d.]+,\d+,[01](,-?\d+\.\d\d){2},",
    "list of utterances": r"\Afile,track_id,start_s,end_s,azimuth_deg,elevation_deg\n",
    "list of directions": r"\Afile,azimuth_deg,elevation_deg\nazimuth_000\.wav,",
    "transcript": rf"\A(WEBVTT\n\nNOTE Written by {MAKER}|(1\n[\d:,]+ --> [\d:,]+\n|[\d:.]+ )Talker \d+ \(-?\d+ deg\)"
    r'|\{"start_s": [\d.]+, "end_s": [\d.]+, "track_id")',
    "array file": rf"\A# Written by {MAKER}\n",
    "recording": rf"\A(RIFF|fLaC).{{,400}}(ISFT.{{4}}|(?i:software)=){MAKER}",
    "voice of 0.2.0": r"\ARIFF.{4}WAVEfmt \x10\0\0\0\x01\0\x01\0\x80>\0\0\0}\0\0\x02\0\x10\0data",
    "picture": rf"\A(.PNG.*Software\0|<\?xml.*<dc:title>|%PDF.*/Creator \(){MAKER}",
    "model": r"\APK(?=.*format_version\.npy)(?=.*delay_noise\.npy)",
    "response table": r"\APK(?=.*format_version\.npy)(?=.*smoothing\.npy)",
    "bag of tracks": r"\A(?=.*distro: rosbags\n)(?=.* name: /tracks\n)"
    r"(?!.* name: /(?!(tracks|talkers|sound_sources|markers)\n))",
}


def refuse_overwrite(output: Path, *inputs: Path) -> None:
    for source in inputs:
        if output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"the output {output} is also an input: choose another name")


def check_replaceable(path: Path, kind: str) -> None:
    """Refuses a file that is neither empty nor an earlier output of this `kind`, one of _SIGNATURES."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; name a file")
    if not path.is_file():
        return
    if not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise InputError(f"cannot write {path}: it is read-only; choose another name")
    with path.open("rb") as stream:
        ends = stream.read(_SNIFFED_BYTES)
        stream.seek(max(path.stat().st_size - _SNIFFED_BYTES, stream.tell()))
        ends += stream.read()
    if ends and not re.search(_SIGNATURES[kind], ends.decode("latin-1"), re.DOTALL):
        raise InputError(f"{path} is not replaced, as it is no {kind} of ours: remove it, or choose another name")


@contextmanager
def replacing(path: Path, kind: str) -> Iterator[Path]:
    """Yield a draft's path. The draft replaces `path` only if the block succeeds."""
    with writing(path):
        check_replaceable(path, kind)
        if path.exists() and not path.is_file():
            yield path  # a pipe or /dev/null must be written to, not replaced
            return
        target = path.resolve()  # keeps a symbolic link a link
        with drafting(target) as draft:
            yield draft
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


@contextmanager
def drafting(target: Path) -> Iterator[Path]:
    """A path in a hidden folder beside `target`. A lock marks it as in use, so those of killed runs can be removed."""
    for old in target.parent.glob(".draft-*"):
        with suppress(OSError):
            # A young one may be another run's that is not locked yet.
            if _DRAFT.fullmatch(old.name) and not old.is_symlink() and time.time() - old.stat().st_mtime > _YOUNG_S:
                with _locked(old):
                    shutil.rmtree(old) if old.is_dir() else old.unlink()
    folder = Path(tempfile.mkdtemp(prefix=f".draft-{os.getpid()}-", dir=target.parent))
    try:
        with ExitStack() as stack:
            with suppress(OSError):  # where there are no locks, nothing is removed either
                stack.enter_context(_locked(folder))
            yield folder / target.name
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)
