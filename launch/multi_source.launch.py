"""Track several talkers at once, with the GSCT node. `ros2 launch -s` lists the arguments."""

from typing import Any

from tdoa_tracking.nodes.bringup import Arguments, describe


def nodes(given: Arguments) -> dict[str, bool]:
    """Each node, and whether it starts. Copy this file to change the graph."""
    return {
        "capture": given.source == "device",  # a device -> audio
        "playback": given.source == "input",  # a sound file or a bag -> audio
        "bridge": given.source == "topic",  # another package's topic -> audio
        "vad": given.tracker_needs("vad"),  # audio -> voice_activity
        "detector": given.tracker_needs("detector"),  # audio -> tdoa_candidates
        "gsct": True,  # audio -> source_likelihood
        "tracker": True,  # audio, or the topics above -> sound_sources, tracks, doa, target...
        "separator": given.wants_voices,  # audio, sound_sources -> voices, voice, turns, people
        "transcriber": given.flag("transcribe"),  # turn_audio -> transcripts
        "hri": given.flag("hri"),  # voices, people, transcripts -> /humans/voices/...
        "markers": True,  # sound_sources -> markers
        "head": given.flag("head"),  # target -> joint_trajectory
        "view": given.flag("view"),  # audio, sound_sources, voices -> a browser
        "rviz": given.flag("rviz"),
    }


def generate_launch_description() -> Any:
    return describe(Arguments, nodes)
