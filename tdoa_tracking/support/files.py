"""Writing files whole or not at all, by one run at a time, and never over one that the user would miss."""

from __future__ import annotations

import errno
import fcntl
import itertools
import logging
import os
import re
import shutil
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from tdoa_tracking.errors import InputError
from tdoa_tracking.support.file_kinds import check_suffix

_DRAFT = re.compile(r"\.draft-\d+-.+")
_BAG_PARTS = (".mcap", ".db3", ".yaml")
_YOUNG_S = 0.1  # a draft's folder is made, and only then locked

_log = logging.getLogger("tdoa_tracking")

#: Asked once an output is written: whether a signal ended the run before its input did.
IsPartial = Callable[[], bool]


def never() -> bool:
    return False


def refuse_overwrite(output: Path, *inputs: Path) -> None:
    """A bag's files are inputs if its folder is."""
    places = [output, output.resolve().parent] if output.suffix in _BAG_PARTS else [output]
    for source in inputs:
        if output.exists() and source.exists() and any(map(source.samefile, places)):
            raise InputError(f"the output {output} is also an input: choose another name")


def check_replaceable(path: Path, kind: str) -> None:
    """Whether an output of this `kind`, one of `file_kinds`, may go there."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; name a file")
    check_suffix(path, kind)
    if path.is_file():
        if not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
            raise InputError(f"cannot write {path}: it is read-only; choose another name")
        with _claiming(path, path):
            pass


@contextmanager
def replacing(path: Path, kind: str, is_partial: IsPartial = never) -> Iterator[Path]:
    """Yield a draft's path. The draft replaces `path` only if the block succeeds, and it is complete."""
    with writing(path):
        check_replaceable(path, kind)
        if path.exists() and not path.is_file():
            yield path  # a pipe or /dev/null must be written to, not replaced
            return
        target = path.resolve()  # keeps a symbolic link a link
        with drafting(target) as draft:
            yield draft
            has_earlier = target.exists() and target.stat().st_size > 0
            if is_partial() and has_earlier:
                target = partial_path(target.with_suffix(""), target.suffix)
            elif target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        if is_partial():
            report_partial(target if has_earlier else path, path)


@contextmanager
def streaming(path: Path, kind: str) -> Iterator[TextIO]:
    """For an output that is read while it is written, and so has no draft."""
    with writing(path):
        check_replaceable(path, kind)
        if _draft_folder(path.resolve()).exists():
            with drafting(path.resolve()):  # refuses, unless that run is dead
                pass
        with path.open("w") as stream, _claiming(path if path.is_file() else None, path):
            yield stream


def partial_path(stem: Path, suffix: str = "") -> Path:
    """A free name for what an interrupted run has made."""
    names = (f"{stem.name}.partial{f'-{count}' if count > 1 else ''}{suffix}" for count in itertools.count(1))
    return next(path for path in map(stem.with_name, names) if not os.path.lexists(path))


def report_partial(part: Path, wanted: Path) -> None:
    kept = "" if part == wanted else f", and the earlier {wanted} is left as it was"
    _log.warning("interrupted: the part done so far is in %s%s", part, kept)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


@contextmanager
def drafting(target: Path, output: Path | None = None) -> Iterator[Path]:
    """A path in a hidden folder beside `target`, which is locked while in use. `output` names it in errors."""
    for old in target.parent.glob(".draft-*"):  # those of killed runs
        with suppress(OSError):
            if _DRAFT.fullmatch(old.name) and not old.is_symlink() and time.time() - old.stat().st_mtime > _YOUNG_S:
                with _locked(old):
                    shutil.rmtree(old) if old.is_dir() else old.unlink()
    folder = _draft_folder(target)
    try:
        folder.mkdir(0o700)
    except FileExistsError:
        raise InputError(f"{_busy(output or target)}; if there is none, remove {folder}") from None
    with _claiming(folder, output or target):
        try:
            yield folder / target.name
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def _draft_folder(target: Path) -> Path:
    """The same for every run, so that a second finds it taken."""
    return target.with_name(f".draft-{zlib.crc32(os.fsencode(target.name))}-{target.name[:40]}")


def _busy(output: Path) -> str:
    return f"another run is writing {output}: wait for it, or choose another name"


@contextmanager
def _claiming(path: Path | None, output: Path) -> Iterator[None]:
    """Holds the lock of `path`, on a file system that has locks."""
    with ExitStack() as stack:
        try:
            if path:
                stack.enter_context(_locked(path))
        except OSError as error:
            if error.errno == errno.EWOULDBLOCK:
                raise InputError(_busy(output)) from None
        yield


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)
