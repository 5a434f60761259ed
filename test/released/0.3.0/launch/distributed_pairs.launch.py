"""Track a position with microphone pairs spread over a room. `ros2 launch -s` lists the arguments."""

from typing import Any

from tdoa_tracking.nodes.bringup import PairArguments, describe


def nodes(given: PairArguments) -> dict[str, bool]:
    """Each node, and whether it starts. Copy this file to change the graph."""
    return {
        "capture": given.source == "device" and not given.own_devices,  # a device -> audio
        "playback": given.source == "input",  # a sound file or a bag -> audio
        "bridge": given.source == "topic",  # another package's topic -> audio
        # Each pair's own device -> pair_N/audio
        **{f"capture:{pair}:{device}": True for pair, device in given.own_devices.items()},
        # audio, and its neighbours' statistics -> pair_N/statistics, tracks, doa, doa_poses, target
        **{f"pair:{pair}": True for pair in given.pairs},
        # In their place, for a tracker that sees all pairs at once:
        "vad": given.tracker_needs("vad"),  # audio -> voice_activity
        "detector": given.tracker_needs("detector"),  # audio -> tdoa_candidates
        "gsct": given.tracker_needs("gsct"),  # audio -> source_likelihood
        "tracker": not given.pairs,  # audio, or the topics above -> sound_sources, tracks, doa, target...
        "markers": not given.pairs or 0 in given.pairs or given.flag("rviz"),  # sound_sources -> markers, on one host
        "head": given.flag("head"),  # target -> joint_trajectory
        "view": given.flag("view"),  # audio, sound_sources, voices -> a browser
        "rviz": given.flag("rviz"),
    }


def generate_launch_description() -> Any:
    return describe(PairArguments, nodes)
