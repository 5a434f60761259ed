"""An array with all the files that it needs, to travel in a message."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.array_file import load_array, save_array

_MAIN = "array.yaml"


def describe(array: MicrophoneArray) -> tuple[str, dict[str, bytes]]:
    """The text of its array file, and the files which that names."""
    with tempfile.TemporaryDirectory() as scratch:
        if array.posed:
            members = tuple(replace(each, source=f"member_{index}.yaml") for index, each in enumerate(array.posed))
            array = replace(array, posed=members)
        for member in array.posed or ():
            save_array(member.array, Path(scratch, member.source))
        save_array(array, Path(scratch, _MAIN))
        files = {path.name: path.read_bytes() for path in sorted(Path(scratch).iterdir())}
    return files.pop(_MAIN).decode(), files


def described(text: str, files: Mapping[str, bytes]) -> MicrophoneArray:
    with tempfile.TemporaryDirectory() as scratch:
        for name, data in {**files, _MAIN: text.encode()}.items():
            if not re.fullmatch(r"\w[\w.]{0,99}", name, re.ASCII):
                raise InputError(f"{name!r} is not a plain file name")
            Path(scratch, name).write_bytes(data)
        try:
            return load_array(Path(scratch, _MAIN))
        except InputError as error:
            raise InputError(str(error).replace(f"{scratch}/", "")) from error
