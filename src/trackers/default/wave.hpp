// How a spherical wave meets the microphones. A plane wave is the case of inverse range 0.
#pragma once

#include "trackers/default/array_model.hpp"

struct Wave : OnArray {
  Wave(const ArrayModel& array, const Vector3& cosines, double inverse_range)
      : OnArray(array),
        inverse_range(inverse_range),
        offsets(array.mics),
        lead(array.mics),
        gain(array.mics),
        lead_by_cosines(array.mics),
        lead_by_range(array.mics),
        slope(array.mics) {
    aim(cosines);
  }

  void aim(const Vector3& towards) {
    cosines = towards;
    if (array.shadow) point = array.shadow.point_near(cosines);
    Vector3 mean_by_cosines = Vector3::Zero();
    double mean_by_range = 0, power = 0;
    for (int m = 0; m < array.mics; ++m) {
      const double radius2 = array.position[m].squaredNorm();
      const double chord = 2 * array.position[m].dot(cosines) - inverse_range * radius2;
      // The source's distance from the microphone, over that from the centre.
      const double ratio = std::sqrt(std::max(1 - inverse_range * chord, kLeastSquaredRatio));
      lead[m] = chord / (1 + ratio);
      power += square(gain[m] = 1 / ratio);
      lead_by_cosines[m] = array.position[m] / ratio;
      mean_by_range += lead_by_range[m] = (square(lead[m]) - radius2) / (2 * ratio);
      if (array.shadow) {
        const float* path = array.shadow.path(point, m);
        const Vector3 slopes(path[0], path[1], path[2]);
        lead[m] += slopes.dot(cosines) + path[3], lead_by_cosines[m] += slopes;
      }
      mean_by_cosines += lead_by_cosines[m];
    }
    for (int m = 0; m < array.mics; ++m) {
      gain[m] *= std::sqrt(array.mics / power);
      lead_by_cosines[m] -= mean_by_cosines / array.mics, lead_by_range[m] -= mean_by_range / array.mics;
    }
  }

  // The steering vector in these bins. `offset_share` is 1 to add the learnt offsets, and 0 not to.
  void steering(IntLanes bins, Lanes wavenumber, float offset_share, Snapshot& out) const {
    for (int m = 0; m < array.mics; ++m)
      out[m] = all(gain[m]) * phasor(wavenumber * (lead[m] + offset_share * offsets[m]));
    if (!array.shadow) return;
    const Complex* rows[kLanes];
    for (int lane = 0; lane < kLanes; ++lane)
      rows[lane] = array.shadow.factors(point, std::min(bins[lane], array.bins - 1));
    for (int m = 0; m < array.mics; ++m) {
      const Complex a = rows[0][m], b = rows[1][m], c = rows[2][m], d = rows[3][m];
      out[m] =
          out[m] * ComplexLanes{{a.real(), b.real(), c.real(), d.real()}, {a.imag(), b.imag(), c.imag(), d.imag()}};
    }
  }

  // The share of its bins that it left unexplained in the last fit: near 0 in free field.
  double misfit() const { return sum(unmatched) / (sum(owned) + 1e-9); }

  static constexpr double kLeastSquaredRatio = 0.1;  // keeps a source out of a microphone
  Vector3 cosines;
  double inverse_range;                  // 1 / m
  int point = 0;                         // of the head shadow
  std::vector<float> offsets;            // metres of path per microphone that no place explains
  std::vector<float> lead, gain;         // metres by which each is nearer than the centre; gains of unit mean power
  std::vector<Vector3> lead_by_cosines;  // the leads' derivatives, less their mean over the microphones
  std::vector<double> lead_by_range;
  std::vector<Lanes> slope;    // of the log likelihood along each microphone's path, from the last fit...
  Lanes curvature{};           // ...and its curvature along any one
  Lanes owned{}, unmatched{};  // the weight of its bins in that fit, and of what it left in them
};
