"""The array files of ODAS, Acoular and HARK."""

from __future__ import annotations

import io
import re
from xml.etree import ElementTree

from tdoa_tracking.errors import InputError, optional_import
from tdoa_tracking.geometry.array import Microphone, MicrophoneArray


def parse_odas(text: str) -> MicrophoneArray:
    libconf = optional_import("libconf", "reading an ODAS file")
    if re.search(r"^\s*@include", text, re.MULTILINE):
        raise InputError("@include is not followed: paste that file's text in its place")
    try:
        config = libconf.load(io.StringIO(text))
    except (libconf.ConfigParseError, RecursionError) as error:
        raise InputError(f"it is not in libconfig's format, or nests too deeply: {error}") from error
    try:
        channels, microphones, raw = config["mapping"]["map"], config["general"]["mics"], config.get("raw", {})
        if len(channels) != len(microphones):
            raise InputError(f"mapping.map has {len(channels)} entries, but general.mics has {len(microphones)}")
        # Its channels count from 1, and 0 feeds a microphone with silence.
        used = [(int(channel) - 1, mic["mu"]) for channel, mic in zip(channels, microphones, strict=True) if channel]
        return MicrophoneArray(
            tuple(Microphone(channel, (float(x), float(y), float(z))) for channel, (x, y, z) in used),
            sample_rate=int(raw.get("fS", 0)),
            device_channels=int(raw.get("nChannels", 0)),
        )
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError("an ODAS file needs mapping.map, and general.mics with mu = (x, y, z) for each") from error


def parse_xml(text: str) -> MicrophoneArray:
    if "<!ENTITY" in text:
        raise InputError("XML entities are not expanded: write the values out")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise InputError(f"it is not valid XML: {error}") from error
    if root.tag == "MicArray":
        entries = [(str(i), [e.get(axis) for axis in "xyz"]) for i, e in enumerate(root.iter("pos"))]
    elif root.tag == "hark_xml":
        entries = _hark_entries(root)
    else:
        raise InputError(f"its root is <{root.tag}>, not Acoular's <MicArray> or HARK's <hark_xml>")
    try:
        microphones = [Microphone(int(i), (float(x or ""), float(y or ""), float(z or ""))) for i, (x, y, z) in entries]
    except ValueError as error:
        raise InputError("each microphone needs an index and plain numbers for x, y and z") from error
    return MicrophoneArray(tuple(microphones))


def _hark_entries(root: ElementTree.Element) -> list[tuple[str, list[str | None]]]:
    positions = root.find("positions")
    if positions is None:  # before HARK 2
        places = [(mic.findtext("MicIndex", ""), mic.find("Position")) for mic in root.iter("Mic")]
        if any(
            p is None or (p.get("type", "cartesian"), p.get("unit", "meter")) != ("cartesian", "meter")
            for _, p in places
        ):
            raise InputError("each <Mic> needs a cartesian <Position> in meters")
        return [(index, [place.findtext(axis) for axis in "XYZ"]) for index, place in places if place is not None]
    if (positions.get("type"), positions.get("coordinate", "cartesian")) != ("microphone", "cartesian"):
        raise InputError("its <positions> are not cartesian ones of type microphone: use HARK's microphones.xml")
    return [(e.get("id", ""), [e.get(axis) for axis in "xyz"]) for e in positions.iter("position")]
