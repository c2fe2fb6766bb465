#include "linalg/dense.hpp"

#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

/// Splits a large product into column blocks, for the threads and for interruption.
template <class T>
void run(const kernels::Product<T>& whole) {
  const auto multiply = kernels::real<T>().multiply;
  if (double(whole.rows) * double(whole.cols) * double(whole.depth) < 2e7) return multiply(whole);
  constexpr Index width = 160;
  parallel_for(ceil_div(whole.cols, width), [&](Index task, int) {
    const Index first = task * width;
    kernels::Product<T> part = whole;
    part.cols = std::min(width, whole.cols - first);
    part.b.data += first * whole.b.col_stride;
    part.c += first * whole.c_stride;
    part.upper_band -= first;
    part.upcoming = {};  // It would not stay in the cache.
    multiply(part);
  });
}

template <class S>
void multiply_band(Operand<S> a, Operand<S> b, S* c, Index c_stride, Update update, Index band,
                   kernels::Upcoming<RealOf<S>> upcoming = {}) {
  using T = RealOf<S>;
  if (a.rows == 0 || b.cols == 0) return;
  const bool accumulate = update != Update::assign;
  if (a.cols == 0) {
    for (Index j = 0; j < b.cols && !accumulate; ++j) std::fill_n(c + j * c_stride, a.rows, S(0));
    return;
  }
  const T alpha = update == Update::subtract ? -1 : 1;
  if constexpr (kIsComplex<S>) {
    // As real numbers, c = [a, i a] * [Re b; Im b], with the columns and rows interleaved.
    Matrix<S> left(2 * a.rows, a.cols);
    left.topRows(a.rows) = a.copy();
    for (Index p = 0; p < a.cols; ++p) {
      for (Index i = 0; i < a.rows; ++i)
        left(a.rows + i, p) = {-left(i, p).imag(), left(i, p).real()};
    }
    const Matrix<S> right = b.copy();
    run<T>({2 * a.rows,
            b.cols,
            2 * a.cols,
            alpha,
            {reinterpret_cast<const T*>(left.data()), 1, 2 * a.rows},
            {reinterpret_cast<const T*>(right.data()), 1, 2 * b.rows},
            reinterpret_cast<T*>(c),
            2 * c_stride,
            accumulate,
            band});
  } else {
    run<T>({a.rows,
            b.cols,
            a.cols,
            alpha,
            {a.data, a.row_stride, a.col_stride},
            {b.data, b.row_stride, b.col_stride},
            c,
            c_stride,
            accumulate,
            band,
            upcoming});
  }
}

}  // namespace

template <class S>
Matrix<S> Operand<S>::copy() const {
  Matrix<S> result(rows, cols);
  for (Index j = 0; j < cols; ++j) {
    for (Index i = 0; i < rows; ++i) {
      const S value = data[i * row_stride + j * col_stride];
      result(i, j) = conjugate ? Eigen::numext::conj(value) : value;
    }
  }
  return result;
}

template <class S>
void Dense<S>::multiply(Operand<S> a, Operand<S> b, S* c, Index c_stride, Update update,
                        kernels::Upcoming<RealOf<S>> upcoming) {
  multiply_band(a, b, c, c_stride, update, b.cols, upcoming);
}

template <class S>
Matrix<S> Dense<S>::product(Operand<S> a, Operand<S> b) {
  Matrix<S> c(a.rows, b.cols);
  assign(c, a, b);
  return c;
}

template <class S>
Matrix<S> Dense<S>::gram(Operand<S> a) {
  Matrix<S> c = Matrix<S>::Zero(a.rows, a.rows);
  multiply_band(a, a.adjoint(), c.data(), a.rows, Update::assign, 0);
  for (Index j = 1; j < a.rows; ++j) {
    for (Index i = 0; i < j; ++i) c(i, j) = Eigen::numext::conj(c(j, i));
  }
  return c;
}

#define TBTLRR_INSTANTIATE(S) \
  template struct Operand<S>; \
  template struct Dense<S>;
TBTLRR_FOR_EACH_SCALAR(TBTLRR_INSTANTIATE)

}  // namespace tbtlrr
