// How our own types cross pybind11.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "support/common.hpp"

namespace py = pybind11;
using Floats = Span<const float>;
using Unlocked = py::call_guard<py::gil_scoped_release>;  // for loops long enough to be worth it

// Local, since another package's module may have a class of the same name.
template <class T>
py::class_<T> bind_class(py::module_& module, const char* name) {
  return py::class_<T>(module, name, py::module_local(), py::is_final());
}

void bind_default_tracker(py::module_& module);
void bind_fusion(py::module_& module);
void bind_separation(py::module_& module);

namespace pybind11::detail {

// By the buffer protocol, since pybind11's own arrays break under NumPy 2 before its version 2.12.
template <class T>
struct type_caster<Span<T>> {
  PYBIND11_TYPE_CASTER(Span<T>, _("contiguous array of float32, float64 or complex64"));

  bool load(handle source, bool) {
    const int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (std::is_const_v<T> ? 0 : PyBUF_WRITABLE);
    if (PyObject_GetBuffer(source.ptr(), &view_, flags)) throw error_already_set();
    value = {static_cast<T*>(view_.buf), view_.len / sizeof(T)};
    const char* format = std::is_same_v<const T, const Complex> ? "Zf" : sizeof(T) == sizeof(float) ? "f" : "d";
    return std::string_view(view_.format) == format && value.size <= kMostValues;
  }
  ~type_caster() { PyBuffer_Release(&view_); }

 private:
  static constexpr std::size_t kMostValues = std::numeric_limits<int>::max();
  Py_buffer view_{};
};

// pybind11 alone would pass None as a null pointer, and an object whose __init__ never ran as raw memory.
template <class T>
struct type_caster<T, enable_if_t<std::is_base_of_v<Exposed, T>>> : type_caster_base<T> {
  bool load(handle source, bool convert) {
    if (Py_TYPE(source.ptr()) != this->typeinfo->type) return false;
    auto* object = reinterpret_cast<instance*>(source.ptr());
    return (!object->owned || object->get_value_and_holder().holder_constructed()) &&
           type_caster_base<T>::load(source, convert);
  }
};

}  // namespace pybind11::detail
