// The inner loop of a polyphase resampler. SciPy's takes up to a second to import, which a live stream would lose.
#pragma once

#include "support/lanes.hpp"

// phases: (up, taps), each phase's taps with the oldest sample's first. input, output: (channels, samples).
// Output sample n is made from the `taps` input samples that begin at (first + n * down) / up.
inline void polyphase(Span<const float> phases, int up, int down, int first, int channels, Span<const float> input,
                      Span<float> output) {
  require(up > 0 && down > 0 && first >= 0 && channels > 0, "the ratio, offset and channels must be positive");
  const long taps = phases.size / up, inputs = input.size / channels, outputs = output.size / channels;
  require(!outputs || (first + (outputs - 1) * down) / up + taps <= inputs, "the input is too short");
  for (int channel = 0; channel < channels; ++channel)
    for (long n = 0, at = first; n < outputs; ++n, at += down)
      output[channel * outputs + n] = dot(&phases[at % up * taps], &input[channel * inputs + at / up], taps);
}
