// Online weighted prediction error (WPE; Yoshioka and Nakatani): what earlier frames predict is late reverberation.
//
// The recursive least squares keep their covariance as U D U^H (Bierman), which stays positive in single precision.
#pragma once

#include "support/complex_lanes.hpp"

constexpr int kMostSeparatedMicrophones = 12;
constexpr float kFaint = 1e-14f;  // a power far below any converter's last bit

class Wpe : public Exposed {
 public:
  Wpe(int mics, int bins, const Settings& settings)
      : mics_(bounded(mics, 1, kMostSeparatedMicrophones)),
        bins_(bounded(bins, 1, kMostBins)),
        terms_(mics * bounded(settings.at("taps"), 1, kMostTerms / mics)),
        growth_(1 + settings.at("hop_s") / settings.at("wpe_memory_s")),
        tap_variance_(settings.at("tap_variance")),
        groups_((bounded(settings.at("reverberant_bins"), 0, bins) + kWide - 1) / kWide) {
    for (Group& group : groups_) {
      group.upper.resize(triangle(terms_)), group.filter.resize(terms_ * mics);
      group.past.resize(terms_ + (kDelay - 1) * mics);
      std::fill_n(group.diagonal, terms_, wide(tap_variance_));
    }
  }

  // Works in place on (mics, bins). No bin grows louder, so a click on one channel does not ring on.
  FUSED_VECTORS void dereverberate(Span<Complex> spectrum, bool learns) {
    require(int(spectrum.size) == mics_ * bins_, "wrong shape");
    ComplexWide observed[kMostSeparatedMicrophones], error[kMostSeparatedMicrophones];
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      Group& group = groups_[g];
      const ComplexWide* earlier = &group.past[(kDelay - 1) * mics_];
      for (int m = 0; m < mics_; ++m) {
        ComplexWide rest = observed[m] = gather(&spectrum[m * bins_], g, bins_);
        for (int j = 0; j < terms_; ++j) rest.subtract(group.filter[m * terms_ + j], earlier[j]);
        error[m] = rest;
      }
      const Wide before = norm(observed, mics_) + kFaint, after = norm(error, mics_) + kFaint;
      group.level += 0.05f * (before - group.level);
      if (learns) learn(group, earlier, error, (after + 1e-3f * group.level) / float(mics_));
      const Wide shrink = lesser(wide(1), inverse_root(after) / inverse_root(before));
      for (int m = 0; m < mics_; ++m) scatter(shrink * error[m], &spectrum[m * bins_], g, bins_);
      std::copy_backward(group.past.begin(), group.past.end() - mics_, group.past.end());
      std::copy_n(observed, mics_, group.past.begin());
    }
  }

 private:
  static constexpr int kMostTerms = 32, kDelay = 2;  // frames; nearer ones would predict the voice itself

  struct alignas(32) Group {
    Wide level{}, diagonal[kMostTerms]{};
    std::vector<ComplexWide> upper, filter, past;  // the past is newest first
  };

  // The Kalman update of the filter. Forgetting raises D, but never above its prior.
  void learn(Group& group, const ComplexWide* earlier, const ComplexWide* error, Wide variance) const {
    ComplexWide gain[kMostTerms];
    Wide inverse = 1 / variance;
    for (int j = 0; j < terms_; ++j) {
      ComplexWide* column = &group.upper[triangle(j)];
      ComplexWide fresh = earlier[j], odd;  // two sums, as one would wait for itself
      for (int i = 0; i + 1 < j; i += 2)
        fresh.add(conj(column[i]), earlier[i]), odd.add(conj(column[i + 1]), earlier[i + 1]);
      if (j % 2) fresh.add(conj(column[j - 1]), earlier[j - 1]);
      fresh = fresh + odd;
      Wide& diagonal = group.diagonal[j];
      const ComplexWide weighted = diagonal * fresh, step = inverse * conj(fresh);
      const Wide raised = variance + diagonal * norm(fresh);
      inverse = 1 / raised;
      diagonal = lesser(greater(diagonal * (variance * inverse) * growth_, wide(1e-7f)), wide(tap_variance_));
      for (int i = 0; i < j; ++i) {
        const ComplexWide old = column[i];
        ComplexWide cell = old, total = gain[i];
        cell.subtract(total, step), total.add(old, weighted);
        column[i] = cell, gain[i] = total;
      }
      gain[j] = weighted, variance = raised;
    }
    for (int m = 0; m < mics_; ++m) {
      const ComplexWide step = inverse * error[m];
      for (int j = 0; j < terms_; ++j) group.filter[m * terms_ + j].add(conj(gain[j]), step);
    }
  }

  int mics_, bins_, terms_;
  float growth_, tap_variance_;
  std::vector<Group> groups_;
};
