// The paths from a loudspeaker to the microphones, by a Kalman filter on partitioned blocks in the frequency domain
// (Kuech, Mabande and Enzner). It needs no detector of double talk: a person only raises the measurement noise.
#pragma once

#include "support/lanes.hpp"

class EchoPath : public Exposed {
 public:
  EchoPath(int mics, int references, int bins, int partitions, double hop_s)
      : mics_(bounded(mics, 1, kMostMicrophones)),
        references_(bounded(references, 1, 8)),
        bins_(bounded(bins, 2, kMostBins)),
        taps_(references * bounded(partitions, 1, 128)),
        hop_s_(hop_s),
        played_(taps_, Spectrum(bins)),
        weights_(taps_ * mics, Spectrum(bins)),
        echoes_(mics, Spectrum(bins)),
        errors_(echoes_),
        step_(bins),
        information_(taps_, Row(bins, kTiny)),
        variance_(information_),
        strength_(taps_),
        misalignment_(bins),
        echo_power_(bins),
        error_power_(bins),
        noise_(bins),
        precision_(bins),
        coherence_(bins) {}

  // played: (references, bins), of the last two blocks. Fills `out` (2 mics, bins) with the echoes, then with
  // the weights of one tap, which the caller cuts to one block's length.
  void predict(Span<const Complex> played, Span<Complex> out) {
    require(int(played.size) == references_ * bins_ && int(out.size) == 2 * mics_ * bins_, "wrong shapes");
    std::rotate(played_.begin(), played_.end() - references_, played_.end());
    for (int r = 0; r < references_; ++r) played_[r].read(&played[r * bins_]);
    turn_ = (turn_ + 1) % taps_;
    for (int m = 0; m < mics_; ++m) {
      echoes_[m].clear();
      for (int tap = 0; tap < taps_; ++tap) echoes_[m].add_product(weights_[tap * mics_ + m], played_[tap]);
      echoes_[m].write(&out[m * bins_]);
      weights_[turn_ * mics_ + m].write(&out[(mics_ + m) * bins_]);
    }
  }

  // in: (2 mics, bins): the errors, then the cut weights. gain: roughly the echo's power over the reference's.
  void correct(Span<const Complex> in, float gain) {
    require(int(in.size) == 2 * mics_ * bins_ && gain > 0, "wrong shape or gain");
    for (int m = 0; m < mics_; ++m) {
      errors_[m].read(&in[m * bins_]);
      weights_[turn_ * mics_ + m].read(&in[(mics_ + m) * bins_]);
    }
    const float drift = measure();
    startup_ *= 1 - std::min(0.5f, hop_s_ / kStartupS);
    std::fill(misalignment_.begin(), misalignment_.end(), 0.0f);
    for (int tap = 0; tap < taps_; ++tap) {
      // A room's response is sparse, and a tap that has stayed weak so far is not expected to be strong.
      const float share = (strength_[tap] + kTiny) / (strength_[strongest_] + kTiny);
      weigh(information_[tap], 1 / (kPriorVariance * (share + kLeastShare + startup_)), variance_[tap].data());
      played_[tap].add_power(misalignment_, variance_[tap], gain / 2);
    }
    for (int k = 0; k < bins_; ++k) {
      noise_[k] = std::max(error_power_[k], noise_[k] + kNoiseRate * (error_power_[k] - noise_[k]));
      precision_[k] = gain / 2 / (misalignment_[k] + noise_[k] + kTiny);
    }
    for (int tap = 0; tap < taps_; ++tap) {
      take_step(played_[tap], variance_[tap], information_[tap].data());
      for (int m = 0; m < mics_; ++m) weights_[tap * mics_ + m].add_product(step_, errors_[m]);
    }
    find_loudspeaker();
    unspent_drift_ += drift;
    if (unspent_drift_ > kLeastDrift) add_process_noise(gain);
  }

