// What each bin's power, averaged over the microphones, says beside its noise floor.
#pragma once

#include <optional>

#include "detection/noise_floor.hpp"
#include "support/complex_lanes.hpp"

class BinLevels : public Exposed {
 protected:
  BinLevels(int bins, double hop_s)
      : bins_(bounded(bins, 1, kMostBins)), power_((bins + kLanes - 1) / kLanes), floor_(power_.size(), hop_s) {}

  // Takes (mics, bins).
  void measure(Span<const Complex> spectrum) {
    const int mics = spectrum.size / bins_;
    require(mics && mics * bins_ == int(spectrum.size), "wrong number of bins");
    for (std::size_t g = 0; g < power_.size(); ++g) {
      power_[g] = all(1e-20f);
      for (int m = 0; m < mics; ++m) power_[g] += norm(gather_lanes(&spectrum[m * bins_], g, bins_)) * (1.0f / mics);
    }
    floor_.update(power_);
  }

  int bins_;
  std::vector<Lanes> power_;
  NoiseFloor floor_;
};

// The share of each bin's power that neither noise nor the decay of earlier sound explains.
class OnsetShares : public BinLevels {
 public:
  OnsetShares(int bins, const Settings& settings)
      : BinLevels(bins, settings.at("hop_s")),
        noise_margin_(settings.at("noise_margin")),
        reverb_margin_(settings.at("reverb_margin")),
        decay_(std::exp(-settings.at("hop_s") / settings.at("reverb_decay_s"))),
        least_(settings.at("least")),
        reverb_(power_.size()) {}

  void update(Span<const Complex> spectrum, Span<float> shares) {
    require(int(shares.size) == bins_, "wrong number of bins");
    measure(spectrum);
    for (int g = 0, k = 0; k < bins_; ++g) {
      const Lanes old = greater(noise_margin_ * floor_[g].noise, reverb_margin_ * reverb_[g]);
      const Lanes share = greater(1 - lesser(old, power_[g]) / power_[g], all(least_));
      reverb_[g] = greater(reverb_[g], power_[g]) * decay_;
      for (int lane = 0; lane < kLanes && k < bins_; ++lane) shares[k++] = share[lane];
    }
  }

 private:
  float noise_margin_, reverb_margin_, decay_, least_;
  std::vector<Lanes> reverb_;
};

// Sohn, Kim and Sung's likelihood ratio of speech to noise, with the decision-directed estimate of each bin's SNR.
class SpeechRatio : public BinLevels {
 public:
  SpeechRatio(int bins, double hop_s, double memory_s)
      : BinLevels(bins, hop_s), memory_(std::exp(-hop_s / memory_s)), speech_snr_(power_.size()) {}

  // The mean log ratio of a bin, and the frame's power over the noise's. Nothing until the floor is known.
  std::optional<std::pair<double, double>> update(Span<const Complex> spectrum) {
    measure(spectrum);
    if (!floor_.ready()) return {};
    double log_ratio = 0, power = 0, noise = 0;
    for (int g = 0, k = 0; k < bins_; ++g) {
      const Lanes posterior = lesser(power_[g] / floor_[g].noise, all(1e12f));
      const Lanes prior = memory_ * speech_snr_[g] + (1 - memory_) * greater(posterior - 1, all(0));
      const Lanes wiener = prior / (1 + prior), ratios = posterior * wiener - log(1 + prior);
      speech_snr_[g] = square(wiener) * posterior;
      for (int lane = 0; lane < kLanes && k < bins_; ++lane, ++k)
        log_ratio += ratios[lane], power += power_[g][lane], noise += floor_[g].noise[lane];
    }
    return std::pair(log_ratio / bins_, power / noise);
  }

 private:
  float memory_;
  std::vector<Lanes> speech_snr_;  // of the last frame
};
