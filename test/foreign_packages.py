"""Builds stand-ins for other packages' messages, which the ROS 2 wheels lack. The types go over real DDS."""

import importlib.util
import re
import subprocess

from helpers import ROOT

from tdoa_tracking.audio import bag

# Two packages are both named audio_common_msgs, so they need a workspace each.
WORKSPACES = {
    "usual": {
        "audio_common_msgs": bag._ROS_DRIVERS,
        "audio_utils_msgs": {"AudioFrame": bag._AUDIO_FRAME},
        "tf2_msgs": {"TFMessage": "geometry_msgs/TransformStamped[] transforms"},
        "naoqi_bridge_msgs": {
            "AudioBuffer": bag._AUDIO_BUFFER,
            "JointAnglesWithSpeed": "std_msgs/Header header\nstring[] joint_names\nfloat32[] joint_angles\n"
            "float32 speed\nuint8 relative",
        },
        # The fields that all distributions have, without the tolerances, which we leave at their defaults.
        "control_msgs": {
            "FollowJointTrajectory": "trajectory_msgs/JointTrajectory trajectory\n"
            "builtin_interfaces/Duration goal_time_tolerance\n---\nint32 error_code\nstring error_string\n---\n"
            "string[] joint_names",
            "PointHead": "geometry_msgs/PointStamped target\ngeometry_msgs/Vector3 pointing_axis\n"
            "string pointing_frame\nbuiltin_interfaces/Duration min_duration\nfloat64 max_velocity\n---\n---\n"
            "float64 pointing_angle_error",
        },
        "hri_msgs": {
            "IdsList": "std_msgs/Header header\nstring[] ids",
            "LiveSpeech": "std_msgs/Header header\nstring incremental\nstring final\nfloat64 confidence",
        },
    },
    "mgonzs13": {"audio_common_msgs": bag._MGONZS13},
}
_CMAKE = """cmake_minimum_required(VERSION 3.18)
project({package})
foreach(need ament_cmake rosidl_default_generators {needs})
  find_package(${{need}} REQUIRED)
endforeach()
# Only Python uses these, and the type supports for C++ take a third of the time.
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^rosidl_typesupport_(introspection_)?cpp:")
rosidl_generate_interfaces({package} {files} DEPENDENCIES {needs})
ament_package()
"""


def build_workspace(folder, packages):
    """Returns the environment in which its packages are found."""
    manifest = (ROOT / "package.xml").read_text()
    for package, definitions in packages.items():
        if package == "tf2_msgs" and importlib.util.find_spec("tf2_ros"):  # it needs the real one
            continue
        files = {
            f"action/{name}.action" if "---" in text else f"msg/{name}.msg": text for name, text in definitions.items()
        }
        for name, text in files.items():
            (folder / package / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / package / name).write_text(text + "\n")
        needs = " ".join(sorted(set(re.findall(r"(\w+)/", " ".join(files.values())))))
        (folder / package / "CMakeLists.txt").write_text(
            _CMAKE.format(package=package, files=" ".join(files), needs=needs)
        )
        renamed = manifest.replace("<name>tdoa_tracking", f"<name>{package}")
        (folder / package / "package.xml").write_text(renamed.replace("<exec_depend>tf2_msgs</exec_depend>", ""))
    subprocess.run(["colcon", "build"], cwd=folder, check=True, capture_output=True)
    words = ["bash", "-c", "source install/local_setup.bash && env -0"]
    variables = subprocess.run(words, cwd=folder, check=True, capture_output=True, text=True).stdout
    return dict(line.split("=", 1) for line in variables.split("\0") if line)
