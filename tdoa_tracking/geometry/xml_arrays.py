"""The array files of Acoular and HARK."""

from __future__ import annotations

from xml.etree import ElementTree

from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import Microphone, MicrophoneArray
from tdoa_tracking.geometry.position_lists import OURS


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
        raise InputError(f"its root is <{root.tag}>, not Acoular's <MicArray> or HARK's <hark_xml>. {OURS}")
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
