#include "graph/cut_options.hpp"
#include "linalg/columns.hpp"
#include "linalg/dense.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "tbtlrr/cluster.hpp"
#include "tbtlrr/index.hpp"
#include "tbtlrr/projection.hpp"

namespace tbtlrr {
namespace {

/// The vectors in this order, about their mean and at a mean square length of 1. A last coordinate
/// of 1 lets cosines see the distance from the mean, and not only the direction.
template <class T>
Tensor<float> centred(TensorView<T> vectors, const std::vector<Index>& order) {
  const Eigen::Map<const Matrix<T>> given(vectors.data, vectors.rows, vectors.cols);
  const double peak = std::max(max_abs(vectors.data, vectors.size()), 1e-300);
  const auto scaled = [&](Index j) { return given.col(j).template cast<double>() / peak; };
  Vector<double> mean = Vector<double>::Zero(vectors.rows);
  for (Index j = 0; j < vectors.cols; ++j) mean += scaled(j) / double(vectors.cols);
  double squares = 0;
  for (Index j = 0; j < vectors.cols; ++j) squares += (scaled(j) - mean).squaredNorm();
  const double radius = std::max(std::sqrt(squares / double(vectors.cols)), 1e-12);

  Tensor<float> result(vectors.rows + 1, vectors.cols, 1);
  for (Index j = 0; j < vectors.cols; ++j) {
    slice(result, 0).col(j) << ((scaled(order[j]) - mean) / radius).template cast<float>(), 1;
  }
  return result;
}

/// `values` were computed for the images in this order.
template <class Value>
void restore_order(const std::vector<Index>& order, std::vector<Value>& values) {
  const std::vector<Value> shuffled = values;
  for (std::size_t j = 0; j < order.size(); ++j) values[order[j]] = shuffled[j];
}

void restore_order(const std::vector<Index>& order, SparseGraph& graph) {
  std::vector<Index> places(order.size());
  for (std::size_t j = 0; j < order.size(); ++j) places[order[j]] = Index(j);
  SparseGraph restored;
  for (const Index place : places) {
    for (auto edge = graph.offsets[place]; edge < graph.offsets[place + 1]; ++edge) {
      restored.neighbours.push_back(std::int32_t(order[graph.neighbours[edge]]));
      restored.weights.push_back(graph.weights[edge]);
    }
    restored.offsets.push_back(std::int64_t(restored.neighbours.size()));
  }
  graph = std::move(restored);
}

}  // namespace

template <class T>
Clustering cluster_vectors(TensorView<T> vectors, Index clusters, const VectorOptions& options,
                           const Execution& execution) {
  require_valid("vectors", vectors);
  require(vectors.tubes == 1, "vectors.tubes", double(vectors.tubes), "be 1");
  require(!options.whitenings.empty(), "options.whitenings.size()", 0, "be at least 1");
  require_valid(options.cut);
  require_count(clusters, vectors.cols);
  // In a random order, the first vectors are a fair sample.
  const std::vector<Index> order = shuffled_indices(vectors.cols, options.cut.seed);
  const Tensor<float> x = centred(vectors, order);
  const TensorView<float> sample{x.data(), x.rows(), sample_count(x.cols(), clusters, options.cut),
                                 1};
  const Projection model = fit_projection(sample, {{}, options.keep}, quiet(execution));
  const auto embedded = [&](TensorView<float> part, double whitening) {
    const Tensor<float> directions = whitened_directions(model, whitening);
    return embed(part, model.transform, directions.view(), model.ranks, execution);
  };

  std::vector<double> gaps;
  for (const double whitening : options.whitenings) {
    const Tensor<float> points = embedded(sample, whitening);
    const Neighbours lists = nearest_others({points.view()}, options.cut.neighbours + 1, execution);
    gaps.push_back(modularity_gap(lists.view(), clusters, options.cut, execution));
  }
  const std::vector<double> weights = embedding_weights(gaps, {}, options.cut);

  const Index reach = std::max(options.cut.max_neighbours, options.cut.fixed_neighbours) + 1;
  std::vector<std::pair<Tensor<float>, Neighbours>> owned;
  std::vector<EmbeddingView> embeddings;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (weights[i] == 0) continue;
    Tensor<float> points = embedded(x.view(), options.whitenings[i]);
    const Cells cells = build_cells(points.view(), execution);
    Neighbours lists = nearest_others({points.view(), cells.view()}, reach, execution);
    embeddings.push_back({points.view(), lists.view(), weights[i]});
    owned.emplace_back(std::move(points), std::move(lists));
  }
  // The heaviest first, as Python has them, so that sums are rounded alike.
  std::stable_sort(embeddings.begin(), embeddings.end(),
                   [](const auto& a, const auto& b) { return a.weight > b.weight; });

  Clustering result = cut(embeddings, clusters, options.cut, execution);
  restore_order(order, result.labels);
  restore_order(order, result.stability);
  restore_order(order, result.groups);
  restore_order(order, result.graph);
  return result;
}

template Clustering cluster_vectors(TensorView<float>, Index, const VectorOptions&,
                                    const Execution&);
template Clustering cluster_vectors(TensorView<double>, Index, const VectorOptions&,
                                    const Execution&);

}  // namespace tbtlrr
