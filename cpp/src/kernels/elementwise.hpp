// Reductions and entry-by-entry proximal steps.
#pragma once

#include "kernels/vector.hpp"

namespace tbtlrr::kernels {
namespace {

template <class T>
Vector<T> clip(Vector<T> x, Vector<T> limit) {
  return smaller(larger(x, -limit), limit);
}

/// Sums term(x[i]) in four vectors, to hide the latency of addition, and in short runs, so that
/// single precision loses nothing on long arrays.
template <class T, class Term>
double sum_terms(const T* x, Index count, Term term) {
  using V = Vector<T>;
  constexpr Index step = 4 * V::lanes;
  double total = 0;
  Index i = 0;
  while (i + step <= count) {
    V sums[4] = {};
    for (int run = 0; run < 64 && i + step <= count; ++run, i += step) {
      TBTLRR_UNROLL
      for (int v = 0; v < 4; ++v) sums[v] += term(V::load(x + i + v * V::lanes));
    }
    total += (sums[0] + sums[1] + sums[2] + sums[3]).sum();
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

template <class T>
T max_abs(const T* x, Index count) {
  Vector<T> peaks = 0;
  for_each_vector<T>(count, [&](auto at) { peaks = larger(peaks, magnitude(at.load(x))); });
  return peaks.largest();
}

template <class T>
void add_abs(const T* x, Index count, T weight, T* total) {
  for_each_vector<T>(count, [=](auto at) {
    at.store(total, multiply_add(weight, magnitude(at.load(x)), at.load(total)));
  });
}

/// With e = y s^2, the stationarity condition is the cubic s^3 - s + c = 0. Newton's method
/// vectorises, unlike the arccos formula. It starts from a polynomial that is within 3e-5 of the
/// root, so one step reaches single precision and two reach double.
template <class T>
double half_threshold(T* y, Index count, T cutoff, T* kept) {
  using V = Vector<T>;
  V penalty = 0;
  for_each_vector<T>(count, [=, &penalty](auto at) {
    constexpr T c_at_cutoff = T(0.27216552697590868);  // (2/3)^(3/2) / 2
    constexpr int steps = sizeof(T) == 4 ? 1 : 2;
    const V value = at.load(y), size = magnitude(value);
    const auto is_kept = size > cutoff;
    const V ratio = is_kept.choose(cutoff / size, 1);
    const V c = c_at_cutoff * ratio * root(ratio);
    V s = T(-1.57236) + c * (T(5.23897) - c * T(14.81994));
    s = T(1.0000165) + c * (T(-0.50244) + c * (T(-0.292423) + c * s));
    TBTLRR_UNROLL
    for (int step = 0; step < steps; ++step) s = (2 * s * s * s - c) / (3 * s * s - 1);
    const V rest = is_kept.choose(value * c / s, value), part = value - rest;
    at.store(y, rest);
    at.store(kept, part);
    penalty += root(magnitude(part));
  });
  return penalty.sum();
}

template <class T>
double soft_threshold(T* y, Index count, T cutoff, T* kept) {
  for_each_vector<T>(count, [=](auto at) {
    const Vector<T> value = at.load(y), rest = clip<T>(value, cutoff);
    at.store(kept, value - rest);
    at.store(y, rest);
  });
  return sum_abs(kept, count);
}

/// solver/robust_pca.cpp derives it.
template <class T>
void trpca_step(const TrpcaStep<T>& step, const T* x, const T* observed, T* state, T* work,
                Index count, TrpcaTotals& totals) {
  using V = Vector<T>;
  V peak = 0, squares = 0, sparse_sum = 0;
  for_each_vector<T>(count, [=, &peak, &squares, &sparse_sum](auto at) {
    // A missing entry has no penalty, so the sparse part takes all of it.
    const V seen = observed ? at.load(observed) : V(1);
    const V old_limit = seen * step.old_limit, limit = seen * step.limit;
    const V data = at.load(x), old_state = at.load(state);
    const V old_clipped = clip(old_state, old_limit);
    const V dual = old_clipped * step.old_ratio;  // D
    const V next = data + dual - at.load(work);
    const V clipped = clip(next, limit);
    const V sparse = next - clipped;
    const V residual = dual - clipped;
    const V change = sparse - (old_state - old_clipped);
    peak = larger(peak, larger(magnitude(residual), magnitude(change)));
    squares += residual * residual;
    sparse_sum += seen * magnitude(sparse);
    at.store(state, next);
    at.store(work, data + clipped * step.ratio - sparse);
  });
  totals.peak = larger<double>(totals.peak, peak.largest());
  totals.residual_squares += squares.sum();
  totals.sparse_sum += sparse_sum.sum();
}

}  // namespace
}  // namespace tbtlrr::kernels
