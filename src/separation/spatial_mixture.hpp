// The steps of online EM for a mixture of SpatialModels (cACGMM; Ito, Araki and Nakatani), and the filter that it
// drives.
#pragma once

#include "separation/spatial_model.hpp"

class SpatialMixture : public Exposed {
 public:
  // diffuse: (bins, mics, mics), the diffuse field's coherence.
  SpatialMixture(int mics, int bins, Span<const float> diffuse, const Settings& settings)
      : mics_(bounded(mics, 1, kMostSeparatedMicrophones)),
        bins_(bounded(bins, 1, kMostBins)),
        level_rate_(settings.at("hop_s") / kLevelS),
        shape_rate_(settings.at("hop_s") / settings.at("shape_memory_s")),
        power_rate_(settings.at("hop_s") / settings.at("power_memory_s")),
        shape_loading_(settings.at("shape_loading")),
        likelihood_exponent_(settings.at("likelihood_exponent")),
        steady_share_(settings.at("steady_share")),
        mvdr_loading_(settings.at("mvdr_loading")),
        suppression_(settings.at("suppression")),
        least_gain_(settings.at("least_gain_share")),
        groups_((bins + kWide - 1) / kWide) {
    require(int(diffuse.size) == bins * mics * mics, "wrong shape");
    for (int k = 0; k < int(groups_.size()) * kWide; ++k) {
      groups_[k / kWide].diffuse.resize(triangle(mics)), groups_[k / kWide].observed.resize(mics);
      for (int i = 0, at = 0; i < mics; ++i)
        for (int j = 0; j <= i; ++j, ++at)
          groups_[k / kWide].diffuse[at].re[k % kWide] = diffuse[(std::min(k, bins - 1) * mics + i) * mics + j];
    }
    for (Group& group : groups_) {
      group.diffuse_factor.resize(triangle(mics));
      cholesky(group.diffuse.data(), float(settings.at("fixed_loading")), group.diffuse_factor.data(), mics);
    }
  }

