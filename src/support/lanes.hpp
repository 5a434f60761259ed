// Four or eight bins at a time. Code on these types reads like scalar code, and compiles to SSE, AVX or NEON.
#pragma once

#include <cstring>
#include <type_traits>

#include "support/common.hpp"

// Compiles a function twice, and chooses by the CPU when the module loads. That needs inlining, as the two pass wide
// vectors to a helper in different ways.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__) && \
    !defined(__NO_INLINE__)
#define WIDEST_VECTORS __attribute__((target_clones("avx2", "default")))
#if __GNUC__ >= 12
#define FUSED_VECTORS __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else  // it cannot choose by level
#define FUSED_VECTORS __attribute__((target_clones("avx2", "default"), flatten))
#endif
#else
#define WIDEST_VECTORS
#define FUSED_VECTORS
#endif

// Most arrays have four microphones. In a FUSED_VECTORS function, this gives them a copy of `work` with no loops over
// them.
template <class Work>
void unrolled_for_four(int mics, Work work) {
  mics == 4 ? work(4) : work(mics);
}

constexpr int kLanes = 4, kWide = 8;
using Lanes = float __attribute__((vector_size(4 * kLanes)));
using IntLanes = int __attribute__((vector_size(4 * kLanes)));
using Wide = float __attribute__((vector_size(4 * kWide)));  // keep it in an alignas(32) struct: AVX assumes so

inline Lanes all(float value) { return Lanes{} + value; }
inline Wide wide(float value) { return Wide{} + value; }

// For functions that take vectors of any width: their integer twin.
template <class Vector>
using IntsOf = std::enable_if_t<sizeof(Vector) >= sizeof(Lanes), decltype(Vector{} < Vector{})>;

template <class Vector, class = IntsOf<Vector>>
Vector lesser(Vector a, Vector b) {
  return a < b ? a : b;
}
template <class Vector, class = IntsOf<Vector>>
Vector greater(Vector a, Vector b) {
  return a > b ? a : b;
}
#ifdef __aarch64__
// GCC splits arithmetic on eight lanes into two NEON instructions, but compares them one lane at a time.
template <class Function>
Wide by_halves(Wide a, Wide b, Function function) {
  Lanes first[2], second[2];
  std::memcpy(first, &a, sizeof a), std::memcpy(second, &b, sizeof b);
  first[0] = function(first[0], second[0]), first[1] = function(first[1], second[1]);
  std::memcpy(&a, first, sizeof a);
  return a;
}
inline Wide lesser(Wide a, Wide b) {
  return by_halves(a, b, [](Lanes x, Lanes y) { return lesser(x, y); });
}
inline Wide greater(Wide a, Wide b) {
  return by_halves(a, b, [](Lanes x, Lanes y) { return greater(x, y); });
}
#endif
inline float sum(Lanes a) { return (a[0] + a[1]) + (a[2] + a[3]); }
inline float sum(Wide a) { return ((a[0] + a[1]) + (a[2] + a[3])) + ((a[4] + a[5]) + (a[6] + a[7])); }

template <class Vector = Lanes>
Vector load(const float* from) {
  Vector value;
  std::memcpy(&value, from, sizeof value);
  return value;
}
inline void store(float* to, Lanes value) { std::memcpy(to, &value, sizeof value); }

// Of a 4 x 4 matrix. Each line is one shuffle.
inline std::array<Lanes, kLanes> transposed(Lanes a, Lanes b, Lanes c, Lanes d) {
  const Lanes ab_low{a[0], b[0], a[1], b[1]}, ab_high{a[2], b[2], a[3], b[3]};
  const Lanes cd_low{c[0], d[0], c[1], d[1]}, cd_high{c[2], d[2], c[3], d[3]};
  return {Lanes{ab_low[0], ab_low[1], cd_low[0], cd_low[1]}, Lanes{ab_low[2], ab_low[3], cd_low[2], cd_low[3]},
          Lanes{ab_high[0], ab_high[1], cd_high[0], cd_high[1]}, Lanes{ab_high[2], ab_high[3], cd_high[2], cd_high[3]}};
}

inline float dot(const float* a, const float* b, int count) {
  Lanes total{}, second{};  // two sums, as one would wait for itself
  int i = 0;
  for (; i + 2 * kLanes <= count; i += 2 * kLanes)
    total += load(a + i) * load(b + i), second += load(a + i + kLanes) * load(b + i + kLanes);
  for (; i < count; ++i) total[0] += a[i] * b[i];
  return sum(total + second);
}

// The functions below are good to about 1e-4, far below what the acoustic model gets wrong.

template <class Vector, class Ints = IntsOf<Vector>>
Ints nearest(Vector x) {
  const Vector signed_half = (Vector)(((Ints)x & ~0x7fffffff) | 0x3f000000);
  return __builtin_convertvector(x + signed_half, Ints);
}

// For positive x.
template <class Vector, class Ints = IntsOf<Vector>>
Vector log(Vector x) {
  const Ints bits = (Ints)x & 0x7fffffff, exponent = (bits - 0x3f3504f3) >> 23;
  const Vector mantissa = (Vector)(bits - exponent * (1 << 23));  // within sqrt(2) of 1
  const Vector t = (mantissa - 1) / (mantissa + 1), t2 = t * t;
  return 0.69314718f * __builtin_convertvector(exponent, Vector) + t * (2 + t2 * (0.6666667f + 0.4f * t2));
}

// Saturates beyond +-60.
template <class Vector, class Ints = IntsOf<Vector>>
Vector exp(Vector x) {
  x = lesser(greater(x, Vector{} - 60), Vector{} + 60);
  const Ints twos = nearest(x * 1.44269504f);
  const Vector r = x - 0.69314718f * __builtin_convertvector(twos, Vector);
  return (1 + r * (1 + r * (0.5f + r * (0.1666667f + r * 0.0416667f)))) * (Vector)((twos + 127) << 23);
}

inline Lanes logistic(Lanes x) { return 1 / (1 + exp(-x)); }

// For positive x: a guess from the bits, and Newton's steps. A third gives a float's full precision.
template <class Vector, class Ints = IntsOf<Vector>>
Vector inverse_root(Vector x, int steps = 2) {
  Vector y = (Vector)(0x5f375a86 - ((Ints)x >> 1 & 0x3fffffff));
  for (int step = 0; step < steps; ++step) y *= 1.5f - 0.5f * x * y * y;
  return y;
}
