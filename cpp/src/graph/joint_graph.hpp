#pragma once

#include <map>

#include "graph/graph.hpp"
#include "tbtlrr/cut.hpp"

namespace tbtlrr {

/// The weighted sum of the embeddings' margin graphs, at any number of links.
class JointGraph {
 public:
  /// Checks the lists. The vectors are not read.
  explicit JointGraph(const std::vector<EmbeddingView>& embeddings);

  Index size() const { return embeddings_[0].neighbours.indices.cols; }
  /// Each image's links add up to 1, and to `far_weight` more for its `far` nearest.
  SparseGraph links(Index near, Index far = 0, double far_weight = 0) const;
  /// The same in the form that the cuts take. It is built once.
  const Graph& graph(Index near, Index far = 0, double far_weight = 0);
  /// Frees the graphs built so far. References to them end here.
  void clear() { built_.clear(); }

 private:
  std::vector<EmbeddingView> embeddings_;
  std::map<std::pair<Index, Index>, Graph> built_;
};

}  // namespace tbtlrr
