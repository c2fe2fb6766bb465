// The vectorisable parts of the symmetric eigenproblem, for matrices of norm about 1.
#pragma once

#include "kernels/elementwise.hpp"

namespace tbtlrr::kernels {
namespace {

using Doubles = Simd<double>;
constexpr int kLanes = Doubles::lanes;
constexpr int kPanelVectors = kPanel / kLanes;

inline double dot(const double* a, const double* b, Index from, Index to) {
  Doubles::Vector sum{};
  for (Index i = from; i < to; i += kLanes) sum += Doubles::load(a + i) * Doubles::load(b + i);
  return Doubles::sum(sum);
}

/// Householder reduction. One sweep over the lower triangle applies the previous reflection and
/// multiplies by the next. Blocks on the diagonal are kept whole, so that no loop has a remainder.
inline void tridiagonalise(double* a, const Tridiagonal& t, double* work, Index first, Index last) {
  using D = Doubles;
  const Index n = t.size, stride = t.stride;
  const double* v = first == 0 ? work : t.reflectors + (first - 1) * stride;
  double* w = work + stride;
  double* product = work + 2 * stride;
  double* from_above = work + 3 * stride;
  for (Index k = first; k < last; ++k) {
    const double* pivot = a + k * stride;
    double* next = t.reflectors + k * stride;
    t.diagonal[k] = pivot[k] - 2 * v[k] * w[k];
    if (k + 1 == n) break;
    const double v_k = v[k], w_k = w[k];
#pragma omp simd
    for (Index i = k + 1; i < n; ++i) next[i] = pivot[i] - v[i] * w_k - w[i] * v_k;

    const Index start = (k + 1) / kLanes * kLanes;
    const double norm = root(dot(next, next, start, stride));
    const double head = next[k + 1];
    t.subdiagonal[k] = head > 0 ? -norm : norm;
    next[k + 1] -= t.subdiagonal[k];
    const double scale = norm > 1e-100 ? 1 / root(norm * (norm + magnitude(head))) : 0;
    for (Index i = start; i < stride; i += kLanes) {
      D::store(next + i, D::load(next + i) * scale);
      D::store(product + i, D::Vector{});
    }

    for (Index j = k + 1; j < n; ++j) {
      double* column = a + j * stride;
      const double v_j = v[j], w_j = w[j], next_j = next[j];
      const auto update = [&](Index i) {
        const D::Vector entry = D::load(column + i) - D::load(v + i) * w_j - D::load(w + i) * v_j;
        D::store(column + i, entry);
        D::store(product + i, D::load(product + i) + entry * next_j);
        return entry;
      };
      const Index block = j / kLanes * kLanes;
      update(block);
      D::Vector mirrored{};
      for (Index i = block + kLanes; i < stride; i += kLanes) {
        mirrored += update(i) * D::load(next + i);
      }
      from_above[j] = D::sum(mirrored);
    }

#pragma omp simd
    for (Index i = k + 1; i < n; ++i) product[i] += from_above[i];
    const double half_gain = dot(product, next, start, stride) / 2;
    w[k] = 0;
#pragma omp simd
    for (Index i = k + 1; i < n; ++i) w[i] = product[i] - half_gain * next[i];
    v = next;
  }
}

/// Bisection on Sturm counts, one eigenvalue to a lane.
inline void bisect(const Tridiagonal& t, Index first, double low, double high, double* values) {
  using V = Doubles::Vector;
  for (Index lane = 0; lane < kPanel; ++lane) values[lane] = static_cast<double>(first + lane);
  V index[kPanelVectors], lower[kPanelVectors];
  for (int p = 0; p < kPanelVectors; ++p) {
    index[p] = Doubles::load(values + p * kLanes);
    lower[p] = V{} + low;
  }
  double width = (high - low) / 2;
  for (; width > 5e-17 * high; width /= 2) {
    V middle[kPanelVectors], pivot[kPanelVectors], above[kPanelVectors];
    TBTLRR_UNROLL
    for (int p = 0; p < kPanelVectors; ++p) {
      middle[p] = lower[p] + width;
      pivot[p] = t.diagonal[0] - middle[p];
      above[p] = pivot[p] >= 0 ? V{} + 1 : V{};
    }
    for (Index i = 1; i < t.size; ++i) {
      // Never zero, so that a zero pivot gives an infinity and not a NaN.
      const double coupling = t.subdiagonal[i - 1] * t.subdiagonal[i - 1] + 1e-200;
      TBTLRR_UNROLL
      for (int p = 0; p < kPanelVectors; ++p) {
        pivot[p] = t.diagonal[i] - middle[p] - coupling / pivot[p];
        above[p] = pivot[p] >= 0 ? above[p] + 1 : above[p];
      }
    }
    TBTLRR_UNROLL
    for (int p = 0; p < kPanelVectors; ++p) lower[p] = above[p] > index[p] ? middle[p] : lower[p];
  }
  for (int p = 0; p < kPanelVectors; ++p) Doubles::store(values + p * kLanes, lower[p] + width);
}

inline void reflect_back(const Tridiagonal& t, double* panel) {
  using D = Doubles;
  for (Index k = t.size - 2; k >= 0; --k) {
    const double* v = t.reflectors + k * t.stride;
    D::Vector along[kPanelVectors] = {};
    for (Index i = k + 1; i < t.size; ++i) {
      TBTLRR_UNROLL
      for (int p = 0; p < kPanelVectors; ++p) {
        along[p] += v[i] * D::load(panel + i * kPanel + p * kLanes);
      }
    }
    for (Index i = k + 1; i < t.size; ++i) {
      const double v_i = v[i];
      TBTLRR_UNROLL
      for (int p = 0; p < kPanelVectors; ++p) {
        double* entry = panel + i * kPanel + p * kLanes;
        D::store(entry, D::load(entry) - v_i * along[p]);
      }
    }
  }
}

}  // namespace
}  // namespace tbtlrr::kernels
