// Picks the bins of a frame that rise above noise and reverberation: there the direct sound leads.
#pragma once

#include <utility>

#include "detection/noise_floor.hpp"
#include "trackers/default/array_model.hpp"

// kLanes picked bins. A lane that is not used has weight and prior 0.
struct OnsetGroup {
  explicit OnsetGroup(int mics) : snapshot(mics), whitened(mics), precision(mics * mics) {}

  IntLanes bin{};
  Lanes wavenumber{}, power{}, log_snr{};
  Lanes weight{};     // the share of the power that is new
  Lanes prior{};      // probability, before looking at phases, that a given talker owns the bin
  Lanes not_noise{};  // probability that the steady noise did not make it
  Lanes mixture{};    // the likelihood of the diffuse field and all known waves, over the diffuse field's
  Snapshot snapshot;  // unit mean power
  Snapshot whitened;  // precision * snapshot, scaled so that its distance under the precision is 1
  std::vector<Lanes> precision;
};

// One frame's. Its storage is used again.
struct Onsets : OnArray {
  using OnArray::OnArray;
  void clear() { count = 0; }
  std::vector<OnsetGroup> groups;
  int count = 0;
};

class OnsetDetector : public OnArray {
 public:
  OnsetDetector(const ArrayModel& array, const Settings& settings)
      : OnArray(array),
        first_bin(bounded(settings.at("first_bin"), 0, kMostBins)),
        most_bins_(bounded(settings.at("most_bins"), 1, kMostBins)),
        hop_s_(settings.at("hop_s")),
        noise_margin_(settings.at("noise_margin")),
        coherent_noise_margin_(settings.at("coherent_noise_margin")),
        reverb_margin_(settings.at("reverb_margin")),
        reverb_decay_(std::exp(-hop_s_ / settings.at("reverb_decay_s"))),
        talker_prior_(settings.at("talker_prior")),
        noise_odds_(settings.at("noise_odds")),
        noise_loading_(settings.at("noise_loading")),
        first_noise_share_(settings.at("first_noise_share")),
        level_groups_(array.shadow ? kUnshadowedGroups : array.groups),
        floor_(array.groups, hop_s_),
        noises_(array.groups, {Snapshot(triangle(array.mics)), Snapshot(triangle(array.mics))}),
        snapshots_(array.groups, Snapshot(array.mics)),
        scratch_(array.mics),
        level_(array.mics, 1),
        preference_(array.tilt(settings.at("onset_tilt"))),
        power_(array.groups),
        reverb_(array.groups),
        weight_(array.groups),
        noise_share_(array.groups, all(1)) {}

  // spectrum: (mics, all bins). residual_echo: (all bins,) or empty. Fills `onsets`, and returns the sum of their
  // priors.
  FUSED_VECTORS float pick(Span<const Complex> spectrum, Span<const float> residual_echo, Onsets& onsets) {
    const int stride = spectrum.size / array.mics;
    require(spectrum.size % array.mics == 0 && first_bin + array.bins <= stride,
            "the spectrum does not cover the band");
    require(!residual_echo.size || int(residual_echo.size) == stride, "the residual echo has other bins");
    check(onsets);
    ++frames_;
    take_snapshots(spectrum.data + first_bin, stride);
    floor_.update(power_);
    if (frames_ * hop_s_ < kUnprovenS) watch_first_level();
    learn_noise();
    choose_bins(residual_echo);
    onsets.count = (chosen_.size() + kLanes - 1) / kLanes;
    while (int(onsets.groups.size()) < onsets.count) onsets.groups.emplace_back(array.mics);
    float priors = 0;
    for (int i = 0; i < onsets.count; ++i)
      describe(i * kLanes, onsets.groups[i]), priors += sum(onsets.groups[i].prior);
    return priors;
  }

  // Of the last frame, by groups of bins.
  const Snapshot& snapshot(int group) const { return snapshots_[group]; }
  Lanes power(int group) const { return power_[group]; }
  Lanes above_noise(int group) const { return greater(1 - noise_share_[group], Lanes{}); }

  // From 0 to 1. If the stream began in mid-sentence, what first passed for noise only partly counts for a while.
  float floor_age() const { return began_in_sound_ ? std::min(frames_ * hop_s_ / kUnprovenS, 1.0) : 1; }

  const int first_bin;

