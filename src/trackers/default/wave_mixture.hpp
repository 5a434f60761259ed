// The E and M steps for a mixture of waves and a diffuse field, on a frame's onsets.
//
// A snapshot x is complex angular Gaussian. Without the talker its shape matrix is the diffuse field's coherence G;
// with it, G + echo e e^H + direct a a^H. Here a is the direct wave, and e its echo from floor and ceiling: same
// azimuth, steeper. Left out, e would pull a flat array's elevation upwards.
#pragma once

#include "trackers/default/direction.hpp"

class WaveMixture : public OnArray {
 public:
  WaveMixture(const ArrayModel& array, const Settings& settings)
      : OnArray(array),
        direct_power_(settings.at("direct_power")),
        echo_power_(settings.at("echo_power")),
        echo_cosine_(settings.at("echo_cosine")),
        most_log_ratio_(settings.at("most_log_ratio")),
        recent_kept_(std::exp(-settings.at("hop_s") / kRecentS)),
        inflation_(settings.at("measurement_inflation")),
        floor_(settings.at("measurement_floor")),
        range_information_(settings.at("range_information")),
        offset_information_(settings.at("offset_information")),
        tilt_(array.tilt(settings.at("measurement_tilt"))),
        direct_(array.mics),
        echo_(array.mics),
        direct_whitened_(array.mics),
        echo_whitened_(array.mics) {}

  // The E step, at the directions' predictions for `now_s`: they compete for the onsets. Each is left with the gradient
  // from its own, and with its beam's output if `frame` is new. Returns their evidence.
  FUSED_VECTORS std::vector<float> assign(Onsets& onsets, const Directions& directions, const OnsetDetector& frame,
                                          bool is_new, double now_s) {
    check(onsets), check(frame);
    for (Direction* each : directions) {
      check(each->wave), each->wave.aim(each->motion.predict(now_s));
      if (is_new) each->beam.update(each->wave, frame);
    }
    if (fits_.size() < directions.size() * onsets.count) fits_.resize(directions.size() * onsets.count);
    for (int i = 0; i < onsets.count; ++i) {
      OnsetGroup& group = onsets.groups[i];
      group.mixture = 1 - group.prior;
      for (std::size_t n = 0; n < directions.size(); ++n)
        group.mixture += group.prior * fit(group, directions[n]->wave, fits_[n * onsets.count + i]);
    }
    std::vector<float> evidence;
    for (Direction* each : directions)
      evidence.push_back(weigh(onsets, fits_.data() + evidence.size() * onsets.count, *each));
    return evidence;
  }

  // The same for one further wave, on some frames. Returns its evidence.
  FUSED_VECTORS float fit_recent(const std::vector<Onsets*>& frames, Wave& wave) {
    check(wave), clear_gradient(wave);
    float evidence = 0;
    for (const Onsets* onsets : frames) {
      check(*onsets);
      BayesFactor factor;
      for (int i = 0; i < onsets->count; ++i) {
        const OnsetGroup& group = onsets->groups[i];
        const Lanes odds = group.prior / group.mixture, ratio = fit(group, wave, trial_);
        factor.add(odds, ratio), add_gradient(group, trial_, odds * ratio / (1 + odds * ratio), wave);
      }
      evidence += factor.evidence();
    }
    return evidence;
  }

  // The M step, by Gauss and Newton. Returns the measured cosines and their covariance. The inverse range
  // takes up only what no turn can; the wave's offsets take up only what neither can.
  std::pair<Vector3, Matrix3> measure(Wave& wave, double range_information) const {
    check(wave);
    const double curvature = sum(wave.curvature);
    Matrix3 normal = Matrix3::Zero();
    Vector3 gradient = Vector3::Zero(), coupling = Vector3::Zero();
    double range_gradient = 0, range_normal = 0;
    for (int m = 0; m < array.mics; ++m) {
      normal += outer(wave.lead_by_cosines[m]), coupling += wave.lead_by_range[m] * wave.lead_by_cosines[m];
      gradient += sum(wave.slope[m]) * wave.lead_by_cosines[m];
      range_gradient += sum(wave.slope[m]) * wave.lead_by_range[m], range_normal += square(wave.lead_by_range[m]);
    }
    const Matrix3 inverse = (normal + 1e-9 * identity()).inverse();
    const double wanted = (range_gradient - coupling.dot(inverse * gradient)) /
                          (curvature * (range_normal - coupling.dot(inverse * coupling)) + range_information);
    const double nearer = std::clamp(wave.inverse_range + wanted, 0.0, kMostInverseRange) - wave.inverse_range;
    wave.inverse_range += nearer, gradient -= curvature * nearer * coupling;
    const Vector3 turn = inverse * gradient;
    for (int m = 0; m < array.mics; ++m) {
      const double explained = wave.lead_by_cosines[m].dot(turn) + curvature * nearer * wave.lead_by_range[m];
      wave.offsets[m] += (sum(wave.slope[m]) - explained) / (curvature + offset_information_);
    }
    Matrix3 information = curvature * normal + kDamping * identity();
    if (array.shadow && array.axes == 3) {  // flat microphones on a head tell little of the length, which is known
      const Vector3 unit = wave.cosines.normalized();
      information += kLengthInformation * outer(unit), gradient += kLengthInformation * (unit - wave.cosines);
    }
    const double gap = up_.dot(wave.cosines) - usual_rise_;
    const double pull = rise_information_ * square(wave.misfit() / kUsualMisfit) / (1 + square(gap / kWideGap));
    information += pull * outer(up_), gradient -= pull * gap * up_;
    const Matrix3 covariance = information.inverse();
    return {wave.cosines + covariance * gradient, inflation_ * covariance + square(floor_) * identity()};
  }

