#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "kernels/kernels.hpp"
#include "tbtlrr/solver.hpp"

namespace tbtlrr {

/// The proximal operator of alpha times an entry-by-entry penalty.
template <class T>
class SparseProx {
 public:
  SparseProx(SparseNoise penalty, double alpha)
      : half_(penalty == SparseNoise::half),
        cutoff_(T(std::min<double>(half_ ? 1.5 * std::pow(alpha, 2.0 / 3) : alpha,
                                   std::numeric_limits<T>::max()))) {}

  /// Entries up to this size become zero.
  T cutoff() const { return cutoff_; }

  /// Writes the operator's value to `kept`, subtracts it from y, and returns its penalty.
  double split(T* y, Index count, T* kept) const {
    const auto& kernel = kernels::real<T>();
    return (half_ ? kernel.half_threshold : kernel.soft_threshold)(y, count, cutoff_, kept);
  }

 private:
  bool half_;
  T cutoff_;
};

}  // namespace tbtlrr
