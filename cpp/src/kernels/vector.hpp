// The widest vector of the instruction set that this file is being compiled for. The kernels use it
// in every loop, so their speed does not depend on what a compiler can vectorise by itself.
#pragma once

#include <cstdint>

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#include "kernels/native_x86.hpp"
#else
#include "kernels/native_generic.hpp"
#endif

#if defined(__GNUC__) || defined(__clang__)
#define TBTLRR_UNROLL _Pragma("GCC unroll 20")
#define TBTLRR_UNROLL_TWICE _Pragma("GCC unroll 2")
#define TBTLRR_PREFETCH(address) __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 2)
#define TBTLRR_NOINLINE __attribute__((noinline))
#elif defined(_M_X64) && !defined(_M_ARM64EC)
#define TBTLRR_UNROLL
#define TBTLRR_UNROLL_TWICE
#define TBTLRR_PREFETCH(address) _mm_prefetch(reinterpret_cast<const char*>(address), _MM_HINT_T1)
#define TBTLRR_NOINLINE __declspec(noinline)
#else
#define TBTLRR_UNROLL
#define TBTLRR_UNROLL_TWICE
#define TBTLRR_PREFETCH(address)
#define TBTLRR_NOINLINE
#endif

namespace tbtlrr::kernels {
namespace {

template <class T>
T smaller(T a, T b) {
  return b < a ? b : a;
}

template <class T>
T larger(T a, T b) {
  return a < b ? b : a;
}

/// A number converts to a vector that has it in every lane.
template <class T>
class Vector {
  using N = Native<T>;
  using Mask = typename N::Mask;
  typename N::R value_;

 public:
  static constexpr int lanes = sizeof(typename N::R) / sizeof(T);

  Vector() = default;
  Vector(T number) : value_(N::broadcast(number)) {}
  static Vector of(typename N::R value) {
    Vector result;
    result.value_ = value;
    return result;
  }

  static Vector load(const T* x) { return of(N::load(x)); }
  void store(T* x) const { N::store(x, value_); }
  /// These two touch only `count` values, from 1 to lanes - 1. The other lanes load as 0.
  static Vector load(const T* x, Index count) { return of(N::load(x, count)); }
  void store(T* x, Index count) const { N::store(x, value_, count); }

  friend Vector operator+(Vector a, Vector b) { return of(N::add(a.value_, b.value_)); }
  friend Vector operator-(Vector a, Vector b) { return of(N::subtract(a.value_, b.value_)); }
  friend Vector operator*(Vector a, Vector b) { return of(N::multiply(a.value_, b.value_)); }
  friend Vector operator/(Vector a, Vector b) { return of(N::divide(a.value_, b.value_)); }
  friend Vector operator-(Vector x) { return of(N::negate(x.value_)); }
  void operator+=(Vector other) { value_ = N::add(value_, other.value_); }
  void operator-=(Vector other) { value_ = N::subtract(value_, other.value_); }
  friend Vector multiply_add(Vector a, Vector b, Vector c) {
    return of(N::multiply_add(a.value_, b.value_, c.value_));
  }
  friend Vector smaller(Vector a, Vector b) { return of(N::smaller(a.value_, b.value_)); }
  friend Vector larger(Vector a, Vector b) { return of(N::larger(a.value_, b.value_)); }
  friend Vector root(Vector x) { return of(N::root(x.value_)); }
  friend Vector magnitude(Vector x) { return of(N::magnitude(x.value_)); }

  /// What a comparison gives: true or false in each lane.
  struct Condition {
    Mask mask;
    Vector choose(Vector yes, Vector no) const {
      return of(N::select(mask, yes.value_, no.value_));
    }
    bool any() const { return N::any(mask); }
  };
  friend Condition operator<(Vector a, Vector b) { return {N::less(a.value_, b.value_)}; }
  friend Condition operator<=(Vector a, Vector b) { return {N::less_equal(a.value_, b.value_)}; }
  friend Condition operator>(Vector a, Vector b) { return b < a; }
  friend Condition operator>=(Vector a, Vector b) { return b <= a; }

  T sum() const { return N::sum(value_); }
  T largest() const {
    T parts[lanes];
    store(parts);
    for (int i = 1; i < lanes; ++i) parts[0] = kernels::larger(parts[0], parts[i]);
    return parts[0];
  }
};

using Floats = Vector<float>;
using Doubles = Vector<double>;

/// One vector's place in the arrays of a loop.
template <class T>
struct Whole {
  Index first;
  Vector<T> load(const T* x) const { return Vector<T>::load(x + first); }
  void store(T* x, Vector<T> value) const { value.store(x + first); }
};

/// The place of the last few values, which do not fill a vector.
template <class T>
struct Remainder {
  Index first, count;
  Vector<T> load(const T* x) const { return Vector<T>::load(x + first, count); }
  void store(T* x, Vector<T> value) const { value.store(x + first, count); }
};

/// Calls step(at) for each place in arrays of `count` values.
template <class T, class Step>
inline void for_each_vector(Index count, Step step) {
  constexpr Index lanes = Vector<T>::lanes;
  Index i = 0;
  TBTLRR_UNROLL_TWICE
  for (; i + lanes <= count; i += lanes) step(Whole<T>{i});
  if (i < count) step(Remainder<T>{i, count - i});
}

/// An integer, because a prefetch may point past the end of its array.
template <class T>
std::intptr_t address(const T* data, Index offset) {
  return reinterpret_cast<std::intptr_t>(data) + offset * Index(sizeof(T));
}

}  // namespace
}  // namespace tbtlrr::kernels
