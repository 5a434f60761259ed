"""The compiled kernels, for pip. The rest is in pyproject.toml; colcon uses CMakeLists.txt."""

from importlib import metadata
from pathlib import Path

from pybind11.setup_helpers import Pybind11Extension
from setuptools import setup


def eigen_headers() -> str:
    """The build requirement's, or the system's in a build without isolation."""
    try:
        return str(metadata.distribution("cmeel-eigen").locate_file("cmeel.prefix/include/eigen3"))
    except metadata.PackageNotFoundError:
        return "/usr/include/eigen3"


setup(
    ext_modules=[
        Pybind11Extension(
            "tdoa_tracking._kernels",
            sorted(map(str, Path("src").rglob("*.cpp"))),
            include_dirs=["src"],
            depends=sorted(map(str, Path("src").rglob("*.hpp"))),
            cxx_std=17,
            extra_compile_args=[
                "-O3",
                "-fno-math-errno",
                "-ffp-contract=fast",
                "-Wno-psabi",
                "--param=ggc-min-expand=20",  # the compiler frees its memory sooner
                "-isystem",
                eigen_headers(),
            ],
        )
    ]
)
