// The fused matrix F, a tile at a time from the factors of Z.
#pragma once

#include <algorithm>
#include <cmath>

#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "tbtlrr/fusion.hpp"
#include "tensor/domain.hpp"

namespace tbtlrr {

/// Calls `body` with the domain, and with Z's factors in it.
template <class T, class Body>
void with_factors(const CoefficientView<T>& z, Body&& body) {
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
    body(domain, product);
  });
}

/// For each transformed slice of Z, an R with R R' = sqrt(Z Z'), as `symmetrised` describes it.
template <class S>
std::vector<Matrix<S>> symmetric_roots(const SliceProducts<S>& product);

template <class T>
void require_square(const CoefficientView<T>& z) {
  require_multipliable(z.left, z.right);
  require(z.left.rows == z.right.cols, "the number of columns of Z", double(z.right.cols),
          "equal its number of rows");
}

inline void require_weights(const std::vector<double>& weights, Index tubes) {
  require(Index(weights.size()) == tubes, "the number of weights", double(weights.size()),
          "be the tube length");
  for (const double weight : weights) require_non_negative("a weight", weight);
}

template <class T>
Vector<T> fused_tile(const Tile<T>& tile, const std::vector<double>& weights) {
  Vector<T> sum = Vector<T>::Zero(tile.rows * tile.cols);
  const auto add_abs = kernels::real<T>().add_abs;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    add_abs(tile.column(0, Index(k)), sum.size(), T(weights[k]), sum.data());
  }
  return sum;
}

/// 1 / sqrt(F(j, j)), and 0 for an image that has no coefficients.
template <class S>
Vector<float> cosine_scales(const Domain<S>& domain, const SliceProducts<S>& product,
                            const std::vector<double>& weights) {
  const Index n = product.left[0].rows;
  Tensor<S> diagonals(n, 1, domain.slices());
  parallel_for(domain.slices(), [&](Index k, int) {
    const Operand<S>&left = product.left[k], &right = product.right[k];
    for (Index j = 0; j < n; ++j) {
      for (Index p = 0; p < left.cols; ++p) {
        diagonals(j, 0, k) +=
            left.data[j + p * left.col_stride] * right.data[p + j * right.col_stride];
      }
    }
  });
  const auto original = domain.inverse(diagonals.view());
  const auto fused = fused_tile(Tile<RealOf<S>>{0, 0, n, 1, original.data()}, weights);
  const double negligible = std::max(1e-10 * double(fused.maxCoeff()), 1e-30);
  return fused.unaryExpr(
      [=](double entry) { return entry > negligible ? float(1 / std::sqrt(entry)) : 0.f; });
}

}  // namespace tbtlrr
