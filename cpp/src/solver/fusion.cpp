#include "tbtlrr/fusion.hpp"

#include <numeric>

#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "tensor/domain.hpp"

namespace tbtlrr {
namespace {

template <class T>
void for_each_tile(const CoefficientView<T>& z, const std::function<void(const Tile<T>&)>& visit) {
  in_domain<T>(z.transform, z.left.tubes, [&](const auto& domain) {
    using S = typename std::decay_t<decltype(domain)>::Scalar;
    require(z.ranks.empty() || Index(z.ranks.size()) == domain.slices(), "the number of ranks",
            double(z.ranks.size()), "be 0 or the number of transformed slices");
    const auto left = domain.forward(z.left), right = domain.forward(z.right);
    SliceProducts<S> product;
    for (Index k = 0; k < domain.slices(); ++k) {
      const Index rank = z.ranks.empty() ? left.cols() : z.ranks[k];
      require(rank >= 0 && rank <= left.cols(), "a rank", double(rank), "fit the factors");
      product.left.push_back(slice(left.view(), k).block(0, 0, left.rows(), rank));
      product.right.push_back(slice(right.view(), k).block(0, 0, rank, right.cols()));
    }
    domain.for_each_tile(product, visit);
  });
}

}  // namespace

template <class T>
std::vector<double> diagonal_ratio_weights(const CoefficientView<T>& z,
                                           const Execution& execution) {
  require_multipliable(z.left, z.right);
  require(z.left.rows == z.right.cols, "the number of columns of Z", double(z.right.cols),
          "equal its number of rows");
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
  require(Index(weights.size()) == z.left.tubes, "the number of weights", double(weights.size()),
          "be the tube length");
  for (const double weight : weights) require_non_negative("a weight", weight);
  const ExecutionScope scope(execution);
  const auto add_abs = kernels::real<T>().add_abs;
  Tensor<T> fused(z.left.rows, z.right.cols, 1);
  for_each_tile<T>(z, [&](const Tile<T>& tile) {
    Vector<T> sum = Vector<T>::Zero(tile.rows * tile.cols);
    for (Index k = 0; k < z.left.tubes; ++k) {
      add_abs(tile.column(0, k), sum.size(), T(weights[k]), sum.data());
    }
    for (Index j = 0; j < tile.cols; ++j) {
      std::copy_n(sum.data() + j * tile.rows, tile.rows, &fused(tile.row, tile.col + j, 0));
    }
  });
  return fused;
}

#define TBTLRR_INSTANTIATE(T)                                                    \
  template std::vector<double> diagonal_ratio_weights(const CoefficientView<T>&, \
                                                      const Execution&);         \
  template Tensor<T> fuse(const CoefficientView<T>&, const std::vector<double>&, const Execution&);
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
