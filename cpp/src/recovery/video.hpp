// A still camera's frames: one background under changing light, and whatever moves before it.
#pragma once

#include "recovery/stack.hpp"

namespace tbtlrr::recovery {

/// Sets the model's background, and returns the deviation of the frames' noise.
float learn_background(Stack& frames, RecoveryModel& model);

/// Predicts each frame as the background, at the frame's own brightness and contrast.
void predict_from_background(const std::vector<float>& background,
                             const std::vector<float>& variance, Stack& frames);

}  // namespace tbtlrr::recovery
