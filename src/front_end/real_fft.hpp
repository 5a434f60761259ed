// The FFT of real rows whose length is a power of two or three times one, four rows at a time. SciPy's call costs more
// than its transform at these sizes, and importing it takes a fifth of a node's memory.
#pragma once

#include "support/lanes.hpp"

class RealFft : public Exposed {
 public:
  explicit RealFft(int length)
      : half_(bounded(length / 2, 2, kMostBins - 1)), first_radix_(half_ % 3 ? 1 : 3), reversed_(half_) {
    const int runs = half_ / first_radix_;
    require(length % 2 == 0 && (runs & (runs - 1)) == 0, "the length must be a power of two, or three times one");
    for (int k = 0; k <= half_; ++k) turns_.emplace_back(std::polar(1.0, -M_PI * k / half_));
    for (int k = 1; k < runs; ++k) reversed_[k] = reversed_[k / 2] / 2 + k % 2 * half_ / 2;
    for (int k = runs; k < half_; ++k) reversed_[k] = reversed_[k - runs] + 1;
  }

  // From (rows, length) to (rows, length / 2 + 1). Even and odd samples go in as the parts of one complex signal.
  FUSED_VECTORS void forward(Span<const float> samples, Span<Complex> spectra) const {
    const int rows = rows_of(samples.size, spectra.size);
    std::vector<Pair> z(half_);
    for (int first = 0; first < rows; first += kLanes) {
      const float* in[kLanes];
      Complex* out[kLanes];
      point_at(samples.data, 2 * half_, first, rows, in), point_at(spectra.data, half_ + 1, first, rows, out);
      for (int n = 0; n < half_; ++n) z[reversed_[n]] = {across(in, 2 * n), across(in, 2 * n + 1)};
      butterflies(z.data());
      for (int k = 0; 2 * k <= half_; ++k) {
        const auto [low, high] = untangled(z[k], z[k ? half_ - k : 0], turns_[k]);
        for (int lane = 0; lane < kLanes; ++lane)
          out[lane][k] = {low.re[lane], low.im[lane]}, out[lane][half_ - k] = {high.re[lane], high.im[lane]};
      }
    }
  }

  // The way back, scaled by 1 / length. It transforms the conjugate forwards.
  FUSED_VECTORS void inverse(Span<const Complex> spectra, Span<float> samples) const {
    const int rows = rows_of(samples.size, spectra.size);
    std::vector<Pair> z(half_);
    for (int first = 0; first < rows; first += kLanes) {
      const float* in[kLanes];
      float* out[kLanes];
      point_at(reinterpret_cast<const float*>(spectra.data), 2 * half_ + 2, first, rows, in);
      point_at(samples.data, 2 * half_, first, rows, out);
      const auto conjugate = [&](int k) {
        return Pair{across(in, 2 * k), k % half_ ? -across(in, 2 * k + 1) : Lanes{}};
      };
      for (int k = 0; 2 * k <= half_; ++k) {
        const auto [low, high] = untangled(conjugate(k), conjugate(half_ - k), turns_[k]);
        z[reversed_[k]] = low;
        if (k) z[reversed_[half_ - k]] = high;
      }
      butterflies(z.data());
      for (int n = 0; n < half_; ++n) {
        const Lanes even = z[n].re * (1.f / half_), odd = z[n].im * (-1.f / half_);
        for (int lane = 0; lane < kLanes; ++lane) out[lane][2 * n] = even[lane], out[lane][2 * n + 1] = odd[lane];
      }
    }
  }

 private:
  struct Pair {
    Lanes re, im;
    Pair operator+(const Pair& other) const { return {re + other.re, im + other.im}; }
    Pair operator-(const Pair& other) const { return {re - other.re, im - other.im}; }
    Pair operator*(Complex by) const { return {re * by.real() - im * by.imag(), re * by.imag() + im * by.real()}; }
  };

  int rows_of(std::size_t samples, std::size_t bins) const {
    require(samples % (2 * half_) == 0 && bins == samples / (2 * half_) * (half_ + 1), "wrong shape");
    return samples / (2 * half_);
  }

  // Spare lanes repeat the last row.
  template <class T>
  static void point_at(T* table, int width, int first, int rows, T** lanes) {
    for (int lane = 0; lane < kLanes; ++lane)
      lanes[lane] = table + std::size_t(std::min(first + lane, rows - 1)) * width;
  }

  static Lanes across(const float* const* rows, int at) {
    return Lanes{rows[0][at], rows[1][at], rows[2][at], rows[3][at]};
  }

  // Bins k and half - k of the real signal, from those of the complex one: E + t O and its mirror.
  static std::pair<Pair, Pair> untangled(const Pair& low, const Pair& high, Complex turn) {
    const Pair even{0.5f * (low.re + high.re), 0.5f * (low.im - high.im)};
    const Pair odd = Pair{0.5f * (low.im + high.im), 0.5f * (high.re - low.re)} * turn;
    return {even + odd, {even.re - odd.re, odd.im - even.im}};
  }

  // In place, from digit-reversed order: a pass of radix 3 if need be, and then radix 2.
  void butterflies(Pair* z) const {
    for (int at = 0; first_radix_ == 3 && at < half_; at += 3) {
      const Pair both = z[at + 1] + z[at + 2], turned = (z[at + 1] - z[at + 2]) * Complex(0, -0.8660254f);
      const Pair middle{z[at].re - 0.5f * both.re, z[at].im - 0.5f * both.im};
      z[at] = z[at] + both, z[at + 1] = middle + turned, z[at + 2] = middle - turned;
    }
    for (int span = first_radix_, stride = half_ / span; span < half_; span *= 2, stride /= 2)
      for (int k = 0; k < span; ++k) {
        const Complex turn = turns_[k * stride];
        for (int at = k; at < half_; at += 2 * span) {
          const Pair turned = z[at + span] * turn;
          z[at + span] = z[at] - turned, z[at] = z[at] + turned;
        }
      }
  }

  int half_, first_radix_;
  std::vector<int> reversed_;
  std::vector<Complex> turns_;  // exp(-2 pi i k / length)
};
