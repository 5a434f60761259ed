// From direction cosines along an array's own axes to azimuth and elevation, with their covariance.
#pragma once

#include <tuple>

#include "support/algebra.hpp"

class BearingTransform : public Exposed {
 public:
  // basis: rows are the array's axes, then the side that it reports.
  BearingTransform(const Matrix3& basis, const Settings& settings)
      : to_frame_(basis.transpose()),
        axes_(bounded(settings.at("axes"), 1, 3)),
        bias_(settings.at("bias")),
        radial_bias_(settings.at("radial_bias")),
        usual_elevation_(settings.at("usual_elevation")),
        elevation_scale_(settings.at("elevation_scale")) {}

  // In radians, for the `cosines` of a line or a solid array that are `stretch` times too long.
  std::tuple<double, double, Eigen::Matrix2d> apply(const Vector3& cosines, const Matrix3& covariance,
                                                    double stretch) const {
    require(axes_ != 2, "the array is flat");
    const double length = cosines.norm() + 1e-12;
    const Vector3 centre = cosines / (axes_ == 3 ? length : std::max(length, stretch));
    // Echoes and wrong positions give errors that no amount of listening averages out.
    const Matrix3 total = covariance + square(bias_) * identity() + square(radial_bias_) * outer(centre);
    const Matrix3 root = total.llt().matrixL();
    const Eigen::Vector2d mean = angles(centre);

    // Sigma points, since the angle is far from linear in the cosine near a line's ends.
    Eigen::Matrix2d result = kLeastVariance * Eigen::Matrix2d::Identity();
    for (int axis = 0; axis < axes_; ++axis)
      for (double sign : {-1.0, 1.0}) {
        const Eigen::Vector2d gap = angles(centre + sign * root.col(axis)) - mean;
        result += outer(Eigen::Vector2d(std::remainder(gap[0], 2 * kPi), gap[1])) / 2;
      }
    if (axes_ == 1) result += outer(unobserved_turn(mean[0], mean[1]));
    return {mean[0], mean[1], result};
  }

  // For a flat array whose delays are `stretch` times too long, give or take `length_sd`. The direction lies on a half
  // circle round the plane. This is its mode under a Student's t prior on elevation, and its spread about that.
  std::tuple<double, double, Eigen::Matrix2d> apply_flat(const Vector3& cosines, const Matrix3& covariance,
                                                         double stretch, double length_sd, bool two_sided) const {
    require(axes_ == 2, "the array is not flat");
    const Matrix3 turn = radial_first(cosines), total = turn.transpose() * covariance * turn;
    const double length = cosines.norm(), variance = total(0, 0) + square(length_sd);
    const auto at = [&](double rise) -> Vector3 { return turn * Vector3(std::cos(rise), 0, std::sin(rise)); };
    const auto log_posterior = [&](double rise) {
      const double elevation = std::asin(std::clamp(to_frame_.row(2).dot(at(rise)), -1.0, 1.0));
      return -square(length - stretch * std::cos(rise)) / (2 * variance) -
             (kDegrees + 1) / 2 * std::log1p(square((elevation - usual_elevation_) / elevation_scale_) / kDegrees);
    };
    const int first = two_sided ? -kRises : 0;
    double logs[2 * kRises + 1];
    int best = first;
    for (int i = first; i <= kRises; ++i) {
      logs[kRises + i] = log_posterior(i * kRiseStep);
      if (logs[kRises + i] > logs[kRises + best]) best = i;
    }
    const double top = logs[kRises + best], left = log_posterior((best - 1) * kRiseStep);
    const double right = log_posterior((best + 1) * kRiseStep), bend = std::min(left - 2 * top + right, -1e-9);
    const double rise = kRiseStep * std::max<double>(best + std::clamp((left - right) / (2 * bend), -1.0, 1.0), first);
    const Eigen::Vector2d mean = angles_of(at(rise));
    const auto gap_to = [&](const Vector3& own) {
      const Eigen::Vector2d gap = angles_of(own) - mean;
      return Eigen::Vector2d(std::remainder(gap[0], 2 * kPi), gap[1]);
    };
    Eigen::Matrix2d spread = Eigen::Matrix2d::Zero();
    double weights = 0;
    for (int i = first; i <= kRises; ++i) {
      const double weight = std::exp(logs[kRises + i] - top) * (i == first || i == kRises ? 0.5 : 1);
      if (weight > kLeastWeight) spread += weight * outer(gap_to(at(i * kRiseStep))), weights += weight;
    }
    const double sideways = std::sqrt(total(1, 1) + square(bias_) + square(length_sd / 2));
    return {mean[0], mean[1],
            spread / weights + outer(gap_to(at(rise) + sideways * turn.col(1))) +
                kLeastVariance * Eigen::Matrix2d::Identity()};
  }

 private:
  static constexpr int kRises = 15;
  static constexpr double kRiseStep = kPi / 2 / kRises, kDegrees = 4, kLeastWeight = 1e-4;
  static constexpr double kLeastVariance = 1e-6;
  static constexpr double kUnobservedTurn = 0.5;  // rad: how far talkers lie off a line's reported side

  Eigen::Vector2d angles(Vector3 cosines) const {
    if (axes_ == 1) cosines[1] = std::sqrt(std::max(0.0, 1 - cosines.squaredNorm()));
    return angles_of(cosines);
  }

  Eigen::Vector2d angles_of(const Vector3& own) const {
    const Vector3 v = to_frame_ * own;
    return {std::atan2(v.y(), v.x()), std::atan2(v.z(), v.head<2>().norm())};
  }

  // Axes that follow the talker, so that the result does not depend on how a flat array's own were chosen.
  static Matrix3 radial_first(const Vector3& cosines) {
    if (cosines.isZero(0)) return identity();
    const Vector3 radial = cosines.normalized();
    return (Matrix3() << radial, Vector3(-radial.y(), radial.x(), 0), Vector3::UnitZ()).finished();
  }

  // A line cannot observe a turn about itself.
  Eigen::Vector2d unobserved_turn(double azimuth, double elevation) const {
    const Vector3 step = kUnobservedTurn * to_frame_.col(2);
    const double c = std::cos(azimuth), s = std::sin(azimuth);
    return {(c * step.y() - s * step.x()) / std::max(std::cos(elevation), 0.1),
            std::cos(elevation) * step.z() - std::sin(elevation) * (c * step.x() + s * step.y())};
  }

  Matrix3 to_frame_;
  int axes_;
  double bias_, radial_bias_, usual_elevation_, elevation_scale_;
};