  // Delays every path by a small number of samples. What this pushes past the end of a tap must be learnt again.
  void delay(double samples) {
    require(std::abs(samples) <= bins_, "the delay is longer than a tap");
    const std::complex<double> step = std::polar(1.0, -kPi * samples / (bins_ - 1));
    std::complex<double> turn = 1;
    for (int k = 0; k < bins_; ++k, turn *= step) step_.re[k] = turn.real(), step_.im[k] = turn.imag();
    for (Spectrum& weight : weights_)
      echoes_[0].clear(), echoes_[0].add_product(weight, step_), std::swap(weight, echoes_[0]);
  }

  // Per bin, as a mean over the microphones, in one block.
  const std::vector<float>& misalignment() const { return misalignment_; }  // what the filter expects to have missed
  const std::vector<float>& echo_power() const { return echo_power_; }
  const std::vector<float>& error_power() const { return error_power_; }
  const std::vector<float>& coherence() const { return coherence_; }  // the share that has the loudspeaker's pattern
  float startup() const { return startup_; }  // from 1 to 0, while even the misalignment is a guess

 private:
  using Row = std::vector<float>;
  static constexpr float kPriorVariance = 0.3f, kLeastShare = 0.002f, kNoiseRate = 0.3f, kTiny = 1e-20f;
  static constexpr float kDriftRate = 0.008f, kChangeRate = 6, kChangeS = 0.15f;  // shares of a weight's power a second
  static constexpr float kWrong = -0.25f;  // subtracting an echo that is not there gives -1/3 or less
  static constexpr float kLeastDrift = 0.002f, kSpread = 0.05f, kLearnt = 0.3f, kStartupS = 0.25f;

  struct Spectrum {
    explicit Spectrum(int bins) : re(bins), im(bins) {}
    void clear() { std::fill(re.begin(), re.end(), 0.0f), im = re; }
    void read(const Complex* from) {
      for (std::size_t k = 0; k < re.size(); ++k) re[k] = from[k].real(), im[k] = from[k].imag();
    }
    void write(Complex* to) const {
      for (std::size_t k = 0; k < re.size(); ++k) to[k] = {re[k], im[k]};
    }
    void add_product(const Spectrum& a, const Spectrum& b) { multiply_add(re.data(), im.data(), a, b); }
    WIDEST_VECTORS void add_power(Row& total, const Row& weights, float scale) const {
      for (std::size_t k = 0; k < re.size(); ++k) total[k] += scale * weights[k] * (re[k] * re[k] + im[k] * im[k]);
    }
    void add_power(Row& total, float scale) const {
      for (std::size_t k = 0; k < re.size(); ++k) total[k] += scale * (re[k] * re[k] + im[k] * im[k]);
    }
    Row re, im;
  };

  WIDEST_VECTORS static void multiply_add(float* __restrict re, float* __restrict im, const Spectrum& a,
                                          const Spectrum& b) {
    for (std::size_t k = 0; k < a.re.size(); ++k) {
      re[k] += a.re[k] * b.re[k] - a.im[k] * b.im[k];
      im[k] += a.re[k] * b.im[k] + a.im[k] * b.re[k];
    }
  }

  WIDEST_VECTORS static void weigh(const Row& information, float prior, float* __restrict variance) {
    for (std::size_t k = 0; k < information.size(); ++k) variance[k] = 1 / (information[k] + prior);
  }

  WIDEST_VECTORS void take_step(const Spectrum& played, const Row& variance, float* __restrict information) {
    float* __restrict re = step_.re.data(), * __restrict im = step_.im.data();
    for (int k = 0, bins = bins_; k < bins; ++k) {
      const float size = 2 * variance[k] * precision_[k];
      re[k] = size * played.re[k], im[k] = -size * played.im[k];
      information[k] += kLearnt * precision_[k] * (played.re[k] * played.re[k] + played.im[k] * played.im[k]);
    }
  }

