// The bands of a cube mix a few materials, so each is nearly a combination of the others.
#pragma once

#include "recovery/stack.hpp"

namespace tbtlrr::recovery {

/// Whether there are enough bands, and enough pixels to learn how they go together.
bool can_predict_bands(const Stack& cube);

/// Sets the predictions and their uncertainty from each pixel's other bands, and from `spatial`,
/// which is what its neighbours predict.
void predict_from_bands(const Matrix<float>& spatial, float noise, Stack& cube);

}  // namespace tbtlrr::recovery
