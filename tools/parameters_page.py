"""Prints docs/parameters.md from the parameters' declarations. `make format` rewrites the page."""

from __future__ import annotations

from tdoa_tracking.methods import DEFAULT_FOR_PAIRS, METHODS
from tdoa_tracking.settings.node_configs import NODE_CONFIGS
from tdoa_tracking.support.parameters import Config
from tdoa_tracking.trackers.method import method_parameters

INTRODUCTION = """# Parameters

<!-- Made by tools/parameters_page.py. Change the declarations, then run `make format`. -->

None needs tuning. A parameter has one name everywhere: `hold_s` in a ROS 2 parameter file and in Python's
`settings`, and `--hold-s` on the command line. A tracker refuses a setting that it does not take, or
warns if it belongs to another tracker of the same paper. Those marked *live*
can be changed with `ros2 param set` while a node runs; the others are read at start.
"""


def section(config: type[Config]) -> str:
    declared = config.parameters()
    nodes = ", ".join(node for node, configs in NODE_CONFIGS.items() if config in configs)
    methods = {**METHODS, "default with pairs": DEFAULT_FOR_PAIRS}
    trackers = ", ".join(name for name, method in methods.items() if set(declared) <= set(method_parameters(method)))
    lines = [
        f"## {config.__name__.removesuffix('Config')}",
        "",
        f"Nodes: {nodes}." + f" Trackers: {trackers}." * bool(trackers),
    ]
    lines += ["", "| name | default | allowed | meaning |", "|---|---|---|---|"]
    for name, parameter in declared.items():
        default = str(parameter.default).lower() if isinstance(parameter.default, bool) else parameter.default
        label = f"`{name}`" + " *live*" * parameter.live
        lines.append(f"| {label} | {default} | {parameter.allowed.strip(', ')} | {parameter.help} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    configs = dict.fromkeys(config for configs in NODE_CONFIGS.values() for config in configs)
    print("\n".join([INTRODUCTION, *map(section, configs)]), end="")
