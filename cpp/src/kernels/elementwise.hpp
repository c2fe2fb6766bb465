// Reductions and entry-by-entry proximal steps, written for the compiler to vectorise.
#pragma once

#include <math.h>

#include "kernels/vector.hpp"

namespace tbtlrr::kernels {
namespace {

inline float root(float x) { return sqrtf(x); }
inline double root(double x) { return sqrt(x); }
inline float magnitude(float x) { return fabsf(x); }
inline double magnitude(double x) { return fabs(x); }

template <class T>
T clip(T x, T limit) {
  return smaller(larger(x, -limit), limit);
}

/// Sums term(x[i]) in four vectors, to hide the latency of addition, and in short runs, so that
/// single precision loses nothing on long arrays.
template <class T, class Term>
double sum_terms(const T* x, Index count, Term term) {
  using S = Simd<T>;
  constexpr Index step = 4 * S::lanes;
  double total = 0;
  Index i = 0;
  while (i + step <= count) {
    typename S::Vector sums[4] = {};
    for (int run = 0; run < 64 && i + step <= count; ++run, i += step) {
      TBTLRR_UNROLL
      for (int v = 0; v < 4; ++v) sums[v] += term(S::load(x + i + v * S::lanes));
    }
    total += S::sum(sums[0] + sums[1] + sums[2] + sums[3]);
  }
  for (; i < count; ++i) total += term(x[i]);
  return total;
}

template <class T>
double sum_squares(const T* x, Index count) {
  return sum_terms(x, count, [](auto value) { return value * value; });
}

template <class T>
double sum_abs(const T* x, Index count) {
  return sum_terms(x, count, [](auto value) { return larger(value, -value); });
}

/// In explicit vectors, because clang will not vectorise a floating-point maximum.
template <class T>
T max_abs(const T* x, Index count) {
  using S = Simd<T>;
  typename S::Vector peaks = {};
  Index i = 0;
  for (; i + S::lanes <= count; i += S::lanes) {
    const auto values = S::load(x + i);
    peaks = larger(peaks, larger(values, -values));
  }
  T peak = S::max(peaks);
  for (; i < count; ++i) peak = larger(peak, magnitude(x[i]));
  return peak;
}

template <class T>
void add_abs(const T* x, Index count, T weight, T* total) {
#pragma omp simd
  for (Index i = 0; i < count; ++i) total[i] += weight * magnitude(x[i]);
}

/// With e = y s^2, the stationarity condition is the cubic s^3 - s + c = 0. Newton's method
/// vectorises, unlike the arccos formula. It starts from a polynomial that is within 3e-5 of the
/// root, so one step reaches single precision and two reach double.
template <class T>
double half_threshold(T* y, Index count, T cutoff, T* kept) {
  constexpr T c_at_cutoff = T(0.27216552697590868);  // (2/3)^(3/2) / 2
  constexpr int steps = sizeof(T) == 4 ? 1 : 2;
  T penalty = 0;
#pragma omp simd reduction(+ : penalty)
  for (Index i = 0; i < count; ++i) {
    const T value = y[i];
    const T size = magnitude(value);
    const T ratio = size > cutoff ? cutoff / size : T(1);
    const T c = c_at_cutoff * ratio * root(ratio);
    T s = T(-1.57236) + c * (T(5.23897) - c * T(14.81994));
    s = T(1.0000165) + c * (T(-0.50244) + c * (T(-0.292423) + c * s));
    TBTLRR_UNROLL
    for (int step = 0; step < steps; ++step) s = (2 * s * s * s - c) / (3 * s * s - 1);
    const T rest = size > cutoff ? value * c / s : value;
    const T part = value - rest;
    y[i] = rest;
    kept[i] = part;
    penalty += root(magnitude(part));
  }
  return penalty;
}

template <class T>
double soft_threshold(T* y, Index count, T cutoff, T* kept) {
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const T rest = clip(y[i], cutoff);
    kept[i] = y[i] - rest;
    y[i] = rest;
  }
  return sum_abs(kept, count);
}

/// solver/robust_pca.cpp derives it.
template <class T>
void trpca_step(const TrpcaStep<T>& step, const T* x, const T* observed, T* state, T* work,
                Index count, TrpcaTotals& totals) {
  using S = Simd<T>;
  using V = typename S::Vector;
  const T old_ratio = step.old_ratio, ratio = step.ratio;
  V peak{}, squares{}, sparse_sum{};
  const auto advance = [&](const T* x_at, const T* observed_at, T* state_at, T* work_at) {
    // A missing entry has no penalty, so the sparse part takes all of it.
    const V seen = observed ? S::load(observed_at) : V{} + T(1);
    const V old_limit = seen * step.old_limit, limit = seen * step.limit;
    const V data = S::load(x_at), old_state = S::load(state_at);
    const V old_clipped = clip(old_state, old_limit);
    const V dual = old_clipped * old_ratio;  // D
    const V next = data + dual - S::load(work_at);
    const V clipped = clip(next, limit);
    const V sparse = next - clipped;
    const V residual = dual - clipped;
    const V change = sparse - (old_state - old_clipped);
    peak = larger(peak, larger(larger(residual, -residual), larger(change, -change)));
    squares += residual * residual;
    sparse_sum += seen * larger(sparse, -sparse);
    S::store(state_at, next);
    S::store(work_at, data + clipped * ratio - sparse);
  };
  Index i = 0;
  for (; i + S::lanes <= count; i += S::lanes) {
    advance(x + i, observed ? observed + i : nullptr, state + i, work + i);
  }
  T padded[4][S::lanes] = {};
  if (i < count) {
    const std::size_t bytes = static_cast<std::size_t>(count - i) * sizeof(T);
    std::memcpy(padded[0], x + i, bytes);
    std::memcpy(padded[1], state + i, bytes);
    std::memcpy(padded[2], work + i, bytes);
    if (observed) std::memcpy(padded[3], observed + i, bytes);
    advance(padded[0], padded[3], padded[1], padded[2]);
    std::memcpy(state + i, padded[1], bytes);
    std::memcpy(work + i, padded[2], bytes);
  }
  totals.peak = larger<double>(totals.peak, S::max(peak));
  totals.residual_squares += S::sum(squares);
  totals.sparse_sum += S::sum(sparse_sum);
}

}  // namespace
}  // namespace tbtlrr::kernels
