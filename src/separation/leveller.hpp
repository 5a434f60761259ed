// Readies a frame for the separator. It takes out a converter's offset, and evens out the microphones' gains, which may
// differ by 10 dB on a real array and would pass for a direction.
#pragma once

#include "support/lanes.hpp"

class Leveller : public Exposed {
 public:
  // rows: the microphones to take. expected: (rows,), their powers in a diffuse field, over the band that is measured.
  // offset_leak: (bins,), what an offset of 1 in the first bin adds to each.
  Leveller(const std::vector<int>& rows, Span<const double> expected, Span<const Complex> offset_leak,
           const Settings& settings)
      : bins_(bounded(offset_leak.size, 1, kMostBins)),
        rumble_bins_(bounded(settings.at("rumble_bins"), 0, bins_)),
        first_bin_(bounded(settings.at("first_bin"), 0, bins_)),
        end_bin_(bounded(settings.at("end_bin"), first_bin_, bins_)),
        kept_(1 - settings.at("hop_s") / settings.at("memory_s")),
        offset_leak_(offset_leak.data, offset_leak.data + bins_) {
    require(rows.size() && expected.size == rows.size(), "wrong shape");
    for (std::size_t m = 0; m < rows.size(); ++m) channels_.push_back({rows[m], expected[m]});
  }

  // From (all microphones, bins) to (rows, bins).
  FUSED_VECTORS void apply(Rows<const Complex> spectrum, bool learns, Rows<Complex> levelled) {
    require(spectrum.length == bins_ && levelled.length == bins_ && levelled.count == int(channels_.size()),
            "wrong shape");
    for (int m = 0; m < levelled.count; ++m) {
      const Complex* in = spectrum[bounded(channels_[m].row, 0, spectrum.count - 1)];
      const float offset = in[0].real();
      for (int k = 0; k < bins_; ++k) levelled[m][k] = in[k] - offset * offset_leak_[k];
    }
    if (learns) learn(levelled);
    for (int m = 0; m < levelled.count; ++m) {
      const float gain = std::exp(-channels_[m].excess / 2);
      for (int k = 0; k < bins_; ++k) levelled[m][k] *= gain;
      std::fill_n(levelled[m], rumble_bins_, 0);
    }
  }

 private:
  static constexpr double kFallPerFrame = 0.002, kMostExcess = 3;  // levels are logs of power

  struct Channel {
    int row;
    double expected, level = 0, excess = 0;  // the last is its mean level over that of all
  };

  // Loud frames count most, since the microphones' own hiss says nothing of their gains.
  void learn(Rows<Complex> spectrum) {
    double typical = 0;
    for (int m = 0; m < spectrum.count; ++m) {
      const float* parts = reinterpret_cast<const float*>(spectrum[m] + first_bin_);
      channels_[m].level = std::log((dot(parts, parts, 2 * (end_bin_ - first_bin_)) + 1e-20) / channels_[m].expected);
      typical += channels_[m].level / spectrum.count;
    }
    weights_ *= kept_ * std::exp(std::min(loudest_ - typical, 0.0));
    loudest_ = std::max(loudest_ - kFallPerFrame, typical);
    const double weight = std::exp(typical - loudest_);
    weights_ += weight;
    for (Channel& each : channels_)
      each.excess += weight / weights_ * (std::clamp(each.level - typical, -kMostExcess, kMostExcess) - each.excess);
  }

  int bins_, rumble_bins_, first_bin_, end_bin_;
  double kept_, loudest_ = -50, weights_ = 0;
  std::vector<Complex> offset_leak_;
  std::vector<Channel> channels_;
};
