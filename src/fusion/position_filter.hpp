// One source's place in the room, and the last bearing to it from each viewpoint.
#pragma once

#include <tuple>

#include "fusion/bearing_model.hpp"

struct Match {
  int index;  // of the bearing
  double log_ratio, probability;
};

// The best place for a source, given one step's bearings.
struct Fix : Exposed {
  Vector3 position;
  Matrix3 covariance;
  double score;   // log likelihood ratio...
  double misses;  // ...and what the arrays that do not hear it have cost of that
  std::vector<Match> matches;
};

class PositionFilter : public Exposed {
 public:
  struct Sighting {
    Bearing bearing;
    Vector3 centre;  // of the viewpoint, which stays put while an array moves through it
    double travel;   // the source's, at that time
  };

  PositionFilter(const Fix& first, double time_s, const Settings& settings)
      : position_(first.position),
        covariance_(first.covariance),
        spread_(first.covariance),
        time_s_(time_s),
        step_sd_(settings.at("step_sd")),
        walking_sd_(settings.at("walking_sd")),
        most_sd_(settings.at("most_sd")),
        climb_sd_(settings.at("climb_sd")),
        coasting_s_(settings.at("coasting_s")),
        velocity_rate_(settings.at("velocity_rate")),
        sure_sd_(settings.at("sure_sd")),
        drift_(settings.at("drift")),
        still_speed_(settings.at("still_speed")),
        viewpoint_m_(settings.at("viewpoint_m")) {}

  Vector3 predict(double time_s) const { return position_ + coasted(time_s) * velocity_; }

  // Of the way that it may have gone since its last update.
  Matrix3 motion_covariance(double time_s) const {
    const double seconds = std::max(time_s - time_s_, 0.0);
    const double level = square(step_sd_) * seconds + square(walking_sd_ * speed() * coasted(time_s));
    const double most = square(most_sd_) + square(speed() * coasting_s_);
    return Vector3(std::min(level, most), std::min(level, most), square(climb_sd_) * std::min(seconds, 1.0))
        .asDiagonal();
  }

  // How far it may have gone in all, m. A sighting fades with what has been added since.
  double travel(double time_s) const {
    return travel_ + drift_ * (time_s - time_s_) + std::max(speed() - still_speed_, 0.0) * coasted(time_s);
  }

  // A track's errors persist, so a new bearing replaces the last from its viewpoint, and does not add to it.
  // `spread` is the covariance to report, which allows for a source that has moved unseen since its sightings.
  void update(const Fix& fix, const Matrix3& spread, const std::vector<Bearing>& bearings, double time_s) {
    const double seconds = std::max(time_s - time_s_, 1e-3), sure = square(sure_sd_);
    const Vector3 step =
        sure * (sure * identity() + covariance_ + fix.covariance).inverse() * (fix.position - predict(time_s));
    travel_ = travel(time_s);
    velocity_ = std::exp(-seconds / coasting_s_) * velocity_ + std::min(velocity_rate_, 1 / seconds) * step;
    velocity_.z() = 0;
    position_ = fix.position, covariance_ = fix.covariance, spread_ = spread, time_s_ = time_s;
    for (const Match& match : fix.matches)
      if (match.probability > 0.5) remember(bearings.at(match.index));
  }

  bool is_from(const Sighting& viewpoint, const Bearing& bearing) const {
    return viewpoint.bearing.array == bearing.array &&
           (viewpoint.centre - bearing.origin).squaredNorm() < square(viewpoint_m_);
  }

  // The squared Mahalanobis distance on the floor, if either may be `reach` metres further off.
  double distance(const PositionFilter& other, double time_s, double reach) const {
    const Matrix3 total = covariance_ + other.covariance_ + square(reach) * identity();
    const Eigen::Vector2d gap = (predict(time_s) - other.predict(time_s)).head<2>();
    return gap.dot(total.topLeftCorner<2, 2>().inverse() * gap);
  }

  // Its azimuth and elevation from `origin` with their covariance, and its position with that one's.
  std::tuple<double, double, Eigen::Matrix2d, Vector3, Matrix3> estimate(const Vector3& origin, double time_s) const {
    const Vector3 position = predict(std::min(time_s, time_s_ + kLeadS)), ray = position - origin;
    const Matrix3 covariance = spread_ + motion_covariance(time_s) + square(kTrackLagS * speed()) * identity(2);
    const double level = std::max(ray.head<2>().norm(), 0.01), azimuth = std::atan2(ray.y(), ray.x());
    const double cosine = std::cos(azimuth), sine = std::sin(azimuth), squared = square(level) + square(ray.z());
    const Vector3 across = Vector3(-sine, cosine, 0) / level;
    const Vector3 up = Vector3(-ray.z() * cosine, -ray.z() * sine, level) / squared;
    const double both = across.dot(covariance * up);
    Eigen::Matrix2d of_angles;
    of_angles << across.dot(covariance * across), both, both, up.dot(covariance * up);
    return {azimuth, std::atan2(ray.z(), level), of_angles, position, covariance};
  }

  double speed() const { return velocity_.norm(); }
  const Vector3& velocity() const { return velocity_; }
  const Matrix3& covariance() const { return covariance_; }
  const std::vector<Sighting>& sightings() const { return sightings_; }

 private:
  static constexpr std::size_t kMostSightings = 32;
  static constexpr double kTrackLagS = 0.3;  // of the arrays' own tracks, behind a walker
  static constexpr double kLeadS = 0.3;      // a silent source is reported where it was this long after its last sound

  double coasted(double time_s) const {
    return coasting_s_ * (1 - std::exp(-std::max(time_s - time_s_, 0.0) / coasting_s_));
  }

  void remember(const Bearing& bearing) {
    auto slot =
        std::find_if(sightings_.begin(), sightings_.end(), [&](const Sighting& old) { return is_from(old, bearing); });
    if (slot != sightings_.end()) {
      slot->bearing = bearing, slot->travel = travel_;
    } else if (sightings_.size() < kMostSightings) {
      sightings_.push_back({bearing, bearing.origin, travel_});
    } else {
      const auto is_older = [](const Sighting& one, const Sighting& other) {
        return one.bearing.time_s < other.bearing.time_s;
      };
      *std::min_element(sightings_.begin(), sightings_.end(), is_older) = {bearing, bearing.origin, travel_};
    }
  }

  Vector3 position_, velocity_ = Vector3::Zero();
  Matrix3 covariance_, spread_;
  double time_s_, travel_ = 0;
  std::vector<Sighting> sightings_;
  double step_sd_, walking_sd_, most_sd_, climb_sd_, coasting_s_, velocity_rate_, sure_sd_, drift_, still_speed_,
      viewpoint_m_;
};
