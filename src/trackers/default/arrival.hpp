// A direction from which sound arrives. It may be a source's, or an echo's.
#pragma once

#include "detection/voice_cues.hpp"
#include "filters/recurrent_network.hpp"
#include "trackers/default/lag_profile.hpp"
#include "trackers/default/motion_filter.hpp"

// A direction that the search found.
struct Find {
  Fix fix;
  double nearness, evidence;
};

// What an arrival got of one frame's onsets.
struct Share {
  static constexpr int kBands = 4;
  float evidence = 0;                                        // the log likelihood that the frame loses without it
  float alone = 0;                                           // the same, were it the only one
  std::array<float, kBands> bins{};                          // how many it owns, from low frequencies to high
  float newness = 0, match = 0, log_snr = 0, log_power = 0;  // means over those
  float surprise = 0;                                        // how far they pulled its direction
  float found = 0;                                           // the evidence of a find that it took up
};

class Arrival {
 public:
  Arrival(const Find& find, int mics, double now_s, const Settings& settings)
      : motion(find.fix, settings),
        cosines(find.fix.cosines),
        shape(mics, find.nearness),
        heard_s(now_s),
        now_s_(now_s),
        coasting_s_(settings.at("coasting_s")),
        blind_switching_(settings.at("blind_switching")) {
    share.found = score = find.evidence;
  }

  // Time runs ever slower in silence, so that a head does not follow a guess for ever.
  void advance(double now_s) {
    const auto left_s = [&](double time_s) { return coasting_s_ * std::exp((heard_s - time_s) / coasting_s_); };
    // Unheard or in a crowd, a source is taken to go on as it was.
    const double switching = now_s - heard_s < kPauseS && !crowded ? 1 : blind_switching_;
    for (double seconds = left_s(now_s_) - left_s(now_s); seconds > 1e-4; seconds -= kLongestStepS)
      cosines = motion.predict(std::min(seconds, kLongestStepS), switching);
    now_s_ = now_s;
  }

  void take_up(const Find& find) {
    cosines = motion.relocate(find.fix);
    shape.nearness = find.nearness, heard_s = now_s_;
    share.found = find.evidence, score = std::max(score, find.evidence);
  }

  void turn(const Matrix3& rotation) { cosines = motion.turn(rotation), mirror.cosines = rotation * mirror.cosines; }
  void change_microphones(int mics) { shape = WaveShape(mics, shape.nearness), beam = {}; }
  double speed() const { return length(motion.rate()); }

  MotionFilter motion;
  Vector3 cosines;
  WaveShape shape;
  Wavefront front;
  Share share;
  double heard_s, score;  // its last evidence, and that of the last few frames
  bool crowded = false;   // a passing source is too near to be told apart well
  Beam beam;

  struct Mirror {
    Vector3 cosines;
    float lead = 0;  // how much better it has fitted of late
  } mirror;

  // What the echo judge remembers.
  struct Record {
    LagProfile lags;
    RecurrentNetwork::State state;
    double judged_s = -1e3;
    float probability = 0;             // of being a source that sounds
    float trust = 0;                   // the highest of late
    float loudness = 0, strength = 0;  // evidence over a syllable, and over a phrase
    float now = 0, before = 0;         // compressed evidence of this frame, and of the last
    float own_power = 0, rival_power = 0, joint = 0, trailing = 0;  // running products of that and its rival's
  } record;

  // What the speech judge remembers of the present spell of sound.
  struct Voice {
    VoiceCues cues;
    RecurrentNetwork::State state;
    double sounded_s = -1e3;
    float log_odds = 0;
    int frames = 0;
  } voice;

 private:
  static constexpr double kPauseS = 0.3, kLongestStepS = 0.1;
  double now_s_, coasting_s_, blind_switching_;
};

using Arrivals = std::vector<Arrival*>;