  // A prior on how far sources lie along `up`. It counts in every frame, as a wave model's errors do not average out,
  // and the more the worse the wave fits.
  void expect_rise(const Vector3& up, double mean, double variance) {
    up_ = up, usual_rise_ = mean, rise_information_ = 1 / variance;
  }

  // The same step, as a measurement for a direction's filter. `extra_sd` adds to its noise.
  void correct(Direction& direction, double extra_sd) const {
    const auto [measured, covariance] = measure(direction.wave, range_information_);
    direction.evidence.innovation = (measured - direction.wave.cosines).norm();
    direction.motion.update(measured, covariance, extra_sd);
  }

 private:
  static constexpr double kDamping = 3;  // keeps a step on little evidence short
  static constexpr double kLengthInformation = 1000, kMostInverseRange = 4, kRecentS = 0.03, kWideGap = 0.4,
                          kUsualMisfit = 0.2;
  static constexpr std::array<float, 4> kBandTops{15, 35, 70, 1e9};  // rad/m: 0.8, 1.9 and 3.8 kHz

  // Of a frame in which a wave has some of the prior, over one in which the diffuse field has that too. So a bin that
  // another wave owns says nothing. How much the wave may own is not known, and the factor is a mean over these shares.
  struct BayesFactor {
    static constexpr std::array<float, 3> kShares{1, 1.f / 6, 1.f / 36};

    // `odds` are each bin's prior over the likelihood of all else, and `ratio` is the wave's.
    void add(Lanes odds, Lanes ratio) {
      for (std::size_t s = 0; s < kShares.size(); ++s)
        logs[s] += log((1 + kShares[s] * odds * ratio) / (1 + kShares[s] * odds));
    }

    float evidence() const {
      const float most = std::max({sum(logs[0]), sum(logs[1]), sum(logs[2])});
      const Lanes scaled = exp(greater(Lanes{sum(logs[0]), sum(logs[1]), sum(logs[2]), -1e9f} - most, all(-30)));
      return most + std::log(sum(scaled) / kShares.size());
    }

    std::array<Lanes, kShares.size()> logs{};
  };

  struct Fit {
    Lanes ratio{};             // likelihood with the talker over that without
    Lanes match{};             // the share of the bin that the direct wave takes
    Lanes curvature{};         // of the log ratio along one microphone's path, 1 / m^2
    std::vector<Lanes> slope;  // of the log ratio along each microphone's path, 1 / m
  };