  // Gives a model its direct wave (mics, bins), and the superdirective beam that takes it. kept: (bins,), the share of
  // what it has learnt that still holds.
  FUSED_VECTORS void steer(SpatialModel& model, Span<const Complex> wave, Span<const float> kept) const {
    check({&model});
    require(int(wave.size) == mics_ * bins_ && int(kept.size) == bins_, "wrong shape");
    model.has_moved = true;
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      SpatialModel::Group& group = model.groups[g];
      Wide share{};
      for (int lane = 0; lane < kWide; ++lane) share[lane] = kept[std::min<int>(g * kWide + lane, bins_ - 1)];
      for (ComplexWide& cell : group.scatter) cell = share * cell;
      for (int m = 0; m < mics_; ++m) group.wave[m] = gather(&wave[m * bins_], g, bins_);
      whiten(groups_[g].diffuse_factor.data(), group.wave.data(), group.beam.data(), mics_);
      const Wide scale = 1 / (norm(group.beam.data(), mics_) + 1e-3f);
      solve_back(groups_[g].diffuse_factor.data(), group.beam.data(), mics_);
      for (ComplexWide& weight : group.beam) weight = scale * weight;
    }
  }

  // Takes a frame (mics, bins) for the calls below. Returns each model's share of its loud bins, with equal priors.
  // If it `learns`, the frame counts in the mean power, and some of the shapes take up what the models have learnt.
  FUSED_VECTORS std::vector<float> score(Span<const Complex> spectrum, const SpatialModels& models, bool learns) {
    require(int(spectrum.size) == mics_ * bins_, "wrong shape");
    check(models);
    frames_ += learns;
    std::vector<float> shares(models.size());
    float loud_bins = 1e-9f;
    unrolled_for_four(mics_, [&](int mics) {
      for (std::size_t g = 0; g < groups_.size(); ++g) {
        Group& own = groups_[g];
        for (int m = 0; m < mics; ++m) own.observed[m] = gather(&spectrum[m * bins_], g, bins_);
        own.power = norm(own.observed.data(), mics) / float(mics) + kFaint;
        if (learns) own.mean_power += (own.power - own.mean_power) * std::max(1.f / frames_, level_rate_);
        for (int m = 0; m < mics; ++m) a_[m] = inverse_root(own.power) * own.observed[m];
        Wide best = wide(-1e9f), total{};
        for (SpatialModel* model : models) {
          SpatialModel::Group& group = model->groups[g];
          if (model->has_moved || (learns && (frames_ + g) % kRefreshFrames == 0))
            model->refresh(group, own.diffuse.data(), shape_loading_);
          whiten(group.factor.data(), a_, b_, mics);
          group.distance = norm(b_, mics) / float(mics) + 1e-6f;
          group.log_likelihood = -likelihood_exponent_ * (group.log_determinant + float(mics) * log(group.distance));
          best = greater(best, group.log_likelihood);
        }
        for (SpatialModel* model : models)
          total += model->groups[g].posterior = exp(model->groups[g].log_likelihood -= best);
        const Wide loud = own.power / (own.power + own.mean_power);
        for (std::size_t n = 0; n < models.size(); ++n) shares[n] += sum(loud * models[n]->groups[g].posterior / total);
        loud_bins += sum(loud);
      }
    });
    for (SpatialModel* model : models) model->has_moved = false;
    for (float& share : shares) share /= loud_bins;
    return shares;
  }

  // The E step: each model's posterior in each bin.
  FUSED_VECTORS void assign(const SpatialModels& models, const std::vector<float>& log_priors) {
    check(models);
    require(log_priors.size() == models.size(), "each model needs a prior");
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      Wide total{};
      for (std::size_t n = 0; n < models.size(); ++n) {
        SpatialModel::Group& group = models[n]->groups[g];
        total += group.posterior = exp(greater(group.log_likelihood + log_priors[n], wide(-30)));
      }
      for (SpatialModel* model : models) model->groups[g].posterior /= total;
    }
  }

  // The M step. A model forgets only as it learns, so a pause costs nothing.
  FUSED_VECTORS void learn(const SpatialModels& models) {
    check(models);
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      const Group& own = groups_[g];
      for (int i = 0, at = 0; i < mics_; ++i) {
        const ComplexWide scaled = 1 / own.power * own.observed[i];
        for (int j = 0; j <= i; ++j, ++at) matrix_[at] = conj(own.observed[j]) * scaled;
      }
      for (SpatialModel* model : models) {
        SpatialModel::Group& group = model->groups[g];
        const Wide kept = 1 - group.posterior * shape_rate_, weight = group.posterior / group.distance;
        for (int at = 0; at < triangle(mics_); ++at)
          group.scatter[at] = kept * group.scatter[at] + weight * matrix_[at];
        group.mean_power += (group.posterior * own.power - group.mean_power) * power_rate_;
      }
    }
  }

  // Fills voices: (wanted, bins). An MVDR beam against the sources as loud as they are in this very bin, and then a
  // Wiener gain: together, a multichannel Wiener filter.
  FUSED_VECTORS void extract(const SpatialModels& models, const SpatialModels& wanted, Span<Complex> voices) {
    check(models), check(wanted);
    require(voices.size == wanted.size() * bins_, "wrong shape");
    unrolled_for_four(mics_, [&](int mics) {
      for (std::size_t g = 0; g < groups_.size(); ++g) {
        const Wide power = groups_[g].power;
        const auto power_of = [&](const SpatialModel::Group& group) {
          return (1 - steady_share_) * group.posterior * power + steady_share_ * group.mean_power;
        };
        Wide total{};
        for (SpatialModel* model : models) total += power_of(model->groups[g]);
        std::fill_n(matrix_, triangle(mics), ComplexWide{});
        for (SpatialModel* model : models) {
          const Wide weight = power_of(model->groups[g]) / total;
          for (int at = 0; at < triangle(mics); ++at) matrix_[at] = matrix_[at] + weight * model->groups[g].shape[at];
        }
        cholesky(matrix_, mvdr_loading_, factor_, mics);
        whiten(factor_, groups_[g].observed.data(), white_, mics);
        for (std::size_t n = 0; n < wanted.size(); ++n) {
          const SpatialModel::Group& group = wanted[n]->groups[g];
          // The steering vector: one power iteration finds the part of the shape that the others explain least.
          multiply(group.shape.data(), group.beam.data(), a_, mics);
          whiten(factor_, a_, b_, mics), solve_back(factor_, b_, mics);
          multiply(group.shape.data(), b_, a_, mics);
          whiten(factor_, a_, b_, mics);
          const Wide energy = norm(b_, mics) + 1e-20f;
          const ComplexWide scale = 1 / energy * inner(group.beam.data(), a_, mics);
          const ComplexWide voice = scale * inner(b_, white_, mics);
          const Wide passed = norm(voice) + kFaint, own = passed * group.posterior;
          const Wide gain = own / (own + suppression_ * norm(scale) * energy * total + kFaint);
          const Wide most = inverse_root(passed) / inverse_root(2 * power);
          scatter(lesser(greater(gain, wide(least_gain_)), most) * voice, &voices[n * bins_], g, bins_);
        }
      }
    });
  }

 private:
  static constexpr int kRefreshFrames = 4, kMost = kMostSeparatedMicrophones;
  static constexpr float kLevelS = 2;

  struct alignas(32) Group {
    std::vector<ComplexWide> diffuse, diffuse_factor, observed;
    Wide power{}, mean_power{};
  };

  void check(const SpatialModels& models) const {
    for (SpatialModel* model : models) require(model->mics == mics_ && model->bins == bins_, "another array's model");
  }

  int mics_, bins_;
  float level_rate_, shape_rate_, power_rate_, shape_loading_, likelihood_exponent_;
  float steady_share_, mvdr_loading_, suppression_, least_gain_;
  unsigned long frames_ = 0;
  std::vector<Group> groups_;
  ComplexWide a_[kMost], b_[kMost], white_[kMost], matrix_[triangle(kMost)], factor_[triangle(kMost)];  // scratch
};
