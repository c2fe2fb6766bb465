#pragma once

#include <optional>

#include "tbtlrr/execution.hpp"
#include "tbtlrr/tensor.hpp"

namespace tbtlrr {

/// Non-negative images, one after another, row by row, with their channels interleaved.
struct ImagesView {
  const float* data = nullptr;
  Index count = 0, height = 0, width = 0, channels = 1;
};

struct GradientOptions {
  Index cells = 8;     ///< Along each side, but no more than it has pixels.
  Index bins = 12;     ///< Over the whole circle.
  double gamma = 0.5;  ///< Pixels are raised to this first, which evens out lighting.
  /// If set, each cell is divided by the contrast around it plus this share of the mean contrast.
  std::optional<double> contrast_floor = {};
};

/// Histograms of oriented gradients (HOG; Dalal and Triggs, 2005) with Gaussian pooling, as a
/// cells x images x bins tensor.
/// Each image's are square-rooted and scaled to unit length, or are zero if it is blank.
TBTLRR_API Tensor<float> gradient_features(ImagesView images, const GradientOptions& options = {},
                                           const Execution& execution = {});

}  // namespace tbtlrr
