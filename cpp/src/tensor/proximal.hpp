#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "linalg/dense.hpp"
#include "tbtlrr/solver.hpp"

namespace tbtlrr {

void require_valid(const Penalty& penalty, Index tubes);

/// The part of a group of entries that survives the shrinking of its norm.
inline double group_share(double norm, double threshold) {
  return norm > threshold ? 1 - threshold / norm : 0;
}

enum class Groups { columns, rows };

/// The proximal operator of `step` times the penalty on one slice of Z or L.
class CoefficientProx {
 public:
  /// `entries` is the size of a slice of the data, which scales the reweighted penalty.
  CoefficientProx(const Penalty& penalty, double step, Index entries);

  /// Adds the result's penalty to `value`. `groups` matters to PenaltyKind::group only.
  template <class S>
  Matrix<S> apply(Matrix<S> target, Groups groups, double& value) const;

 private:
  double shrunk(double sigma) const;
  double cost(double sigma) const;
  double weight(double sigma) const;

  Penalty penalty_;
  double step_, scale_;
  double floor_;  ///< Singular values up to this become zero.
};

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
    if (kernel.max_abs(y, count) <= cutoff_) {  // The usual case, because the noise is sparse.
      std::fill_n(kept, count, T(0));
      return 0;
    }
    return (half_ ? kernel.half_threshold : kernel.soft_threshold)(y, count, cutoff_, kept);
  }

 private:
  bool half_;
  T cutoff_;
};

}  // namespace tbtlrr
