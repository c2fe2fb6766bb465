#include <algorithm>
#include <map>

#include "support/checks.hpp"
#include "tbtlrr/neighbours.hpp"

namespace tbtlrr {

SparseGraph margin_graph(const Neighbours& lists) {
  const Index n = lists.indices.cols(), links = lists.indices.rows() - 1;
  require_valid("lists.similarities", lists.similarities.view());
  require(links >= 1 && shape_text(lists.indices.view()) == shape_text(lists.similarities.view()),
          "the length of a list", double(links + 1), "be at least 2, in tensors of one shape");
  std::vector<std::map<std::int32_t, double>> rows(n);
  for (Index j = 0; j < n; ++j) {
    const auto margin = [&](Index i) {
      return std::max(double(lists.similarities(i, j, 0) - lists.similarities(links, j, 0)), 0.0) +
             1e-9;
    };
    double total = 0;
    for (Index i = 0; i < links; ++i) total += margin(i);
    for (Index i = 0; i < links; ++i) {
      const std::int32_t other = lists.indices(i, j, 0);
      require(other >= 0 && other < n, "a neighbour", other, "be one of the listed images");
      rows[j][other] += margin(i) / total / 2;
      rows[other][std::int32_t(j)] += margin(i) / total / 2;
    }
  }
  SparseGraph graph;
  for (const auto& row : rows) {
    for (const auto& [other, weight] : row) {
      graph.neighbours.push_back(other);
      graph.weights.push_back(weight);
    }
    graph.offsets.push_back(std::int64_t(graph.neighbours.size()));
  }
  return graph;
}

}  // namespace tbtlrr
