// From direction cosines along an array's own axes to azimuth and elevation, with their covariance.
#pragma once

#include <optional>
#include <tuple>

#include "trackers/default/arrival.hpp"

class BearingReader {
 public:
  // basis: rows are the array's axes, then the side that it reports.
  BearingReader(const Matrix3& basis, const Settings& settings)
      : to_frame_(basis.transposed()),
        axes_(settings.at("axes")),
        highest_(settings.at("highest")),
        bias_(settings.at("bias")),
        radial_bias_(settings.at("radial_bias")) {
    require(axes_ >= 1 && axes_ <= 3, "unsupported array");
  }

  // Azimuth, elevation, and their covariance row by row, in radians. `held` cosines stand in for the arrival's.
  std::tuple<double, double, std::tuple<double, double, double, double>> read(
      Arrival& arrival, double now_s, const std::optional<Vector3>& held) const {
    arrival.advance(now_s);
    Fix fix = arrival.motion.estimate();
    if (held) fix = {*held, fix.covariance + outer(fix.cosines - *held)};
    fix.cosines = 1 / stretch_ * fix.cosines;
    const double length = std::sqrt(dot(fix.cosines, fix.cosines)) + 1e-12;
    const Vector3 centre = (axes_ == 3 ? 1 / length : 1 / std::max(length, 1.0)) * fix.cosines;
    // Echoes and wrong positions give errors that no amount of listening averages out.
    const Matrix3 spread = fix.covariance + square(bias_) * identity(axes_) + square(radial_bias_) * outer(centre);
    const Matrix3 turn = radial_first(centre), root = turn * cholesky(turn.transposed() * spread * turn);
    const double side = (to_frame_ * centre)[2] > highest_ ? -1 : 1;
    const auto [azimuth, elevation] = angles(centre, side);

    // Sigma points, since elevation is far from linear in the cosines near a flat array's plane.
    std::array<double, 4> covariance{};
    for (int axis = 0; axis < axes_; ++axis)
      for (double sign : {-1.0, 1.0}) {
        const auto [to_azimuth, to_elevation] =
            angles(centre + sign * Vector3{{root(0, axis), root(1, axis), root(2, axis)}}, side);
        const double across = std::remainder(to_azimuth - azimuth, 2 * kPi), up = to_elevation - elevation;
        covariance[0] += across * across / 2;
        covariance[1] = covariance[2] += across * up / 2;
        covariance[3] += up * up / 2;
      }
    if (axes_ == 1) add_unheard_turn(azimuth, elevation, covariance);
    covariance[0] += kLeastVariance, covariance[3] += kLeastVariance;
    return {azimuth, elevation, std::tuple_cat(covariance)};
  }

  // Sound that bends round a shell takes longer than the positions allow. Left so, every talker would seem to be in
  // the array's plane, or at a line's end. Call with a source that sounds.
  void learn_stretch(const Arrival& arrival) {
    if (axes_ == 3 || arrival.share.evidence < kSureEvidence) return;
    const double excess = length(arrival.cosines) / stretch_ - 1 - (stretch_ > 1 ? 0 : kHarmless);
    stretch_ = std::max(1.0, stretch_ + (excess > 0 ? kRise * excess : -kFall));
  }

 private:
  static constexpr double kSureEvidence = 10, kHarmless = 0.08, kRise = 0.05, kFall = 2e-5;
  static constexpr double kLeastVariance = 1e-6;
  static constexpr double kUnheardTurn = 0.5;  // rad: how far talkers lie off a line's reported side

  std::pair<double, double> angles(Vector3 cosines, double side) const {
    if (axes_ < 3) cosines[axes_] = side * std::sqrt(std::max(0.0, 1 - dot(cosines, cosines)));
    const Vector3 v = to_frame_ * cosines;
    return {std::atan2(v[1], v[0]), std::atan2(v[2], std::sqrt(v[0] * v[0] + v[1] * v[1]))};
  }

  // Axes that follow the talker, so that the result does not depend on how a flat array's own were chosen.
  Matrix3 radial_first(const Vector3& cosines) const {
    if (axes_ != 2) return identity();
    const double length = std::hypot(cosines[0], cosines[1]);
    const double c = length > 0 ? cosines[0] / length : 1, s = length > 0 ? cosines[1] / length : 0;
    return {{c, -s, 0, s, c, 0, 0, 0, 1}};
  }

  // A line cannot hear a turn about itself.
  void add_unheard_turn(double azimuth, double elevation, std::array<double, 4>& covariance) const {
    const Vector3 unheard = to_frame_ * Vector3{{0, 0, kUnheardTurn}};
    const double c = std::cos(azimuth), s = std::sin(azimuth);
    const double across = (c * unheard[1] - s * unheard[0]) / std::max(std::cos(elevation), 0.1);
    const double up = std::cos(elevation) * unheard[2] - std::sin(elevation) * (c * unheard[0] + s * unheard[1]);
    covariance[0] += across * across;
    covariance[1] = covariance[2] += across * up;
    covariance[3] += up * up;
  }

  Matrix3 cholesky(const Matrix3& matrix) const {
    Matrix3 root;
    for (int i = 0; i < axes_; ++i)
      for (int j = 0; j <= i; ++j) {
        double rest = matrix(i, j);
        for (int k = 0; k < j; ++k) rest -= root(i, k) * root(j, k);
        root(i, j) = i == j ? std::sqrt(std::max(rest, 1e-12)) : rest / root(j, j);
      }
    return root;
  }

  Matrix3 to_frame_;
  double stretch_ = 1;
  int axes_;
  double highest_;  // where a flat array's plane is higher than this, talkers are taken to be under it
  double bias_, radial_bias_;
};
