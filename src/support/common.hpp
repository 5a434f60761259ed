// Types that all kernels share. They include nothing of Python.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

constexpr double kPi = 3.14159265358979323846;

using Complex = std::complex<float>;
using Settings = std::map<std::string, double>;  // declared and explained on the Python side

// A view of a contiguous NumPy array.
template <class T>
struct Span {
  T* data;
  std::size_t size;
  T& operator[](std::size_t index) const { return data[index]; }
};

// A view of a NumPy table whose rows are contiguous, such as a frame of a longer sound.
template <class T>
struct Rows {
  T* data;
  int count, length;
  std::ptrdiff_t stride;
  T* operator[](int row) const { return data + row * stride; }
};

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

// For each size, before anything is allocated or indexed with it.
inline int bounded(double value, int least, int most) {
  require(value >= least && value <= most, "a size is out of range");
  return int(value);
}
constexpr int kMostMicrophones = 256, kMostBins = 4097;

// The base of each class that Python sees. casters.hpp lets only whole objects of these through.
struct Exposed {};

template <class T>
T square(T value) {
  return value * value;
}

// std::norm goes by way of the modulus.
inline float power_of(Complex value) { return square(value.real()) + square(value.imag()); }
