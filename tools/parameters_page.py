"""Prints docs/parameters.md from the parameters' declarations. `make format` rewrites the page."""

from __future__ import annotations

from tdoa_tracking.settings.node_configs import NODE_CONFIGS
from tdoa_tracking.support.parameters import Parameter

INTRODUCTION = """# Parameters

<!-- Made by tools/parameters_page.py. Change the declarations, then run `make format`. -->

None needs tuning, and most users set only `array` and `device`. A parameter has one name everywhere: `hold_s` in a
ROS 2 parameter file and in Python's `settings`, and `--hold-s` on the command line. Put them under `/**`, as
`config/params.yaml` does, and each node takes its own. A tracker refuses a setting that it does not take.

Those marked *live* can be changed with `ros2 param set`. The allowed range follows each default."""

# Each heading, and the classes that declare its parameters, without their `Config`. What users set comes first.
SECTIONS = {
    "The array and its device": "Array Capture",
    "Whom to track, and whom to face": "Mask Attention Keep Default Target Faces",
    "People, voices and words": "Turns People Words Voice Toward Hri",
    "The head": "Neck Head",
    "A robot that moves or talks": "EgoMotion FixedFrame Reference",
    "Files, bags and other packages' audio": "Playback Topic Pcm",
    "The live page": "View",
    "Delay and start-up": "Gather Input Lifecycle",
    "Several arrays or pairs (the launch files set these)": "Member PairInput Pair",
    "Choosing another tracker": "TrackerChoice Srp",
    "Shared by the papers' trackers": "Frame VadChoice Vad Detector Restart Particle",
    "`ukf`, `ukf-gating`, `sir-pf`, `mh-pf` and `mh-gmf`": "Tdoa Estimate Mixture",
    "`gsct-pf`": "Gsct GsctPf",
    "`dekpf`, `cekpf` and `cpf`": "Room Ekpf Consensus Retired",
    "`hybrid`, `knn-kf` and `tdoa-ekf`": "Model Hybrid Outlier Rtf Walk",
}


def row(name: str, declared: Parameter) -> str:
    default = str(declared.default).lower() if isinstance(declared.default, bool) else declared.default
    others = ", ".join(choice for choice in declared.choices if choice and choice != default)
    allowed = others if declared.choices else declared.allowed
    value = f"{default} ({'or ' * bool(default and others)}{allowed})".strip() if allowed else default
    return f"| `{name}`{' *live*' * declared.live} | {value} | {declared.help} |"


def page() -> str:
    """A parameter that several classes declare is listed once."""
    configs = {config.__name__.removesuffix("Config"): config for own in NODE_CONFIGS.values() for config in own}
    parts, listed = [INTRODUCTION], set[str]()
    for heading, names in SECTIONS.items():
        declared = {key: each for name in names.split() for key, each in configs.pop(name).parameters().items()}
        rows = [row(key, each) for key, each in declared.items() if key not in listed]
        parts += [f"## {heading}", "\n".join(["| name | default | meaning |", "|---|---|---|", *rows])]
        listed |= declared.keys()
    if configs:
        raise SystemExit(f"give these a section: {', '.join(configs)}")
    return "\n\n".join(parts)


if __name__ == "__main__":
    print(page())
