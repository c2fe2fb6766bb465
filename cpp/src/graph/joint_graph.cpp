// Links are weighted by their margins over the first neighbour that gets none, as in the adaptive
// neighbours of Nie, Wang and Huang (2014).
#include "graph/joint_graph.hpp"

#include <algorithm>
#include <numeric>

#include "support/checks.hpp"

namespace tbtlrr {
namespace {

/// (directed + its transpose) / 2, with each row in rising order.
SparseGraph symmetrise(const SparseGraph& directed) {
  const Index n = directed.view().nodes;
  const auto transpose = [n](const SparseGraph& from) {
    SparseGraph to{std::vector<std::int64_t>(n + 1), from.neighbours, from.weights};
    for (const Node other : from.neighbours) ++to.offsets[other + 1];
    std::partial_sum(to.offsets.begin(), to.offsets.end(), to.offsets.begin());
    std::vector<std::int64_t> next = to.offsets;
    for (Node node = 0; node < n; ++node) {
      for (auto edge = from.offsets[node]; edge < from.offsets[node + 1]; ++edge) {
        const auto place = next[from.neighbours[edge]]++;
        to.neighbours[place] = node;
        to.weights[place] = from.weights[edge];
      }
    }
    return to;
  };
  // A transpose has sorted rows, so the two can be merged.
  const SparseGraph in = transpose(directed), out = transpose(in);
  SparseGraph both;
  both.neighbours.reserve(2 * in.neighbours.size());  // Growing would hold two copies at once.
  both.weights.reserve(2 * in.neighbours.size());
  for (Node node = 0; node < n; ++node) {
    auto a = in.offsets[node], b = out.offsets[node];
    while (a < in.offsets[node + 1] || b < out.offsets[node + 1]) {
      const Node from_in = a < in.offsets[node + 1] ? in.neighbours[a] : INT32_MAX;
      const Node from_out = b < out.offsets[node + 1] ? out.neighbours[b] : INT32_MAX;
      const Node other = std::min(from_in, from_out);
      double weight = 0;
      if (from_in == other) weight += in.weights[a++];
      if (from_out == other) weight += out.weights[b++];
      both.neighbours.push_back(other);
      both.weights.push_back(weight / 2);
    }
    both.offsets.push_back(std::int64_t(both.neighbours.size()));
  }
  return both;
}

}  // namespace

Tensor<double> margin_weights(TensorView<float> similarities, Index count) {
  require(count >= 0, "count", double(count), "not be negative");
  if (similarities.size() > 0) require_valid("similarities", similarities);
  count = std::min(count, similarities.rows);
  Tensor<double> weights(count, similarities.cols, 1);
  for (Index j = 0; j < similarities.cols; ++j) {
    const float next = count < similarities.rows ? similarities(count, j, 0) : -1;
    double total = 0;
    for (Index i = 0; i < count; ++i) {
      weights(i, j, 0) = std::max(double(similarities(i, j, 0) - next), 0.0) + 1e-9;
      total += weights(i, j, 0);
    }
    for (Index i = 0; i < count; ++i) weights(i, j, 0) /= total;
  }
  return weights;
}

JointGraph::JointGraph(const std::vector<EmbeddingView>& embeddings) : embeddings_(embeddings) {
  require(!embeddings.empty(), "the number of embeddings", 0, "be at least 1");
  const Index n = size();
  require(n >= 1 && n < INT32_MAX, "the number of images", double(n), "be from 1 to 2^31 - 2");
  for (const EmbeddingView& embedding : embeddings) {
    const auto& [indices, similarities] = embedding.neighbours;
    require_positive("an embedding's weight", embedding.weight);
    require(indices.cols == n && indices.tubes == 1 && (indices.data || indices.rows == 0) &&
                shape_text(indices) == shape_text(similarities),
            "the number of lists", double(indices.cols),
            "be the number of images, in tensors of one shape");
    for (Index i = 0; i < indices.size(); ++i) {
      const Node other = indices.data[i];
      if (other < 0 || other >= n) require(false, "a neighbour", other, "be one of the images");
    }
  }
}

SparseGraph JointGraph::links(Index near, Index far, double far_weight) const {
  struct Term {
    TensorView<std::int32_t> indices;
    Tensor<double> margins;
    double weight;
  };
  std::vector<Term> terms;
  for (const auto& [vectors, lists, weight] : embeddings_) {
    terms.push_back({lists.indices, margin_weights(lists.similarities, near), weight});
    terms.push_back({lists.indices, margin_weights(lists.similarities, far), weight * far_weight});
  }
  SparseGraph directed;
  Links row{Node(size())};
  for (Index j = 0; j < size(); ++j) {
    for (const auto& [indices, margins, weight] : terms) {
      for (Index i = 0; i < margins.rows(); ++i)
        row.add(indices(i, j, 0), weight * margins(i, j, 0));
    }
    for (const Node other : row.touched()) {
      directed.neighbours.push_back(other);
      directed.weights.push_back(row[other]);
    }
    directed.offsets.push_back(std::int64_t(directed.neighbours.size()));
    row.clear();
  }
  return symmetrise(directed);
}

const Graph& JointGraph::graph(Index near, Index far, double far_weight) {
  const auto [place, is_new] = built_.try_emplace({near, far});
  if (is_new) place->second = read_graph(links(near, far, far_weight).view());
  return place->second;
}

SparseGraph margin_graph(const Neighbours& lists) {
  const Index length = lists.indices.rows();
  require(length >= 2, "the length of a list", double(length), "be at least 2");
  return JointGraph({{{}, lists.view()}}).links(length - 1);
}

}  // namespace tbtlrr