  Lanes fit(const OnsetGroup& onsets, const Wave& wave, Fit& fit) {
    const int mics = array.mics;
    const Lanes k = onsets.wavenumber;
    wave.steering(onsets.bin, k, 1, direct_);
    for (int m = 0; m < mics; ++m) echo_[m] = phasor(k * (echo_cosine_ * wave.lead[m] + wave.offsets[m]));
    multiply(onsets.precision, direct_, direct_whitened_);
    multiply(onsets.precision, echo_, echo_whitened_);

    // The echo joins the interference by the Sherman-Morrison formula...
    const Lanes echo_det = 1 + echo_power_ * inner(echo_, echo_whitened_).re;
    const Lanes echo_gain = echo_power_ / echo_det;
    const ComplexLanes overlap = inner(direct_, echo_whitened_), echo_beam = inner(echo_, onsets.whitened);
    const Lanes distance = greater(1 - echo_gain * norm(echo_beam), all(1e-4f));
    const Lanes response = greater(inner(direct_, direct_whitened_).re - echo_gain * norm(overlap), all(1e-4f));
    const ComplexLanes beam = inner(direct_, onsets.whitened) - echo_gain * (overlap * echo_beam);

    // ...and then the direct wave, which takes the share `match` of what is left.
    const Lanes match = fit.match = lesser(norm(beam) / (response * distance), all(1));
    const Lanes direct_det = 1 + direct_power_ * response;
    const Lanes reach = 1 - 1 / direct_det, residual = 1 - reach * match;
    const Lanes log_ratio = -float(mics) * log(distance * residual) - log(echo_det * direct_det);
    // The model is too sure of itself on many microphones, so one bin's say is capped smoothly.
    fit.ratio = exp(most_log_ratio_ * (1 - 2 / (exp(2 / most_log_ratio_ * log_ratio) + 1)));

    const Lanes gain = 2 * float(mics) * reach / (residual * response) * k;
    const ComplexLanes amplitude = 1 / response * beam;
    const ComplexLanes echo_amplitude = echo_gain * (echo_beam - conj(overlap) * amplitude);
    const ComplexLanes turn = gain / distance * conj(beam);
    Lanes diagonal{};
    fit.slope.resize(mics);
    for (int m = 0; m < mics; ++m) {
      const ComplexLanes error =
          onsets.whitened[m] - amplitude * direct_whitened_[m] - echo_amplitude * echo_whitened_[m];
      fit.slope[m] = (conj(direct_[m]) * error * turn).im;
      diagonal += onsets.precision[m * mics + m];
    }
    fit.curvature = gain * k * match * diagonal / float(mics);
    return fit.ratio;
  }

  float weigh(const Onsets& onsets, const Fit* fits, Direction& direction) const {
    Wave& wave = direction.wave;
    BayesFactor factor;
    Lanes alone{}, onset_share{}, match{}, log_snr{}, power{}, below[4] = {};
    clear_gradient(wave);
    for (int i = 0; i < onsets.count; ++i) {
      const OnsetGroup& group = onsets.groups[i];
      const Lanes claim = group.prior * fits[i].ratio, owned = claim / group.mixture, rest = 1 - group.prior;
      factor.add(group.prior / greater(group.mixture - claim, rest), fits[i].ratio), alone += log(rest + claim);
      for (int band = 0; band < 4; ++band) below[band] += group.wavenumber < kBandTops[band] ? owned : 0;
      onset_share += owned * group.weight, match += owned * fits[i].match;
      log_snr += owned * group.log_snr, power += owned * group.power;
      add_gradient(group, fits[i], owned, wave);
    }
    const float scale = 1 / (sum(below[3]) + 1);
    Evidence& own = direction.evidence;
    for (int band = 0; band < 4; ++band) own.bins[band] = sum(below[band] - (band ? below[band - 1] : Lanes{}));
    own.onset_share = scale * sum(onset_share), own.direct_share = scale * sum(match),
    own.log_snr = scale * sum(log_snr);
    own.alone = sum(alone), own.log_power = std::log(sum(power) + 1e-30f), own.innovation = own.of_detection = 0;
    own.now = factor.evidence(), own.if_loud = sum(factor.logs.front()), own.if_faint = sum(factor.logs.back());
    own.recent = std::max(recent_kept_ * own.recent + own.now, 0.0f);
    return own.now;
  }

  static void clear_gradient(Wave& wave) {
    std::fill(wave.slope.begin(), wave.slope.end(), wave.curvature = wave.owned = wave.unmatched = Lanes{});
  }

  void add_gradient(const OnsetGroup& group, const Fit& fit, Lanes owned, Wave& wave) const {
    for (int lane = 0; lane < kLanes; ++lane) owned[lane] *= group.weight[lane] * tilt_[group.bin[lane]];
    for (int m = 0; m < array.mics; ++m) wave.slope[m] += owned * fit.slope[m];
    wave.curvature += owned * fit.curvature, wave.owned += owned, wave.unmatched += owned * (1 - fit.match);
  }

  float direct_power_, echo_power_, echo_cosine_, most_log_ratio_, recent_kept_;
  double inflation_, floor_, range_information_, offset_information_;
  double usual_rise_ = 0, rise_information_ = 0;
  Vector3 up_ = Vector3::Zero();
  std::vector<float> tilt_;
  Snapshot direct_, echo_, direct_whitened_, echo_whitened_;
  std::vector<Fit> fits_;  // (waves, groups)
  Fit trial_;
};
