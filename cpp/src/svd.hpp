// Singular values of one slice, through its smaller Gram matrix.
#pragma once

#include "dense.hpp"

namespace tbtlrr {

/// The matrix left * right.
template <class S>
struct LowRank {
  Matrix<S> left, right;
  double nuclear_norm = 0;
};

/// argmin over y of threshold * |y|_* + |y - m|^2 / 2.
template <class S>
LowRank<S> shrink(Operand<S> m, double threshold);

/// u * diag(sigma) * vh, with sigma falling.
template <class S>
struct Svd {
  Matrix<S> u;
  Vector<double> sigma;
  Matrix<S> vh;

  Index rank() const { return sigma.size(); }
  /// Drops the singular values up to `floor`.
  void truncate(double floor);
};

/// The singular triplets above `floor`, computed in double precision.
template <class S>
Svd<S> thin_svd(Operand<S> m, double floor);

/// The thin SVD of each slice, less the values up to `tolerance` times the largest of all.
template <class S>
std::vector<Svd<S>> slice_svds(TensorView<S> slices, double tolerance);

}  // namespace tbtlrr
