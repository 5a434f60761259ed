// Whether one beam is a delayed copy of another: the envelope of their GCC-PHAT, in steps of a quarter of a
// millisecond.
#pragma once

#include "trackers/default/beam.hpp"

class LagProfile {
 public:
  // The highest peaks at the lags where `own` comes later, and earlier: in this frame, and in the running mean.
  // Unrelated sounds give about 4.
  std::array<std::pair<float, float>, 2> update(const Beam& own, const Beam& other, const OnsetDetector& frame) {
    static const Twiddles twiddles;
    std::array<ComplexLanes, kGroups> cross{};
    Lanes energy{};
    for (int i = 0, g = kFirstGroup; i < kGroups && g < int(own.output.size()); ++i, ++g) {
      // Each beam loses what it passes of the other, or a voice's own pitch period would pass for an echo.
      const ComplexLanes a = own.output[g] - all(kCancelled) * (own.leak(other, g) * other.output[g]);
      const ComplexLanes b = other.output[g] - all(kCancelled) * (other.leak(own, g) * own.output[g]);
      const Lanes weight = frame.above_noise(g);
      cross[twiddles.reversed[i]] = weight * inverse_root(norm(a) * norm(b) + 1e-12f) * (a * conj(b));
      energy += weight * weight;
    }
    // An inverse FFT over the groups, whose lanes are then joined.
    for (int half = 1; half < kGroups; half *= 2)
      for (int i = 0; i < kGroups; ++i)
        if (!(i & half)) {
          const ComplexLanes turned = twiddles.across[i % half * (kGroups / 2 / half)] * cross[i + half];
          cross[i + half] = cross[i] - turned;
          cross[i] = cross[i] + turned;
        }
    std::array<float, kLags> heights;
    const float scale = 1 / (sum(energy) + 1);
    for (int lag = 0; lag < kLags; ++lag) {
      const ComplexLanes terms = twiddles.within[lag] * cross[lag % kGroups];
      heights[lag] = scale * (square(sum(terms.re)) + square(sum(terms.im)));
      mean_[lag] += kRate * (heights[lag] - mean_[lag]);
    }
    return {peaks_of(heights), peaks_of(mean_)};
  }

 private:
  static constexpr int kGroups = 32, kLags = kGroups * kLanes, kFirstGroup = 4, kLeastLag = 3;
  static constexpr float kCancelled = 0.8f, kRate = 0.1f;

  struct Twiddles {
    Twiddles() {
      for (int i = 0; i < kGroups; ++i) {
        across[i] = phasor(all(2 * kPi * i / kGroups));
        reversed[i] = i ? reversed[i / 2] / 2 + i % 2 * kGroups / 2 : 0;
      }
      for (int lag = 0; lag < kLags; ++lag) within[lag] = phasor(float(2 * kPi * lag / kLags) * Lanes{0, 1, 2, 3});
    }
    std::array<ComplexLanes, kGroups> across;
    std::array<ComplexLanes, kLags> within;
    std::array<int, kGroups> reversed;
  };

  static std::pair<float, float> peaks_of(const std::array<float, kLags>& heights) {
    float later = 0, earlier = 0;
    for (int lag = kLeastLag; lag < kLags / 2; ++lag)
      later = std::max(later, heights[lag]), earlier = std::max(earlier, heights[kLags - lag]);
    return {later, earlier};
  }

  std::array<float, kLags> mean_{};
};
