"""What another package needs to add a tracker. docs/architecture.md has an example."""

from tdoa_tracking.support.parameters import Config, parameter
from tdoa_tracking.trackers.feeds import DELAYS, PAIR_DELAYS, SPECTRA
from tdoa_tracking.trackers.method import Adjustable, Method, Seeing, Setup, Speaking, Tracker, Turning

__all__ = [
    "DELAYS",
    "PAIR_DELAYS",
    "SPECTRA",
    "Adjustable",
    "Config",
    "Method",
    "Seeing",
    "Setup",
    "Speaking",
    "Tracker",
    "Turning",
    "parameter",
]
