#include "tbtlrr/neighbours.hpp"

#include <algorithm>
#include <limits>

#include "linalg/dense.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

/// Collects candidates and thins them out only now and then, which is cheaper than a heap.
class Shortlist {
 public:
  explicit Shortlist(Index count) : count_(count) {}

  float bar() const { return bar_; }

  void add(float similarity, Index index) {
    entries_.emplace_back(-similarity, std::int32_t(index));
    if (Index(entries_.size()) < 2 * count_) return;
    std::nth_element(entries_.begin(), entries_.begin() + (count_ - 1), entries_.end());
    entries_.resize(count_);
    bar_ = -entries_.back().first;
  }

  void write(std::int32_t* indices, float* similarities) {
    std::sort(entries_.begin(), entries_.end());
    for (Index i = 0; i < count_; ++i) {
      similarities[i] = -entries_[i].first;
      indices[i] = entries_[i].second;
    }
  }

 private:
  Index count_;
  float bar_ = -std::numeric_limits<float>::infinity();
  std::vector<std::pair<float, std::int32_t>> entries_;
};

}  // namespace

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
