// The sound from one direction in all bins, by the superdirective beam: MVDR against a diffuse field.
#pragma once

#include "trackers/default/onset_detector.hpp"
#include "trackers/default/wave.hpp"

class Beam : OnArray {
 public:
  explicit Beam(const ArrayModel& array)
      : OnArray(array), output(array.groups), steering_(array.groups, Snapshot(array.mics)), weights_(steering_) {}

  void update(const Wave& wave, const OnsetDetector& frame) {
    const auto is_near = [](float a, float b) { return std::abs(a - b) <= kOffAimM; };
    if (!std::equal(lead_.begin(), lead_.end(), wave.lead.begin(), wave.lead.end(), is_near)) steer(wave);
    for (int g = 0; g < array.groups; ++g) output[g] = inner(weights_[g], frame.snapshot(g));
  }

  bool has_output() const { return !lead_.empty(); }

  // What this beam passes of the other's wave.
  ComplexLanes leak(const Beam& other, int group) const { return inner(weights_[group], other.steering_[group]); }

  std::vector<ComplexLanes> output;  // per group of bins, relative to the microphones' mean power there

 private:
  static constexpr float kOffAimM = 0.003f;  // steering is the costly part

  void steer(const Wave& wave) {
    lead_ = wave.lead;
    for (int g = 0; g < array.groups; ++g) {
      wave.steering(IntLanes{} + g * kLanes, array.group_wavenumber[g], 0, steering_[g]);
      multiply(array.group_precision[g], steering_[g], weights_[g]);
      const Lanes scale = 1 / (inner(steering_[g], weights_[g]).re + 1e-9f);
      for (ComplexLanes& weight : weights_[g]) weight = scale * weight;
    }
  }

  std::vector<float> lead_;
  std::vector<Snapshot> steering_, weights_;  // per group of bins
};
