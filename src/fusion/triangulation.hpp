// Where one step's bearings cross: a search along one of them, and Gauss-Newton from a prediction.
#pragma once

#include <optional>
#include <utility>

#include "fusion/position_filter.hpp"

class Triangulation : public Exposed {
 public:
  // Sources lie between two corners.
  Triangulation(const Vector3& lowest, const Vector3& highest, const Settings& settings)
      : lowest_(lowest),
        highest_(highest),
        height_(settings.at("height")),
        height_sd_(settings.at("height_sd")),
        usual_range_(settings.at("usual_range")),
        range_sd_(settings.at("range_sd")),
        place_sd_(settings.at("place_sd")),
        lag_speed_(settings.at("lag_speed")),
        tail_(settings.at("tail")),
        miss_(settings.at("miss")),
        earshot_(settings.at("earshot")),
        shared_(settings.at("shared_weight")),
        inertia_(settings.at("inertia")),
        cell_(settings.at("cell_share")),
        unseen_speed_(settings.at("unseen_speed")),
        spread_scale_(settings.at("spread_scale")) {}

  // Each array's bearings are adjacent. Returns how many arrays have any.
  int load(Span<const double> rows, double time_s) {
    require(rows.size % Bearing::kColumns == 0, "the bearings are not whole rows");
    bearings_.clear(), ends_.clear(), time_s_ = time_s;
    for (std::size_t at = 0; at < rows.size; at += Bearing::kColumns) bearings_.emplace_back(rows.data + at);
    for (std::size_t next = 1; next <= bearings_.size(); ++next)
      if (next == bearings_.size() || bearings_[next].array != bearings_[next - 1].array) ends_.push_back(next);
    blurred_.clear(), gates_.clear();
    for (const Bearing& each : bearings_) {
      blurred_.push_back((each.covariance + square(cell_) * identity()).inverse());
      gates_.push_back(misfit_at(each, kLeastRatio));
    }
    release();
    return ends_.size();
  }

  void release() { taken_.assign(bearings_.size(), false); }

  // Of the points that lie on bearing `seed`, the one that the others bear out best. `offsets` are (x, y) from its
  // origin and a height in deviations from the usual. A bearing that is taken counts `taken_weight` times.
  std::optional<Fix> search(int seed, Span<const double> offsets, double taken_weight) const {
    const Bearing& own = bearings_.at(seed);
    std::optional<Fix> best;
    for (std::size_t at = 0; at + 2 < offsets.size; at += 3) {
      const Vector3 point(own.origin.x() + offsets[at], own.origin.y() + offsets[at + 1],
                          height_ + height_sd_ * offsets[at + 2]);
      if (clamped(point) != point) continue;
      const Sight sight(own, point);
      if (!(blurred_misfit(seed, sight) < kSeedGate)) continue;
      const double score = log_prior(point, sight.range) + support(point, sight.range, taken_weight);
      const Matrix3 cell = square(kFirstSpread * cell_ * sight.range) * identity();
      if (!best || score > best->score) best = Fix{{}, point, cell, score, 0, {}};
    }
    return best;
  }

  // The mode of the posterior from at most one bearing of each array, the filter's sightings from other viewpoints,
  // and the priors on height and range. The prediction steadies it, but is left out of the covariance, since it was
  // made of the same errors.
  Fix fit(const PositionFilter& filter) const {
    const Vector3 predicted = clamped(filter.predict(time_s_));
    const Matrix3 motion = filter.motion_covariance(time_s_);
    const Matrix3 prior = inertia_ * filter.covariance() + motion + kLeastVariance * identity();
    const Matrix3 pull = prior.inverse();
    Fix fix{{}, predicted, filter.covariance() + motion, 0, 0, {}};
    gate(filter, fix);
    for (int round = 0; round < kRounds && !candidates_.empty(); ++round) {
      match(filter, fix, round == 0);
      Normal normal = normal_equations(filter, fix, 0);
      fix.covariance = normal.information.inverse();
      const Vector3 slope = normal.slope + pull * (predicted - fix.position);
      const Vector3 last =
          std::exchange(fix.position, clamped(fix.position + (normal.information + pull).inverse() * slope));
      if ((fix.position - last).squaredNorm() < square(kSettled)) break;
    }
    match(filter, fix, false);
    const Vector3 moved = fix.position - predicted;
    fix.score = log_prior(fix.position, usual_range_) - moved.dot(pull * moved) / 2;
    auto found = fix.matches.begin();
    int first = 0;
    for (int end : ends_) {
      const bool is_matched = found != fix.matches.end() && found->index < end;
      const double term = std::max(miss(bearings_[first], fix.position), is_matched ? found->log_ratio : -miss_);
      fix.score += term, fix.misses -= std::min(term, 0.0);
      found += is_matched, first = end;
    }
    return fix;
  }

