// A Gaussian for each GCC peak, and the highest point of such a mixture. Equations are those that peaks.py cites.
#pragma once

#include "support/common.hpp"

// gcc: (pairs, lags). Fills mixture: (3, pairs, most peaks), the weights, means and deviations, highest peak first.
inline void fit_peaks(Span<const float> gcc, int lags, double first_lag, double step, bool refine,
                      Span<float> mixture) {
  require(lags > 0 && gcc.size && gcc.size % lags == 0 && mixture.size % (3 * gcc.size / lags) == 0, "wrong shape");
  const std::size_t pairs = gcc.size / lags, plane = mixture.size / 3, most = plane / pairs;
  std::vector<std::array<double, 3>> peaks;  // height, place and variance, in lags
  for (std::size_t pair = 0; pair < pairs; ++pair) {
    const auto at = [&](int lag) -> double { return 0 <= lag && lag < lags ? gcc[pair * lags + lag] : 0; };
    const auto rises = [&](int lag) { return at(lag + 1) > std::max(at(lag), 0.0); };
    peaks.clear();
    // A block runs from a peak's left foot to its right foot: a new one starts where a rise does.
    for (int foot = -1; foot < lags;) {
      if (!rises(foot)) {
        ++foot;
        continue;
      }
      int top = foot, end;
      while (rises(top)) ++top;
      for (end = top; end < lags && !rises(end);) ++end;
      const double left = at(top - 1), right = at(top + 1);
      const double centre = top + (refine ? 0.5 * (left - right) / (left - 2 * at(top) + right) : 0);  // (6)
      double mass = 0, spread = 0;
      for (; foot < end; ++foot) {
        const double height = std::max(at(foot), 0.0);
        mass += height, spread += height * square(foot - centre);
      }
      peaks.push_back({at(top), centre, spread / mass});  // (7)
    }
    std::stable_sort(peaks.begin(), peaks.end(), [](auto& a, auto& b) { return a[0] > b[0]; });
    peaks.resize(most);
    double total = 1e-30;
    for (const auto& peak : peaks) total += peak[0];
    for (std::size_t rank = 0; rank < most; ++rank) {
      const auto [height, centre, variance] = peaks[rank];
      float* cell = &mixture[pair * most + rank];
      cell[0] = height / total;  // (8)
      cell[plane] = height > 0 ? first_lag + centre * step : 0;
      cell[2 * plane] = step * (height > 0 ? std::sqrt(std::max(variance, 0.25)) : 1);  // a lone lag would give 0
    }
  }
}

// (12), by two mean shifts from the best of the means. The first three are (pairs, peaks), and `modes` is (pairs,).
inline void find_modes(Span<const double> weights, Span<const float> means, Span<const float> deviations,
                       Span<double> modes) {
  require(modes.size && weights.size && weights.size % modes.size == 0 && means.size == weights.size &&
              deviations.size == weights.size,
          "wrong shape");
  const std::size_t peaks = weights.size / modes.size;
  for (std::size_t pair = 0; pair < modes.size; ++pair) {
    const std::size_t first = pair * peaks, end = first + peaks;
    const auto height = [&](std::size_t peak, double delay) {
      const float score = square(float(delay - means[peak]) / deviations[peak]);
      return score < 60 ? weights[peak] / deviations[peak] * std::exp(-score / 2) : 0;
    };
    double best = means[first], highest = 0;
    for (std::size_t trial = first; trial < end; ++trial) {
      double total = 0;
      for (std::size_t peak = first; peak < end && weights[trial] > 0; ++peak) total += height(peak, means[trial]);
      if (total > highest) highest = total, best = means[trial];
    }
    for (int shift = 0; shift < 2 && highest > 0; ++shift) {
      double pulls = 1e-300, moment = 0;
      for (std::size_t peak = first; peak < end; ++peak) {
        const double pull = height(peak, best) / square<double>(deviations[peak]);
        pulls += pull, moment += pull * means[peak];
      }
      best = moment / pulls;
    }
    modes[pair] = best;
  }
}
