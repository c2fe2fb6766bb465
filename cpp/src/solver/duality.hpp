// Bounds on the optimum of one transformed slice, while E is held fixed. The problem and its dual:
//
//   minimise  |Z|_* + |L|_* + beta |N|^2       subject to  X = D Z + L D + N
//   maximise  <Y, X> - |Y|^2 / (4 beta)        subject to  |D' Y|_2 <= 1 and |Y D'|_2 <= 1
//
// Any Y, once it is scaled down to meet those constraints, bounds the optimum from below. At the
// optimum Y = 2 beta N needs no scaling.
#pragma once

#include <algorithm>

#include "linalg/svd.hpp"

namespace tbtlrr {

struct Bounds {
  double primal = 0, dual = 0;

  void add(const Bounds& slice, double weight) {
    primal += weight * slice.primal;
    dual += weight * slice.dual;
  }
  double relative_gap() const { return primal > 0 ? std::clamp(1 - dual / primal, 0.0, 1.0) : 0; }
};

/// What the bounds need to know of a dual point Y.
struct DualPoint {
  double norm = 0;     ///< The larger of the constraints' two spectral norms.
  double pairing = 0;  ///< <Y, D Z + L D>

  /// Takes in D' Y and Z, or Y D' and L.
  template <class S>
  void add(const Matrix<S>& image, const Matrix<S>& coefficients) {
    norm = std::max(norm, spectral_norm<S>(image));
    pairing += double(Eigen::numext::real(image.conjugate().cwiseProduct(coefficients).sum()));
  }
  double scale() const { return 1 / std::max(norm, 1.0); }

  /// For Y = 2 beta N. `penalty` is |Z|_* + |L|_*, and `noise_cost` is beta |N|^2.
  Bounds bounds(double penalty, double noise_cost) const {
    const double t = scale();
    return {penalty + noise_cost, t * pairing + t * (2 - t) * noise_cost};
  }
};

}  // namespace tbtlrr
