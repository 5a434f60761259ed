// A direction that one array heard, and how it misses a point in the room.
#pragma once

#include "support/algebra.hpp"

struct Bearing {
  static constexpr int kColumns = 21;  // in the order of the members, as tdoa_tracking/fusion/bearings.py packs them

  explicit Bearing(const double* row)
      : origin(row),
        direction(row + 3),
        covariance(row + 6),
        half_span(row + 15),
        log_ratio(row[18]),
        time_s(row[19]),
        array(row[20]) {}

  Vector3 origin, direction;
  Matrix3 covariance;  // of the direction's cosines; large along what the array cannot hear
  Vector3 half_span;   // from a wide pair's middle to one microphone, else 0
  double log_ratio;    // for a source that lies exactly on it, against clutter
  double time_s, array;
};

// A point as an array sees it.
struct Sight {
  Sight(const Bearing& bearing, const Vector3& point) {
    const Vector3 ray = point - bearing.origin;
    // With this range, the cosine along a pair is its exact path difference over its length.
    range = std::max(((ray + bearing.half_span).norm() + (ray - bearing.half_span).norm()) / 2, kLeastRange);
    unit = ray * (1 / range);
  }

  Matrix3 slope() const { return (identity() - outer(unit)) * (1 / range); }

  static constexpr double kLeastRange = 0.1;
  Vector3 unit;
  double range;
};

struct Residual : Sight {
  // `variance`, in m^2, is that of the point itself.
  Residual(const Bearing& bearing, const Vector3& point, double variance)
      : Sight(bearing, point),
        error(bearing.direction - unit),
        noise(bearing.covariance + variance / square(range) * identity()) {}

  double misfit() const { return error.dot(noise.inverse() * error); }

  Vector3 error;
  Matrix3 noise;
};
