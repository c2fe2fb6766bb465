// The operations of `Vector` on other processors, such as ARM: by the vector extension of GCC and
// clang, and otherwise on one value at a time.
#pragma once

#include <math.h>

#include <cstring>

#include "kernels/kernels.hpp"

namespace tbtlrr::kernels {
namespace {

#ifdef __aarch64__
constexpr int kVectorRegisters = 32;
#else
constexpr int kVectorRegisters = 16;
#endif

template <class T>
struct Native {
#if defined(__GNUC__) || defined(__clang__)
  typedef T R __attribute__((vector_size(16)));
#else
  using R = T;
#endif
  using Mask = decltype(R() < R());
  static constexpr int lanes = sizeof(R) / sizeof(T);

  static R broadcast(T x) { return x - R(); }
  static R load(const T* x, Index count = lanes) {
    R value = R();
    std::memcpy(&value, x, count * sizeof(T));
    return value;
  }
  static void store(T* x, R value, Index count = lanes) {
    std::memcpy(x, &value, count * sizeof(T));
  }
  static R add(R a, R b) { return a + b; }
  static R subtract(R a, R b) { return a - b; }
  static R multiply(R a, R b) { return a * b; }
  static R multiply_add(R a, R b, R c) { return a * b + c; }
  static R divide(R a, R b) { return a / b; }
  static R smaller(R a, R b) { return b < a ? b : a; }
  static R larger(R a, R b) { return a < b ? b : a; }
  static R negate(R x) { return -x; }
  static Mask less(R a, R b) { return a < b; }
  static Mask less_equal(R a, R b) { return a <= b; }
  static R select(Mask mask, R yes, R no) { return mask ? yes : no; }
  static bool any(Mask mask) { return sum(select(mask, broadcast(1), R())) != 0; }

  // The extension lacks these, but the compiler makes one instruction of each loop.
  static R root(R x) {
    T parts[lanes];
    store(parts, x);
    for (T& part : parts) part = sizeof(T) == 4 ? sqrtf(float(part)) : T(sqrt(part));
    return load(parts);
  }
  static R magnitude(R x) {
    T parts[lanes];
    store(parts, x);
    for (T& part : parts) part = T(fabs(part));
    return load(parts);
  }
  static T sum(R x) {
    T parts[lanes];
    store(parts, x);
    for (int width = lanes / 2; width > 0; width /= 2) {
      for (int i = 0; i < width; ++i) parts[i] += parts[i + width];
    }
    return parts[0];
  }
};

inline Native<float>::R widen(const unsigned char* x) {
  float parts[Native<float>::lanes];
  for (int i = 0; i < Native<float>::lanes; ++i) parts[i] = x[i];
  return Native<float>::load(parts);
}

}  // namespace
}  // namespace tbtlrr::kernels
