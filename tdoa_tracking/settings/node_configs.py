"""The parameters that only nodes have, and which node takes which."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.audio.device import CaptureConfig
from tdoa_tracking.audio.gathering import GatherConfig
from tdoa_tracking.audio.topic_formats import PcmConfig, TopicConfig
from tdoa_tracking.detection.candidates import DetectorConfig, FrameConfig
from tdoa_tracking.detection.vad import VadConfig
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.methods import METHODS, TrackerChoice
from tdoa_tracking.outputs.head_config import HeadConfig, NeckConfig
from tdoa_tracking.papers.gsct.config import GsctConfig
from tdoa_tracking.people.config import PeopleConfig, WordsConfig
from tdoa_tracking.separation.toward import TowardConfig
from tdoa_tracking.support.parameters import Config, all_parameters, parameter
from tdoa_tracking.trackers.default.speech_vad import VadChoice
from tdoa_tracking.trackers.mask import MaskConfig
from tdoa_tracking.trackers.method import KeepConfig
from tdoa_tracking.view.access import ViewConfig


@dataclass(frozen=True)
class ArrayConfig(Config):
    array: str = parameter("", "An array file, or a preset's name")
    array_frame: str = parameter("", "The array's frame in your tf tree or URDF, in place of the file's frame_id")


@dataclass(frozen=True)
class MemberConfig(Config):
    array_name: str = parameter("", "Which of the array file's `arrays` this node serves")
    shared_input: bool = parameter(
        False, "Its sound is on the room's `audio`, with all the arrays' channels, and not on an `audio` of its own"
    )


@dataclass(frozen=True)
class FixedFrameConfig(Config):
    fixed_frame: str = parameter("", "Track and publish in this frame, while the array turns or moves")


@dataclass(frozen=True)
class PlaybackConfig(Config):
    input: str = parameter("", "The sound file or bag to play; for a room, one for each array with `;` between")
    block_s: float = parameter(0.016, "Length of a block", "s", (0.001, 1))
    speed: float = parameter(1.0, "Multiple of real time", "", (0.01, 100))
    loop: bool = parameter(False, "Play it again and again; the other nodes reset each time")
    subscribers: int = parameter(1, "How many subscribers to wait for", "", (0, 100))
    settle_s: float = parameter(
        3.5, "Further wait for the rest of the graph: DDS discovery retries every 3 s", "s", (0, 60)
    )

    def inputs(self, array: MicrophoneArray) -> list[str]:
        return [name.strip() for name in self.input.split(";")] if array.arrays else [self.input]


@dataclass(frozen=True)
class TargetConfig(Config):
    target_distance_m: float = parameter(
        1.5, "Where a talker is taken to be if only the direction is known", "m", (0.1, 100), live=True
    )


@dataclass(frozen=True)
class PairInputConfig(Config):
    pair: int = parameter(0, "Which of the array file's pairs this node serves", "", (0, 127))
    own_input: bool = parameter(
        False, "The pair is channels 0 and 1 of pair_N/audio, not the array file's channels of audio"
    )

    @property
    def topic(self) -> str:
        return f"pair_{self.pair}/audio" if self.own_input else "audio"


@dataclass(frozen=True)
class PairConfig(PairInputConfig):
    publish_tracks: str = parameter(
        "lowest",
        "When to publish on tracks, doa and target, beside pair_N/...; lowest means while no lower pair is heard",
        choices=("lowest", "always", "never"),
    )


@dataclass(frozen=True)
class InputConfig(Config):
    max_delay_s: float = parameter(
        1.0, "A node that falls this far behind drops audio until it has caught up", "s", (0.01, 3600)
    )


@dataclass(frozen=True)
class ReferenceConfig(Config):
    reference_topic: str = parameter(
        "", "An audio topic with what the robot's loudspeaker plays, to cancel in place of playback_channels"
    )


@dataclass(frozen=True)
class EgoMotionConfig(FixedFrameConfig):
    orientation: str = parameter(
        "tf",
        "Where the array's orientation comes from: tf2, the topic imu, or the topic odom",
        choices=("tf", "imu", "odometry"),
    )
    mount_roll: float = parameter(0.0, "The array's turn on the body that imu or odom describes", "rad", (-3.15, 3.15))
    mount_pitch: float = parameter(0.0, "Likewise", "rad", (-3.15, 3.15))
    mount_yaw: float = parameter(0.0, "Likewise", "rad", (-3.15, 3.15))


VOICE_TYPES = {  # and their packages
    "Audio": "tdoa_tracking",
    "AudioStamped": "audio_common_msgs",
    "AudioData": "audio_common_msgs",
    "Int16MultiArray": "std_msgs",
}


@dataclass(frozen=True)
class VoiceConfig(Config):
    voice_type: str = parameter(
        "Audio",
        "The type of `voice`: ours, mgonzs13's for whisper_ros, that of ros-drivers, or that for ros2_whisper",
        choices=tuple(VOICE_TYPES),
    )


@dataclass(frozen=True)
class FacesConfig(Config):
    hri_faces: bool = parameter(False, "Take the faces that REP-155 tracks, beside those on `faces`; needs hri_msgs")
    camera_info_topic: str = parameter("", "Says what the camera has in view; by default `camera_info`")


@dataclass(frozen=True)
class TurnsConfig(Config):
    people: bool = parameter(False, "Tell people apart, and publish turns, turn_audio and people")


@dataclass(frozen=True)
class HriConfig(Config):
    voices_topics: str = parameter("voices", "Each separator's topic, between commas: one node must serve them all")


@dataclass(frozen=True)
class LifecycleConfig(Config):
    autostart: bool = parameter(True, "Begin active; false waits for a lifecycle manager to configure and activate")


# The tracker node also runs the feeds that have no nodes of their own.
_TRACKER_CONFIGS = dict.fromkeys(
    config
    for method in METHODS.values()
    for config in (*method.configs, *(() if method.feed.nodes else method.feed.configs))
)
_DEKPF = METHODS["dekpf"]

NODE_CONFIGS: dict[str, tuple[type[Config], ...]] = {
    "capture": (ArrayConfig, MemberConfig, CaptureConfig, PairInputConfig, GatherConfig),
    "playback": (ArrayConfig, PlaybackConfig, TopicConfig, GatherConfig),
    "bridge": (ArrayConfig, TopicConfig),
    "vad": (ArrayConfig, MemberConfig, InputConfig, ReferenceConfig, PcmConfig, FrameConfig, VadChoice, VadConfig),
    "detector": (ArrayConfig, MemberConfig, InputConfig, ReferenceConfig, PcmConfig, FrameConfig, DetectorConfig),
    "gsct": (ArrayConfig, MemberConfig, InputConfig, ReferenceConfig, PcmConfig, GsctConfig, VadConfig),
    "tracker": (
        ArrayConfig,
        MemberConfig,
        InputConfig,
        ReferenceConfig,
        PcmConfig,
        TrackerChoice,
        TargetConfig,
        EgoMotionConfig,
        NeckConfig,
        MaskConfig,
        FacesConfig,
        *_TRACKER_CONFIGS,
    ),
    "pair": (
        ArrayConfig,
        InputConfig,
        PcmConfig,
        PairConfig,
        TrackerChoice,
        TargetConfig,
        *_DEKPF.feed.configs,
        *_DEKPF.configs,
    ),
    "separator": (
        ArrayConfig,
        MemberConfig,
        InputConfig,
        ReferenceConfig,
        PcmConfig,
        EgoMotionConfig,
        NeckConfig,
        VoiceConfig,
        TowardConfig,
        TurnsConfig,
        PeopleConfig,
    ),
    "transcriber": (WordsConfig,),
    "fusion": (ArrayConfig, FixedFrameConfig, KeepConfig),
    "hri": (TargetConfig, HriConfig),
    "markers": (ArrayConfig,),
    "view": (ArrayConfig, InputConfig, ReferenceConfig, PcmConfig, EgoMotionConfig, NeckConfig, ViewConfig),
    "head": (HeadConfig, NeckConfig, FixedFrameConfig),
}
NODE_CONFIGS = {node: (*configs, LifecycleConfig) for node, configs in NODE_CONFIGS.items()}
ALL_PARAMETERS = all_parameters(*(config for configs in NODE_CONFIGS.values() for config in configs))
ROS_PARAMETERS = ("use_sim_time", "start_type_description_service")


def is_parameter(name: str) -> bool:
    """Whether one of our nodes takes it, or ROS 2 itself."""
    return name in ALL_PARAMETERS or name in ROS_PARAMETERS or name.startswith("qos_overrides")
