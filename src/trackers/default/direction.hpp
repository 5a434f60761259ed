// All that the kernels estimate of one direction hypothesis.
#pragma once

#include "filters/imm.hpp"
#include "trackers/default/lag_profile.hpp"

// What it got of one frame's onsets, and what it remembers. features.py says what each means.
struct Evidence {
  static constexpr float kPhraseS = 2;
  float phrase_at(double now_s) const { return phrase * std::exp(std::min(described_s - now_s, 0.0) / kPhraseS); }

  float now = 0, if_loud = 0, if_faint = 0, alone = 0, of_detection = 0, recent = 0, syllable = 0, phrase = 0;
  std::array<float, 4> bins{};
  float onset_share = 0, direct_share = 0, log_snr = 0, log_power = 0, innovation = 0;

  float log_now = 0, log_last = 0;                                          // of this frame, and of the last
  float own_square = 0, rival_square = 0, product = 0, lagged_product = 0;  // running means, of that and its rival's
  LagProfile lags;
  std::pair<float, float> mean_lag_peaks;
  double described_s = -1e3, live_s = 0;
};

struct Direction : Exposed {
  Direction(const ImmFilter& motion, const Wave& wave) : motion(motion), wave(wave), beam(wave.array) {}

  // The same on other microphones.
  Direction(const Direction& other, const Wave& wave) : Direction(other.motion, wave) { evidence = other.evidence; }

  void count_detection(float found) {
    evidence.of_detection = found, evidence.recent = std::max(evidence.recent, found);
  }

  ImmFilter motion;
  Wave wave;
  Beam beam;
  Evidence evidence;
};

using Directions = std::vector<Direction*>;

// The share `radial_discount` of the squared difference in length does not count.
inline double distance_between(const Vector3& a, const Vector3& b, double radial_discount) {
  return std::sqrt(std::max((a - b).squaredNorm() - radial_discount * square(a.norm() - b.norm()), 0.0));
}

// Each two that are nearer than `reach`: their indices, their distance, and their relative speed.
inline auto close_pairs(const Directions& directions, double radial_discount, double reach) {
  std::vector<std::tuple<int, int, double, double>> pairs;
  for (std::size_t j = 0; j < directions.size(); ++j)
    for (std::size_t i = 0; i < j; ++i) {
      const ImmFilter &a = directions[i]->motion, &b = directions[j]->motion;
      const double distance = distance_between(a.cosines(), b.cosines(), radial_discount);
      if (distance < reach) pairs.emplace_back(i, j, distance, (a.velocity() - b.velocity()).norm());
    }
  return pairs;
}
