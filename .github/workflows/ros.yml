# Each supported ROS 2 distribution as installed from apt, on both architectures.
# This file passes actionlint, and its tests pass on a Humble built from source. It has not run on GitHub.
name: ROS 2

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: ${{ matrix.distro }} on ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy, kilted, lyrical]
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    container: ros:${{ matrix.distro }}-ros-base
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - name: Install the dependencies
        env:
          DEBIAN_FRONTEND: noninteractive
        run: |
          apt-get update
          apt-get install -y --no-install-recommends python3-venv espeak-ng pulseaudio pulseaudio-utils libasound2-plugins
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install --from-paths . --ignore-src --skip-keys rviz2 -y
      # Ubuntu's Chromium is a snap, and PipeWire's plug-in conflicts with PulseAudio, so those tests are skipped here.
      - name: Test
        run: |
          # shellcheck disable=SC1090
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          make --keep-going test-no-lint test-long
