// Makes C++ classes into Python types. pybind11 would do this too, but then a workspace would need
// it to build; this needs only the Python headers that message generation needs anyway.
#pragma once

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <cstring>
#include <memory>
#include <optional>
#include <tuple>
#include <type_traits>

#include "common.hpp"

namespace binding {

struct PythonError {};  // the Python exception is already set

struct Release {
  void operator()(PyObject* object) const { Py_DECREF(object); }
};
using Owned = std::unique_ptr<PyObject, Release>;

inline Owned own(PyObject* object) {
  if (!object) throw PythonError();
  return Owned(object);
}

template <class T>
struct Instance {
  PyObject_HEAD T* value;
  static inline PyTypeObject* type = nullptr;
};

// Specialise with `static auto of(T&)`, which ties the fields, to pass a struct as a tuple.
template <class T>
struct Fields;

// Reads one call's arguments, and holds their buffers until the call ends.
class Reader {
 public:
  ~Reader() {
    for (auto& buffer : buffers_) PyBuffer_Release(buffer.get());
  }

  template <class T>
  void read(PyObject* object, T& value) {
    if constexpr (std::is_arithmetic_v<T>) {
      const double number = PyFloat_AsDouble(object);
      if (number == -1 && PyErr_Occurred()) throw PythonError();
      value = number;
    } else {
      auto fields = Fields<T>::of(value);
      read(object, fields);
    }
  }

  template <class T>
  void read(PyObject* object, const T*& value) {
    require(Py_TYPE(object) == Instance<T>::type, "an argument has the wrong type");
    value = reinterpret_cast<Instance<T>*>(object)->value;
  }

  template <class T>
  void read(PyObject* object, Span<T>& span) {
    auto buffer = std::make_unique<Py_buffer>();
    const int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (std::is_const_v<T> ? 0 : PyBUF_WRITABLE);
    if (PyObject_GetBuffer(object, buffer.get(), flags)) throw PythonError();
    const Py_buffer& view = *buffers_.emplace_back(std::move(buffer));
    require(!std::strcmp(view.format, sizeof(T) == sizeof(float) ? "f" : "Zf"), "expected float32 or complex64");
    span = {static_cast<T*>(view.buf), view.len / sizeof(T)};
  }

  void read(PyObject* object, Settings& settings) {
    require(PyDict_Check(object), "settings must be a dict");
    PyObject *key, *value;
    for (Py_ssize_t at = 0; PyDict_Next(object, &at, &key, &value);) {
      const char* name = PyUnicode_AsUTF8(key);
      if (!name) throw PythonError();
      read(value, settings[name]);
    }
  }

  template <class T>
  void read(PyObject* object, std::vector<T>& values) {
    const Owned items = own(PySequence_Tuple(object));
    values.resize(PyTuple_GET_SIZE(items.get()));
    for (std::size_t i = 0; i < values.size(); ++i) read(PyTuple_GET_ITEM(items.get(), i), values[i]);
  }

  template <class T, std::size_t Size>
  void read(PyObject* object, std::array<T, Size>& values) {
    read_items(object, values);
  }

  template <class... T>
  void read(PyObject* object, std::tuple<T...>& values) {
    read_items(object, values);
  }

 private:
  template <class Tuple>
  void read_items(PyObject* object, Tuple& values) {
    const Owned items = own(PySequence_Tuple(object));
    require(PyTuple_GET_SIZE(items.get()) == std::tuple_size_v<Tuple>, "wrong number of values");
    int at = 0;
    std::apply([&](auto&... value) { (read(PyTuple_GET_ITEM(items.get(), at++), value), ...); }, values);
  }

  std::vector<std::unique_ptr<Py_buffer>> buffers_;
};

// Numbers become floats or bools, an empty optional None, and everything else a tuple.
struct Writer {
  template <class T>
  static Owned write(const T& value) {
    if constexpr (std::is_same_v<T, bool>) {
      return own(PyBool_FromLong(value));
    } else if constexpr (std::is_arithmetic_v<T>) {
      return own(PyFloat_FromDouble(value));
    } else {
      return write(Fields<T>::of(const_cast<T&>(value)));
    }
  }

