// Images while they are recovered.
#pragma once

#include <algorithm>
#include <functional>

#include "linalg/dense.hpp"
#include "support/parallel.hpp"
#include "tbtlrr/recovery.hpp"

namespace tbtlrr::recovery {

constexpr float kMissing = -1;

/// Each array has a row for each image and a column for each value, so a pixel's values in all the
/// images lie together. Values run from 0 for black to 1 for white.
struct Stack {
  Stack(Index n, Index h, Index w, Index c) : count(n), height(h), width(w), channels(c) {
    for (Tensor<float>* array :
         {&observed, &predicted, &uncertainty, &damage, &estimate, &values, &variances}) {
      *array = Tensor<float>(n, h * w * c, 1);
    }
  }

  Index length() const { return height * width * channels; }
  Index size() const { return count * length(); }
  Index column(Index row, Index col, Index channel = 0) const {
    return (row * width + col) * channels + channel;
  }

  Index count, height, width, channels;
  Tensor<float> observed;                ///< Or kMissing, as in an occlusion once that is found.
  Tensor<float> predicted, uncertainty;  ///< Of each value from the others: a mean and a variance.
  Tensor<float> damage, estimate;        ///< Once the value itself is seen too.
  Tensor<float> values, variances;       ///< What it tells its neighbours, as a Gaussian.
};

/// Whether the model knows each place in the image, and so takes only images of its own size.
inline bool is_tied_to_places(const RecoveryModel& model) {
  return model.layout != RecoveryLayout::pictures && model.layout != RecoveryLayout::bands;
}

/// The model's exemplars, with one in each row.
inline Operand<float> exemplars_of(const RecoveryModel& model, Index length) {
  const Index count = Index(model.exemplars.size()) / length;
  return {model.exemplars.data(), count, length, count};
}

/// The observed values as far as they are sound, and otherwise the estimates.
inline Matrix<float> repaired(Stack& stack) {
  const auto observed = slice(stack.observed, 0).array(),
             estimate = slice(stack.estimate, 0).array();
  return (observed < 0)
      .select(estimate, observed + slice(stack.damage, 0).array() * (estimate - observed));
}

/// The probability that each value was observed and is sound.
inline Eigen::ArrayXXf trust_in(Stack& stack) {
  return (slice(stack.observed, 0).array() < 0).select(0.f, 1 - slice(stack.damage, 0).array());
}

/// Leaves `values` in another order.
inline float quantile(std::vector<float>& values, double share) {
  if (values.empty()) return 0;
  const auto place = values.begin() + Index(share * double(values.size() - 1) + 0.5);
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

/// A deviation from the median of absolute values.
constexpr float kMadToDeviation = 1.4826f;

/// Runs body(first, count) over runs of `total` items, of about `length` each.
inline void for_runs(Index total, Index length, const std::function<void(Index, Index)>& body) {
  parallel_for(ceil_div(total, length),
               [&](Index run, int) { body(run * length, std::min(length, total - run * length)); });
}

}  // namespace tbtlrr::recovery
