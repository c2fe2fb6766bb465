#include "tbtlrr/neighbours.hpp"

#include <algorithm>

#include "graph/shortlist.hpp"
#include "linalg/dense.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {

Neighbours nearest(TensorView<float> points, TensorView<float> queries, Index count,
                   const Execution& execution) {
  require_solvable("points", points);
  require_solvable("queries", queries);
  require(points.tubes == 1 && queries.tubes == 1 && queries.rows == points.rows,
          "the queries' length", double(queries.rows), "be the points', in tensors of one slice");
  require(count >= 1 && count <= points.cols && points.cols <= INT32_MAX, "count", double(count),
          "be from 1 to the number of points");
  const ExecutionScope scope(execution);

  constexpr Index query_block = 192, point_block = 320;
  Neighbours result{{count, queries.cols, 1}, {count, queries.cols, 1}};
  parallel_for(ceil_div(queries.cols, query_block), [&](Index task, int) {
    const Index first = task * query_block, size = std::min(query_block, queries.cols - first);
    const Matrix<float> block =
        slice(queries, 0).block(0, first, queries.rows, size).adjoint().copy();
    std::vector<Shortlist> lists(size, Shortlist(count));
    std::vector<float> bars(size, lists[0].bar());
    Matrix<float> scores(size, point_block);
    for (Index start = 0; start < points.cols; start += point_block) {
      poll();
      const Index width = std::min(point_block, points.cols - start);
      Dense<float>::assign(scores, block, slice(points, 0).block(0, start, points.rows, width));
      for (Index j = 0; j < width; ++j) {
        const float* column = scores.col(j).data();
        for (Index i = 0; i < size; ++i) {
          if (column[i] <= bars[i]) continue;
          lists[i].add(column[i], start + j);
          bars[i] = lists[i].bar();
        }
      }
    }
    for (Index i = 0; i < size; ++i) {
      lists[i].write(&result.indices(0, first + i, 0), &result.similarities(0, first + i, 0));
    }
  });
  return result;
}

}  // namespace tbtlrr
