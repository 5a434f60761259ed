"""Records the kernels' real calls, and replays them with one bad value at a time. A crash ends this process."""

import copy
import itertools
import math
import sys
from contextlib import suppress

import numpy as np

from tdoa_tracking import _kernels as kernels

CLASSES = tuple(each for each in vars(kernels).values() if isinstance(each, type))
CALLS, CALLABLES = [], set()


def record(owner, name):
    function, label = getattr(owner, name), f"{owner.__name__}.{name}"
    CALLABLES.add(label)

    def recorded(*arguments):
        kept = [copy.copy(each) if isinstance(each, np.ndarray | list) else each for each in arguments]
        CALLS.append((label, function, kept))
        return function(*arguments)

    setattr(owner, name, recorded)


def bad_values(value, others):
    """`others` are kernels' objects of any class, some made for another array."""
    if isinstance(value, np.ndarray):
        spoilt = (np.full_like(value, each) for each in (math.nan, math.inf, -1e30, 0))
        yield from (*spoilt, value.ravel()[:0], value.ravel()[1:], np.tile(value, 2), value.real.astype(int))
        yield from (value[:0], value[1:], value[::-1], value[..., :0], value[..., 1:], value.T)
    elif isinstance(value, dict):
        yield {}
        for bad in (math.nan, -1, 0, 1e18):
            yield dict.fromkeys(value, bad)
            yield from (
                value | {name: bad} for name in value if isinstance(value[name], int | np.integer) or name == "hop_s"
            )
    elif isinstance(value, list | tuple):
        yield from (value[:0], value * 2)
        yield from (type(value)([bad, *value[1:]]) for first in value[:1] for bad in bad_values(first, others))
    elif isinstance(value, CLASSES):
        yield from (type(value).__new__(type(value)), *(each for each in others if type(each) is type(value)))
    else:
        yield from (
            (-1, 0, 2**31 - 1, 2**40) if isinstance(value, int | np.integer) else (math.nan, math.inf, -1e30, 0.0)
        )
    yield None


def objects_in(arguments):
    flat = (each for value in arguments for each in (value if isinstance(value, list) else [value]))
    return [each for each in flat if isinstance(each, CLASSES)]


def replay(call, later, position, bad):
    """The bad call, and then later ones on the same object, or on the one that it built."""
    label, function, arguments = call
    own = made = arguments[0]
    if label.endswith("__init__"):
        made = type(own).__new__(type(own))

    def fresh(value):
        if isinstance(value, list):
            return [fresh(each) for each in value]
        return value.copy() if isinstance(value, np.ndarray) else made if value is own else value

    changed = [*map(fresh, arguments[:position]), bad, *map(fresh, arguments[position + 1 :])]
    for each, values in [(function, changed), *((each, list(map(fresh, values))) for _, each, values in later)]:
        with suppress(TypeError, ValueError, IndexError):
            each(*values)


def use_every_kernel():
    """The package is imported only now, so that it takes the recording functions."""
    from dataclasses import replace

    from helpers import HEAD, SMALL, TRIANGLE, speech, talker_at
    from twins import SETTINGS, Scene

    from tdoa_tracking import Engine
    from tdoa_tracking.evaluation.scenes import ceiling_pairs
    from tdoa_tracking.fusion.hypotheses import kernel_settings, search_points
    from tdoa_tracking.fusion.space import Space
    from tdoa_tracking.fusion.tuning import load_tuning

    spells = [(0.2, 0.9, 40, 20), (0.4, 0.9, -80, 10)]
    audio = speech(SMALL, spells, 0.9)
    engine = Engine(replace(SMALL, playback_channels=(4,)), 16000, separate=True)
    engine.push(np.c_[audio, 0.01 * np.random.default_rng(0).standard_normal(len(audio))], rotation=np.eye(3))
    engine.push(np.c_[audio, audio[:, 0] * 0] * [1, 1, 1, 0, 1], rotation=np.roll(np.eye(3), 1, 0))
    Engine(HEAD, 16000).push(speech(HEAD, spells, 0.9))
    for tracker, settings in (("mh-gmf", {}), ("ukf", {"similarity": "kl"}), ("gsct-pf", {"sources": 2})):
        Engine(TRIANGLE, 22050, settings, tracker=tracker).push(speech(TRIANGLE, spells, 1, 22050))
    kernels.slope_power(audio[:256].astype(np.float32), 4)
    pairs = ceiling_pairs(3, 2)
    Engine(pairs, 16000).push(talker_at(pairs, (3, 2, 1.5), 0.9))
    field = kernels.Triangulation((0, 0, 0), (9, 9, 3), settings := kernel_settings(Space(1.5), load_tuning("arrays")))
    field.load(np.r_[0, 0, 1.5, 1, 0, 0, np.eye(3).ravel(), np.zeros(6)], 0.0)
    place = kernels.PositionFilter(field.search(0, search_points(), 0.5), 0.0, settings)
    place.distance(place, 0.0, place.speed())
    motion = kernels.ImmFilter((0.0, 0.0, 1.0), (1.0,) * 9, 0.0, SETTINGS)
    motion.update((0.0, 0.0, 1.0), (1.0,) * 9, 0.0)  # the tracker leaves this to WaveMixture.correct
    kernels.EchoPath(2, 1, 9, 4, 0.016).delay(0.5)
    kernels.WaveMixture(Scene(0).model, SETTINGS).expect_rise((0.0, 0.0, 1.0), 0.0, 0.1)
    crown = SMALL.at_positions(SMALL.positions @ [[1, 0, 0.5], [0, 1, 0], [0, 0, 1]], None)
    Engine(crown, 16000).push(speech(crown, spells, 0.9))


if __name__ == "__main__":
    for name, member in list(vars(kernels).items()):
        if isinstance(member, type):
            for method in [key for key, value in vars(member).items() if type(value).__name__ == "instancemethod"]:
                if method == "__init__" or not method.startswith("_"):
                    record(member, method)
        elif callable(member):
            record(kernels, name)
    use_every_kernel()
    calls, count = CALLS[:], 0
    others = {
        (type(each), index * 3 // len(calls)): each for index, call in enumerate(calls) for each in objects_in(call[2])
    }
    by_kind = {}
    for index, (label, _, arguments) in enumerate(calls):
        by_kind.setdefault((label, *map(type, arguments)), []).append(index)
    # Constructors first, while the objects that they are given are still sound.
    for (label, *_), indices in sorted(by_kind.items(), key=lambda entry: not entry[0][0].endswith("__init__")):
        index = indices[len(indices) // 2]
        own = calls[index][2][0]
        later = [call for call in calls[index + 1 :] if any(each is own for each in objects_in(call[2]))][:12]
        print(label, file=sys.stderr, flush=True)
        for position, value in itertools.islice(enumerate(calls[index][2]), label.endswith("__init__"), None):
            for bad in bad_values(value, others.values()):
                replay(calls[index], later, position, bad)
                count += 1
    print(count, *sorted(CALLABLES - {label for label, *_ in calls}))