  template <class T>
  static Owned write(const std::optional<T>& value) {
    return value ? write(*value) : own(Py_BuildValue(""));
  }

  template <class T>
  static Owned write(const std::vector<T>& values) {
    Owned items = own(PyTuple_New(values.size()));
    for (std::size_t i = 0; i < values.size(); ++i) PyTuple_SET_ITEM(items.get(), i, write(values[i]).release());
    return items;
  }

  template <class T, std::size_t Size>
  static Owned write(const std::array<T, Size>& values) {
    return write_items(values);
  }

  template <class A, class B>
  static Owned write(const std::pair<A, B>& values) {
    return write_items(values);
  }

  template <class... T>
  static Owned write(const std::tuple<T...>& values) {
    return write_items(values);
  }

  template <class Tuple>
  static Owned write_items(const Tuple& values) {
    Owned items = own(PyTuple_New(std::tuple_size_v<Tuple>));
    int at = 0;
    const auto put = [&](Owned item) { PyTuple_SET_ITEM(items.get(), at++, item.release()); };
    std::apply([&](const auto&... value) { (put(write(value)), ...); }, values);
    return items;
  }
};

// Calls `function` on converted arguments, and turns C++ exceptions into Python's.
template <class... Arguments, class Function>
PyObject* call(PyObject* python_arguments, Function function) {
  try {
    Reader reader;
    std::tuple<std::decay_t<Arguments>...> arguments;
    reader.read(python_arguments, arguments);
    return std::apply(function, std::move(arguments)).release();
  } catch (const PythonError&) {
    return nullptr;
  } catch (const std::exception& error) {
    PyErr_SetString(PyExc_ValueError, error.what());
    return nullptr;
  }
}

template <auto Member, class Result, class T, class... Arguments>
PyObject* call_member(PyObject* self, PyObject* arguments, Result (T::*)(Arguments...)) {
  return call<Arguments...>(arguments, [self](auto&&... values) {
    T& instance = *reinterpret_cast<Instance<T>*>(self)->value;
    if constexpr (std::is_void_v<Result>) {
      (instance.*Member)(std::move(values)...);
      return own(Py_BuildValue(""));
    } else {
      return Writer::write((instance.*Member)(std::move(values)...));
    }
  });
}

template <auto Member, class Result, class T, class... Arguments>
PyObject* call_member(PyObject* self, PyObject* arguments, Result (T::*)(Arguments...) const) {
  return call_member<Member>(self, arguments, static_cast<Result (T::*)(Arguments...)>(nullptr));
}

template <auto Member>
PyMethodDef method(const char* name) {
  const PyCFunction function = [](PyObject* self, PyObject* arguments) {
    return call_member<Member>(self, arguments, Member);
  };
  return {name, function, METH_VARARGS, nullptr};
}

// `name` is the full dotted name; `Arguments` are the constructor's.
template <class T, class... Arguments>
void add_type(PyObject* module, const char* name, std::vector<PyMethodDef> methods) {
  static std::vector<PyMethodDef> table = std::move(methods);
  table.push_back({});
  const newfunc create = [](PyTypeObject* type, PyObject* arguments, PyObject*) {
    return call<Arguments...>(arguments, [type](auto&&... values) {
      Owned self = own(type->tp_alloc(type, 0));
      reinterpret_cast<Instance<T>*>(self.get())->value = new T(values...);
      return self;
    });
  };
  const destructor destroy = [](PyObject* self) {
    PyTypeObject* type = Py_TYPE(self);
    delete reinterpret_cast<Instance<T>*>(self)->value;
    type->tp_free(self);
    Py_DECREF(type);
  };
  PyType_Slot slots[] = {
      {Py_tp_new, (void*)create}, {Py_tp_dealloc, (void*)destroy}, {Py_tp_methods, table.data()}, {}};
  PyType_Spec spec{name, sizeof(Instance<T>), 0, Py_TPFLAGS_DEFAULT, slots};
  Instance<T>::type = reinterpret_cast<PyTypeObject*>(own(PyType_FromSpec(&spec)).release());
  if (PyModule_AddType(module, Instance<T>::type)) throw PythonError();
}

}  // namespace binding
