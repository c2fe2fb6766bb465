// The vectorisable parts of the symmetric eigenproblem, for matrices of norm about 1.
#pragma once

#include <math.h>

#include "kernels/vector.hpp"

namespace tbtlrr::kernels {
namespace {

constexpr int kLanes = Doubles::lanes;
constexpr int kPanelVectors = kPanel / kLanes;

inline double dot(const double* a, const double* b, Index from, Index to) {
  Doubles sum = 0;
  for (Index i = from; i < to; i += kLanes) sum += Doubles::load(a + i) * Doubles::load(b + i);
  return sum.sum();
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
    const Index below = k + 1;
    for_each_vector<double>(n - below, [=](auto at) {
      at.store(next + below,
               at.load(pivot + below) - at.load(v + below) * w_k - at.load(w + below) * v_k);
    });

    const Index start = (k + 1) / kLanes * kLanes;
    const double norm = sqrt(dot(next, next, start, stride));
    const double head = next[k + 1];
    t.subdiagonal[k] = head > 0 ? -norm : norm;
    next[k + 1] -= t.subdiagonal[k];
    const double scale = norm > 1e-100 ? 1 / sqrt(norm * (norm + fabs(head))) : 0;
    for (Index i = start; i < stride; i += kLanes) {
      (D::load(next + i) * scale).store(next + i);
      D(0).store(product + i);
    }

    for (Index j = k + 1; j < n; ++j) {
      double* column = a + j * stride;
      const double v_j = v[j], w_j = w[j], next_j = next[j];
      const auto update = [&](Index i) {
        const D entry = D::load(column + i) - D::load(v + i) * w_j - D::load(w + i) * v_j;
        entry.store(column + i);
        multiply_add(entry, next_j, D::load(product + i)).store(product + i);
        return entry;
      };
      const Index block = j / kLanes * kLanes;
      update(block);
      D mirrored = 0;
      for (Index i = block + kLanes; i < stride; i += kLanes) {
        mirrored += update(i) * D::load(next + i);
      }
      from_above[j] = mirrored.sum();
    }

    for_each_vector<double>(n - below, [=](auto at) {
      at.store(product + below, at.load(product + below) + at.load(from_above + below));
    });
    const double half_gain = dot(product, next, start, stride) / 2;
    w[k] = 0;
    for_each_vector<double>(n - below, [=](auto at) {
      at.store(w + below, at.load(product + below) - half_gain * at.load(next + below));
    });
    v = next;
  }
}

/// Bisection on Sturm counts, one eigenvalue to a lane.
inline void bisect(const Tridiagonal& t, Index first, double low, double high, double* values) {
  using V = Doubles;
  for (Index lane = 0; lane < kPanel; ++lane) values[lane] = static_cast<double>(first + lane);
  V index[kPanelVectors], lower[kPanelVectors];
  for (int p = 0; p < kPanelVectors; ++p) {
    index[p] = Doubles::load(values + p * kLanes);
    lower[p] = low;
  }
  double width = (high - low) / 2;
  for (; width > 5e-17 * high; width /= 2) {
    V middle[kPanelVectors], pivot[kPanelVectors], above[kPanelVectors];
    TBTLRR_UNROLL
    for (int p = 0; p < kPanelVectors; ++p) {
      middle[p] = lower[p] + width;
      pivot[p] = t.diagonal[0] - middle[p];
      above[p] = (pivot[p] >= 0).choose(1, 0);
    }
    for (Index i = 1; i < t.size; ++i) {
      // Never zero, so that a zero pivot gives an infinity and not a NaN.
      const double coupling = t.subdiagonal[i - 1] * t.subdiagonal[i - 1] + 1e-200;
      TBTLRR_UNROLL
      for (int p = 0; p < kPanelVectors; ++p) {
        pivot[p] = t.diagonal[i] - middle[p] - coupling / pivot[p];
        above[p] = (pivot[p] >= 0).choose(above[p] + 1, above[p]);
      }
    }
    TBTLRR_UNROLL
    for (int p = 0; p < kPanelVectors; ++p)
      lower[p] = (above[p] > index[p]).choose(middle[p], lower[p]);
  }
  for (int p = 0; p < kPanelVectors; ++p) (lower[p] + width).store(values + p * kLanes);
}

inline void reflect_back(const Tridiagonal& t, double* panel) {
  using D = Doubles;
  for (Index k = t.size - 2; k >= 0; --k) {
    const double* v = t.reflectors + k * t.stride;
    D along[kPanelVectors] = {};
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
        (D::load(entry) - v_i * along[p]).store(entry);
      }
    }
  }
}

}  // namespace
}  // namespace tbtlrr::kernels
