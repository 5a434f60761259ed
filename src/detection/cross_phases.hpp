// The cross-spectra of pairs of microphones under the phase transform.
#pragma once

#include "support/lanes.hpp"

class CrossPhases : public Exposed {
 public:
  explicit CrossPhases(std::vector<std::pair<int, int>> pairs) : pairs_(std::move(pairs)) {}

  // spectrum: (mics, bins). weights: (bins,). Fills parts: (2, pairs, bins), the real and then the imaginary ones.
  WIDEST_VECTORS void compute(Span<const Complex> spectrum, Span<const float> weights, Span<float> parts) {
    const std::size_t bins = weights.size, half = pairs_.size() * bins;
    require(parts.size == 2 * half, "wrong shape");
    re_.resize(spectrum.size), im_.resize(spectrum.size);
    for (std::size_t i = 0; i < spectrum.size; ++i) {
      const float scale = 1 / std::sqrt(power_of(spectrum[i]) + 1e-37f);
      re_[i] = scale * spectrum[i].real(), im_[i] = scale * spectrum[i].imag();
    }
    float* out = parts.data;
    for (const auto& [first, second] : pairs_) {
      const std::size_t a = first * bins, b = second * bins;
      require(std::min(first, second) >= 0 && std::max(a, b) + bins <= spectrum.size, "a microphone is missing");
      for (std::size_t k = 0; k < bins; ++k) out[k] = weights[k] * (re_[a + k] * re_[b + k] + im_[a + k] * im_[b + k]);
      for (std::size_t k = 0; k < bins; ++k)
        out[half + k] = weights[k] * (im_[a + k] * re_[b + k] - re_[a + k] * im_[b + k]);
      out += bins;
    }
  }

 private:
  std::vector<std::pair<int, int>> pairs_;
  std::vector<float> re_, im_;
};
