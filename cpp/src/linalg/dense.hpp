// Dense matrices. S is the scalar of the transform domain: real, or complex under Fourier.
#pragma once

#include <Eigen/Core>
#include <complex>
#include <vector>

#include "kernels/kernels.hpp"
#include "tbtlrr/tensor.hpp"

#define TBTLRR_FOR_EACH_SCALAR(macro) \
  macro(float) macro(double) macro(std::complex<float>) macro(std::complex<double>)

namespace tbtlrr {

template <class S>
using RealOf = typename Eigen::NumTraits<S>::Real;
template <class S>
constexpr bool kIsComplex = Eigen::NumTraits<S>::IsComplex;
/// The same kind of number in double precision.
template <class S>
using WideOf = std::conditional_t<kIsComplex<S>, std::complex<double>, double>;
template <class S>
using Matrix = Eigen::Matrix<S, Eigen::Dynamic, Eigen::Dynamic>;
template <class S>
using Vector = Eigen::Matrix<S, Eigen::Dynamic, 1>;
template <class S>
using MatrixMap = Eigen::Map<Matrix<S>>;

template <class S>
MatrixMap<S> slice(Tensor<S>& x, Index k) {
  return {x.data() + k * x.rows() * x.cols(), x.rows(), x.cols()};
}

/// A read-only matrix, possibly the adjoint of the stored one.
template <class S>
struct Operand {
  const S* data = nullptr;
  Index rows = 0, cols = 0, row_stride = 1, col_stride = 0;
  bool conjugate = false;

  Operand() = default;
  Operand(const S* first, Index height, Index width, Index stride)
      : data(first), rows(height), cols(width), col_stride(stride) {}
  Operand(const Matrix<S>& m) : Operand(m.data(), m.rows(), m.cols(), m.rows()) {}
  Operand(const MatrixMap<S>& m) : Operand(m.data(), m.rows(), m.cols(), m.rows()) {}

  Operand adjoint() const {
    Operand result = *this;
    std::swap(result.rows, result.cols);
    std::swap(result.row_stride, result.col_stride);
    result.conjugate = !conjugate;
    return result;
  }
  Operand block(Index row, Index col, Index height, Index width) const {
    Operand result = *this;
    if (rows > 0 && cols > 0) result.data += row * row_stride + col * col_stride;
    result.rows = height;
    result.cols = width;
    return result;
  }
  Matrix<S> copy() const;
};

template <class S>
Operand<S> slice(TensorView<S> x, Index k) {
  return {x.data + k * x.rows * x.cols, x.rows, x.cols, x.rows};
}

template <class M>
Operand<typename M::Scalar> adjoint(const M& m) {
  return Operand<typename M::Scalar>(m).adjoint();
}

enum class Update { assign, add, subtract };

/// The matrix products, on the kernels of this processor.
template <class S>
struct Dense {
  /// Updates the column-major matrix at `c` with a * b.
  static void multiply(Operand<S> a, Operand<S> b, S* c, Index c_stride,
                       Update update = Update::assign, kernels::Upcoming<RealOf<S>> upcoming = {});
  static Matrix<S> product(Operand<S> a, Operand<S> b);
  /// a * adjoint(a).
  static Matrix<S> gram(Operand<S> a);

  template <class M>
  static void assign(M&& c, Operand<S> a, Operand<S> b) {
    multiply(a, b, c.data(), c.outerStride(), Update::assign);
  }
  template <class M>
  static void add(M&& c, Operand<S> a, Operand<S> b) {
    multiply(a, b, c.data(), c.outerStride(), Update::add);
  }
  template <class M>
  static void subtract(M&& c, Operand<S> a, Operand<S> b) {
    multiply(a, b, c.data(), c.outerStride(), Update::subtract);
  }
};

template <class S>
double sum_squares(const S* x, Index count) {
  return kernels::real<RealOf<S>>().sum_squares(reinterpret_cast<const RealOf<S>*>(x),
                                                count * (kIsComplex<S> ? 2 : 1));
}

/// For complex entries, the largest real or imaginary part.
template <class S>
double max_abs(const S* x, Index count) {
  return kernels::real<RealOf<S>>().max_abs(reinterpret_cast<const RealOf<S>*>(x),
                                            count * (kIsComplex<S> ? 2 : 1));
}

template <class M>
double sum_squares(const M& m) {
  return sum_squares(m.data(), m.size());
}

template <class M>
double max_abs(const M& m) {
  return max_abs(m.data(), m.size());
}

}  // namespace tbtlrr
