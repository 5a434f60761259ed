// The echo classifier's features. tdoa_tracking/trackers/default/features.py says what each means.
#pragma once

#include "trackers/default/direction.hpp"

class EchoFeatures : public Exposed {
 public:
  // `names` are that table's. `up` is in the array's own axes.
  EchoFeatures(std::vector<std::string> names, const Vector3& up, const Settings& settings)
      : names_(std::move(names)), up_(up), hop_s_(settings.at("hop_s")), span_m_(settings.at("span_m")) {}

  // Call once a frame. Fills the first rows of table: (rows, names).
  FUSED_VECTORS void describe(const Directions& directions, const std::vector<bool>& is_crossing,
                              const Direction& incumbent, const OnsetDetector& frame, float onset_count, double now_s,
                              Span<float> table) {
    require(is_crossing.size() == directions.size() && table.size >= directions.size() * names_.size(), "wrong shape");
    loudest_ -= kLevelFall * hop_s_;
    for (Direction* each : directions) frame.check(each->wave), average(each->evidence, now_s);
    for (std::size_t i = 0; i < directions.size(); ++i) {
      row_ = table.data + i * names_.size(), column_ = 0;
      describe_alone(*directions[i], frame.array, now_s);
      add("onset_count", compressed(onset_count)), add("is_crossing", is_crossing[i]);
      describe_among(*directions[i], directions, frame);
      describe_history(*directions[i], incumbent, frame, now_s);
      require(column_ == names_.size(), "the table has other features");
      directions[i]->evidence.described_s = now_s, is_checked_ = true;
    }
  }

 private:
  static constexpr float kSyllableS = 0.2f, kCorrelationS = 0.6f;
  static constexpr float kLevelFall = 0.5f;  // of the loudest log power, per second

  static float compressed(float value) { return std::copysign(std::log(1 + std::abs(value)), value); }

  void add(const char* name, float value) {
    require(is_checked_ || (column_ < names_.size() && names_[column_] == name), "the table has other features");
    row_[column_++] = value;
  }

  void average(Evidence& own, double now_s) {
    const float gap_s = now_s - own.described_s, evidence = std::max(own.now, own.of_detection);
    own.syllable = own.syllable * std::exp(-gap_s / kSyllableS) + evidence * hop_s_ / kSyllableS;
    own.phrase = own.phrase_at(now_s) + evidence * hop_s_ / own.kPhraseS, own.live_s += hop_s_;
    own.log_last = std::exchange(own.log_now, compressed(evidence));
    if (own.now > 1) loudest_ = std::max(loudest_, own.log_power);
  }

  void describe_alone(const Direction& direction, const ArrayModel& array, double now_s) {
    const Evidence& own = direction.evidence;
    add("evidence", compressed(own.now));
    add("evidence_if_loud", compressed(own.if_loud));
    add("evidence_if_faint", compressed(own.if_faint));
    add("evidence_alone", compressed(own.alone));
    add("detection_evidence", compressed(own.of_detection));
    add("recent_evidence", compressed(own.recent));
    add("syllable_evidence", compressed(own.syllable));
    add("phrase_evidence", compressed(own.phrase));
    add("bins_to_800_hz", compressed(own.bins[0]));
    add("bins_to_1900_hz", compressed(own.bins[1]));
    add("bins_to_3800_hz", compressed(own.bins[2]));
    add("bins_above", compressed(own.bins[3]));
    add("onset_share", own.onset_share);
    add("direct_share", own.direct_share);
    add("log_snr", own.log_snr / 4);
    add("below_loudest", own.now > 1 ? compressed(loudest_ - own.log_power) : 0);
    add("innovation", compressed(30 * own.innovation));
    add("speed", compressed(5 * direction.motion.velocity().norm()));
    add("silent_time", compressed(20 * (now_s - direction.motion.observed_s)));
    add("dormant_time", compressed(std::min(now_s - own.described_s, 20.0)));
    add("length", array.axes == 2 ? direction.motion.cosines().norm() : 1);
    add("height", up_.dot(direction.motion.cosines()));
    add("is_line", array.axes == 1);
    add("is_solid", array.axes == 3);
    add("log_span", std::log(std::min(span_m_, 0.9f)));
    add("log_microphones", std::log(std::min(array.mics, 8)));
  }

