#pragma once

#include "linalg/svd.hpp"
#include "tensor/domain.hpp"

namespace tbtlrr {

/// For each slice, an orthonormal basis Q of the rows of the data and of the dictionary.
///
/// While E is zero, every iterate with a column for each image has the form Y * Q, and ADMM can run
/// on the coordinates Y, whose size does not depend on the number of images. The first rows of Q
/// are the dictionary's right singular vectors.
template <class S>
class RowSpace {
 public:
  RowSpace(TensorView<S> x, const std::vector<Svd<S>>& dictionary, const Domain<S>& domain);

  Index width(Index k) const { return bases_[k].rows(); }
  Operand<S> basis(Index k) const { return bases_[k]; }
  /// The data's coordinates, padded with zero columns to one width.
  Tensor<S> release_coordinates() { return std::move(coordinates_); }

  /// Whether no entry of y * Q, in the original domain, exceeds `limit`. That is cheap to tell
  /// when y is near a multiple of the last one that had to be expanded.
  bool stays_within(TensorView<S> y, double limit);

 private:
  double bound(TensorView<S> y) const;

  const Domain<S>& domain_;
  std::vector<Matrix<S>> bases_;
  Matrix<RealOf<S>> leverage_;  ///< Slices x images: the squared norms of Q's columns, weighted.
  Tensor<S> coordinates_;
  Tensor<S> checked_;  ///< The last y that was expanded.
  double checked_peak_ = 0;
};

}  // namespace tbtlrr
