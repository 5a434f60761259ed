"""Commercial arrays and heads, from their published geometry. None was tried on hardware."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from tdoa_tracking.geometry.array import Microphone, MicrophoneArray, Point
from tdoa_tracking.geometry.sphere import Sphere


@dataclass(frozen=True)
class Preset:
    device: str
    source: str
    caution: str
    array: MicrophoneArray


def _flat(
    rate: int, channels: int, first_channel: int, places: Sequence[tuple[float, float]], playback: tuple[int, ...] = ()
) -> MicrophoneArray:
    microphones = tuple(Microphone(first_channel + i, (x, y, 0.0)) for i, (x, y) in enumerate(places))
    return MicrophoneArray(
        microphones,
        sample_rate=rate,
        device_channels=channels,
        playback_channels=playback,
        playback_optional=bool(playback),
    )


def _crown(rear: Point, front: Point, head: Sphere) -> MicrophoneArray:
    """From the two on the left, in naoqi's order."""
    places = [(x, side * y, z) for x, y, z in (rear, front) for side in (1, -1)]
    microphones = tuple(Microphone(channel, place) for channel, place in enumerate(places))
    return MicrophoneArray(microphones, baffle=head, sample_rate=48000, device_channels=4)


_A, _B = 0.020091, 0.048504
_S, _L = 0.021, 0.063
_MATRIX = "matrix-io/matrix-documentation, microphone.md"

# fmt: off
PRESETS = {
    "respeaker_usb": Preset(
        "ReSpeaker USB Mic Array v2.0", "respeaker/usb_4_mic_array, odas.cfg", "needs the 6-channel firmware",
        _flat(16000, 6, 1, [(-0.032, 0), (0, -0.032), (0.032, 0), (0, 0.032)], (5,)),
    ),
    "respeaker_6mic": Preset(
        "ReSpeaker 6-Mic Circular Array", "introlab/odas, respeaker_6_mic_array.cfg",
        "its channel order can change from one recording to the next",
        _flat(48000, 8, 0, [(-0.0232, 0.0401), (-0.0463, 0), (-0.0232, -0.0401), (0.0232, -0.0401), (0.0463, 0),
                            (0.0232, 0.0401)], (6, 7)),
    ),
    "xvf3800": Preset(
        "reSpeaker XVF3800", "respeaker/reSpeaker_XVF3800_USB_4MIC_ARRAY, AEC_MIC_ARRAY_GEO",
        "needs the 6-channel firmware, with the raw microphones on channels 2 to 5. It is not for Reachy Mini, "
        "whose microphones are in a line",
        _flat(16000, 6, 2, [(0.033, -0.033), (0.033, 0.033), (-0.033, 0.033), (-0.033, -0.033)]),
    ),
    "matrix_creator": Preset(
        "MATRIX Creator", _MATRIX, "",
        _flat(16000, 8, 0, [(_A, -_B), (-_A, -_B), (-_B, -_A), (-_B, _A), (-_A, _B), (_A, _B), (_B, _A), (_B, -_A)]),
    ),
    "matrix_voice": Preset(
        "MATRIX Voice", _MATRIX, "",
        _flat(16000, 8, 0, [(0, 0), (-0.03813, 0.00358), (-0.02098, 0.03204), (0.01197, 0.03638), (0.03591, 0.01332),
                            (0.03281, -0.01977), (0.005, -0.03797), (-0.02657, -0.02758)]),
    ),
    "uma8": Preset(
        "miniDSP UMA-8", "introlab/odas, minidsp.cfg; icoDOA", "needs the raw firmware",
        _flat(48000, 8, 0, [(0, 0), (0, 0.043), (0.0372, 0.0215), (0.0372, -0.0215), (0, -0.043), (-0.0372, -0.0215),
                            (-0.0372, 0.0215)]),
    ),
    "ps3_eye": Preset(
        "PlayStation Eye", "introlab/odas, pseye.cfg", "sources disagree on its rate and spacing",
        _flat(16000, 4, 0, [(0, -0.03), (0, 0.01), (0, -0.01), (0, 0.03)]),
    ),
    "respeaker_4mic": Preset(
        "ReSpeaker 4-Mic Array for Raspberry Pi", "introlab/odas, respeaker_4_mic_array.cfg",
        "its channels can rotate by two, which turns every bearing by 180 degrees",
        _flat(16000, 4, 0, [(-0.0405, 0), (0, 0.0405), (0.0405, 0), (0, -0.0405)]),
    ),
    "kinect": Preset(
        "Kinect for Xbox 360", "G. Salvi's measurement, which a HARK file of one bears out",
        "it needs its firmware uploaded; a Kinect v2 has another layout",
        _flat(16000, 4, 0, [(0, -0.113), (0, 0.036), (0, 0.076), (0, 0.113)]),
    ),
    "azure_kinect": Preset(
        "Azure Kinect", "aispeech-lab/DiffuseNoiseGeneration", "its maker does not confirm the radius or the order",
        _flat(48000, 7, 0, [(0, 0), (0, 0.04), (0.03464, 0.02), (0.03464, -0.02), (0, -0.04), (-0.03464, -0.02),
                            (-0.03464, 0.02)]),
    ),
    "uma16": Preset(
        "miniDSP UMA-16, lying flat", "acoular/acoular, minidsp_uma-16.xml", "sources differ by a mirror image in x",
        _flat(48000, 16, 0, [(_S, -_L), (_L, -_L), (_S, -_S), (_L, -_S), (_S, _S), (_L, _S), (_S, _L), (_L, _L),
                             (-_L, _L), (-_S, _L), (-_L, _S), (-_S, _S), (-_L, -_S), (-_S, -_S), (-_L, -_L),
                             (-_S, -_L)]),
    ),
    "nao": Preset(
        "NAO V5 or V6, in its head's frame", "Audio-WestlakeU/OnlineSSL_DPRTF_EG",
        "its sphere is the head's rough size, so calibrate it; heads up to V4 have another layout",
        _crown((-0.0215, 0.0558, 0.0774), (0.0206, 0.0309, 0.0986), Sphere((0.0, 0.0, 0.053), 0.062)),
    ),
    "pepper": Preset(
        "Pepper, in its head's frame", "introlab/odas, pepper.cfg; idiap/apkit",
        "its sphere is an estimate that no recording has tested; sources disagree on which pair comes first",
        _crown((-0.0267, 0.0343, 0.2066), (0.0313, 0.0343, 0.2066), Sphere((0.0023, 0.0, 0.1062), 0.11)),
    ),
    "ambix": Preset(
        "First-order Ambisonics, as recorders and 360-degree cameras write it", "the AmbiX format",
        "W, Y, Z and X, with SN3D gains", MicrophoneArray.of_ambisonics("ambix"),
    ),
    "fuma": Preset(
        "First-order Ambisonics, as in .amb files", "the Furse-Malham format", "W, X, Y and Z, with W 3 dB down",
        MicrophoneArray.of_ambisonics("fuma"),
    ),
}
# fmt: on
