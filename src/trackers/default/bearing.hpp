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
        highest_(settings.at("highest")),
        bias_(settings.at("bias")),
        radial_bias_(settings.at("radial_bias")) {}

  // In radians, for `cosines` that are `stretch` times too long.
  std::tuple<double, double, Eigen::Matrix2d> apply(const Vector3& cosines, const Matrix3& covariance,
                                                    double stretch) const {
    const double length = cosines.norm() + 1e-12;
    const Vector3 centre = cosines / (axes_ == 3 ? length : std::max(length, stretch));
    // Echoes and wrong positions give errors that no amount of listening averages out.
    const Matrix3 total = covariance + square(bias_) * identity() + square(radial_bias_) * outer(centre);
    const Matrix3 turn = radial_first(centre), root = turn * Matrix3((turn.transpose() * total * turn).llt().matrixL());
    const double side = (to_frame_ * centre).z() > highest_ ? -1 : 1;
    const Eigen::Vector2d mean = angles(centre, side);

    // Sigma points, since elevation is far from linear in the cosines near a flat array's plane.
    Eigen::Matrix2d result = kLeastVariance * Eigen::Matrix2d::Identity();
    for (int axis = 0; axis < axes_; ++axis)
      for (double sign : {-1.0, 1.0}) {
        const Eigen::Vector2d gap = angles(centre + sign * root.col(axis), side) - mean;
        result += outer(Eigen::Vector2d(std::remainder(gap[0], 2 * kPi), gap[1])) / 2;
      }
    if (axes_ == 1) result += outer(unobserved_turn(mean[0], mean[1]));
    return {mean[0], mean[1], result};
  }

 private:
  static constexpr double kLeastVariance = 1e-6;
  static constexpr double kUnobservedTurn = 0.5;  // rad: how far talkers lie off a line's reported side

  Eigen::Vector2d angles(Vector3 cosines, double side) const {
    if (axes_ < 3) cosines[axes_] = side * std::sqrt(std::max(0.0, 1 - cosines.squaredNorm()));
    const Vector3 v = to_frame_ * cosines;
    return {std::atan2(v.y(), v.x()), std::atan2(v.z(), v.head<2>().norm())};
  }

  // Axes that follow the talker, so that the result does not depend on how a flat array's own were chosen.
  Matrix3 radial_first(const Vector3& cosines) const {
    if (axes_ != 2 || cosines.isZero(0)) return identity();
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
  double highest_;  // where a flat array's plane is higher than this, talkers are taken to be under it
  double bias_, radial_bias_;
};
