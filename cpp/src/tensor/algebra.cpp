#include "tbtlrr/algebra.hpp"

#include <Eigen/QR>
#include <cmath>

#include "linalg/svd.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "tensor/domain.hpp"
#include "tensor/proximal.hpp"

namespace tbtlrr {
namespace {

template <class D>
using ScalarOf = typename std::decay_t<D>::Scalar;

/// Calls body(domain, slices) with the transformed slices of x.
template <class T, class Body>
auto with_slices(TensorView<T> x, const Transform& transform, const Execution& execution,
                 Body body) {
  require_valid("x", x);
  const ExecutionScope scope(execution);
  return in_domain<T>(resolve(transform, x), x.tubes,
                      [&](const auto& domain) { return body(domain, domain.forward(x)); });
}

template <class T>
double rank_tolerance(TensorView<T> x, std::optional<double> tolerance) {
  if (tolerance) require_non_negative("tolerance", *tolerance);
  const double size = double(std::max({x.rows, x.cols, x.tubes}));
  return tolerance.value_or(4 * std::sqrt(size) * std::numeric_limits<T>::epsilon());
}

template <class S>
Index largest_rank(const std::vector<Svd<S>>& svds) {
  Index rank = 0;
  for (const auto& svd : svds) rank = std::max(rank, svd.rank());
  return rank;
}

/// Makes nearly orthonormal columns exactly so, and adds more until there are `count`.
template <class W>
Matrix<W> complete_basis(const Matrix<W>& columns, Index count) {
  Matrix<W> basis = Matrix<W>::Identity(columns.rows(), count);
  if (columns.cols() == 0) return basis;
  const Eigen::HouseholderQR<Matrix<W>> qr(columns);
  basis.applyOnTheLeft(qr.householderQ());
  for (Index j = 0; j < columns.cols(); ++j) {
    basis.col(j) *= qr.matrixQR()(j, j) / std::abs(qr.matrixQR()(j, j));
  }
  return basis;
}

template <class S>
Matrix<S> orthonormal(Operand<S> columns, Index count) {
  using Wide = std::conditional_t<kIsComplex<S>, std::complex<double>, double>;
  return complete_basis<Wide>(columns.copy().template cast<Wide>(), count).template cast<S>();
}

template <class T>
Tensor<T> threshold_entries(TensorView<T> x, SparseNoise penalty, double alpha) {
  require_valid("x", x);
  require_non_negative("alpha", alpha);
  std::vector<T> rest(x.data, x.data + x.size());
  Tensor<T> kept(x.rows, x.cols, x.tubes);
  SparseProx<T>(penalty, alpha).split(rest.data(), x.size(), kept.data());
  return kept;
}

}  // namespace

template <class T>
Tensor<T> t_product(TensorView<T> a, TensorView<T> b, const Transform& transform,
                    const Execution& execution) {
  // The factors of a zero tensor have no columns.
  if (a.cols == 0 && b.rows == 0 && a.tubes == b.tubes) return Tensor<T>(a.rows, b.cols, a.tubes);
  require_multipliable(a, b);
  const ExecutionScope scope(execution);
  return in_domain<T>(transform, a.tubes, [&](const auto& domain) {
    using S = ScalarOf<decltype(domain)>;
    auto left = domain.forward(a), right = domain.forward(b);
    Tensor<S> product(a.rows, b.cols, domain.slices());
    parallel_for(domain.slices(), [&](Index k, int) {
      Dense<S>::assign(slice(product, k), slice(left, k), slice(right, k));
    });
    return domain.inverse(product.view());
  });
}

template <class T>
Tensor<T> t_transpose(TensorView<T> x, const Transform& transform) {
  if (x.cols == 0) return Tensor<T>(0, x.rows, x.tubes);
  require_valid("x", x);
  const auto [needs_learning, is_fourier] = facts(transform);
  if (!needs_learning && !is_fourier) Domain<T>(transform, x.tubes);  // Validates a matrix.
  Tensor<T> result(x.cols, x.rows, x.tubes);
  for (Index k = 0; k < x.tubes; ++k) {
    // Conjugating a tube's spectrum reverses it; a real transform leaves it as it is.
    slice(result, is_fourier ? (x.tubes - k) % x.tubes : k) = slice(x, k).adjoint().copy();
  }
  return result;
}

template <class T>
Tensor<T> t_identity(Index size, Index tubes, const Transform& transform) {
  require(size >= 1, "size", double(size), "be at least 1");
  require(tubes >= 1, "tubes", double(tubes), "be at least 1");
  return in_domain<T>(transform, tubes, [&](const auto& domain) {
    Tensor<ScalarOf<decltype(domain)>> slices(size, size, domain.slices());
    for (Index k = 0; k < domain.slices(); ++k) slice(slices, k).setIdentity();
    return domain.inverse(slices.view());
  });
}

template <class T>
TSvd<T> t_svd(TensorView<T> x, const Transform& transform, std::optional<double> tolerance,
              const Execution& execution) {
  const Transform resolved =
      facts(transform).needs_learning ? learn_transform(x, execution) : transform;
  return with_slices(x, resolved, execution, [&](const auto& domain, const auto& slices) {
    using S = ScalarOf<decltype(domain)>;
    const auto svds = slice_svds(slices.view(), rank_tolerance(x, tolerance));
    const Index rank = largest_rank(svds), count = domain.slices();
    Tensor<S> u(x.rows, rank, count), s(rank, rank, count), v(x.cols, rank, count);
    parallel_for(count, [&](Index k, int) {
      slice(u, k) = orthonormal<S>(svds[k].u, rank);
      slice(v, k) = orthonormal<S>(adjoint(svds[k].vh), rank);
      for (Index i = 0; i < svds[k].rank(); ++i) s(i, i, k) = T(svds[k].sigma[i]);
    });
    return TSvd<T>{domain.inverse(u.view()), domain.inverse(s.view()), domain.inverse(v.view()),
                   resolved};
  });
}

template <class T>
Tensor<T> singular_values(TensorView<T> x, const Transform& transform, const Execution& execution) {
  return with_slices(x, transform, execution, [&](const auto& domain, const auto& slices) {
    const auto svds = slice_svds(slices.view(), 0.0);
    Tensor<T> values(std::min(x.rows, x.cols), x.tubes, 1);
    for (Index k = 0; k < x.tubes; ++k) {
      const auto& sigma = svds[k < domain.slices() ? k : x.tubes - k].sigma;
      for (Index i = 0; i < sigma.size(); ++i) values(i, k, 0) = T(sigma[i]);
    }
    return values;
  });
}

template <class T>
Index tubal_rank(TensorView<T> x, const Transform& transform, std::optional<double> tolerance,
                 const Execution& execution) {
  return with_slices(x, transform, execution, [&](const auto&, const auto& slices) {
    return largest_rank(slice_svds(slices.view(), rank_tolerance(x, tolerance)));
  });
}

template <class T>
double ttnn(TensorView<T> x, const Transform& transform, const Execution& execution) {
  const Tensor<T> values = singular_values(x, transform, execution);
  const double sum = kernels::real<T>().sum_abs(values.data(), values.size());
  return facts(transform).is_fourier ? sum / double(x.tubes) : sum;
}

template <class T>
Tensor<T> shrink(TensorView<T> x, const Penalty& penalty, double threshold,
                 const Transform& transform, const Execution& execution) {
  require_non_negative("threshold", threshold);
  require_valid(penalty, x.tubes);
  const CoefficientProx prox(penalty, threshold, x.rows * x.cols);
  return with_slices(x, transform, execution, [&](const auto& domain, auto slices) {
    using S = ScalarOf<decltype(domain)>;
    parallel_for(domain.slices(), [&](Index k, int) {
      double value = 0;
      slice(slices, k) = prox.apply<S>(slice(slices, k), Groups::columns, value);
    });
    return domain.inverse(slices.view());
  });
}

template <class T>
Tensor<T> shrink_singular_values(TensorView<T> x, double threshold, const Transform& transform,
                                 const Execution& execution) {
  return shrink(x, Penalty{}, threshold, transform, execution);
}

template <class T>
Tensor<T> half_threshold(TensorView<T> x, double alpha) {
  return threshold_entries(x, SparseNoise::half, alpha);
}

template <class T>
Tensor<T> soft_threshold(TensorView<T> x, double alpha) {
  return threshold_entries(x, SparseNoise::l1, alpha);
}

#define TBTLRR_INSTANTIATE(T)                                                                     \
  template Tensor<T> t_product(TensorView<T>, TensorView<T>, const Transform&, const Execution&); \
  template Tensor<T> t_transpose(TensorView<T>, const Transform&);                                \
  template Tensor<T> t_identity(Index, Index, const Transform&);                                  \
  template TSvd<T> t_svd(TensorView<T>, const Transform&, std::optional<double>,                  \
                         const Execution&);                                                       \
  template Tensor<T> singular_values(TensorView<T>, const Transform&, const Execution&);          \
  template Index tubal_rank(TensorView<T>, const Transform&, std::optional<double>,               \
                            const Execution&);                                                    \
  template double ttnn(TensorView<T>, const Transform&, const Execution&);                        \
  template Tensor<T> shrink_singular_values(TensorView<T>, double, const Transform&,              \
                                            const Execution&);                                    \
  template Tensor<T> shrink(TensorView<T>, const Penalty&, double, const Transform&,              \
                            const Execution&);                                                    \
  template Tensor<T> half_threshold(TensorView<T>, double);                                       \
  template Tensor<T> soft_threshold(TensorView<T>, double);
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
