// One talker's direction cosines and their rate, under three interacting motion models (IMM; Blom and Bar-Shalom):
// standing, walking steadily, and turning. Axes that the array lacks stay 0.
#pragma once

#include "support/algebra.hpp"

class ImmFilter : public Exposed {
 public:
  ImmFilter(const Vector3& cosines, const Matrix3& covariance, double now_s, const Settings& settings)
      : observed_s(now_s),
        time_s_(now_s),
        coasting_s_(settings.at("coasting_s")),
        switch_rate_(settings.at("switch_rate")),
        silent_switching_(settings.at("silent_switching")),
        axes_(bounded(settings.at("axes"), 1, 3)),
        radial_share_(settings.at("radial_share")),
        radial_memory_s_(settings.at("radial_memory_s")),
        drift_(settings.at("standing_drift")),
        modes_{{{0.6, 0, 0.1},
                {0.2, settings.at("walking_acceleration"), settings.at("walking_memory_s")},
                {0.2, settings.at("turning_acceleration"), settings.at("turning_memory_s")}}} {
    for (Mode& mode : modes_) {
      mode.state.head<3>() = identity(axes_) * cosines;
      place(mode.covariance) = identity(axes_) * covariance * identity(axes_);
      if (mode.acceleration > 0) rate(mode.covariance) = square(settings.at("first_speed")) * tangent(cosines);
    }
  }

  // Its time runs ever slower without measurements, so that a head does not follow a guess for ever.
  // This and the next three return the new cosines.
  Vector3 predict(double now_s) {
    const auto left_s = [&](double time_s) { return coasting_s_ * std::exp((observed_s - time_s) / coasting_s_); };
    const double switch_rate = switch_rate_ * (now_s - observed_s < kPauseS ? 1 : silent_switching_);
    double seconds = std::min(left_s(time_s_) - left_s(now_s), kMostSteps * kLongestStepS);
    for (time_s_ = now_s; seconds > 1e-4; seconds -= kLongestStepS) step(std::min(seconds, kLongestStepS), switch_rate);
    return cosines();
  }

  // `extra_sd` adds to the measurement's noise.
  Vector3 update(const Vector3& measured, const Matrix3& noise, double extra_sd) {
    observed_s = time_s_;
    double total = 0;
    for (Mode& mode : modes_) {
      const Vector3 innovation = measured - mode.state.head<3>();
      const Matrix3 innovation_covariance = place(mode.covariance) + noise + square(extra_sd) * identity();
      const Matrix3 information = innovation_covariance.inverse();
      const Eigen::Matrix<double, 6, 3> gain = mode.covariance.leftCols<3>() * information;
      const Matrix6 reduced = mode.covariance - gain * mode.covariance.leftCols<3>().transpose();
      mode.state += gain * innovation, mode.covariance = (reduced + reduced.transpose()) / 2;
      const double distance = std::min(innovation.dot(information * innovation), kMostDistance);
      total += mode.probability *= std::exp(-distance / 2) / std::sqrt(innovation_covariance.determinant());
    }
    for (Mode& mode : modes_) mode.probability = std::max(mode.probability / total, 1e-9);
    return cosines();
  }

  // An update for a talker who may have stepped to the measurement, whatever the models expected.
  Vector3 jump(const Vector3& measured, const Matrix3& noise) {
    for (Mode& mode : modes_) place(mode.covariance) += 4 * outer(measured - mode.state.head<3>());
    return update(measured, noise, 0);
  }

  // Into the axes of an array that has turned.
  Vector3 turn(const Matrix3& rotation) {
    Matrix6 both = Matrix6::Zero();
    place(both) = rate(both) = identity(axes_) * rotation;
    for (Mode& mode : modes_) {
      if (axes_ < 3) mode.state[axes_] = std::sqrt(std::max(0.0, 1 - mode.state.head<3>().squaredNorm()));
      mode.state = both * mode.state, mode.covariance = both * mode.covariance * both.transpose();
    }
    return cosines();
  }

  Vector3 cosines() const { return mean().head<3>(); }
  Vector3 velocity() const { return mean().tail<3>(); }

  // The expected squared error of `cosines`.
  Matrix3 covariance_about(const Vector3& cosines) const {
    Matrix3 total = Matrix3::Zero();
    for (const Mode& mode : modes_)
      total += mode.probability * (mode.covariance.topLeftCorner<3, 3>() + outer(mode.state.head<3>() - cosines));
    return total;
  }

