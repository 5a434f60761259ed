// Merges the Gaussians of a mixture over two values in pairs, which keeps its mean and covariance.
#pragma once

#include "support/algebra.hpp"

struct Gaussian {
  double weight;
  Eigen::Vector2d mean;
  Eigen::Matrix2d covariance;

  friend Gaussian operator+(const Gaussian& a, const Gaussian& b) {
    const double weight = a.weight + b.weight, share = b.weight / weight;
    const Eigen::Vector2d gap = b.mean - a.mean;
    return {weight, a.mean + share * gap,
            (1 - share) * a.covariance + share * b.covariance + share * (1 - share) * outer(gap)};
  }
  double entropy() const { return weight * std::log(covariance.determinant()); }
};

// rows: (components, 7), each a Gaussian's fields. The first `count` rows get the result.
inline void reduce_mixture(Span<double> rows, std::size_t count) {
  constexpr std::size_t kGreedyBelow = 8;  // components; above it, all neighbours merge at once
  require(count > 0 && rows.size % 7 == 0, "wrong shape");
  std::vector<Gaussian> mixture;
  for (const double* row = rows.data; row < rows.data + rows.size; row += 7)
    mixture.push_back({row[0], Eigen::Vector2d(row + 1), Eigen::Matrix2d(row + 3)});

  if (mixture.size() > std::max(count, kGreedyBelow)) {
    Gaussian spread{1e-300, mixture[0].mean, Eigen::Matrix2d::Zero()};
    for (const Gaussian& each : mixture) spread = spread + Gaussian{each.weight, each.mean, Eigen::Matrix2d::Zero()};
    const double widest = std::atan2(2 * spread.covariance(1), spread.covariance(0) - spread.covariance(3)) / 2;
    const auto along = [x = std::cos(widest), y = std::sin(widest)](const Gaussian& each) {
      return x * each.mean[0] + y * each.mean[1];
    };
    std::stable_sort(mixture.begin(), mixture.end(), [&](auto& a, auto& b) { return along(a) < along(b); });
  }
  while (mixture.size() > std::max(count, kGreedyBelow)) {
    const std::size_t merges = std::min(mixture.size() / 2, mixture.size() - count);
    for (std::size_t i = 0; i < merges; ++i) mixture[i] = mixture[2 * i] + mixture[2 * i + 1];
    mixture.erase(mixture.begin() + merges, mixture.begin() + 2 * merges);
  }
  while (mixture.size() > count) {  // the cheapest merge, by Runnalls's bound on the KL divergence that it causes
    std::size_t first = 0, second = 1;
    double least = HUGE_VAL;
    for (std::size_t i = 0; i < mixture.size(); ++i)
      for (std::size_t j = i + 1; j < mixture.size(); ++j) {
        const double cost = (mixture[i] + mixture[j]).entropy() - mixture[i].entropy() - mixture[j].entropy();
        if (cost < least) least = cost, first = i, second = j;
      }
    mixture[first] = mixture[first] + mixture[second];
    mixture.erase(mixture.begin() + second);
  }

  double* out = rows.data;
  for (const Gaussian& each : mixture) {
    *out++ = each.weight;
    out = std::copy_n(each.covariance.data(), 4, std::copy_n(each.mean.data(), 2, out));
  }
}