  // Whether another source has taken one of its bearings since it was made.
  bool is_contested(const Fix& fix) const {
    return std::any_of(fix.matches.begin(), fix.matches.end(),
                       [&](const Match& each) { return taken_.at(each.index); });
  }

  // Returns the bearings that were free and are now its own.
  std::vector<int> take(const Fix& fix) {
    std::vector<int> indices;
    for (const Match& each : fix.matches)
      if (each.log_ratio > 0 && !taken_.at(each.index)) taken_[each.index] = true, indices.push_back(each.index);
    return indices;
  }

  void accept(PositionFilter& filter, const Fix& fix) const {
    require(fix.matches.empty() || fix.matches.back().index < int(bearings_.size()), "the fix is of other bearings");
    const Matrix3 spread = square(spread_scale_) * normal_equations(filter, fix, unseen_speed_).information.inverse();
    filter.update(fix, spread, bearings_, time_s_);
  }

 private:
  static constexpr int kRounds = 3;
  static constexpr double kSeedGate = 6, kFirstSpread = 2, kFarMisfit = 20, kLeastRatio = -2, kLeastVariance = 1e-5,
                          kSettled = 0.03, kLeastWeight = 0.1, kVagueSd = 2.5;

  struct Normal {
    Matrix3 information = identity() / square(kVagueSd);
    Vector3 slope = Vector3::Zero();

    void add(const Residual& residual, double weight) {
      const Matrix3 jacobian = residual.slope(), weighted = weight * jacobian * residual.noise.inverse();
      information += weighted * jacobian, slope += weighted * residual.error;
    }
    void add(const Vector3& axis, double error, double sd) {
      information += outer(axis) / square(sd), slope += axis * error / square(sd);
    }
  };

  Vector3 clamped(const Vector3& point) const { return point.cwiseMax(lowest_).cwiseMin(highest_); }

  // Student's t, since echoes give errors far beyond a track's covariance.
  double log_ratio(const Bearing& bearing, double misfit) const {
    return bearing.log_ratio - tail_ * std::log1p(misfit / (2 * tail_));
  }
  double misfit_at(const Bearing& bearing, double ratio) const {
    return 2 * tail_ * std::expm1((bearing.log_ratio - ratio) / tail_);
  }
  double robust_weight(double misfit) const { return 1 / (1 + misfit / (2 * tail_)); }

  // For an array that hears something, but not this.
  double miss(const Bearing& any, const Vector3& point) const {
    return -miss_ / (1 + (point - any.origin).squaredNorm() / square(earshot_));
  }

  double log_prior(const Vector3& point, double range) const {
    return -(square((point.z() - height_) / height_sd_) + square(std::log(range / usual_range_) / range_sd_)) / 2;
  }

  double blurred_misfit(int index, const Sight& sight) const {
    const Vector3 error = bearings_[index].direction - sight.unit;
    return error.dot(blurred_[index] * error);
  }

  // For a cell of the search, `range` from its seed. It looks larger from a nearer array.
  double support(const Vector3& point, double range, double taken_weight) const {
    double total = 0;
    int index = 0;
    for (int end : ends_) {
      const Sight sight(bearings_[index], point);
      const double nearness = std::min(square(sight.range / range), 1.0);
      double most = miss(bearings_[index], point);
      for (; index < end; ++index)
        if (const double misfit = nearness * blurred_misfit(index, sight); misfit < kFarMisfit)
          most = std::max(most, (taken_[index] ? taken_weight : 1) * log_ratio(bearings_[index], misfit));
      total += most;
    }
    return total;
  }