  double observed_s;  // the time of the last measurement

 private:
  using Vector6 = Eigen::Matrix<double, 6, 1>;
  using Matrix6 = Eigen::Matrix<double, 6, 6>;
  static constexpr double kMostDistance = 30;  // one wild measurement must not rule a model out
  static constexpr double kMostLength = 1.5;   // above 1, as stated positions may be off
  static constexpr double kPauseS = 0.3, kLongestStepS = 0.1, kMostSteps = 100;

  struct Mode {
    double probability, acceleration, memory_s;
    Vector6 state = Vector6::Zero();  // cosines, then their rate
    Matrix6 covariance = Matrix6::Zero();
  };

  static Eigen::Block<Matrix6, 3, 3> place(Matrix6& matrix) { return matrix.topLeftCorner<3, 3>(); }
  static Eigen::Block<Matrix6, 3, 3> rate(Matrix6& matrix) { return matrix.bottomRightCorner<3, 3>(); }

  Vector6 mean() const {
    Vector6 total = Vector6::Zero();
    for (const Mode& mode : modes_) total += mode.probability * mode.state;
    return total;
  }

  // Unit noise on the sphere, as the array's axes see it.
  Matrix3 tangent(const Vector3& cosines) const {
    return identity(axes_) - (1 - radial_share_) / std::max(1.0, cosines.squaredNorm()) * outer(cosines);
  }

  // Over a flat array, the cosines' length is vague and an echo biases it. Its settling must not pass for a walk, so
  // the radial rate fades, but less towards the zenith, where all ways are alike.
  void brake_radially(Mode& mode, double seconds) const {
    const Vector3 cosines = mode.state.head<3>();
    const Matrix3 along = outer(cosines) / std::max(cosines.squaredNorm(), 0.25);
    const Matrix3 kept = identity() - (1 - std::exp(-seconds / radial_memory_s_)) * along;
    mode.state.tail<3>() = kept * mode.state.tail<3>();
    mode.covariance.bottomRows<3>() = kept * mode.covariance.bottomRows<3>();
    mode.covariance.rightCols<3>() = mode.covariance.rightCols<3>() * kept;
  }

  void step(double seconds, double switch_rate) {
    interact(2.0 / 3 * (1 - std::exp(-switch_rate * seconds)));
    const Matrix3 noise = seconds * tangent(cosines());
    for (Mode& mode : modes_) {
      const double kept = std::exp(-seconds / mode.memory_s), travel = mode.memory_s * (1 - kept);
      const Vector3 was = mode.state.head<3>(), velocity = mode.state.tail<3>();
      const double centripetal =
          std::min(travel * velocity.squaredNorm(), 1.0);  // keeps a circling talker on the circle
      mode.state << was + travel * velocity, kept * (velocity - centripetal * was);
      Matrix6& p = mode.covariance;
      p.topRows<3>() += travel * p.bottomRows<3>(), p.bottomRows<3>() *= kept;
      p.leftCols<3>() += travel * p.rightCols<3>(), p.rightCols<3>() *= kept;
      place(p) += square(drift_) * noise, rate(p) += square(mode.acceleration) * noise;
      const double length = mode.state.head<3>().norm() + 1e-12;
      mode.state.head<3>() *= std::clamp(length, axes_ == 3 ? 1 / kMostLength : 0.0, kMostLength) / length;
      if (axes_ == 2) brake_radially(mode, seconds);
    }
  }

  // `leaving` is the chance of a switch to another model.
  void interact(double leaving) {
    const auto before = modes_;
    for (int to = 0; to < 3; ++to) {
      Vector3 shares;
      for (int from = 0; from < 3; ++from)
        shares[from] = before[from].probability * (from == to ? 1 - leaving : leaving / 2);
      Mode& mode = modes_[to];
      shares /= mode.probability = shares.sum();
      mode.state.setZero(), mode.covariance.setZero();
      for (int from = 0; from < 3; ++from) mode.state += shares[from] * before[from].state;
      for (int from = 0; from < 3; ++from)
        mode.covariance += shares[from] * (before[from].covariance + outer(before[from].state - mode.state));
    }
  }

  double time_s_, coasting_s_, switch_rate_, silent_switching_;
  int axes_;
  double radial_share_, radial_memory_s_, drift_;
  std::array<Mode, 3> modes_;
};
