// What a head, or whatever was measured, adds to a wave in free air, at points spread over the direction cosines.
#pragma once

#include "support/algebra.hpp"

class HeadShadow : public Exposed {
 public:
  HeadShadow() = default;  // free air

  // cells: the nearest point for each cell of a cube of cosines from -1 to 1, in `axes` dimensions.
  // paths: (points, mics, 4): the further lead near each point, as slopes along the cosines and an offset.
  // factors: (points, bands, mics): what is left of the response after that lead. A band is `band_bins` bins.
  HeadShadow(Span<const float> cells, Span<const float> paths, Span<const Complex> factors, const Settings& settings)
      : axes_(bounded(settings.at("axes"), 1, 3)),
        mics_(bounded(settings.at("mics"), 1, kMostMicrophones)),
        ticks_(bounded(settings.at("ticks"), 1, 200)),
        band_bins_(bounded(settings.at("band_bins"), 1, kMostBins)),
        bands_(bounded(settings.at("bands"), 1, kMostBins)),
        paths_(paths.data, paths.data + paths.size),
        factors_(factors.data, factors.data + factors.size) {
    const std::size_t points = paths.size / (4 * mics_);
    require(cells.size == std::size_t(std::lround(std::pow(ticks_, axes_))) && factors.size == points * bands_ * mics_,
            "the head shadow's shapes do not match");
    for (std::size_t i = 0; i < cells.size; ++i) cells_.push_back(bounded(cells[i], 0, int(points) - 1));
  }

  explicit operator bool() const { return !cells_.empty(); }
  bool covers(int axes, int mics, int bins) const {
    return axes == axes_ && mics == mics_ && bins <= bands_ * band_bins_;
  }

  int point_near(const Vector3& cosines) const {
    const double scale = axes_ == 3 ? 1 / (cosines.norm() + 1e-9) : 1;
    int cell = 0;
    for (int axis = 0; axis < axes_; ++axis)
      cell =
          cell * ticks_ + std::clamp<long>(std::lround((scale * cosines[axis] + 1) / 2 * (ticks_ - 1)), 0, ticks_ - 1);
    return cells_[cell];
  }

  const float* path(int point, int mic) const { return &paths_[4 * (point * mics_ + mic)]; }
  const Complex* factors(int point, int bin) const { return &factors_[(point * bands_ + bin / band_bins_) * mics_]; }

 private:
  int axes_ = 0, mics_ = 0, ticks_ = 0, band_bins_ = 1, bands_ = 0;
  std::vector<int> cells_;
  std::vector<float> paths_;
  std::vector<Complex> factors_;
};
