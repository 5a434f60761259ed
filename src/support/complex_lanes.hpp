// Complex vectors and Hermitian matrices, one for each of several bins at once.
//
// Eigen has no such batches, and its Cholesky factorisation, bin by bin, takes several times as long.
#pragma once

#include "support/lanes.hpp"

template <class Real>
struct alignas(sizeof(Real)) ComplexOf {
  Real re{}, im{};

  // Products are added term by term, so that each fuses into one instruction.
  void add(const ComplexOf& a, const ComplexOf& b) {
    re = re + a.re * b.re - a.im * b.im, im = im + a.re * b.im + a.im * b.re;
  }
  void subtract(const ComplexOf& a, const ComplexOf& b) {
    re = re - a.re * b.re + a.im * b.im, im = im - a.re * b.im - a.im * b.re;
  }
  void set(int lane, Complex value) { re[lane] = value.real(), im[lane] = value.imag(); }
  Complex at(int lane) const { return {re[lane], im[lane]}; }

  friend ComplexOf operator+(const ComplexOf& a, const ComplexOf& b) { return {a.re + b.re, a.im + b.im}; }
  friend ComplexOf operator-(const ComplexOf& a, const ComplexOf& b) { return {a.re - b.re, a.im - b.im}; }
  friend ComplexOf operator*(Real a, const ComplexOf& b) { return {a * b.re, a * b.im}; }
  friend ComplexOf operator*(const ComplexOf& a, const ComplexOf& b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
  }
  friend ComplexOf conj(const ComplexOf& a) { return {a.re, -a.im}; }
  friend Real norm(const ComplexOf& a) { return a.re * a.re + a.im * a.im; }
};

using ComplexLanes = ComplexOf<Lanes>;
using ComplexWide = ComplexOf<Wide>;

// exp(i phase), by squaring the series at half the angle.
template <class Real>
ComplexOf<Real> phasor(Real phase) {
  const Real h = 0.5f * phase - 3.14159265f * __builtin_convertvector(nearest(phase * 0.15915494f), Real), h2 = h * h;
  const ComplexOf<Real> half{1 + h2 * (-0.5f + h2 * (0.04166667f + h2 * (-0.00138889f + h2 * 2.42e-5f))),
                             h * (1 + h2 * (-0.16666667f + h2 * (0.00833333f - h2 * 1.92e-4f)))};
  return half * half;
}

// A group's bins from a row of `bins`. Lanes beyond its end repeat the last.
inline ComplexWide gather(const Complex* row, int group, int bins) {
  ComplexWide value;
  if ((group + 1) * kWide > bins) {
    for (int lane = 0; lane < kWide; ++lane) value.set(lane, row[std::min(group * kWide + lane, bins - 1)]);
    return value;
  }
  const float* parts = reinterpret_cast<const float*>(row + group * kWide);
  const Wide a = load<Wide>(parts), b = load<Wide>(parts + kWide);
  return {Wide{a[0], a[2], a[4], a[6], b[0], b[2], b[4], b[6]}, Wide{a[1], a[3], a[5], a[7], b[1], b[3], b[5], b[7]}};
}

// The same for four bins, with zeros beyond the end.
inline ComplexLanes gather_lanes(const Complex* row, int group, int bins) {
  Complex values[kLanes] = {};
  if ((group + 1) * kLanes <= bins)
    std::copy_n(row + group * kLanes, kLanes, values);
  else
    std::copy(row + group * kLanes, row + bins, values);
  const auto [a, b, c, d] = values;
  return {Lanes{a.real(), b.real(), c.real(), d.real()}, Lanes{a.imag(), b.imag(), c.imag(), d.imag()}};
}

inline void scatter(const ComplexWide& value, Complex* row, int group, int bins) {
  if ((group + 1) * kWide > bins) {
    for (int k = group * kWide; k < bins; ++k) row[k] = value.at(k % kWide);
    return;
  }
  const auto& [re, im] = value;
  const Wide parts[] = {{re[0], im[0], re[1], im[1], re[2], im[2], re[3], im[3]},
                        {re[4], im[4], re[5], im[5], re[6], im[6], re[7], im[7]}};
  std::memcpy(reinterpret_cast<float*>(row + group * kWide), parts, sizeof parts);
}

// a^H b
template <class Value>
Value inner(const Value* a, const Value* b, int size) {
  Value total;
  for (int i = 0; i < size; ++i) total.add(conj(a[i]), b[i]);
  return total;
}

template <class Real>
Real norm(const ComplexOf<Real>* vector, int size) {
  Real total{};
  for (int i = 0; i < size; ++i) total += norm(vector[i]);
  return total;
}

// Matrices keep their lower triangle, row by row. This is where a row starts.
constexpr int triangle(int row) { return row * (row + 1) / 2; }

template <class Value>
void multiply(const Value* matrix, const Value* in, Value* out, int size) {
  for (int i = 0; i < size; ++i) {
    const Value* row = matrix + triangle(i);
    Value total = row[i].re * in[i];
    for (int j = 0; j < i; ++j) total.add(row[j], in[j]), out[j].add(conj(row[j]), in[i]);
    out[i] = total;
  }
}

// matrix + loading I = L L^H, with L's diagonal kept inverted. A pivot that rounding has ruined is raised.
template <class Real>
void cholesky(const ComplexOf<Real>* matrix, float loading, ComplexOf<Real>* factor, int size) {
  for (int i = 0; i < size; ++i) {
    ComplexOf<Real>* row = factor + triangle(i);
    const Real diagonal = matrix[triangle(i) + i].re + loading;
    Real pivot = diagonal;
    for (int j = 0; j < i; ++j) {
      const ComplexOf<Real>* earlier = factor + triangle(j);
      ComplexOf<Real> rest = matrix[triangle(i) + j];
      for (int k = 0; k < j; ++k) rest.subtract(conj(earlier[k]), row[k]);
      row[j] = earlier[j].re * rest;
      pivot -= norm(row[j]);
    }
    row[i].re = inverse_root(greater(pivot, 1e-6f * diagonal), 3);
  }
}

// Of L L^H.
template <class Real>
Real log_determinant(const ComplexOf<Real>* factor, int size) {
  Real total{};
  for (int i = 0; i < size; ++i) total -= 2 * log(factor[triangle(i) + i].re);
  return total;
}

// out = L^-1 in
template <class Value>
void whiten(const Value* factor, const Value* in, Value* out, int size) {
  for (int i = 0; i < size; ++i) {
    const Value* row = factor + triangle(i);
    Value rest = in[i];
    for (int j = 0; j < i; ++j) rest.subtract(row[j], out[j]);
    out[i] = row[i].re * rest;
  }
}

// vector = L^-H vector
template <class Value>
void solve_back(const Value* factor, Value* vector, int size) {
  for (int i = size - 1; i >= 0; --i) {
    const Value* row = factor + triangle(i);
    vector[i] = row[i].re * vector[i];
    for (int j = 0; j < i; ++j) vector[j].subtract(conj(row[j]), vector[i]);
  }
}
