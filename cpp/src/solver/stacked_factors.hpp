// The transformed slices of Z as real vectors, one for each image, and Fusion::transformed on them.
#pragma once

#include "tbtlrr/fusion.hpp"
#include "tensor/domain.hpp"

namespace tbtlrr {

/// Each column holds an image's factors in all the slices, one after another. Over one slice's
/// rows, the inner product of two columns is the real part of their entry in that slice.
template <class T>
struct StackedFactors {
  Tensor<T> vectors;
  std::vector<Index> lengths;  ///< Each slice's number of rows.
};

/// `factors` have a column for each image. Each is scaled by the root of its slice's weight.
template <class T, class S>
StackedFactors<T> stack_factors(const std::vector<Operand<S>>& factors, const Domain<S>& domain) {
  constexpr Index parts = kIsComplex<S> ? 2 : 1;
  StackedFactors<T> result;
  Index length = 0;
  for (const auto& factor : factors) length += result.lengths.emplace_back(parts * factor.rows);
  result.vectors = Tensor<T>(std::max<Index>(length, 1), factors[0].cols, 1);
  Index start = 0;
  for (Index k = 0; k < Index(factors.size()); ++k) {
    const Matrix<S> factor = factors[k].copy() * RealOf<S>(std::sqrt(domain.weight(k)));
    const Eigen::Map<const Matrix<RealOf<S>>> reals(
        reinterpret_cast<const RealOf<S>*>(factor.data()), result.lengths[k], factor.cols());
    slice(result.vectors, 0).middleRows(start, reals.rows()) = reals.template cast<T>();
    start += reals.rows();
  }
  return result;
}

/// The sum over the slices of |left_k * right_k|, where `lengths` splits the inner dimension.
template <class T>
Matrix<T> absolute_products(Operand<T> left, Operand<T> right, const std::vector<Index>& lengths) {
  const auto add_abs = kernels::real<T>().add_abs;
  Matrix<T> total = Matrix<T>::Zero(left.rows, right.cols);
  // A few columns at a time, so that the sum stays in the cache from one slice to the next.
  const Index step = std::max<Index>(8192 / left.rows / 8, 1) * 8;
  Matrix<T> part(left.rows, std::min(step, right.cols));
  for (Index col = 0; col < right.cols; col += step) {
    const Index width = std::min(step, right.cols - col);
    Index start = 0;
    for (const Index length : lengths) {
      if (length == 0) continue;
      Dense<T>::assign(part, left.block(0, start, left.rows, length),
                       right.block(start, col, length, width));
      add_abs(part.data(), left.rows * width, 1, &total(0, col));
      start += length;
    }
  }
  return total;
}

}  // namespace tbtlrr
