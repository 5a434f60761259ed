"""Track everyone's position with several arrays, or with one that moves. `ros2 launch -s` lists the arguments."""

from typing import Any

from tdoa_tracking.nodes.bringup import RoomArguments, describe


def array_nodes(given: RoomArguments, name: str) -> dict[str, bool]:
    """These run in the array's own namespace."""
    return {
        "capture": name in given.own_devices,  # its device -> audio
        "vad": given.tracker_needs("vad"),  # audio -> voice_activity
        "detector": given.tracker_needs("detector"),  # audio -> tdoa_candidates
        "gsct": given.tracker_needs("gsct"),  # audio -> source_likelihood
        "tracker": True,  # audio, or the topics above -> its own tracks, and the room's bearings
        "separator": name == given.voices_from,  # audio, the room's sound_sources -> the room's voices, turns...
    }


def nodes(given: RoomArguments) -> dict[str, bool]:
    """Each node, and whether it starts. Copy this file to change the graph."""
    shared = given.source if given.arrays and not given.own_devices else ""
    return {
        "capture": shared == "device",  # one device with all channels -> audio
        "playback": shared == "input",  # sound files or a bag -> audio
        "bridge": shared == "topic",  # another package's topic -> audio
        **{f"{name}/{node}": starts for name in given.arrays for node, starts in array_nodes(given, name).items()},
        "fusion": given.fuses,  # bearings -> sound_sources, tracks, talkers, doa, target...
        "transcriber": given.flag("transcribe"),  # turn_audio -> transcripts
        "hri": given.flag("hri"),  # voices, people, transcripts -> /humans/voices/...
        "markers": given.fuses,  # sound_sources -> markers
        "head": given.flag("head"),  # target -> joint_trajectory
        "view": given.flag("view"),  # audio, sound_sources, voices -> a browser
        "rviz": given.flag("rviz"),
    }


def generate_launch_description() -> Any:
    return describe(RoomArguments, nodes)
