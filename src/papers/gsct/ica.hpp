// Complex ICA in each bin of a short block, regularised from the highest bin down.
//
// A block holds too little to solve a bin alone. As in Nesta, Svaizer and Omologo's RR-ICA, two things carry over from
// the bins above: the smoothed mixing matrix is the start, and each source's activity over time weights the frames.
// The steps are those of iterative source steering for Laplacian sources, which need no step size.
#pragma once

#include "support/algebra.hpp"
#include "support/complex_lanes.hpp"

class RecursiveIca : public Exposed {
 public:
  static constexpr int kMostComponents = 3;  // a block cannot support more

  RecursiveIca(int mics, int frames, const Settings& settings)
      : mics_(bounded(mics, 2, kMostMicrophones)),
        count_(std::min(mics, kMostComponents)),
        frames_(bounded(frames, 1, 1000)),
        groups_((frames + kWide - 1) / kWide),
        sweeps_(bounded(settings.at("sweeps"), 0, 100)),
        mixing_memory_(settings.at("mixing_memory")),
        activity_memory_(settings.at("activity_memory")),
        least_activity_(settings.at("least_activity")),
        observed_(mics * groups_),
        sources_(count_ * groups_),
        scores_(count_ * groups_),
        mixing_(mics) {}

  // spectra: (frames, mics, bins). Fills mixing: (bins, mics, components), each column at its component's level.
  FUSED_VECTORS void separate(Span<const Complex> spectra, Span<Complex> mixing) {
    const int bins = spectra.size / (frames_ * mics_);
    require(mixing.size == std::size_t(bins * mics_ * count_), "the shapes of spectra and mixing do not match");
    smoothed_.assign(mics_, {});
    for (int m = 0; m < mics_; ++m)
      for (int n = 0; n < count_; ++n) smoothed_[m][n] = std::polar<float>(1, 2 * kPi * m * n / mics_);
    activity_.assign(sources_.size(), spread(1.0f / count_));
    for (int k = bins - 1; k >= 0; --k) {
      mixing_ = smoothed_;
      if (read(spectra, k, bins)) {
        project();
        if (mics_ > count_) follow_subspace();
        level();
        for (int sweep = 0; sweep < sweeps_; ++sweep) steer();
        level();
        remember();
      }
      for (int m = 0; m < mics_; ++m) std::copy_n(mixing_[m].begin(), count_, &mixing[(k * mics_ + m) * count_]);
    }
  }

 private:
  using Row = std::array<Complex, kMostComponents>;
  using Square = Eigen::Matrix3cd;        // in double, as it may be nearly singular
  static constexpr float kFloor = 1e-4f;  // of a bin's power: keeps silent and identical channels solvable

  ComplexWide* observed(int m) { return &observed_[m * groups_]; }
  ComplexWide* source(int n) { return &sources_[n * groups_]; }
  static ComplexWide spread(Complex value) { return {wide(value.real()), wide(value.imag())}; }
  static Complex total(const ComplexWide& value) { return {sum(value.re), sum(value.im)}; }
  Complex mean_product(const ComplexWide* a, const ComplexWide* b) const {
    return total(inner(b, a, groups_)) / float(frames_);
  }

  // At unit power. False for a silent bin.
  bool read(Span<const Complex> spectra, int bin, int bins) {
    for (int t = 0; t < frames_; ++t)
      for (int m = 0; m < mics_; ++m) {
        observed(m)[t / kWide].set(t % kWide, spectra[(t * mics_ + m) * bins + bin]);
      }
    const float power = sum(norm(observed_.data(), observed_.size())) / (frames_ * mics_);
    if (!(power > 1e-30f && power < 1e37f)) return std::fill(observed_.begin(), observed_.end(), ComplexWide{}), false;
    for (ComplexWide& value : observed_) value = wide(1 / std::sqrt(power)) * value;
    return true;
  }

