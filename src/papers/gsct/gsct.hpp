// The generalised state coherence transform, at eight TDOA vectors at a time.
#pragma once

#include "support/complex_lanes.hpp"

class Gsct : public Exposed {
 public:
  enum Kernel { kChebyshev, kGaussian, kTanh };  // equations 8, 7, and 4 with 1 - tanh

  // ratios: (bins, components, pairs) of unit size, or 0 to leave a pair out. `width` is the bandwidth h in seconds,
  // or for kTanh its alpha.
  Gsct(Span<const float> frequencies, Span<const Complex> ratios, int components, int kernel, double width)
      : kernel_(Kernel(bounded(kernel, kChebyshev, kTanh))),
        width_(width),
        components_(components),
        frequencies_(frequencies.data, frequencies.data + frequencies.size) {
    require(frequencies.size && components > 0 && ratios.size && ratios.size % (frequencies.size * components) == 0,
            "the shapes of frequencies and ratios do not match");
    pairs_ = ratios.size / (frequencies.size * components);
    for (std::size_t i = 0; i < ratios.size; ++i)
      ratios_.push_back({ratios[i].real(), ratios[i].imag(), float(power_of(ratios[i]) < 0.5f)});
  }

  // weights: (bins, components). tdoas: (points, pairs), seconds. Fills heights: (points,).
  FUSED_VECTORS void evaluate(Span<const float> weights, Span<const float> tdoas, Span<float> heights) const {
    require(weights.size * pairs_ == ratios_.size() && tdoas.size == heights.size * pairs_, "wrong shape");
    std::vector<float> log_weights(weights.size);
    for (std::size_t i = 0; i < weights.size; ++i) log_weights[i] = std::log(weights[i] + 1e-37f);
    std::vector<ComplexWide> delays(pairs_), model(pairs_), turn(pairs_);
    const std::size_t bins = frequencies_.size();
    const float step_hz = bins > 1 ? frequencies_[1] - frequencies_[0] : 0;
    for (std::size_t first = 0; first < heights.size; first += kWide) {
      const int count = std::min<std::size_t>(kWide, heights.size - first);
      for (int p = 0; p < pairs_; ++p) {
        for (int lane = 0; lane < count; ++lane) delays[p].re[lane] = -2 * kPi * tdoas[(first + lane) * pairs_ + p];
        turn[p] = phasor(step_hz * delays[p].re);
      }
      Wide total{};
      for (std::size_t k = 0; k < bins; ++k) {
        // (5). The next bin's wave is the last one's, turned; now and then it is made afresh, lest errors add up.
        if (k % kFreshEvery && std::abs(frequencies_[k] - frequencies_[k - 1] - step_hz) < 1e-2f)
          for (int p = 0; p < pairs_; ++p) model[p] = model[p] * turn[p];
        else
          for (int p = 0; p < pairs_; ++p) model[p] = phasor(frequencies_[k] * delays[p].re);
        total += terms(k, model.data(), &log_weights[k * components_]);
      }
      for (int lane = 0; lane < count; ++lane) heights[first + lane] = total[lane];
    }
  }

  // How fully a source at `tdoas` explains each observation, under a Gaussian of `width` radians.
  void claims(Span<const float> tdoas, float width, Span<float> claims) const {
    require(tdoas.size == std::size_t(pairs_) && claims.size * pairs_ == ratios_.size(), "wrong shape");
    std::vector<ComplexLanes> model(pairs_);
    for (std::size_t i = 0; i < claims.size; ++i) {
      float least = 1;
      for (int p = 0; p < pairs_; ++p) {
        if (i % components_ == 0) model[p] = phasor(all(-2 * kPi * frequencies_[i / components_] * tdoas[p]));
        const Ratio& ratio = ratios_[i * pairs_ + p];
        least = std::min(least, ratio.absent + ratio.re * model[p].re[0] + ratio.im * model[p].im[0]);
      }
      claims[i] = std::exp((least - 1) / square(width));
    }
  }

 private:
  struct Ratio {
    float re, im, absent;
  };
  static constexpr int kFreshEvery = 16;

  // Between two unit phasors, the squared distance is 2 - 2 cos.
  Wide cosine(const Ratio& ratio, const ComplexWide& model) const {
    return ratio.absent + ratio.re * model.re + ratio.im * model.im;
  }

  Wide terms(std::size_t bin, const ComplexWide* model, const float* log_weights) const {
    const float sharpness = 1 / square(width_ * float(2 * kPi) * frequencies_[bin]);
    const Ratio* ratios = &ratios_[bin * components_ * pairs_];
    Wide total{}, best = wide(-1e30f);
    for (int n = 0; n < components_; ++n, ratios += pairs_) {
      if (kernel_ == kChebyshev) {
        Wide least = wide(1);
        for (int p = 0; p < pairs_; ++p) least = lesser(least, cosine(ratios[p], model[p]));
        best = greater(best, log_weights[n] + sharpness * (least - 1));
        continue;
      }
      Wide half_square{};
      for (int p = 0; p < pairs_; ++p) half_square += 1 - cosine(ratios[p], model[p]);
      if (kernel_ == kGaussian) {
        total += exp(log_weights[n] - sharpness * half_square);
      } else {
        const Wide distance = 1 / inverse_root(greater(2 * half_square, wide(1e-12f)), 3);
        total += exp(wide(log_weights[n])) * 2 / (1 + exp(2 * width_ * distance));
      }
    }
    return kernel_ == kChebyshev ? exp(best) : total;
  }

  Kernel kernel_;
  float width_;
  int components_, pairs_;
  std::vector<float> frequencies_;
  std::vector<Ratio> ratios_;
};
