#include "tbtlrr/neighbours.hpp"

#include <algorithm>

#include "graph/search.hpp"
#include "linalg/dense.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

constexpr Index kBlock = 192;

Neighbours among_themselves(Operand<float> points, Index count) {
  const Index n = points.cols, blocks = ceil_div(n, kBlock);
  Tensor<float> scores(n, n, 1);
  parallel_for(blocks, [&](Index task, int) {
    const Index first = task * kBlock, size = std::min(kBlock, n - first);
    const Matrix<float> block = points.block(0, first, points.rows, size).adjoint().copy();
    Matrix<float> part(size, kBlock);
    for (Index start = first; start < n; start += kBlock) {
      const Index width = std::min(kBlock, n - start);
      Dense<float>::assign(part, block, points.block(0, start, points.rows, width));
      slice(scores, 0).block(first, start, size, width) = part.leftCols(width);
      if (start == first) continue;
      slice(scores, 0).block(start, first, width, size) = part.leftCols(width).transpose();
    }
  });
  Neighbours result{{count, n, 1}, {count, n, 1}};
  parallel_for(blocks, [&](Index task, int) {
    Selector selector;
    for (Index j = task * kBlock; j < std::min(n, (task + 1) * kBlock); ++j) {
      selector.write(&scores(0, j, 0), nullptr, n, j, result);
    }
  });
  return result;
}

}  // namespace

Neighbours nearest(TensorView<float> points, TensorView<float> queries, Index count,
                   const Execution& execution) {
  require_solvable("points", points);
  require_solvable("queries", queries);
  require_searchable(points, queries, count);
  const ExecutionScope scope(execution);
  const Index n = points.cols;
  if (points.data == queries.data && n == queries.cols && n <= kExactUpTo) {
    return among_themselves(slice(points, 0), count);
  }
  Neighbours result{{count, queries.cols, 1}, {count, queries.cols, 1}};
  const Index block = std::clamp<Index>((4 << 20) / n, 8, kBlock);
  std::vector<Matrix<float>> buffers(worker_count());
  parallel_for(ceil_div(queries.cols, block), [&](Index task, int worker) {
    const Index first = task * block, size = std::min(block, queries.cols - first);
    Matrix<float>& scores = buffers[worker];
    scores.resize(n, std::min(block, queries.cols));
    Dense<float>::assign(scores, slice(points, 0).adjoint(),
                         slice(queries, 0).block(0, first, queries.rows, size));
    Selector selector;
    for (Index j = 0; j < size; ++j) selector.write(&scores(0, j), nullptr, n, first + j, result);
  });
  return result;
}

}  // namespace tbtlrr
