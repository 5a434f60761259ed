// Small real matrices, from Eigen.
#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <Eigen/LU>

#include "support/common.hpp"

using Vector3 = Eigen::Vector3d;
using Matrix3 = Eigen::Matrix3d;

template <class Vector>
auto outer(const Vector& vector) {
  const auto column = vector.eval();
  return (column * column.transpose()).eval();
}

// Ones on the first `rank` places of the diagonal.
inline Matrix3 identity(int rank = 3) { return Vector3(rank > 0, rank > 1, rank > 2).asDiagonal(); }
