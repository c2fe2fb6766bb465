#include "graph/refinement.hpp"

#include "linalg/dense.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

constexpr int kMostRounds = 15;  // A few images can swap back and forth for ever.
// A model that is mostly noise favours large clusters, and each round then feeds the next. So if
// more than this share of the images have moved, none does.
constexpr double kMostMoved = 1.0 / 3;

/// Each image's best cluster, if all the others stay where they are.
Labels best_clusters(const Matrix<float>& factor, const Graph& graph, double neighbour_vote,
                     const Labels& labels, Index clusters) {
  constexpr Index batch = 512;
  const Index n = factor.cols();
  Matrix<float> sums = Matrix<float>::Zero(factor.rows(), clusters);
  for (Index j = 0; j < n; ++j) sums.col(labels[j]) += factor.col(j);
  const Matrix<float> rows = sums.transpose();
  Labels best(n);
  parallel_for(ceil_div(n, batch), [&](Index task, int) {
    const Index first = task * batch, count = std::min(batch, n - first);
    Matrix<float> scores =
        Dense<float>::product(rows, Operand<float>(factor).block(0, first, factor.rows(), count));
    for (Index j = first; j < first + count; ++j) {
      auto score = scores.col(j - first);
      score[labels[j]] -= float(sum_squares(&factor(0, j), factor.rows()));
      score *= float(1 - neighbour_vote);
      for (auto edge = graph.offsets[j]; edge < graph.offsets[j + 1]; ++edge) {
        const double share = graph.weights[edge] / graph.volumes[j];
        score[labels[graph.neighbours[edge]]] += float(neighbour_vote * share);
      }
      best[j] = Node(std::max_element(score.begin(), score.end()) - score.begin());
    }
  });
  return best;
}

}  // namespace

void refine_labels(const PrincipalAxes& model, const Graph& graph, double neighbour_vote,
                   Index min_size, Labels& labels) {
  if (model.sigma.empty()) return;
  // The rows are orthogonal, so the inverse is diagonal, and Z = factor' * factor.
  Matrix<float> factor = slice(model.coordinates.view(), 0).copy();
  for (Index i = 0; i < factor.rows(); ++i) factor.row(i) /= float(std::hypot(model.sigma[i], 1));

  const Labels original = labels;
  std::vector<Index> sizes = label_sizes(labels);
  bool moved = true;
  for (int round = 0; round < kMostRounds && moved; ++round) {
    const Labels best = best_clusters(factor, graph, neighbour_vote, labels, Index(sizes.size()));
    moved = false;
    for (std::size_t j = 0; j < labels.size(); ++j) {
      if (best[j] == labels[j] || sizes[labels[j]] <= min_size) continue;
      --sizes[labels[j]];
      ++sizes[best[j]];
      labels[j] = best[j];
      moved = true;
    }
  }
  Index changed = 0;
  for (std::size_t j = 0; j < labels.size(); ++j) changed += labels[j] != original[j];
  if (double(changed) > kMostMoved * double(labels.size())) labels = original;
}

}  // namespace tbtlrr
