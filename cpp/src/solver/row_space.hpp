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

  /// Whether no entry of y * Q, in the original domain, exceeds `limit`. Successive calls are
  /// cheap when scale * y changes little.
  bool stays_within(TensorView<S> y, double scale, double limit);

 private:
  const Domain<S>& domain_;
  std::vector<Matrix<S>> bases_;
  std::vector<double> leverage_;  ///< The largest squared norm of a column of Q.
  Tensor<S> coordinates_;
  Tensor<S> checked_;  ///< scale * y at the last exact check.
  double checked_peak_ = 0;
};

}  // namespace tbtlrr
