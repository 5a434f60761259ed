"""The table of trackers."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.detection.stft import Stft
from tdoa_tracking.errors import InputError, choices_hint
from tdoa_tracking.parameters import Config, Parameter, Settings, all_parameters, parameter
from tdoa_tracking.trackers.default.tracker import DefaultTracker
from tdoa_tracking.trackers.default.tuning import FRAMING, DefaultConfig
from tdoa_tracking.trackers.method import Feed, Method

SPECTRA = Feed(lambda setup: Stft(FRAMING, setup.rate, setup.array.channels))

METHODS = {
    "default": Method(
        "Any number of talkers, with no tuning",
        SPECTRA,
        lambda setup: DefaultTracker(setup.array, setup.rate, DefaultConfig.pick(setup.settings)),
        (DefaultConfig,),
    ),
}


@dataclass(frozen=True)
class TrackerChoice(Config):
    tracker: str = parameter("default", "The tracking method", choices=tuple(METHODS))
    seed: int = parameter(0, "Seed of the random generator", "", (0, 2**31 - 1))


def method_parameters(*methods: Method) -> dict[str, Parameter]:
    """Every setting that these methods take, their feeds' included."""
    return all_parameters(*(config for method in methods for config in (*method.feed.configs, *method.configs)))


def find_method(name: str, settings: Settings) -> Method:
    """Refuses a setting that the method would silently ignore."""
    method = METHODS[TrackerChoice(tracker=name).tracker]
    own, known = method_parameters(method), method_parameters(*METHODS.values())
    for key, value in settings.items():
        if key not in known:
            raise InputError(f"there is no setting '{key}': {choices_hint(key, own)}")
        known[key].check(key, value)
        if key not in own and value != known[key].default:
            takers = ", ".join(other for other in METHODS if key in method_parameters(METHODS[other]))
            raise InputError(f"the tracker '{name}' does not take {key}: leave it out, or choose from {takers}")
    return method