  // A bearing that lags points to where the source was.
  Residual residual_of(int index, const PositionFilter& filter, const Vector3& point) const {
    const double age_s = time_s_ - bearings_[index].time_s;
    return {bearings_[index], point - age_s * filter.velocity(), square(place_sd_) + square(lag_speed_ * age_s)};
  }

  // Over all the places that `fix` leaves open.
  double expected_ratio(int index, const PositionFilter& filter, const Fix& fix) const {
    Residual residual = residual_of(index, filter, fix.position);
    const Matrix3 jacobian = residual.slope();
    residual.noise += jacobian * fix.covariance * jacobian;
    return log_ratio(bearings_[index], residual.misfit());
  }

  // Finds the bearings that may be this source's. A cheap lower bound on the misfit rules out most of them.
  void gate(const PositionFilter& filter, const Fix& fix) const {
    candidates_.clear();
    int index = 0;
    for (int end : ends_) {
      const double age_s = time_s_ - bearings_[index].time_s;
      const Sight sight(bearings_[index], fix.position - age_s * filter.velocity());
      const double variance =
          (fix.covariance.trace() + square(place_sd_) + square(lag_speed_ * age_s)) / square(sight.range);
      for (; index < end; ++index) {
        const double least = blurred_misfit(index, sight) / (1 + variance * blurred_[index].trace());
        if (least < gates_[index] && expected_ratio(index, filter, fix) > kLeastRatio) candidates_.push_back(index);
      }
    }
  }

  void match(const PositionFilter& filter, Fix& fix, bool is_prediction) const {
    fix.matches.clear();
    for (int index : candidates_) {
      double ratio = is_prediction ? expected_ratio(index, filter, fix)
                                   : log_ratio(bearings_[index], residual_of(index, filter, fix.position).misfit());
      const double weight = taken_[index] ? shared_ : 1, probability = weight / (1 + std::exp(-ratio));
      if (ratio > 0) ratio *= weight;
      if (fix.matches.empty() || bearings_[fix.matches.back().index].array != bearings_[index].array)
        fix.matches.push_back({index, ratio, probability});
      else if (ratio > fix.matches.back().log_ratio)
        fix.matches.back() = {index, ratio, probability};
    }
  }

  Normal normal_equations(const PositionFilter& filter, const Fix& fix, double unseen_speed) const {
    Normal normal;
    normal.add(Vector3::UnitZ(), height_ - fix.position.z(), height_sd_);
    std::optional<Residual> nearest;
    for (const Match& each : fix.matches) {
      const Residual residual = residual_of(each.index, filter, fix.position);
      // In the first round it was matched by a smaller misfit, which allows for the spread of the prediction.
      const double weight =
          each.probability *
          robust_weight(std::min(residual.misfit(), misfit_at(bearings_[each.index], each.log_ratio)));
      normal.add(residual, weight);
      if (!nearest || residual.range < nearest->range) nearest = residual;
    }
    if (nearest)
      normal.add(nearest->unit, nearest->range * std::log(usual_range_ / nearest->range), range_sd_ * nearest->range);
    const double travel = filter.travel(time_s_);
    for (const auto& sighting : filter.sightings()) {
      double weight = 1;
      for (const Match& each : fix.matches)
        if (filter.is_from(sighting, bearings_[each.index])) weight -= each.probability;
      if (weight < kLeastWeight) continue;
      const double moved = travel - sighting.travel + unseen_speed * (time_s_ - sighting.bearing.time_s);
      const Residual residual(sighting.bearing, fix.position, square(place_sd_) + square(moved));
      normal.add(residual, weight * square(robust_weight(residual.misfit())));
    }
    return normal;
  }

  Vector3 lowest_, highest_;
  double height_, height_sd_, usual_range_, range_sd_, place_sd_, lag_speed_, tail_, miss_, earshot_, shared_, inertia_,
      cell_;
  double unseen_speed_, spread_scale_;
  double time_s_ = 0;
  std::vector<Bearing> bearings_;
  std::vector<int> ends_;  // of each array's run of bearings
  std::vector<bool> taken_;
  mutable std::vector<int> candidates_;
  std::vector<Matrix3> blurred_;  // each bearing's information about a cell of the search
  std::vector<double> gates_;     // and the misfit beyond which it is no candidate
};
