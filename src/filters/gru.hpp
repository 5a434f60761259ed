// A small network on a sequence: a dense layer with ReLU, a gated recurrent unit (Cho et al.), and one logit.
#pragma once

#include "support/algebra.hpp"
#include "support/lanes.hpp"

class Gru : public Exposed {
 public:
  // Each table is (1 + inputs, outputs), with the biases first. The gates are reset, update and candidate.
  Gru(Span<const float> dense, Span<const float> from_input, Span<const float> from_state, Span<const float> logit)
      : size_(bounded(logit.size - 1.0, 1, 1024)),
        dense_(dense, size_),
        from_input_(from_input, 3 * size_),
        from_state_(from_state, 3 * size_),
        logit_(logit.data, logit.data + logit.size) {
    require(from_input_.inputs == size_ && from_state_.inputs == size_, "the layers do not fit");
  }

  // Updates `state`, which starts as zeros, and returns the logit.
  float step(Span<const float> input, Span<float> state) {
    require(int(input.size) == dense_.inputs && int(state.size) == size_, "wrong number of inputs or states");
    float* rectified = dense_(input.data);
    for (int i = 0; i < size_; ++i) rectified[i] = std::max(rectified[i], 0.f);
    Eigen::Map<Eigen::ArrayXf> fresh(from_input_(rectified), 3 * size_), recalled(from_state_(state.data), 3 * size_);
    Eigen::Map<Eigen::ArrayXf> hidden(state.data, size_);
    gates_ = (fresh.head(2 * size_) + recalled.head(2 * size_)).logistic();
    candidate_ = (fresh.tail(size_) + gates_.head(size_) * recalled.tail(size_)).tanh();
    hidden = candidate_ + gates_.tail(size_) * (hidden - candidate_);
    return logit_[0] + dot(&logit_[1], state.data, size_);
  }

 private:
  // Eigen's product is fixed to the baseline's vectors when it is compiled, and takes twice as long.
  struct Layer {
    static constexpr int kBlock = 8 * kWide;  // outputs that are summed at once, in registers

    Layer(Span<const float> table, int outputs) : inputs(table.size / outputs - 1) {
      require(table.size >= 2u * outputs && table.size % outputs == 0, "the layers do not fit");
      for (int first = 0; first < outputs; first += kBlock)
        for (int row = 0; row <= inputs; ++row)
          for (int j = first; j < first + kBlock; ++j) blocks.push_back(j < outputs ? table[row * outputs + j] : 0);
      output.resize(blocks.size() / (1 + inputs)), used.resize(inputs);
    }

    // Reading the weights takes most of the time, and a ReLU leaves half of its outputs 0.
    FUSED_VECTORS float* operator()(const float* input) {
      int count = 0;
      for (int i = 0; i < inputs; ++i) used[count] = i, count += input[i] != 0;
      for (std::size_t first = 0; first < output.size(); first += kBlock) {
        const float *biases = &blocks[first * (1 + inputs)], *weights = biases + kBlock;
        Wide sums[kBlock / kWide];
        std::memcpy(sums, biases, sizeof sums);
        for (int n = 0; n < count; ++n)
          for (int j = 0; j < kBlock / kWide; ++j)
            sums[j] += input[used[n]] * load<Wide>(weights + used[n] * kBlock + j * kWide);
        std::memcpy(&output[first], sums, sizeof sums);
      }
      return output.data();
    }

    int inputs;
    std::vector<float> blocks, output;
    std::vector<int> used;
  };

  int size_;
  Layer dense_, from_input_, from_state_;
  std::vector<float> logit_;
  Eigen::ArrayXf gates_, candidate_;
};