 private:
  // A machine's noise fluctuates, so its level alone would often pass for an onset. Its spatial covariance does not.
  struct Noise {
    Snapshot covariance, factor;  // lower triangles
    Lanes log_determinant{}, log_density{};
    Lanes coherence = all(1);  // from 1 / mics for independent channels to 1 for a single source
  };

  static constexpr float kSilence = 1e-20f, kMinWeight = 0.05f, kMinLevel = 0.01f, kLeastFall = 0.5f;
  static constexpr int kUnshadowedGroups = 4;  // higher up, a head's shadow would pass for a gain
  static constexpr double kLevelS = 5, kBackgroundS = 1.6, kUnprovenS = 1.2;
  static constexpr int kFactoriseEvery = 16, kLearnEvery = 2;  // frames; neighbours overlap anyway

  // Evens out the microphones' gains, then splits each bin into its power and its pattern.
  void take_snapshots(const Complex* band, int stride) {
    const int mics = array.mics;
    for (int m = 0; m < mics; ++m) {
      const Lanes gain = all(1 / std::sqrt(level_[m]));
      for (int g = 0; g < array.groups; ++g) snapshots_[g][m] = gain * gather_lanes(band + m * stride, g, array.bins);
      scratch_[m].re = Lanes{};
    }
    for (int g = 0; g < array.groups; ++g) {
      const Lanes scale = inverse_root(power_[g] = norm(snapshots_[g].data(), mics) / float(mics) + kSilence);
      for (int m = 0; m < mics; ++m) {
        snapshots_[g][m] = scale * snapshots_[g][m];
        if (g < level_groups_) scratch_[m].re += norm(snapshots_[g][m]);
      }
    }
    float total = 0;  // summed power of the patterns: 0 in digital silence
    for (int m = 0; m < mics; ++m) total += sum(scratch_[m].re);
    if (total < 1) return;
    const float rate = std::max(hop_s_ / kLevelS, 1.0 / ++sounding_frames_);
    for (int m = 0; m < mics; ++m) {
      level_[m] *= 1 + rate * (sum(scratch_[m].re) * mics / total - 1);
      level_[m] = std::clamp(level_[m], kMinLevel, 1 / kMinLevel);
    }
  }

  // A steady noise never falls far below its first mean.
  void watch_first_level() {
    float level = 0;
    for (int g = 0; g + 1 < array.groups; ++g) level += sum(log(power_[g])) / array.bins;
    lowest_level_ = std::min(lowest_level_, level);
    if (!floor_.ready()) first_level_ += (level - first_level_) / frames_;
    began_in_sound_ = lowest_level_ < first_level_ - kLeastFall;
  }

  void learn_noise() {
    const bool young = frames_ <= kFactoriseEvery;
    const float step = young ? 1 : kLearnEvery, least_rate = hop_s_ / kBackgroundS;
    for (int g = 0; g < array.groups; ++g) {
      Noise& noise = noises_[g];
      if (young || (frames_ + g) % kLearnEvery == 0) {
        const Lanes rate = floor_[g].quiet * lesser(all(1), step * greater(all(least_rate), 1 / floor_[g].age));
        const ComplexLanes* snapshot = snapshots_[g].data();
        ComplexLanes* cell = noise.covariance.data();
        for (int i = 0, rows = sum(rate) > 0 ? array.mics : 0; i < rows; ++i)
          for (int j = 0; j <= i; ++j, ++cell) *cell = *cell + rate * (snapshot[i] * conj(snapshot[j]) - *cell);
      }
      if (!young && (frames_ + g) % kFactoriseEvery) continue;
      cholesky(noise.covariance.data(), noise_loading_, noise.factor.data(), array.mics);
      noise.log_determinant = log_determinant(noise.factor.data(), array.mics);
      Lanes trace{}, energy{};
      for (int i = 0; i < array.mics; ++i) {
        const ComplexLanes* row = &noise.covariance[triangle(i)];
        trace += row[i].re, energy += 2 * norm(row, i) + norm(row[i]);
      }
      noise.coherence = (energy + 1e-6f) / (trace * trace + 1e-6f);
    }
  }

