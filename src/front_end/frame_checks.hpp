// What is checked of every frame's samples.
#pragma once

#include "support/lanes.hpp"

// samples: (rows, length), the microphones first. Returns their energy, and the longest run in which all microphones
// are 0.
inline std::pair<float, int> energy_and_silence(Span<const float> samples, int mics, int length) {
  require(mics > 0 && length > 0 && std::size_t(mics) * length <= samples.size, "wrong shape");
  int run = 0, longest = 0;
  for (int t = 0; t < length; ++t) {
    int m = 0;
    while (m < mics && samples[m * length + t] == 0) ++m;
    longest = std::max(longest, run = m == mics ? run + 1 : 0);
  }
  return {dot(samples.data, samples.data, samples.size), longest};
}
