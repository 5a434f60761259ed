// How much of the loudspeaker's sound a linear filter leaves in each bin: late echoes follow that bin's own past, and
// distortion follows the loudness of all bins. Each share is learnt as a median, which a person moves only slowly.
#pragma once

#include "front_end/echo_path.hpp"

class EchoResidue : public Exposed {
 public:
  explicit EchoResidue(int bins)
      : ringing_(bounded(bins, 2, kMostBins)), narrow_(bins, 0.03f), broad_(bins, 0.003f), last_(bins) {}

  // Fills `bound` (bins,) with a power that the residue of the last two blocks seldom exceeds.
  void update(const EchoPath& path, Span<float> bound) {
    const int bins = ringing_.size();
    require(int(bound.size) == bins && int(path.misalignment().size()) == bins, "wrong number of bins");
    float echo = 0, error = 0, expected = 0;
    for (int k = 0; k < bins; ++k) echo += path.echo_power()[k], error += path.error_power()[k], expected += last_[k];
    loudness_ = std::max(kDecay * loudness_, echo / bins);
    // Far more than was expected is most likely a person.
    const float rate = kRate * (echo > error) * (error > expected ? kDoubleTalk : 1);
    for (int k = 0; k < bins; ++k) {
      ringing_[k] = std::max(kDecay * ringing_[k], path.echo_power()[k]);
      const float narrow = narrow_[k] * ringing_[k], broad = broad_[k] * loudness_, both = narrow + broad + 1e-20f;
      const float push = (path.error_power()[k] > both ? rate : -rate) / both;
      narrow_[k] = std::clamp(narrow_[k] * (1 + push * narrow), kLeast, 1.0f);
      broad_[k] = std::clamp(broad_[k] * (1 + push * broad), kLeast * kLeast, 1.0f);
      // Whatever came the loudspeaker's way is residue too, unless it is louder than the loudspeaker.
      const float alike = std::min(kAlike * square(square(path.coherence()[k])) * path.error_power()[k],
                                   ringing_[k] + kSpill * loudness_ + kStartupMargin * path.misalignment()[k]);
      const float residue = std::max(
          {kMargin * both, path.misalignment()[k], alike, kStartupMargin * path.startup() * path.error_power()[k]});
      bound[k] = (residue + last_[k]) / 2;
      last_[k] = residue;
    }
  }

 private:
  static constexpr float kDecay = 0.6f, kRate = 0.08f, kDoubleTalk = 0.15f, kLeast = 1e-3f, kMargin = 4;
  static constexpr float kAlike = 10, kStartupMargin = 20, kSpill = 0.5f;

  std::vector<float> ringing_, narrow_, broad_, last_;
  float loudness_ = 0;
};
