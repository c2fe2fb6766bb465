#pragma once

#include "recovery/stack.hpp"

namespace tbtlrr::recovery {

/// The Gaussian noise's deviation, or 0 if the images show none. `guess` is the last one.
///
/// It is read from the weakest principal directions of the patches (Pyatykh, Hesser and Zheng,
/// 2013). Detail keeps falling towards the weakest, and noise levels off.
float measure_noise(const Stack& stack, float guess);

}  // namespace tbtlrr::recovery
