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
        logit_(logit, 1) {
    require(from_input_.weights.cols() == size_ && from_state_.weights.cols() == size_, "the layers do not fit");
  }

  // Updates `state`, which starts as zeros, and returns the logit.
  float step(Span<const float> input, Span<float> state) {
    require(long(input.size) == dense_.weights.cols() && int(state.size) == size_, "wrong number of inputs or states");
    Eigen::Map<Eigen::VectorXf> hidden(state.data, size_);
    dense_(input.data);
    dense_.output = dense_.output.cwiseMax(0);
    const auto fresh = from_input_(dense_.output.data()).array(), recalled = from_state_(state.data).array();
    gates_ = (fresh.head(2 * size_) + recalled.head(2 * size_)).logistic();
    candidate_ = (fresh.tail(size_) + gates_.head(size_) * recalled.tail(size_)).tanh();
    hidden = candidate_ + gates_.tail(size_) * (hidden.array() - candidate_);
    return logit_(state.data)[0];
  }

 private:
  struct Layer {
    Layer(Span<const float> table, int outputs) {
      require(table.size >= 2u * outputs && table.size % outputs == 0, "the layers do not fit");
      biases = Eigen::VectorXf::Map(table.data, outputs);
      weights = Eigen::MatrixXf::Map(table.data + outputs, outputs, table.size / outputs - 1);
    }
    // Eigen's product is fixed to the baseline's vectors when it is compiled, and takes twice as long.
    FUSED_VECTORS const Eigen::VectorXf& operator()(const float* input) {
      constexpr int kBlock = 4 * kWide;
      output = biases;
      int first = 0;
      for (; first + kBlock <= weights.rows(); first += kBlock) {
        float sums[kBlock] = {};
        for (int i = 0; i < weights.cols(); ++i)
          for (int j = 0; j < kBlock; ++j) sums[j] += input[i] * weights.data()[i * weights.rows() + first + j];
        for (int j = 0; j < kBlock; ++j) output[first + j] += sums[j];
      }
      for (; first < weights.rows(); ++first)
        output[first] += weights.row(first).dot(Eigen::VectorXf::Map(input, weights.cols()));
      return output;
    }
    Eigen::MatrixXf weights;
    Eigen::VectorXf biases, output;
  };

  int size_;
  Layer dense_, from_input_, from_state_, logit_;
  Eigen::ArrayXf gates_, candidate_;
};
