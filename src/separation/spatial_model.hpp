// One source's complex angular central Gaussian in each bin.
//
// Its shape matrix starts as the direct wave plus some diffuse sound, and learns the rest from the bins that it wins.
#pragma once

#include "separation/wpe.hpp"

struct SpatialModel : Exposed {
  struct alignas(32) Group {
    std::vector<ComplexWide> wave, beam;  // the direct wave, and the fixed beam that takes it
    std::vector<ComplexWide> scatter, shape,
        factor;  // summed outer products; with the prior, at trace `mics`; Cholesky's
    Wide log_determinant{}, mean_power{};
    Wide distance{}, log_likelihood{}, posterior{};  // of the frame at hand
  };

  // The weights say how many frames each part of the prior counts for.
  SpatialModel(int mics, int bins, float wave_weight, float diffuse_weight)
      : mics(bounded(mics, 1, kMostSeparatedMicrophones)),
        bins(bounded(bins, 1, kMostBins)),
        wave_weight(wave_weight),
        diffuse_weight(diffuse_weight),
        groups((bins + kWide - 1) / kWide) {
    for (Group& group : groups) {
      group.wave = group.beam = std::vector<ComplexWide>(mics);
      group.scatter = group.shape = group.factor = std::vector<ComplexWide>(triangle(mics));
    }
  }

  void refresh(Group& group, const ComplexWide* diffuse, float loading) const {
    Wide trace{};
    for (int i = 0, at = 0; i < mics; ++i) {
      const ComplexWide weighted = wide(wave_weight) * group.wave[i];
      for (int j = 0; j <= i; ++j, ++at) {
        ComplexWide cell = group.scatter[at];
        cell.re += diffuse_weight * diffuse[at].re;
        cell.add(conj(group.wave[j]), weighted);
        group.shape[at] = cell;
      }
      trace += group.shape[at - 1].re;
    }
    const Wide scale = float(mics) / trace;
    for (ComplexWide& cell : group.shape) cell = scale * cell;
    for (int i = 0; i < mics; ++i) group.shape[triangle(i) + i].re += loading;
    cholesky(group.shape.data(), 0, group.factor.data(), mics);
    group.log_determinant = log_determinant(group.factor.data(), mics);
  }

  int mics, bins;
  float wave_weight, diffuse_weight;
  bool has_moved = true;
  std::vector<Group> groups;
};

using SpatialModels = std::vector<SpatialModel*>;