  void choose_bins(Span<const float> residual_echo) {
    chosen_.clear();
    const float trust = std::pow(first_noise_share_, 1 - floor_age());
    for (int g = 0, k = 0; g < array.groups; ++g) {
      Lanes steady = trust * (noise_margin_ + coherent_noise_margin_ * noises_[g].coherence) * floor_[g].noise;
      for (int lane = 0; residual_echo.size && lane < std::min(kLanes, array.bins - k); ++lane)
        steady[lane] += residual_echo[first_bin + k + lane];
      noise_share_[g] = steady / power_[g];
      weight_[g] = 1 - greater(noise_share_[g], reverb_margin_ * reverb_[g] / power_[g]);
      reverb_[g] = greater(reverb_[g] * reverb_decay_, power_[g]);
      for (int lane = 0; lane < kLanes && k < array.bins; ++lane, ++k)
        if (weight_[g][lane] > kMinWeight && preference_[k] > 0 && floor_.ready())
          chosen_.emplace_back(-weight_[g][lane] * preference_[k], k);
    }
    if (int(chosen_.size()) > most_bins_) {
      std::nth_element(chosen_.begin(), chosen_.begin() + most_bins_, chosen_.end());
      chosen_.resize(most_bins_);
      std::sort(chosen_.begin(), chosen_.end(), [](auto a, auto b) { return a.second < b.second; });
    }
    int previous = -1;
    for (const auto& [rank, k] : chosen_) {
      const int g = k / kLanes;
      if (std::exchange(previous, g) == g) continue;
      whiten(noises_[g].factor.data(), snapshots_[g].data(), scratch_.data(), array.mics);
      const Lanes distance = norm(scratch_.data(), array.mics) + 1e-12f;
      noises_[g].log_density = -noises_[g].log_determinant - float(array.mics) * log(distance);  // angular Gaussian
    }
  }

  void describe(int first, OnsetGroup& onsets) {
    const int mics = array.mics;
    Lanes noise_log_ratio{}, noise_share{};
    for (int lane = 0; lane < kLanes; ++lane) {
      const bool used = first + lane < int(chosen_.size());
      const int k = chosen_[used ? first + lane : first].second;
      onsets.bin[lane] = k;
      onsets.wavenumber[lane] = array.wavenumber[k];
      onsets.weight[lane] = used * weight_[k / kLanes][k % kLanes];
      onsets.power[lane] = power_[k / kLanes][k % kLanes];
      noise_share[lane] = noise_share_[k / kLanes][k % kLanes];
      noise_log_ratio[lane] = noises_[k / kLanes].log_density[k % kLanes] - array.precision_log_det[k];
      for (int m = 0; m < mics; ++m) onsets.snapshot[m].set(lane, snapshots_[k / kLanes][m].at(k % kLanes));
      const float* precision = &array.precision[k * mics * mics];
      for (int i = 0; i < mics * mics; ++i) onsets.precision[i][lane] = precision[i];
    }
    multiply(onsets.precision, onsets.snapshot, onsets.whitened);
    const Lanes log_distance = log(inner(onsets.snapshot, onsets.whitened).re);
    const Lanes scale = exp(-0.5f * log_distance);
    for (ComplexLanes& value : onsets.whitened) value = scale * value;
    // Noise against the diffuse field: the lower the bin stands above the floor, the likelier.
    const Lanes noise_odds = noise_odds_ * noise_share * exp(noise_log_ratio + float(mics) * log_distance);
    const Lanes prior = talker_prior_ * onsets.weight;
    onsets.log_snr = -log(noise_share + 1e-4f);
    onsets.not_noise = 1 / (1 + noise_odds);
    onsets.prior = prior / (prior + (1 - prior) * (1 + noise_odds));
    onsets.mixture = 1 - onsets.prior;
  }

  int most_bins_;
  double hop_s_;
  float noise_margin_, coherent_noise_margin_, reverb_margin_, reverb_decay_;
  float talker_prior_, noise_odds_, noise_loading_, first_noise_share_;
  int level_groups_;
  long long frames_ = 0, sounding_frames_ = 0;
  float first_level_ = 0, lowest_level_ = 1e9;  // means of log power
  bool began_in_sound_ = false;
  NoiseFloor floor_;
  std::vector<Noise> noises_;  // per group of kLanes bins, as is the next
  std::vector<Snapshot> snapshots_;
  Snapshot scratch_;
  std::vector<float> level_;  // each microphone's power relative to the others
  std::vector<float> preference_;
  std::vector<Lanes> power_, reverb_, weight_, noise_share_;
  std::vector<std::pair<float, int>> chosen_;  // each bin's rank, and its index
};