  // The sources that explain the bin best under the present mixing matrix.
  void project() {
    Square gram = Square::Zero();
    for (const Row& row : mixing_)
      for (int i = 0; i < count_; ++i)
        for (int j = 0; j < count_; ++j) gram(i, j) += std::conj(row[i]) * row[j];
    const Square inverse = (gram + kFloor * mics_ * Square::Identity()).inverse();
    std::fill(sources_.begin(), sources_.end(), ComplexWide{});
    for (int m = 0; m < mics_; ++m)
      for (int n = 0; n < count_; ++n) {
        Complex weight;
        for (int j = 0; j < count_; ++j) weight += Complex(inverse(n, j)) * std::conj(mixing_[m][j]);
        for (int g = 0; g < groups_; ++g) source(n)[g].add(spread(weight), observed(m)[g]);
      }
  }

  // With more microphones than components, one step of least squares turns the columns to the principal subspace.
  void follow_subspace() {
    Square covariance = Square::Zero();
    for (int i = 0; i < count_; ++i)
      for (int j = 0; j < count_; ++j) covariance(i, j) = mean_product(source(i), source(j));
    const Square inverse = (covariance + kFloor * Square::Identity()).inverse();
    for (int m = 0; m < mics_; ++m) {
      Row fitted{};
      for (int i = 0; i < count_; ++i) {
        const Complex product = mean_product(observed(m), source(i)) + kFloor * mixing_[m][i];
        for (int n = 0; n < count_; ++n) fitted[n] += product * Complex(inverse(i, n));
      }
      mixing_[m] = fitted;
    }
  }

  // Brings each source to unit power, and its column to its level.
  void level() {
    for (int n = 0; n < count_; ++n) {
      const float size = std::sqrt(sum(norm(source(n), groups_)) / frames_ + 1e-2f * kFloor);
      for (int g = 0; g < groups_; ++g) source(n)[g] = wide(1 / size) * source(n)[g];
      for (Row& row : mixing_) row[n] *= size;
    }
  }

  // Takes each source out of the others, where it is active. That moves its own column alone.
  void steer() {
    for (std::size_t i = 0; i < sources_.size(); ++i) scores_[i].re = inverse_root(norm(sources_[i]) + 1e-3f);
    for (int n = 0; n < count_; ++n)
      for (int other = 0; other < count_; ++other) {
        if (other == n) continue;
        ComplexWide cross;
        Wide energy{};
        for (int g = 0; g < groups_; ++g) {
          const Wide weight = scores_[other * groups_ + g].re * (activity_[n * groups_ + g].re + least_activity_);
          cross.add(weight * conj(source(n)[g]), source(other)[g]);
          energy += weight * norm(source(n)[g]);
        }
        const Complex leak = total(cross) / (sum(energy) + kFloor);
        for (int g = 0; g < groups_; ++g) source(other)[g].subtract(spread(leak), source(n)[g]);
        for (Row& row : mixing_) row[n] += leak * row[other];
      }
  }

  void remember() {
    std::array<float, kMostComponents> powers{};
    for (int n = 0; n < count_; ++n) {
      Complex agreement = 1e-12f;
      float before = 0;
      for (int m = 0; m < mics_; ++m) {
        agreement += smoothed_[m][n] * std::conj(mixing_[m][n]);
        powers[n] += power_of(mixing_[m][n]), before += power_of(smoothed_[m][n]);
      }
      const Complex turn = agreement / std::sqrt(power_of(agreement) * powers[n] / mics_ + 1e-30f);
      const float kept = mixing_memory_ / std::sqrt(before / mics_ + 1e-30f);
      for (int m = 0; m < mics_; ++m)
        smoothed_[m][n] = kept * smoothed_[m][n] + (1 - mixing_memory_) * turn * mixing_[m][n];
    }
    for (int g = 0; g < groups_; ++g) {
      Wide all_sources = wide(1e-12f);
      for (int n = 0; n < count_; ++n) all_sources += powers[n] * norm(source(n)[g]);
      for (int n = 0; n < count_; ++n) {
        Wide& activity = activity_[n * groups_ + g].re;
        activity += (1 - activity_memory_) * (powers[n] * norm(source(n)[g]) / all_sources - activity);
      }
    }
  }

  int mics_, count_, frames_, groups_, sweeps_;
  float mixing_memory_, activity_memory_, least_activity_;
  std::vector<ComplexWide> observed_, sources_;  // (rows, groups of frames); frames beyond the last are 0
  std::vector<ComplexWide> scores_, activity_;   // real, in the shape of the sources
  std::vector<Row> mixing_, smoothed_;
};
