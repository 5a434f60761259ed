"""PipeWire through its ALSA plug-in. Left alone, it mixes or reorders an array's channels, and swaps a lost source."""

from __future__ import annotations

import json
import os
import time
from typing import Any

from tdoa_tracking.audio.sound_server import Source, output_of
from tdoa_tracking.errors import InputError

_PROPERTIES = ("stream.dont-remix", "node.dont-reconnect")
_ALSA_ORDER = ("FL", "FR", "RL", "RR", "FC", "LFE", "SL", "SR")  # in which the plug-in delivers named channels
_LINKING_S = 2.0


def prepare(source: str) -> None:
    """Call before a stream opens, as PortAudio has no other way to say these. A user's own values stand."""
    given = os.environ.get("PIPEWIRE_PROPS", "").strip().removeprefix("{").removesuffix("}")
    ours = " ".join(f"{name}=true" for name in _PROPERTIES if name not in given)
    os.environ["PIPEWIRE_PROPS"] = "{" + f"{given} {ours}".strip() + "}"
    if source:
        os.environ["PIPEWIRE_NODE"] = source


def own_source() -> Source | None:
    """The one that this process records from, if it does so through the plug-in."""
    deadline_s = time.monotonic() + _LINKING_S
    while True:
        objects = _objects()
        clients = {key for key, each in objects.items() if _is_ours(each.get("props", {}))}
        streams = {key for key, each in objects.items() if each.get("props", {}).get("client.id") in clients}
        linked = [each["output-node-id"] for each in objects.values() if each.get("input-node-id") in streams]
        if linked and linked[0] in objects:
            return _source(linked[0], objects)
        if not streams or time.monotonic() > deadline_s:
            return None
        time.sleep(0.05)


def columns(source: Source) -> list[int]:
    """Where each of the source's channels is in a stream of as many."""
    delivered = _ALSA_ORDER[: source.channels]
    if sorted(source.positions) == sorted(delivered):
        return [delivered.index(position) for position in source.positions]
    if source.channels > len(_ALSA_ORDER) or all(name.startswith(("AUX", "UNK")) for name in source.positions):
        return list(range(source.channels))
    raise InputError(
        f"PipeWire would mix the channels {', '.join(source.positions)} of '{source.name}': "
        "set the card's profile to Pro Audio, or record from the card itself"
    )


def _is_ours(properties: dict[str, Any]) -> bool:
    return properties.get("client.api") == "alsa" and str(properties.get("application.process.id")) == str(os.getpid())


def _objects() -> dict[int, dict[str, Any]]:
    try:
        return {each["id"]: each.get("info") or {} for each in json.loads(output_of("pw-dump"))}
    except (ValueError, KeyError, TypeError):
        return {}


def _source(node: int, objects: dict[int, dict[str, Any]]) -> Source:
    ports = [each.get("props", {}) for each in objects.values() if each.get("direction") == "output"]
    own = sorted((port for port in ports if port.get("node.id") == node), key=lambda port: port.get("port.id", 0))
    positions = tuple(str(port.get("audio.channel", "UNK")) for port in own)
    return Source(str(objects[node]["props"]["node.name"]), len(positions), positions)
