// A steered response power map with the phase transform (SRP-PHAT), of the recent onsets that no known wave explains.
#pragma once

#include <cstdint>

#include "trackers/default/onset_detector.hpp"
#include "trackers/default/wave.hpp"

class SrpMap : public OnArray {
 public:
  // grid: (points, 5): direction cosines, inverse range, and a prior that is added to the height.
  SrpMap(const ArrayModel& array, const std::vector<std::pair<int, int>>& pairs, Span<const float> grid,
         const Settings& settings)
      : OnArray(array),
        decay_(std::exp(-settings.at("hop_s") / settings.at("srp_memory_s"))),
        discount_(settings.at("srp_discount")),
        phases_(array.mics),
        points_(grid.size / 5) {
    require(points_ && pairs.size() && pairs.size() <= 16, "it needs a grid, and 1 to 16 pairs");
    for (auto [first, second] : pairs)
      pairs_.push_back({bounded(first, 0, array.mics - 1), bounded(second, 0, array.mics - 1), 0});
    std::vector<int> lags;
    Wave wave(array, Vector3::Zero(), 0);
    for (const float* point = grid.data; point < grid.data + 5 * points_; point += 5) {
      priors_.push_back(point[4]);
      wave.inverse_range = point[3], wave.aim({point[0], point[1], point[2]});
      for (Pair& pair : pairs_) {
        lags.push_back(
            bounded(std::round((wave.lead[pair.first] - wave.lead[pair.second]) / kLagM), -kMostLag, kMostLag));
        reach_ = std::max(reach_, pair.reach = std::max(pair.reach, std::abs(lags.back()) + 1));
      }
    }
    for (std::size_t i = 0; i < lags.size(); ++i) cell_.push_back((2 * (i % pairs_.size()) + 1) * reach_ + lags[i]);
    for (float k : array.wavenumber) {
      for (int lag = 0; lag < reach_; ++lag) {
        cosine_.push_back(std::cos(k * lag * kLagM));
        sine_.push_back(std::sin(k * lag * kLagM));
      }
      for (const Pair& pair : pairs_) {
        const double phase = k * (array.position[pair.first] - array.position[pair.second]).norm() + 1e-9;
        diffuse_.push_back(settings.at("srp_diffuse_share") * std::sin(phase) / phase);
      }
    }
    even_.resize(pairs_.size() * reach_);
    odd_.resize(even_.size());
    correlation_.resize(2 * even_.size());
  }

  // Adds a frame. Returns whether any of it counted.
  FUSED_VECTORS bool update(const Onsets& onsets) {
    check(onsets);
    if (energy_ < 1e-3f) clear();
    if (energy_ != 0)
      for (auto* half : {&even_, &odd_})
        for (float& value : *half) value *= decay_;
    energy_ *= decay_ * decay_;
    bool added = false;
    for (int i = 0; i < onsets.count; ++i) added |= add(onsets.groups[i]);
    return added;
  }

  // The highest point's index, and its height. Heights are in standard deviations of a map of noise.
  FUSED_VECTORS std::pair<int, double> peak() {
    const int pairs = pairs_.size();
    for (int p = 0; p < pairs; ++p)
      for (int lag = 0; lag < pairs_[p].reach; ++lag) {
        correlation_[(2 * p + 1) * reach_ + lag] = even_[p * reach_ + lag] + odd_[p * reach_ + lag];
        correlation_[(2 * p + 1) * reach_ - lag] = even_[p * reach_ + lag] - odd_[p * reach_ + lag];
      }
    const float scale = 1 / deviation();
    float highest = 0;
    std::size_t best = 0;
    for (std::size_t i = 0; i < points_; ++i) {
      const std::uint16_t* cell = &cell_[i * pairs];
      const float* values = correlation_.data();
      Lanes heights{};
      int p = 0;
      for (; p + kLanes <= pairs; p += kLanes)
        heights += Lanes{values[cell[p]], values[cell[p + 1]], values[cell[p + 2]], values[cell[p + 3]]};
      float height = sum(heights);
      for (; p < pairs; ++p) height += values[cell[p]];
      height = scale * height + priors_[i];
      if (height > highest) highest = height, best = i;
    }
    return {best, highest};
  }

  void clear() {
    if (energy_ == 0) return;
    std::fill(even_.begin(), even_.end(), 0.0f);
    std::fill(odd_.begin(), odd_.end(), 0.0f);
    energy_ = 0;
  }

 private:
  static constexpr double kLagM = 0.005;
  static constexpr int kMostLag = 2000;
  static constexpr float kMinWeight = 0.1f;

  struct Pair {
    int first, second, reach;
  };

  bool add(const OnsetGroup& onsets) {
    Lanes weight = onsets.weight * onsets.not_noise * exp(discount_ * log((1 - onsets.prior) / onsets.mixture));
    weight = weight > kMinWeight ? weight : Lanes{};
    if (sum(weight) == 0) return false;
    const float *cosine[kLanes], *sine[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      cosine[lane] = &cosine_[onsets.bin[lane] * reach_];
      sine[lane] = &sine_[onsets.bin[lane] * reach_];
    }
    energy_ += sum(weight * weight);
    for (int m = 0; m < array.mics; ++m)
      phases_[m] = inverse_root(norm(onsets.snapshot[m]) + 1e-9f) * onsets.snapshot[m];
    for (std::size_t p = 0; p < pairs_.size(); ++p) {
      ComplexLanes cross = phases_[pairs_[p].first] * conj(phases_[pairs_[p].second]);
      for (int lane = 0; lane < kLanes; ++lane) cross.re[lane] -= diffuse_[onsets.bin[lane] * pairs_.size() + p];
      accumulate(&even_[p * reach_], weight * cross.re, cosine, pairs_[p].reach);
      accumulate(&odd_[p * reach_], weight * cross.im, sine, pairs_[p].reach);
    }
    return true;
  }

  float deviation() const { return std::sqrt((energy_ + 0.5f) * pairs_.size() / 2); }

  static void accumulate(float* __restrict total, Lanes factor, const float* const* rows, int count) {
    const float a = factor[0], b = factor[1], c = factor[2], d = factor[3];
    for (int i = 0; i < count; ++i) total[i] += a * rows[0][i] + b * rows[1][i] + c * rows[2][i] + d * rows[3][i];
  }

  float decay_, discount_, energy_ = 0;
  int reach_ = 0;
  std::vector<float> priors_;
  Snapshot phases_;
  std::size_t points_;
  std::vector<Pair> pairs_;
  std::vector<std::uint16_t> cell_;   // (points, pairs) into correlation_
  std::vector<float> cosine_, sine_;  // (bins, reach)
  std::vector<float> diffuse_;        // (bins, pairs)
  std::vector<float> even_, odd_;     // (pairs, reach): a correlation's halves, for lags from 0 up
  std::vector<float> correlation_;    // (pairs, 2 reach)
};
