"""Responses that users have measured already: HARK's transfer functions, and SOFA files (AES69)."""

from __future__ import annotations

import struct
import zipfile
import zlib
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from scipy import fft

from tdoa_tracking.checking.patterns import Patterns
from tdoa_tracking.errors import InputError, optional_import
from tdoa_tracking.geometry.directions import sphere_points, unit_vector
from tdoa_tracking.support.ndarrays import Complexes, Floats, Indices

SUFFIXES = (".zip", ".sofa")
_MOST_DIRECTIONS = 400  # 10 degrees apart all around
_MOST_BYTES, _MOST_MEMBER_BYTES = 500_000_000, 10_000_000  # of a HARK zip, unpacked
_MOST_ROWS, _MOST_TAPS, _MOST_VALUES = 100_000, 200_000, 40_000_000  # of a SOFA file; the last once it is thinned
_HARK_HEADER = struct.Struct("<32s32s3i")  # version, type, 2 dimensions, rows, columns
_BEFORE_S, _AFTER_S = 0.001, 0.004  # of an impulse response, around its first arrival; later comes the room


def read_responses(path: Path, microphones: int) -> Patterns:
    """The file's receivers are the array file's microphones, in the same order."""
    kind, read = ("SOFA file", _read_sofa) if path.suffix.lower() == ".sofa" else ("HARK file", _read_hark)
    try:
        directions, frequencies, responses = read(path, microphones)
        if responses.shape != (len(directions), len(frequencies), responses.shape[2]) or len(frequencies) < 8:
            raise InputError("its responses do not match its directions and frequencies")
        if not all(np.isfinite(values).all() for values in (directions, frequencies, responses)):
            raise InputError("it holds a value that is not finite")
    except InputError as error:
        raise InputError(f"{kind} {path}: {error}") from error
    except OSError as error:
        raise InputError(f"cannot read the {kind} {path}: {error.strerror or error}") from error
    except (
        KeyError, ValueError, TypeError, IndexError, RuntimeError, struct.error, zipfile.BadZipFile, zlib.error,
        ElementTree.ParseError,
    ) as error:  # fmt: skip
        raise InputError(f"the {kind} {path} is damaged, or lacks a part: {error}") from error
    return Patterns.of_responses(directions, frequencies, responses)


