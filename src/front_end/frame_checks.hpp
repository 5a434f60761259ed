// What is checked of every frame's samples.
#pragma once

#include "support/lanes.hpp"

// samples: (rows, length), the microphones first. Returns their energy, and the longest run in which all microphones
// are 0.
inline std::pair<float, int> energy_and_silence(Rows<const float> samples, int mics) {
  require(mics > 0 && mics <= samples.count, "wrong shape");
  float energy = 0;
  for (int row = 0; row < samples.count; ++row) energy += dot(samples[row], samples[row], samples.length);
  int run = 0, longest = 0;
  if (std::count(samples[0], samples[0] + samples.length, 0.f) == 0) return {energy, longest};
  for (int t = 0; t < samples.length; ++t) {
    int m = 0;
    while (m < mics && samples[m][t] == 0) ++m;
    longest = std::max(longest, run = m == mics ? run + 1 : 0);
  }
  return {energy, longest};
}

// Of (samples, channels): the mean square of the steps between samples, in which hum, rumble and an offset hide
// nothing.
inline float slope_power(Span<const float> samples, int channels) {
  const int count = int(samples.size) - bounded(channels, 1, 1 << 20);
  Lanes total{};
  int i = 0;
  for (; i + kLanes <= count; i += kLanes) total += square(load(&samples[i + channels]) - load(&samples[i]));
  for (; i < count; ++i) total[0] += square(samples[i + channels] - samples[i]);
  return sum(total) / std::max(count, 1);
}
