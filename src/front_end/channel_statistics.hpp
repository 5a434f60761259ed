// What the health monitor measures of a window of frames.
#pragma once

#include "support/lanes.hpp"

// The frames of (frames, mics, bins).
inline int frames_of(Span<const Complex> spectra, int mics, int bins) {
  const std::size_t cells = bounded(mics, 1, kMostMicrophones) * bounded(bins, 1, kMostBins);
  require(spectra.size % cells == 0, "wrong shape");
  return spectra.size / cells;
}

// Fills powers: (mics, half the frames) with each channel's power in a band, in every second frame of (frames, mics,
// bins). Of the median channel's, it returns the least, the least above 0, the mean and the most.
FUSED_VECTORS inline std::array<double, 4> band_powers(Span<const Complex> spectra, int bins, int first_bin,
                                                       int end_bin, Rows<float> powers) {
  const int mics = powers.count, frames = (frames_of(spectra, mics, bins) + 1) / 2;
  require(frames && powers.length == frames && 0 <= first_bin && first_bin <= end_bin && end_bin <= bins,
          "wrong shape");
  double least = INFINITY, least_heard = INFINITY, total = 0, most = 0;
  std::vector<float> ranked(mics);
  for (int t = 0; t < frames; ++t) {
    for (int m = 0; m < mics; ++m) {
      const float* parts = reinterpret_cast<const float*>(spectra.data + (2 * t * mics + m) * bins + first_bin);
      powers[m][t] = dot(parts, parts, 2 * (end_bin - first_bin));
      ranked[m] = std::isnan(powers[m][t]) ? INFINITY : powers[m][t];
    }
    std::sort(ranked.begin(), ranked.end());
    const double median = ranked[(mics - 1) / 2];
    least = std::min(least, median), total += median, most = std::max(most, median);
    if (median > 0) least_heard = std::min(least_heard, median);
  }
  return {least, least_heard, total / frames, most};
}

// From (frames, mics, bins) to (mics, mics): the real part of the coherence, over the cells that both channels hold. A
// denoiser empties the others.
inline void real_coherence(Span<const Complex> spectra, int bins, Rows<double> coherence) {
  const int mics = coherence.count, frames = frames_of(spectra, mics, bins);
  require(coherence.length == mics, "wrong shape");
  std::vector<double> sizes(spectra.size);
  for (std::size_t at = 0; at < spectra.size; ++at)
    sizes[at] = std::sqrt(square<double>(spectra[at].real()) + square<double>(spectra[at].imag()));
  for (int i = 0; i < mics; ++i)
    for (int j = 0; j <= i; ++j) {
      double product = 0, most = 1e-60;
      for (int t = 0; t < frames; ++t)
        for (int a = (t * mics + i) * bins, b = (t * mics + j) * bins, end = a + bins; a < end; ++a, ++b) {
          product += double(spectra[a].real()) * spectra[b].real() + double(spectra[a].imag()) * spectra[b].imag();
          most += sizes[a] * sizes[b];
        }
      coherence[i][j] = coherence[j][i] = product / most;
    }
}

// Of (mics, samples): the largest size of a sample, and of a step from one to the next.
FUSED_VECTORS inline std::pair<float, float> peak_and_steepest_step(Rows<const float> samples) {
  Lanes peak{}, step{};
  for (int m = 0; m < samples.count; ++m) {
    const float* row = samples[m];
    const auto take = [&](Lanes value, Lanes next) {
      peak = greater(peak, greater(value, -value)), step = greater(step, greater(next - value, value - next));
    };
    int t = 0;
    for (; t + kLanes < samples.length; t += kLanes) take(load(row + t), load(row + t + 1));
    for (; t < samples.length; ++t) take(all(row[t]), all(row[std::min(t + 1, samples.length - 1)]));
  }
  return {std::max({peak[0], peak[1], peak[2], peak[3]}), std::max({step[0], step[1], step[2], step[3]})};
}
