#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <vector>

#include "tbtlrr/tensor.hpp"

namespace tbtlrr {

/// The `count` most similar of the candidates that it is shown; ties go to the lower index. It
/// thins them out only now and then, which is cheaper than a heap.
class Shortlist {
 public:
  explicit Shortlist(Index count) : count_(count) {}

  /// Nothing below this can get on the list.
  float bar() const { return bar_; }

  void add(float similarity, Index index) {
    entries_.emplace_back(-similarity, std::int32_t(index));
    if (Index(entries_.size()) < 2 * count_) return;
    std::nth_element(entries_.begin(), entries_.begin() + (count_ - 1), entries_.end());
    entries_.resize(count_);
    bar_ = -entries_.back().first;
  }

  /// Most similar first, and frees the list. It must have been shown `count` candidates.
  void write(std::int32_t* indices, float* similarities) {
    std::sort(entries_.begin(), entries_.end());
    for (Index i = 0; i < count_; ++i) {
      similarities[i] = -entries_[i].first;
      indices[i] = entries_[i].second;
    }
    entries_ = Entries();
  }

 private:
  using Entries = std::vector<std::pair<float, std::int32_t>>;
  Index count_;
  float bar_ = -std::numeric_limits<float>::infinity();
  Entries entries_;
};

}  // namespace tbtlrr
