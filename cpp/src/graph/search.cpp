#include "graph/search.hpp"

#include <algorithm>
#include <cstring>
#include <functional>

#include "kernels/kernels.hpp"
#include "support/checks.hpp"

namespace tbtlrr {
namespace {

/// Between a float's bits and a whole number that falls as the float rises. It is its own inverse.
std::uint32_t flipped(std::uint32_t bits) { return bits >> 31 ? bits : bits ^ 0x7fffffffu; }

}  // namespace

void require_searchable(TensorView<float> points, TensorView<float> queries, Index count) {
  require(points.data != nullptr, "the number of points", double(points.cols),
          "go with their data");
  require(points.tubes == 1 && queries.tubes == 1 && queries.rows == points.rows,
          "the queries' length", double(queries.rows), "be the points', in tensors of one slice");
  require(count >= 1 && count <= points.cols && points.cols <= INT32_MAX, "count", double(count),
          "be from 1 to the number of points");
}

void Selector::write(const float* scores, const std::int32_t* names, Index size, Index query,
                     Neighbours& result) {
  // The count-th highest of some groups' maxima is a bar that few more than `count` scores reach.
  const Index count = result.indices.rows(), groups = std::min(size, (count / 8 + 1) * 16);
  const auto& kernel = kernels::active().selection;
  maxima_.resize(groups);
  kernel.strided_maxima(scores, size, groups, maxima_.data());
  std::nth_element(maxima_.begin(), maxima_.begin() + (count - 1), maxima_.end(), std::greater<>());
  if (Index(places_.size()) < size) places_.resize(size);
  keys_.resize(kernel.places_from(scores, size, maxima_[count - 1], places_.data()));

  for (std::size_t i = 0; i < keys_.size(); ++i) {
    const float score = scores[places_[i]] + 0.f;  // Minus zero ties with zero.
    std::uint32_t bits;
    std::memcpy(&bits, &score, sizeof bits);
    keys_[i] =
        std::uint64_t(flipped(bits)) << 32 | std::uint32_t(names ? names[places_[i]] : places_[i]);
  }
  if (Index(keys_.size()) > 2 * count) {
    std::nth_element(keys_.begin(), keys_.begin() + count, keys_.end());
    keys_.resize(count);
  }
  std::sort(keys_.begin(), keys_.end());
  for (Index i = 0; i < count; ++i) {
    const std::uint32_t bits = flipped(std::uint32_t(keys_[i] >> 32));
    std::memcpy(&result.similarities(i, query, 0), &bits, sizeof bits);
    result.indices(i, query, 0) = std::int32_t(keys_[i] & 0x7fffffffu);
  }
}

}  // namespace tbtlrr
