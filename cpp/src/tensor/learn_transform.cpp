#include <algorithm>
#include <cmath>

#include "linalg/symmetric_eigen.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "tensor/domain.hpp"

namespace tbtlrr {

namespace {

template <class T>
Matrix<double> scaled_gram(TensorView<T> x) {
  const Index positions = x.rows * x.cols;
  const Eigen::Map<const Matrix<T>> unfolded(x.data, positions, x.tubes);
  const double peak = std::max(max_abs(x.data, x.size()), std::numeric_limits<double>::min());

  // A fixed number of partial sums keeps the result the same on any number of threads.
  constexpr Index chunk = 512;
  const Index parts = std::min<Index>(16, ceil_div(positions, chunk));
  std::vector<Matrix<double>> grams(parts, Matrix<double>::Zero(x.tubes, x.tubes));
  parallel_for(parts, [&](Index part, int) {
    Matrix<double> tubes;
    for (Index first = part * chunk; first < positions; first += parts * chunk) {
      const Index count = std::min(chunk, positions - first);
      tubes = unfolded.middleRows(first, count).template cast<double>() * (1 / peak);
      grams[part] += Dense<double>::gram(adjoint(tubes));
    }
  });
  for (Index part = 1; part < parts; ++part) grams[0] += grams[part];
  return grams[0];
}

/// The mean tube of x / max|x|.
template <class T>
Vector<double> scaled_mean_tube(TensorView<T> x) {
  const Index positions = x.rows * x.cols;
  const Eigen::Map<const Matrix<T>> unfolded(x.data, positions, x.tubes);
  const double peak = std::max(max_abs(x.data, x.size()), std::numeric_limits<double>::min());
  Vector<double> mean(x.tubes);
  parallel_for(x.tubes, [&](Index k, int) {
    mean[k] = (unfolded.col(k).template cast<double>() * (1 / peak)).mean();
  });
  return mean;
}

}  // namespace

template <class T>
Transform learn_basis(TensorView<T> x) {
  Matrix<double> vectors = all_eigenvectors(scaled_gram(x));
  const Vector<double> mean_tube = scaled_mean_tube(x);
  for (Index k = 0; k < x.tubes; ++k) {
    const auto row = vectors.col(k);
    double lean = row.dot(mean_tube);
    // Where rounding would decide, the first entry of about the largest size does.
    const double large = 0.999 * row.cwiseAbs().maxCoeff();
    if (std::abs(lean) < 1e-7) {
      lean = *std::find_if(row.begin(), row.end(), [=](double v) { return std::abs(v) >= large; });
    }
    if (lean < 0) vectors.col(k) *= -1;
  }
  return {TransformKind::matrix, {vectors.data(), vectors.data() + vectors.size()}};
}

template <class T>
Transform learn_transform(TensorView<T> x, const Execution& execution) {
  require_valid("x", x);
  const ExecutionScope scope(execution);
  return learn_basis(x);
}

template <class T>
Tensor<double> tube_gram(TensorView<T> x, const Execution& execution) {
  require_valid("x", x);
  const ExecutionScope scope(execution);
  Tensor<double> gram(x.tubes, x.tubes, 1);
  slice(gram, 0) = scaled_gram(x);
  return gram;
}

#define TBTLRR_INSTANTIATE(T)                                         \
  template Tensor<double> tube_gram(TensorView<T>, const Execution&); \
  template Transform learn_basis(TensorView<T>);                      \
  template Transform learn_transform(TensorView<T>, const Execution&);
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