  void describe_among(Direction& direction, const Directions& directions, const OnsetDetector& frame) {
    const Vector3 here = direction.motion.cosines();
    const Direction* rival = &direction;  // then all that is its own counts as 0
    float others = 0, nearest = 2;
    for (const Direction* other : directions) {
      if (other == &direction) continue;
      if (rival == &direction || other->evidence.syllable > rival->evidence.syllable) rival = other;
      others += std::max(other->evidence.now, 0.0f);
      nearest = std::min<float>(nearest, (other->motion.cosines() - here).norm());
    }
    const Vector3 there = rival->motion.cosines();
    const Evidence& theirs = rival->evidence;
    Evidence& own = direction.evidence;
    const float any = rival != &direction, rate = hop_s_ / kCorrelationS;
    own.own_square += rate * (square(own.log_now) - own.own_square);
    own.rival_square += rate * (any * square(theirs.log_now) - own.rival_square);
    own.product += rate * (any * own.log_now * theirs.log_now - own.product);
    own.lagged_product += rate * (own.log_now * theirs.log_last - own.log_last * theirs.log_now - own.lagged_product);
    const float scale = 1 / std::sqrt(own.own_square * own.rival_square + 0.01f);
    std::pair<float, float> lag_peaks;
    if (any && own.now > 0 && direction.beam.has_output() && rival->beam.has_output())
      std::tie(lag_peaks, own.mean_lag_peaks) = std::tuple_cat(own.lags.update(direction.beam, rival->beam, frame));

    add("others_evidence", compressed(others));
    add("nearest_distance", compressed(10 * nearest));
    add("follows_rival", compressed(lag_peaks.first));
    add("leads_rival", compressed(lag_peaks.second));
    add("mean_follows_rival", compressed(own.mean_lag_peaks.first));
    add("mean_leads_rival", compressed(own.mean_lag_peaks.second));
    add("evidence_correlation", scale * own.product);
    add("evidence_lag", 4 * scale * own.lagged_product);
    add("level_over_rival", own.now > 1 && theirs.now > 1 ? compressed(own.log_power - theirs.log_power) : 0);
    add("rival_evidence", any * theirs.log_now);
    add("rival_syllable_evidence", any * compressed(theirs.syllable));
    add("rival_phrase_evidence", any * compressed(theirs.phrase));
    add("rival_bins_to_800_hz", any * compressed(theirs.bins[0]));
    add("rival_bins_to_1900_hz", any * compressed(theirs.bins[1]));
    add("rival_speed", compressed(5 * (direction.motion.velocity() - rival->motion.velocity()).norm()));
    add("rival_distance", (here - there).norm());
    add("length_over_rival", 4 * (here.norm() - there.norm()));
    add("rival_cosine", any * here.dot(there) / (here.norm() * there.norm() + 0.01));
  }

  void describe_history(const Direction& direction, const Direction& incumbent, const OnsetDetector& frame,
                        double now_s) {
    const auto elevation = [&](const Vector3& cosines) {
      return frame.array.axes == 2 ? std::acos(std::min(cosines.norm(), 1.0)) : 0;
    };
    const Vector3 here = direction.motion.cosines(), there = incumbent.motion.cosines();
    const float any = &incumbent != &direction;
    add("elevation", elevation(here));
    add("live_time", compressed(4 * std::min(direction.evidence.live_s, 4.0)));
    add("noise_floor_age", frame.floor_age());
    add("incumbent_evidence", any * compressed(4 * incumbent.evidence.phrase_at(now_s)));
    add("incumbent_silent_time", any * compressed(5 * std::clamp(now_s - incumbent.motion.observed_s, 0.0, 10.0)));
    add("incumbent_bearing_gap", compressed(10 * distance_between(here, there, frame.array.axes > 1)));
    add("elevation_over_incumbent", elevation(here) - elevation(there));
  }

  std::vector<std::string> names_;
  Vector3 up_;
  float hop_s_, span_m_, loudest_ = -100, *row_ = nullptr;
  std::size_t column_ = 0;
  bool is_checked_ = false;
};
