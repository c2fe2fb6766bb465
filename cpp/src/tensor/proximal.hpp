#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "linalg/dense.hpp"
#include "support/parts.hpp"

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
  double largest_zeroed() const;
  double shrunk(double sigma) const;
  std::vector<double> custom_shrunk(const std::vector<double>& sigma, double& value) const;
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
  SparseProx(SparseNoise penalty, double alpha) {
    const auto finite = [](double x) {
      return T(std::min<double>(x, std::numeric_limits<T>::max()));
    };
    switch (penalty) {
      case SparseNoise::half:
        threshold_ = kernels::real<T>().half_threshold;
        cutoff_ = finite(1.5 * std::pow(alpha, 2.0 / 3));
        return;
      case SparseNoise::l1:
        cutoff_ = finite(alpha);
        return;
      case SparseNoise::none:
        return;
    }
    throw_not_a("SparseNoise");
  }

  /// Entries up to this size become zero.
  T cutoff() const { return cutoff_; }

  /// Writes the operator's value to `kept`, subtracts it from y, and returns its penalty.
  double split(T* y, Index count, T* kept) const {
    if (max_abs(y, count) <= cutoff_) {  // The usual case, because the noise is sparse.
      std::fill_n(kept, count, T(0));
      return 0;
    }
    return threshold_(y, count, cutoff_, kept);
  }

 private:
  double (*threshold_)(T*, Index, T, T*) = kernels::real<T>().soft_threshold;
  T cutoff_ = std::numeric_limits<T>::max();
};

}  // namespace tbtlrr
