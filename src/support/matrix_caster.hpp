// A small matrix crosses pybind11 as a flat tuple, row by row: far cheaper to make than a NumPy array.
#pragma once

#include "support/algebra.hpp"
#include "support/casters.hpp"

template <int Rows, int Columns>
struct py::detail::type_caster<Eigen::Matrix<double, Rows, Columns>> {
  using Type = Eigen::Matrix<double, Rows, Columns>;
  PYBIND11_TYPE_CASTER(Type, _("tuple[float, ...]"));

  bool load(handle source, bool) {
    if (!PyTuple_Check(source.ptr()) || PyTuple_GET_SIZE(source.ptr()) != Rows * Columns) return false;
    for (int i = 0; i < Rows * Columns; ++i) {
      value(i / Columns, i % Columns) = PyFloat_AsDouble(PyTuple_GET_ITEM(source.ptr(), i));
      if (PyErr_Occurred()) throw error_already_set();
    }
    return true;
  }
  static handle cast(const Type& matrix, return_value_policy, handle) {
    tuple cells(Rows * Columns);
    for (int i = 0; i < Rows * Columns; ++i)
      PyTuple_SET_ITEM(cells.ptr(), i, float_(matrix(i / Columns, i % Columns)).release().ptr());
    return cells.release();
  }
};
