// The widest vector of the instruction set that this file is being compiled for.
#pragma once

#include <cstdint>
#include <cstring>

#include "kernels/kernels.hpp"

#ifdef __GNUC__
#define TBTLRR_UNROLL _Pragma("GCC unroll 20")
#define TBTLRR_PREFETCH(address) __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 2)
#define TBTLRR_NOINLINE __attribute__((noinline))
#else
#define TBTLRR_NOINLINE
#define TBTLRR_UNROLL
#define TBTLRR_PREFETCH(address)
#endif

namespace tbtlrr::kernels {
namespace {

#if defined(__AVX512F__)
constexpr int kVectorBytes = 64;
#elif defined(__AVX2__)
constexpr int kVectorBytes = 32;
#else
constexpr int kVectorBytes = 16;
#endif

#if defined(__AVX512F__) || defined(__aarch64__)
constexpr int kVectorRegisters = 32;
#else
constexpr int kVectorRegisters = 16;
#endif

template <class T>
T smaller(T a, T b) {
  return b < a ? b : a;
}

template <class T>
T larger(T a, T b) {
  return a < b ? b : a;
}

template <class T>
struct Simd {
#ifdef __GNUC__
  typedef T Vector __attribute__((vector_size(kVectorBytes)));
#else
  using Vector = T;
#endif
  static constexpr int lanes = sizeof(Vector) / sizeof(T);

  static Vector load(const T* source) {
    Vector value;
    std::memcpy(&value, source, sizeof value);
    return value;
  }
  static void store(T* target, Vector value) { std::memcpy(target, &value, sizeof value); }
  static T sum(Vector value) {
    T parts[lanes];
    store(parts, value);
    TBTLRR_UNROLL
    for (int width = lanes / 2; width > 0; width /= 2) {
      TBTLRR_UNROLL
      for (int i = 0; i < width; ++i) parts[i] += parts[i + width];
    }
    return parts[0];
  }
  static T max(Vector value) {
    T parts[lanes];
    store(parts, value);
    for (int i = 1; i < lanes; ++i) parts[0] = larger(parts[0], parts[i]);
    return parts[0];
  }
};

/// An integer, because a prefetch may point past the end of its array.
template <class T>
std::intptr_t address(const T* data, Index offset) {
  return reinterpret_cast<std::intptr_t>(data) + offset * Index(sizeof(T));
}

}  // namespace
}  // namespace tbtlrr::kernels
