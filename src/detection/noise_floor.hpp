// Noise power per bin by minima-controlled recursive averaging (Cohen and Berdugo's MCRA).
#pragma once

#include <limits>

#include "support/lanes.hpp"

class NoiseFloor {
 public:
  static constexpr int kWindows = 6;  // a sound that lasts this many windows without a dip is noise

  struct Group {
    Lanes noise{}, smoothed{};
    Lanes quiet = all(1);    // 1 where the bin holds only noise, else 0
    Lanes age{}, highest{};  // of the present noise, in frames; and its highest power so far
    Lanes newest_minimum = all(kInfinity), older_minimum = newest_minimum;
    Lanes minima[kWindows];
  };

  NoiseFloor(int groups, double hop_s)
      : smoothing_(1 - std::exp(-hop_s / kSmoothingS)),
        averaging_(1 - std::exp(-hop_s / kAveragingS)),
        warm_up_(std::max(2, bounded(kWarmUpS / hop_s + 0.5, 0, 1000))),
        window_frames_(std::max(1, bounded(kWindowS / hop_s + 0.5, 0, 1000))),
        groups_(groups) {
    for (Group& group : groups_) std::fill_n(group.minima, kWindows, all(kInfinity));
  }

  void update(const std::vector<Lanes>& power) {
    const float plain_mean = 1.0f / ++frames_;  // the right weight until a time constant has passed
    const float smoothing = std::max(smoothing_, plain_mean), averaging = std::max(averaging_, plain_mean);
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      Group& bins = groups_[g];
      bins.smoothed += smoothing * (power[g] - bins.smoothed), bins.age += 1;
      if (!ready()) {
        bins.noise += plain_mean * (power[g] - bins.noise);
        continue;
      }
      bins.newest_minimum = lesser(bins.newest_minimum, bins.smoothed);
      const Lanes minimum = lesser(bins.newest_minimum, bins.older_minimum), ceiling = kQuietRatio * minimum;
      const IntLanes has_begun = bins.noise < minimum / 2;  // a new noise has just outlasted the windows
      bins.noise = has_begun ? bins.smoothed : bins.noise;
      bins.quiet = bins.smoothed < ceiling ? all(1) : all(0);
      bins.noise = lesser(bins.noise + averaging * bins.quiet * (power[g] - bins.noise), ceiling);
      const IntLanes has_ended = bins.noise < bins.highest / kQuietRatio;  // or it was speech that the stream began in
      bins.highest = has_ended ? bins.noise : greater(bins.highest, bins.noise);
      bins.age = has_begun | has_ended ? all(1) : bins.age;
      if (frames_ % window_frames_) continue;
      bins.minima[frames_ / window_frames_ % kWindows] = bins.older_minimum = bins.newest_minimum;
      for (Lanes window : bins.minima) bins.older_minimum = lesser(bins.older_minimum, window);
      bins.newest_minimum = all(kInfinity);
    }
  }

  bool ready() const { return frames_ > warm_up_; }
  const Group& operator[](int group) const { return groups_[group]; }

 private:
  static constexpr double kSmoothingS = 0.07, kAveragingS = 0.5, kWarmUpS = 0.13, kWindowS = 0.25;
  static constexpr float kQuietRatio = 4.5f, kInfinity = std::numeric_limits<float>::infinity();

  float smoothing_, averaging_;
  int warm_up_, window_frames_;
  long long frames_ = 0;
  std::vector<Group> groups_;
};
