"""The compiled kernels, for pip. The rest is in pyproject.toml; colcon uses CMakeLists.txt."""

from pathlib import Path

from setuptools import Extension, setup

setup(
    ext_modules=[
        Extension(
            "tdoa_tracking._kernels",
            ["src/kernels.cpp"],
            depends=sorted(map(str, Path("src").glob("*.hpp"))),
            extra_compile_args=["-std=c++17", "-O3", "-g0", "-fno-math-errno", "-fvisibility=hidden"],
        )
    ]
)
