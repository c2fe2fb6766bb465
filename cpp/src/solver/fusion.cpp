#include "tbtlrr/fusion.hpp"

#include <numeric>

#include "linalg/svd.hpp"
#include "solver/fused_tiles.hpp"
#include "solver/shortlist.hpp"
#include "solver/stacked_factors.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "tensor/domain.hpp"

namespace tbtlrr {
namespace {

template <class T>
void for_each_tile(const CoefficientView<T>& z, const std::function<void(const Tile<T>&)>& visit) {
  with_factors(
      z, [&](const auto& domain, const auto& product) { domain.for_each_tile(product, visit); });
}

/// The SVD of a * b, with an empty `vh`.
template <class S>
Svd<S> left_singular_vectors(Operand<S> a, Operand<S> b) {
  const auto svd_of = [](const Matrix<S>& m) {
    if (m.size() == 0) return Svd<S>{Matrix<S>(m.rows(), 0), {}, Matrix<S>(0, m.cols())};
    return thin_svd<S>(m, 1e-6 * std::sqrt(sum_squares(m)));
  };
  const Svd<S> outer = svd_of(a.copy());
  const Matrix<S> scaled = outer.sigma.template cast<RealOf<S>>().asDiagonal() * outer.vh;
  const Svd<S> inner = svd_of(Dense<S>::product(scaled, b));
  return {Dense<S>::product(outer.u, inner.u), inner.sigma, {}};
}

}  // namespace

template <class S>
std::vector<Matrix<S>> symmetric_roots(const SliceProducts<S>& product) {
  std::vector<Svd<S>> svds(product.left.size());
  parallel_for(Index(svds.size()), [&](Index k, int) {
    svds[k] = left_singular_vectors(product.left[k], product.right[k]);
  });
  double largest = 0;
  for (const auto& svd : svds) largest = std::max(largest, svd.rank() ? svd.sigma[0] : 0);
  std::vector<Matrix<S>> roots;
  for (auto& svd : svds) {
    svd.truncate(1e-4 * largest);
    roots.push_back(svd.u * svd.sigma.cwiseSqrt().template cast<RealOf<S>>().asDiagonal());
    svd = {};
  }
  return roots;
}

template <class T>
Coefficients<T> symmetrised(const CoefficientView<T>& z, const Execution& execution) {
  require_square(z);
  const ExecutionScope scope(execution);
  Coefficients<T> result{{}, z.transform, {}};
  with_factors(z, [&](const auto& domain, const auto& product) {
    using S = typename std::decay_t<decltype(domain)>::Scalar;
    const std::vector<Matrix<S>> roots = symmetric_roots(product);
    std::vector<Operand<S>> left, right;
    Index rank = 1;
    for (const Matrix<S>& root : roots) {
      result.ranks.push_back(root.cols());
      rank = std::max(rank, root.cols());
      left.push_back(root);
      right.push_back(adjoint(root));
    }
    result.z = {domain.inverse(left, z.left.rows, rank), domain.inverse(right, rank, z.left.rows)};
  });
  return result;
}

template <class T>
std::vector<double> diagonal_ratio_weights(const CoefficientView<T>& z,
                                           const Execution& execution) {
  require_square(z);
  const ExecutionScope scope(execution);
  const Index tubes = z.left.tubes;
  const auto sum_abs = kernels::real<T>().sum_abs;
  // Summed by column first, so that no two threads share a sum.
  Matrix<double> totals = Matrix<double>::Zero(tubes, z.right.cols), diagonal = totals;
  for_each_tile<T>(z, [&](const Tile<T>& tile) {
    const Index end = std::min(tile.row + tile.rows, tile.col + tile.cols);
    for (Index k = 0; k < tubes; ++k) {
      totals(k, tile.col) += sum_abs(tile.column(0, k), tile.rows * tile.cols);
      for (Index j = std::max(tile.row, tile.col); j < end; ++j) {
        diagonal(k, j) = std::abs(tile.column(j - tile.col, k)[j - tile.row]);
      }
    }
  });
  std::vector<double> weights(tubes);
  for (Index k = 0; k < tubes; ++k)
    weights[k] = diagonal.row(k).sum() / (totals.row(k).sum() + 1e-16);
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight = sum > 0 ? weight / sum : 1 / double(tubes);
  return weights;
}

template <class T>
Tensor<T> fuse(const CoefficientView<T>& z, const std::vector<double>& weights,
               const Execution& execution) {
  require_multipliable(z.left, z.right);
  require_weights(weights, z.left.tubes);
  const ExecutionScope scope(execution);
  Tensor<T> fused(z.left.rows, z.right.cols, 1);
  for_each_tile<T>(z, [&](const Tile<T>& tile) {
    const Vector<T> sum = fused_tile(tile, weights);
    for (Index j = 0; j < tile.cols; ++j) {
      std::copy_n(sum.data() + j * tile.rows, tile.rows, &fused(tile.row, tile.col + j, 0));
    }
  });
  return fused;
}

template <class T>
Tensor<T> fuse_transformed(const CoefficientView<T>& z, const Execution& execution) {
  require_multipliable(z.left, z.right);
  const ExecutionScope scope(execution);
  Tensor<T> fused(z.left.rows, z.right.cols, 1);
  with_factors(z, [&](const auto& domain, auto product) {
    constexpr Index run = 64;
    for (auto& factor : product.left) factor = factor.adjoint();
    const auto right = stack_factors<T>(product.right, domain);
    const Matrix<T> left =
        slice(stack_factors<T>(product.left, domain).vectors.view(), 0).adjoint().copy();
    const T share = facts(z.transform).is_fourier ? 1 : 1 / T(z.left.tubes);
    parallel_for(ceil_div(fused.cols(), run), [&](Index task, int) {
      const Index first = task * run, count = std::min(run, fused.cols() - first);
      const Operand<T> columns = slice(right.vectors.view(), 0).block(0, first, left.cols(), count);
      slice(fused, 0).middleCols(first, count) =
          share * absolute_products<T>(left, columns, right.lengths);
    });
  });
  return fused;
}

template <class T>
Neighbours strongest_links(const CoefficientView<T>& z, const std::vector<double>& weights,
                           Index count, const Execution& execution) {
  require_square(z);
  require_weights(weights, z.left.tubes);
  const Index n = z.left.rows;
  require(count >= 1 && count < n && n <= INT32_MAX, "count", double(count),
          "be from 1 to the number of other images");
  const ExecutionScope scope(execution);
  Neighbours result{{count, n, 1}, {count, n, 1}};
  with_factors(z, [&](const auto& domain, const auto& product) {
    const Vector<float> scales = cosine_scales(domain, product, weights);
    std::vector<Shortlist> lists(n, Shortlist(count));
    domain.for_each_tile(product, [&](const Tile<T>& tile) {
      const Vector<T> sum = fused_tile(tile, weights);
      for (Index j = 0; j < tile.cols; ++j) {
        const Index col = tile.col + j;
        Shortlist& list = lists[col];
        for (Index i = 0; i < tile.rows; ++i) {
          const float cosine = float(sum[i + j * tile.rows]) * scales[tile.row + i] * scales[col];
          if (cosine > list.bar() && tile.row + i != col) list.add(cosine, tile.row + i);
        }
        if (tile.row + tile.rows == n) {
          list.write(&result.indices(0, col, 0), &result.similarities(0, col, 0));
        }
      }
    });
  });
  return result;
}

#define TBTLRR_INSTANTIATE_ROOTS(S) \
  template std::vector<Matrix<S>> symmetric_roots(const SliceProducts<S>&);
TBTLRR_FOR_EACH_SCALAR(TBTLRR_INSTANTIATE_ROOTS)

#define TBTLRR_INSTANTIATE(T)                                                                \
  template Tensor<T> fuse_transformed(const CoefficientView<T>&, const Execution&);          \
  template Coefficients<T> symmetrised(const CoefficientView<T>&, const Execution&);         \
  template Neighbours strongest_links(const CoefficientView<T>&, const std::vector<double>&, \
                                      Index, const Execution&);                              \
  template std::vector<double> diagonal_ratio_weights(const CoefficientView<T>&,             \
                                                      const Execution&);                     \
  template Tensor<T> fuse(const CoefficientView<T>&, const std::vector<double>&, const Execution&);
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