  // The strongest tap holds the direct path. What the loudspeaker adds of its own comes the same way.
  void find_loudspeaker() {
    for (int tap = turn_ % 2; tap < taps_; tap += 2) {
      const Spectrum& weight = weights_[tap * mics_];
      strength_[tap] = dot(weight.re.data(), weight.re.data(), bins_) + dot(weight.im.data(), weight.im.data(), bins_);
    }
    strongest_ = std::max_element(strength_.begin(), strength_.end()) - strength_.begin();
    step_.clear(), coherence_ = step_.re;
    for (int m = 0; m < mics_; ++m) {
      const Spectrum &direct = weights_[strongest_ * mics_ + m], &error = errors_[m];
      direct.add_power(coherence_, mics_);
      for (int k = 0, bins = bins_; k < bins; ++k)
        step_.re[k] += direct.re[k] * error.re[k] + direct.im[k] * error.im[k];
      for (int k = 0, bins = bins_; k < bins; ++k)
        step_.im[k] += direct.re[k] * error.im[k] - direct.im[k] * error.re[k];
    }
    for (int k = 0; k < bins_; ++k)
      coherence_[k] = (square(step_.re[k]) + square(step_.im[k])) / (coherence_[k] * error_power_[k] + 1e-30f);
  }

  // Returns how far the path may have drifted in this block. Errors that resemble the echo show a change, such as
  // of the volume or the delay.
  float measure() {
    std::fill(echo_power_.begin(), echo_power_.end(), 0.0f), error_power_ = echo_power_;
    float overlap = 0, echo = 0, error = 0;
    for (int m = 0; m < mics_; ++m) {
      const Spectrum &y = echoes_[m], &e = errors_[m];
      y.add_power(echo_power_, 0.5f / mics_), e.add_power(error_power_, 1.0f / mics_);
      overlap += dot(y.re.data(), e.re.data(), bins_) + dot(y.im.data(), e.im.data(), bins_);
    }
    for (int k = 0; k < bins_; ++k) echo += mics_ * echo_power_[k], error += mics_ * error_power_[k];
    const float rate = std::min(1.0f, hop_s_ / kChangeS);
    overlap_ += rate * (overlap - overlap_), energy_ += rate * (echo + error - energy_);
    if (overlap_ < kWrong * energy_ && startup_ < 0.1f) {  // taps that were sure to be empty may hold the echo now
      startup_ = 1;
      for (Row& information : information_) std::fill(information.begin(), information.end(), kTiny);
    }
    return hop_s_ * (kDriftRate + kChangeRate * square(overlap_ / (energy_ + kTiny)));
  }

  // Most goes to the taps that are strong, and some to all, since the delay may jump.
  void add_process_noise(float gain) {
    Row mean(bins_, 1e-5f * unspent_drift_);
    const float scale = unspent_drift_ / gain;
    for (int tap = 0; tap < taps_; ++tap) weights_[tap * mics_].add_power(mean, scale * kSpread / taps_);
    for (int tap = 0; tap < taps_; ++tap) {
      Row &added = variance_[tap] = mean, &information = information_[tap];
      weights_[tap * mics_].add_power(added, scale);
      for (int k = 0, bins = bins_; k < bins; ++k) information[k] /= 1 + information[k] * added[k];
    }
    unspent_drift_ = 0;
  }

  int mics_, references_, bins_, taps_, turn_ = 0, strongest_ = 0;
  float hop_s_, startup_ = 1, overlap_ = 0, energy_ = 0, unspent_drift_ = 0;
  std::vector<Spectrum> played_, weights_, echoes_, errors_;  // by tap, newest first; by tap and mic; by mic
  Spectrum step_;
  std::vector<Row> information_,
      variance_;  // each weight's information and variance, over the gain, for all microphones
  Row strength_;  // of each tap
  Row misalignment_, echo_power_, error_power_, noise_, precision_, coherence_;
};
