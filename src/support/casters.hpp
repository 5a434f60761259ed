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

namespace pybind11::detail {

// By the buffer protocol, since pybind11's own arrays break under NumPy 2 before its version 2.12.
template <class T>
struct borrowed_buffer {
  ~borrowed_buffer() { PyBuffer_Release(&view); }

  bool borrow(handle source, int layout) {
    if (PyObject_GetBuffer(source.ptr(), &view, layout | PyBUF_FORMAT | (std::is_const_v<T> ? 0 : PyBUF_WRITABLE)))
      throw error_already_set();
    const char* format = std::is_same_v<const T, const Complex> ? "Zf" : sizeof(T) == sizeof(float) ? "f" : "d";
    return std::string_view(view.format) == format && view.len / kItem <= std::numeric_limits<int>::max();
  }

  static constexpr Py_ssize_t kItem = sizeof(T);
  Py_buffer view{};
};

template <class T>
struct type_caster<Span<T>> : borrowed_buffer<T> {
  PYBIND11_TYPE_CASTER(Span<T>, _("contiguous array of float32, float64 or complex64"));

  bool load(handle source, bool) {
    if (!this->borrow(source, PyBUF_C_CONTIGUOUS)) return false;
    value = {static_cast<T*>(this->view.buf), this->view.len / sizeof(T)};
    return true;
  }
};

template <class T>
struct type_caster<Rows<T>> : borrowed_buffer<T> {
  PYBIND11_TYPE_CASTER(Rows<T>, _("the same as a table, of which only each row is contiguous"));

  bool load(handle source, bool) {
    const Py_buffer& view = this->view;
    if (!this->borrow(source, PyBUF_STRIDES) || view.ndim != 2) return false;
    value = {static_cast<T*>(view.buf), int(view.shape[0]), int(view.shape[1]), view.strides[0] / this->kItem};
    return value.count == view.shape[0] && value.length == view.shape[1] && view.strides[1] == this->kItem &&
           view.strides[0] % this->kItem == 0;
  }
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
