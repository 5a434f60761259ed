// What tells a voice from other sounds in one source's spectra: their shape, their pitch, and how their lines move.
// tdoa_tracking/trackers/default/features.py names them.
#pragma once

#include "trackers/default/direction.hpp"

class SpeechFeatures : public Exposed {
 public:
  // `probability` is the echo classifier's. Fills row: (features,).
  FUSED_VECTORS void describe(const Direction& own, const Directions& rivals, const OnsetDetector& frame,
                              float probability, Span<float> row) {
    const Spectrum spectrum = masked(frame, own, rivals);
    std::vector<float> features;
    features.reserve(row.size);
    add_shape(spectrum, features);
    std::swap(earlier_, previous_), std::swap(previous_, lines_);
    find_lines(spectrum), add_pitch(features), add_steadiness(features);
    const Evidence& evidence = own.evidence;
    features.insert(features.end(), {probability, evidence.log_now / 3, evidence.onset_share, evidence.log_snr / 4});
    require(row.size == features.size(), "the table has other features");
    std::copy(features.begin(), features.end(), row.data);
  }

 private:
  static constexpr int kBins = 256;  // of a 512-point frame at 16 kHz; those outside the band stay 0
  using Row = std::array<float, kBins + kLanes>;
  struct Spectrum {
    Row power{}, mask{};  // of all that sounds, and the share that is this source's
  };
  static constexpr int kBands = 20, kPitchBins = 64, kPeriods = 88, kShortestPeriod = 32, kPeriodStep = 2;
  static constexpr std::array<int, kBands + 1> kEdges{4,  8,  11,  15,  19,  24,  30,  37,  45,  54, 64,
                                                      75, 88, 102, 118, 136, 156, 177, 199, 221, 244};
  static constexpr std::array<int, 4> kRanges{4, 32, 80, 240};  // whole lanes
  static constexpr float kPeakFall = 0.985f, kDepth = 1e-5f, kSteadyRate = 0.1f, kTiny = 1e-30f;

  // A bin is the source's as far as it stands above the noise, comes from its direction, and suits no rival better.
  static Spectrum masked(const OnsetDetector& frame, const Direction& own, const Directions& rivals) {
    require(frame.first_bin + frame.array.bins <= kBins + 1, "the band is too wide");
    frame.check(own.wave);
    for (const Direction* rival : rivals) frame.check(rival->wave);
    Spectrum spectrum;
    for (int g = 0, k = frame.first_bin; g < frame.array.groups; ++g, k += kLanes) {
      const auto fit = [g](const Direction& each) {
        const Lanes passed = norm(each.beam.output[g]) + 1e-3f;
        return square(lesser(passed, 1 / passed));
      };
      Lanes claims = square(fit(own));
      for (const Direction* rival : rivals) claims += square(fit(*rival));
      store(&spectrum.power[k], frame.power(g));
      store(&spectrum.mask[k], fit(own) * square(fit(own)) / claims * frame.above_noise(g));
    }
    return spectrum;
  }

  void add_shape(const Spectrum& spectrum, std::vector<float>& features) {
    std::array<float, kBands> own{}, whole{};
    float total = kTiny;
    for (int band = 0; band < kBands; ++band) {
      for (int k = kEdges[band]; k < kEdges[band + 1]; ++k)
        own[band] += spectrum.mask[k] * spectrum.power[k], whole[band] += spectrum.power[k];
      total += own[band];
    }
    const float rise = total / (total + total_);
    total_ = total, peak_ = std::max(peak_ * kPeakFall, total);
    for (int band = 0; band < kBands; band += kLanes) {
      const Lanes levels = log(load(&own[band]) / peak_ + kDepth) / 3;
      for (int lane = 0; lane < kLanes; ++lane) features.push_back(levels[lane]);
    }
    for (int band = 0; band < kBands; band += 2)
      features.push_back((own[band] + own[band + 1]) / (whole[band] + whole[band + 1] + kTiny));
    features.insert(features.end(), {std::log(total / peak_ + kDepth) / 3, rise});
  }

  // The log spectrum less its envelope, where the source is heard.
  void find_lines(const Spectrum& spectrum) {
    Row logs{};
    for (int k = 0; k < kBins; k += kLanes)
      store(&logs[k], log(load(&spectrum.power[k]) * (load(&spectrum.mask[k]) + 0.05f) / peak_ + 0.01f * kDepth));
    for (int k = kRanges.front(); k < kRanges.back(); k += kLanes) {
      Lanes envelope{}, share{};
      for (int offset = -4; offset <= 4; ++offset)
        envelope += load(&logs[k + offset]) / 9, share += load(&spectrum.mask[k + offset]) / 9;
      store(&lines_[k], share * lesser(greater(load(&logs[k]) - envelope, all(-3)), all(5)));
    }
  }

  // The cepstrum's peak, for 77 to 500 Hz.
  void add_pitch(std::vector<float>& features) {
    static const auto combs = [] {
      std::vector<float> table;
      for (int i = 0; i < kPeriods; ++i)
        for (int k = 0; k < kPitchBins; ++k)
          table.push_back(std::cos(kPi * k * (kShortestPeriod + kPeriodStep * i) / kBins));
      return table;
    }();
    std::array<float, kPeriods> heights;
    for (int i = 0; i < kPeriods; ++i) heights[i] = dot(&combs[i * kPitchBins], lines_.data(), kPitchBins);
    const int best = std::max_element(heights.begin(), heights.end()) - heights.begin();
    const float strength =
        heights[best] / std::sqrt(kPitchBins / 2 * (dot(lines_.data(), lines_.data(), kPitchBins) + 1));
    const float log_period = std::log((kShortestPeriod + kPeriodStep * best) / 100.0f);
    features.insert(features.end(),
                    {strength, strength * log_period, std::min(std::abs(log_period - log_period_), 0.2f) * 5});
    log_period_ = log_period;
  }

  // A voice's lines glide; those of music, beeps and motors stand.
  void add_steadiness(std::vector<float>& features) {
    for (std::size_t range = 0; range + 1 < kRanges.size(); ++range) {
      const int first = kRanges[range], count = kRanges[range + 1] - first;
      const auto product = [&](const Row& a, const Row& b) { return dot(&a[first], &b[first], count) / count; };
      const float power = product(lines_, lines_);
      features.push_back(std::sqrt(power));
      for (const Row* past : {&earlier_, &steady_})
        features.push_back(product(lines_, *past) / std::sqrt(power * product(*past, *past) + 1e-4f));
    }
    for (std::size_t k = 0; k < steady_.size(); ++k) steady_[k] += kSteadyRate * (earlier_[k] - steady_[k]);
  }

  Row lines_{}, previous_{}, earlier_{}, steady_{};  // earlier_ is the newest frame that does not overlap this one
  float peak_ = kTiny, total_ = 0, log_period_ = 0;
};
