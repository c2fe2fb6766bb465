#include "solver/row_space.hpp"

#include <cmath>

#include "support/parallel.hpp"

namespace tbtlrr {

template <class S>
RowSpace<S>::RowSpace(TensorView<S> x, const std::vector<Svd<S>>& dictionary,
                      const Domain<S>& domain)
    : domain_(domain), bases_(x.tubes), leverage_(x.tubes, x.cols) {
  std::vector<Matrix<S>> coordinates(x.tubes);
  parallel_for(x.tubes, [&](Index k, int) {
    const Matrix<S>& vh = dictionary[k].vh;
    Matrix<S> outside = slice(x, k).copy();
    const double noise =
        4 * std::numeric_limits<RealOf<S>>::epsilon() * std::sqrt(sum_squares(outside));
    const Matrix<S> inside = remove_row_span<S>(outside, vh);
    const Svd<S> rest = thin_svd<S>(outside, noise);

    bases_[k].resize(vh.rows() + rest.rank(), x.cols);
    bases_[k].topRows(vh.rows()) = vh;
    bases_[k].bottomRows(rest.rank()) = rest.vh;
    coordinates[k].resize(x.rows, width(k));
    coordinates[k].leftCols(vh.rows()) = inside;
    for (Index i = 0; i < rest.rank(); ++i) {
      coordinates[k].col(vh.rows() + i) = rest.u.col(i) * RealOf<S>(rest.sigma[i]);
    }
    for (Index j = 0; j < x.cols; ++j) {
      leverage_(k, j) = RealOf<S>(domain.weight(k) * sum_squares(bases_[k].col(j)));
    }
  });
  Index widest = 0;
  for (Index k = 0; k < x.tubes; ++k) widest = std::max(widest, width(k));
  coordinates_ = Tensor<S>(x.rows, widest, x.tubes);
  checked_ = Tensor<S>(x.rows, widest, x.tubes);
  parallel_for(x.tubes,
               [&](Index k, int) { slice(coordinates_, k).leftCols(width(k)) = coordinates[k]; });
}

/// y is a multiple of the checked coordinates, whose peak is known, plus a rest. An entry of the
/// rest is at most its tube's length, which Cauchy-Schwarz bounds.
template <class S>
double RowSpace<S>::bound(TensorView<S> y) const {
  using T = RealOf<S>;
  const auto map = [](TensorView<S> tensor, Index k) {
    return Eigen::Map<const Matrix<S>>(slice(tensor, k).data, tensor.rows, tensor.cols);
  };
  const double checked_squares = sum_squares(checked_);
  const T multiple =
      checked_squares > 0 ? T(std::sqrt(sum_squares(y.data, y.size()) / checked_squares)) : 0;
  Matrix<T> squares(y.rows, y.tubes);
  parallel_for(y.tubes, [&](Index k, int) {
    squares.col(k).setZero();
    for (Index j = 0; j < width(k); ++j) {
      squares.col(k) += (map(y, k).col(j) - multiple * map(checked_.view(), k).col(j)).cwiseAbs2();
    }
  });
  return multiple * checked_peak_ + std::sqrt(max_abs(Dense<T>::product(squares, leverage_)));
}

template <class S>
bool RowSpace<S>::stays_within(TensorView<S> y, double limit) {
  if (bound(y) <= limit) return true;
  SliceProducts<S> product;
  for (Index k = 0; k < y.tubes; ++k) {
    product.left.push_back(slice(y, k).block(0, 0, y.rows, width(k)));
    product.right.push_back(bases_[k]);
  }
  std::copy_n(y.data, y.size(), checked_.data());
  checked_peak_ = domain_.peak(product);
  return checked_peak_ <= limit;
}

#define TBTLRR_INSTANTIATE(S) template class RowSpace<S>;
TBTLRR_FOR_EACH_SCALAR(TBTLRR_INSTANTIATE)

}  // namespace tbtlrr
