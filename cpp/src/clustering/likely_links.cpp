#include "clustering/likely_links.hpp"

#include "graph/search.hpp"
#include "linalg/columns.hpp"
#include "solver/fused_tiles.hpp"
#include "solver/stacked_factors.hpp"
#include "tbtlrr/index.hpp"

namespace tbtlrr {
namespace {

// An image is compared with this many times the root of their number, and at least so many for each
// link. More miss fewer links.
constexpr double kCandidatesPerRoot = 5;
constexpr Index kCandidatesPerLink = 9;

/// Each image's factors in all the slices, one after another.
template <class S>
Matrix<S> joined(const std::vector<Operand<S>>& factors) {
  Index length = 0;
  for (const auto& factor : factors) length += factor.rows;
  Matrix<S> stacked(length, factors[0].cols);
  Index start = 0;
  for (const auto& factor : factors) {
    stacked.middleRows(start, factor.rows) = factor.copy();
    start += factor.rows;
  }
  return stacked;
}

/// Each image's best among the candidates in the cells nearest to it. The vectors' inner product is
/// the sum of Z's transformed slices, which is large where F is as far as the slices agree. A link
/// that only F has can be missed.
Neighbours best_of_candidates(TensorView<float> vectors, Index count, const CellScore& score,
                              const Execution& execution) {
  const Cells cells = build_cells(vectors, execution);
  const Index n = vectors.cols;
  const Index candidates =
      std::max<Index>(std::lround(kCandidatesPerRoot * std::sqrt(n)), kCandidatesPerLink * count);
  return best_in_cells(n, cells.view(), vectors, count, candidates, score, execution);
}

template <class S>
Neighbours search(const Domain<S>& domain, const SliceProducts<S>& product,
                  const std::vector<double>& weights, Index count, const Execution& execution) {
  const Vector<float> scales = cosine_scales(domain, product, weights);
  const Matrix<S> stacked = joined(product.right);
  const auto score = [&](const std::vector<Index>& members, const std::vector<Index>& queries) {
    const Matrix<S> left = stacked(Eigen::placeholders::all, members).adjoint();
    const Matrix<S> right = stacked(Eigen::placeholders::all, queries);
    SliceProducts<S> part;
    Index start = 0;
    for (const auto& factor : product.right) {
      part.left.push_back(Operand<S>(left).block(0, start, left.rows(), factor.rows));
      part.right.push_back(Operand<S>(right).block(start, 0, factor.rows, right.cols()));
      start += factor.rows;
    }
    Matrix<float> cosines(left.rows(), right.cols());
    domain.for_each_tile(part, [&](const Tile<RealOf<S>>& tile) {
      const auto sum = fused_tile(tile, weights);
      for (Index j = 0; j < tile.cols; ++j) {
        for (Index i = 0; i < tile.rows; ++i) {
          const Index member = members[tile.row + i], query = queries[tile.col + j];
          const float cosine = float(sum[i + j * tile.rows]) * scales[member] * scales[query];
          cosines(tile.row + i, tile.col + j) = member == query ? -1 : cosine;
        }
      }
    });
    return cosines;
  };
  Tensor<float> vectors = stack_factors<float>(product.right, domain).vectors;
  normalise_columns(vectors);
  return best_of_candidates(vectors.view(), count, score, execution);
}

}  // namespace

template <class T>
Neighbours likely_links(const CoefficientView<T>& z, const std::vector<double>& weights,
                        Index count, const Execution& execution) {
  // With one slice F is |Z|, whose strong links may be to opposite vectors, which no cell holds.
  const bool is_zero = std::all_of(z.ranks.begin(), z.ranks.end(), [](Index r) { return r == 0; });
  if (z.left.rows <= kExactUpTo || z.left.tubes == 1 || is_zero) {
    return strongest_links(z, weights, count, execution);
  }
  const ExecutionScope scope(execution);
  Neighbours links;
  with_factors(z, [&](const auto& domain, const auto& product) {
    links = search(domain, product, weights, count, execution);
  });
  return links;
}

Neighbours transformed_links(TensorView<float> vectors, const std::vector<Index>& lengths,
                             Index count, const Execution& execution) {
  const Index n = vectors.cols;
  const Eigen::Map<const Matrix<float>> all(vectors.data, vectors.rows, n);
  const bool has_one_slice =
      std::count(lengths.begin(), lengths.end(), 0) + 1 >= Index(lengths.size());
  if (n > kExactUpTo && !has_one_slice) {
    const auto score = [&](const std::vector<Index>& members, const std::vector<Index>& queries) {
      const Matrix<float> left = all(Eigen::placeholders::all, members).transpose();
      const Matrix<float> right = all(Eigen::placeholders::all, queries);
      Matrix<float> cosines = absolute_products<float>(left, right, lengths);
      for (Index j = 0; j < cosines.cols(); ++j) {
        const auto own = std::lower_bound(members.begin(), members.end(), queries[j]);
        if (own != members.end() && *own == queries[j]) cosines(own - members.begin(), j) = -1;
      }
      return cosines;
    };
    return best_of_candidates(vectors, count, score, execution);
  }
  constexpr Index run = 64;
  const ExecutionScope scope(execution);
  const Matrix<float> left = all.transpose();
  Neighbours result{{count, n, 1}, {count, n, 1}};
  parallel_for(ceil_div(n, run), [&](Index task, int) {
    const Index first = task * run, size = std::min(run, n - first);
    Matrix<float> cosines = absolute_products<float>(
        left, slice(vectors, 0).block(0, first, vectors.rows, size), lengths);
    Selector selector;
    for (Index j = 0; j < size; ++j) {
      cosines(first + j, j) = -1;
      selector.write(&cosines(0, j), nullptr, n, first + j, result);
    }
  });
  return result;
}

template Neighbours likely_links(const CoefficientView<float>&, const std::vector<double>&, Index,
                                 const Execution&);
template Neighbours likely_links(const CoefficientView<double>&, const std::vector<double>&, Index,
                                 const Execution&);

}  // namespace tbtlrr
