"""What must hold of the groups of microphones that share a clock."""

from __future__ import annotations

from collections.abc import Sequence

from tdoa_tracking.errors import InputError


def check_groups(arrays: Sequence[Sequence[int]], pairs: Sequence[Sequence[int]], microphones: int) -> None:
    """Each microphone is in one array or in none. A pair lies within one array, or outside them all."""
    if not arrays:
        raise InputError("arrays must be a list that is not empty")
    homes: dict[int, int] = {}
    for number, group in enumerate(arrays):
        if len(group) < 2:
            raise InputError(
                f"array {number} has {'only one' if group else 'no'} microphone, and it takes two to hear a direction"
            )
        for index in group:
            if not 0 <= index < microphones:
                raise InputError(f"array {number} lists microphone {index}, but they count from 0 to {microphones - 1}")
            if homes.get(index) == number:
                raise InputError(f"array {number} lists microphone {index} twice")
            if homes.setdefault(index, number) != number:
                raise InputError(
                    f"arrays {homes[index]} and {number} overlap in microphone {index}: list it once, "
                    "or make them one array if they share a clock"
                )
    for first, second in pairs:
        if homes.get(first) != homes.get(second):
            raise InputError(
                f"pair {[first, second]} reaches out of array {homes.get(first, homes.get(second))}, so its two "
                "microphones share no clock: keep each pair within one array, or outside them all"
            )
    if loose := set(range(microphones)) - set(homes) - {index for pair in pairs for index in pair}:
        raise InputError(f"microphone {min(loose)} is in none of `arrays`: add it to one, or take it out")
