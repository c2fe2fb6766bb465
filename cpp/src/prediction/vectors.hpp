// The forms in which a model keeps images: unit vectors, and their codes of a byte a coordinate.
#pragma once

#include <cstdint>
#include <vector>

#include "tbtlrr/execution.hpp"
#include "tbtlrr/tensor.hpp"

namespace tbtlrr::prediction {

/// Each column on a grid of whole numbers. In this and the next, every step is exact or correctly
/// rounded, so all machines get the same bits.
Tensor<std::int8_t> to_codes(TensorView<float> vectors);
/// At unit length.
Tensor<float> from_codes(TensorView<std::int8_t> codes);

/// The learner's coordinates of images that are embedded in each view. `axes` has a row for each
/// coordinate of the views, one view after another.
Tensor<std::int8_t> learner_codes(TensorView<float> axes,
                                  const std::vector<TensorView<float>>& views,
                                  const std::vector<double>& weights, const Execution& execution);

/// Each lateral slice as one unit vector, with its tubes one after another.
Tensor<float> plain_vectors(TensorView<float> x);

}  // namespace tbtlrr::prediction
