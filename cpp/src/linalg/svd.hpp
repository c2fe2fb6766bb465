// Singular values of one slice, through its smaller Gram matrix.
#pragma once

#include <functional>

#include "linalg/dense.hpp"

namespace tbtlrr {

/// The matrix left * right.
template <class S>
struct LowRank {
  Matrix<S> left, right;
  Vector<double> sigma = {};
};

/// m with each singular value above `floor` replaced by map(value), and the others by zero.
template <class S>
LowRank<S> map_singular_values(Operand<S> m, double floor,
                               const std::function<double(double)>& map);

using SpectrumMap = std::function<std::vector<double>(const std::vector<double>&)>;

/// m with all its singular values, largest first, replaced by what `map` makes of them. Those under
/// about 1e-8 of the largest are blurred.
template <class S>
Matrix<S> map_spectrum(const Matrix<S>& m, const SpectrumMap& map);

/// The largest singular value.
template <class S>
double spectral_norm(const Matrix<S>& m);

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

/// The thin SVD of each slice, less the values up to `tolerance` times the largest of all, and
/// those up to `floor`.
template <class S>
std::vector<Svd<S>> slice_svds(TensorView<S> slices, double tolerance, double floor = 0);

/// Takes out of m what lies in the span of the orthonormal rows `basis`. Returns its coordinates.
template <class S>
Matrix<S> remove_row_span(Matrix<S>& m, Operand<S> basis);

}  // namespace tbtlrr
