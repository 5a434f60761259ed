"""Text as editors, Windows and web pages leave it."""

from __future__ import annotations

import json
from pathlib import Path

from tdoa_tracking.errors import InputError

# A byte that is not UTF-8 stands for its letter in Windows-1252. Keys and numbers are ASCII in every code page.
_WINDOWS = {chr(0xDC00 + byte): bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_SPACES = dict.fromkeys("\udca0\xa0\u2007\u2009\u202f\u3000", " ")
_PLAIN = str.maketrans(_WINDOWS | _SPACES | dict.fromkeys("\u200b\u2060\ufeff\x1a", "") | {"\u2212": "-"})


def read_text(path: Path, kind: str, most_bytes: int) -> str:
    """`kind` names the file in errors. Odd spaces and the minus sign become plain ones."""
    not_text = f"the {kind} {path} is not UTF-8 text, nor any other: check the path"
    try:
        with path.open("rb") as stream:  # a pipe or a device states no size
            data = b"" if path.stat().st_size > most_bytes else stream.read(most_bytes + 1)
            if stream.peek(1) or len(data) > most_bytes:
                raise InputError(f"the {kind} {path} is larger than the limit of {most_bytes} bytes: check the path")
        text = data.decode(json.detect_encoding(data), "surrogateescape")
    except OSError as error:
        raise InputError(f"cannot read the {kind} {path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise InputError(not_text) from error
    if "\0" in text:
        raise InputError(not_text)
    return text.translate(_PLAIN)


def shown(text: str) -> str:
    """A file's name as it can be drawn, though its bytes are not UTF-8."""
    return text.translate(str.maketrans(_WINDOWS))
