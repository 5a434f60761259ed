// An array's geometry, and how a diffuse field sounds on it in each bin of its band.
#pragma once

#include "support/complex_lanes.hpp"
#include "trackers/default/head_shadow.hpp"

struct ArrayModel : Exposed {
  // positions: (mics, 3) in the array's own axes. wavenumbers: (bins,), rad/m.
  // precisions: (bins, mics, mics), the inverse of the diffuse field's coherence; log_dets: theirs.
  ArrayModel(int axes, Span<const float> positions, Span<const float> wavenumbers, Span<const float> precisions,
             Span<const float> log_dets, const HeadShadow& shadow)
      : mics(bounded(positions.size / 3, 2, kMostMicrophones)),
        bins(bounded(wavenumbers.size, 1, kMostBins)),
        groups((bins + kLanes - 1) / kLanes),
        axes(bounded(axes, 1, 3)),
        wavenumber(wavenumbers.data, wavenumbers.data + wavenumbers.size),
        precision(precisions.data, precisions.data + precisions.size),
        precision_log_det(log_dets.data, log_dets.data + log_dets.size),
        shadow(shadow) {
    require(!shadow || shadow.covers(axes, mics, bins), "the head shadow is another array's");
    require(precisions.size == std::size_t(bins) * mics * mics && log_dets.size == wavenumbers.size,
            "the diffuse field's shapes do not match");
    for (int m = 0; m < mics; ++m) position.push_back(Eigen::Vector3f(&positions[3 * m]).cast<double>());
    group_wavenumber.resize(groups), group_precision.assign(groups, std::vector<Lanes>(mics * mics));
    for (int k = 0; k < bins; ++k) {
      group_wavenumber[k / kLanes][k % kLanes] = wavenumber[k];
      for (int i = 0; i < mics * mics; ++i) group_precision[k / kLanes][i][k % kLanes] = precision[k * mics * mics + i];
    }
  }

  // (frequency / 2 kHz) ^ exponent, per bin.
  std::vector<float> tilt(double exponent) const {
    constexpr double kWavenumberAt2kHz = 36.6;
    std::vector<float> weights;
    for (float k : wavenumber) weights.push_back(std::pow(k / kWavenumberAt2kHz, exponent));
    return weights;
  }

  int mics, bins, groups, axes;  // a group is kLanes neighbouring bins
  std::vector<Vector3> position;
  std::vector<float> wavenumber, precision, precision_log_det;
  std::vector<Lanes> group_wavenumber;
  std::vector<std::vector<Lanes>> group_precision;
  HeadShadow shadow;
};

// What is sized for one array. The bindings keep that alive.
struct OnArray : Exposed {
  explicit OnArray(const ArrayModel& array) : array(array) {}
  void check(const OnArray& other) const { require(&other.array == &array, "it was made for another array"); }
  const ArrayModel& array;
};

// One value per microphone.
using Snapshot = std::vector<ComplexLanes>;

inline ComplexLanes inner(const Snapshot& a, const Snapshot& b) { return inner(a.data(), b.data(), a.size()); }

// out = matrix * in, for a real matrix stored row by row.
inline void multiply(const std::vector<Lanes>& matrix, const Snapshot& in, Snapshot& out) {
  const Lanes* cell = matrix.data();
  for (ComplexLanes& value : out) {
    ComplexLanes total;
    for (const ComplexLanes& term : in) total = total + *cell++ * term;
    value = total;
  }
}