def _check_size(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise InputError(f"it has {count} {what}, and the limit is {limit}")


def _check_microphones(found: int, listed: int) -> None:
    if found != listed:
        raise InputError(f"it has {found} microphones, and the array file lists {listed}")


def _checked_rate(stated: Any) -> float:
    if not 1000 <= (rate := float(stated)) <= 1e6:
        raise InputError(f"its sampling rate is {rate:g} Hz")
    return rate


def _thinned(places: Floats) -> tuple[Floats, Indices]:
    """Directions, and the rows that they are from. Of several places in one direction, the farthest is kept."""
    distances = np.linalg.norm(places, axis=1)
    if not np.all(distances > 0):
        raise InputError("a source is at the origin, or at no place")
    directions, order = places / distances[:, None], np.argsort(-distances, kind="stable")
    cells = (directions[order] @ sphere_points(_MOST_DIRECTIONS).T).argmax(axis=1)
    if len(places) <= _MOST_DIRECTIONS:
        cells = np.unique(directions[order].round(3), axis=0, return_inverse=True)[1].ravel()
    rows = np.sort(order[np.unique(cells, return_index=True)[1]])
    return directions[rows], rows


def _read_hark(path: Path, microphones: int) -> tuple[Floats, Floats, Complexes]:
    with zipfile.ZipFile(path) as archive:
        _check_size("bytes", sum(member.file_size for member in archive.infolist()), _MOST_BYTES)
        if b"<!ENTITY" in (text := _member(archive, "transferFunction/source.xml")):
            raise InputError("XML entities are not expanded: write the values out")
        root = ElementTree.fromstring(text)
        if any(group.get("coordinate", "cartesian") != "cartesian" for group in root.iter("positions")):
            raise InputError("its sources are not in cartesian coordinates")
        sources = list(root.iter("position"))
        _check_size("sources", len(sources), _MOST_ROWS)
        directions, rows = _thinned(np.array([[float(e.attrib[axis]) for axis in "xyz"] for e in sources]))
        rate, names = _checked_rate(root.findtext(".//samplingRate") or 16000), set(archive.namelist())
        responses = []
        for row in rows:
            name = f"tf{int(sources[row].attrib['id']):05d}.mat"
            if (member := f"transferFunction/localization/{name}") in names:
                responses.append(_hark_matrix(_member(archive, member)).T)
            else:  # these are stored conjugated, and hold the room too
                impulses = fft.irfft(_hark_matrix(_member(archive, f"transferFunction/separation/{name}")).conj())
                impulses = np.roll(impulses, impulses.shape[1] // 4 - np.abs(impulses).sum(axis=0).argmax(), axis=1)
                responses.append(fft.rfft(_direct_part(impulses[None], np.zeros((1, 1)), rate)[0]).T)
            _check_microphones(responses[-1].shape[1], microphones)
            _check_size("values in the responses that are used", len(rows) * responses[-1].size, _MOST_VALUES)
    return directions, np.linspace(0, rate / 2, len(responses[0])), np.array(responses)


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    _check_size(f"bytes in {name}", archive.getinfo(name).file_size, _MOST_MEMBER_BYTES)
    with archive.open(name) as member:
        return member.read(_MOST_MEMBER_BYTES)


def _hark_matrix(data: bytes) -> Complexes:
    _, kind, dimensions, rows, columns = _HARK_HEADER.unpack_from(data)
    if not kind.startswith(b"complex") or dimensions != 2:
        raise InputError("a transfer function is not a complex matrix")
    return np.frombuffer(data, "<c8", offset=_HARK_HEADER.size).reshape(rows, columns)


def _read_sofa(path: Path, microphones: int) -> tuple[Floats, Floats, Complexes]:
    with optional_import("h5py", "reading it").File(path, "r") as file:
        data = file["Data.IR"] if "Data.IR" in file else file.get("Data.Real")
        if data is None or data.ndim != 3:
            raise InputError("only impulse responses or transfer functions with one emitter are read")
        _check_size("measurements", data.shape[0], _MOST_ROWS)
        _check_size("values in each response", data.shape[2], _MOST_TAPS)
        _check_microphones(data.shape[1], microphones)
        directions, rows = _thinned(_sofa_places(file, len(data)))
        _check_size("values in the responses that are used", len(rows) * microphones * data.shape[2], _MOST_VALUES)
        if "Data.IR" not in file:
            if file["Data.Imag"].shape != data.shape:
                raise InputError("its Data.Real and Data.Imag differ in size")
            return directions, _whole(file, "N").ravel(), (data[rows] + 1j * file["Data.Imag"][rows]).swapaxes(1, 2)
        rate = _checked_rate(_whole(file, "Data.SamplingRate").ravel()[0])
        delays = np.broadcast_to(_whole(file, "Data.Delay") if "Data.Delay" in file else 0, data.shape[:2])
        length = max(data.shape[2], round(rate / 60))
        frequencies = fft.rfftfreq(length, 1 / rate)
        responses = np.empty((len(rows), microphones, len(frequencies)), complex)
        for index, row in enumerate(rows):  # one at a time, as long responses would fill the memory
            impulses = _direct_part(data[row][None], delays[row][None], rate)[0]
            responses[index] = fft.rfft(impulses, length) * np.exp(
                -2j * np.pi * np.outer(delays[row], frequencies) / rate
            )
    return directions, frequencies, responses.swapaxes(1, 2)


def _whole(file: Any, name: str) -> Any:
    """A few bytes of HDF5 can declare any number of values."""
    _check_size(f"values in {name}", file[name].size, 64 * _MOST_ROWS)
    return file[name][:]


def _direct_part(impulses: Floats, delays: Floats, rate: float) -> Floats:
    """Of (n, mics, samples), with (n, mics) more samples before each. One window for all, so that no delay changes."""
    loud = np.abs(impulses) >= 0.3 * np.abs(impulses).max(axis=2, keepdims=True)
    first = (loud.argmax(axis=2) + delays).min(axis=1)[:, None, None]
    since_s = (np.arange(impulses.shape[2]) + delays[..., None] - first) / rate
    direct: Floats = impulses * np.interp(since_s, [-2 * _BEFORE_S, -_BEFORE_S, _AFTER_S, 2 * _AFTER_S], [0, 1, 1, 0])
    return direct


def _sofa_places(file: Any, count: int) -> Floats:
    """Each source in the listener's frame: x along ListenerView, and z along ListenerUp."""

    def points(name: str, default: tuple[int, int, int], typed_as: str = "") -> Floats:
        values: Floats = np.broadcast_to(_whole(file, name) if name in file else default, (count, 3)).astype(float)
        described = file.get(typed_as or name)
        kind = described.attrs.get("Type", "") if described is not None and name in file else ""
        if "spherical" in str(kind).lower():
            values = values[:, 2:] * unit_vector(np.radians(values[:, 0]), np.radians(values[:, 1]))
        return values

    rays = points("SourcePosition", (0, 0, 0)) - points("ListenerPosition", (0, 0, 0))
    ahead = points("ListenerView", (1, 0, 0))
    left = np.cross(points("ListenerUp", (0, 0, 1), typed_as="ListenerView"), ahead)
    axes = np.stack([ahead, left, np.cross(ahead, left)], axis=1)
    if not np.all(np.linalg.norm(axes, axis=2) > 0):
        raise InputError("its ListenerView and ListenerUp do not span a frame")
    places: Floats = np.einsum("naj,nj->na", axes / np.linalg.norm(axes, axis=2, keepdims=True), rays)
    return places
