#pragma once

#include "tbtlrr/execution.hpp"
#include "tbtlrr/tensor.hpp"

namespace tbtlrr {

/// Images one after another, row by row, with their channels interleaved.
template <class Pixel>
struct PixelsView {
  const Pixel* data = nullptr;
  Index count = 0, height = 0, width = 0, channels = 1;
};

struct ResampleOptions {
  double low = 0, high = 1;  ///< These values become 0 and 1, and any beyond them are clipped.
  /// height x new height x 1, and width x new width x 1: each column has the old pixels' weights in
  /// a new one. Zeros at a column's ends cost nothing. An empty view leaves that axis as it is.
  TensorView<float> down = {}, across = {};
};

/// Scales, resizes and smooths in one pass, into a (new width * channels) x new height x count
/// tensor, which is laid out as PixelsView is. Pixel is std::uint8_t, std::uint16_t, float or
/// double.
template <class Pixel>
TBTLRR_API Tensor<float> resample(PixelsView<Pixel> images, const ResampleOptions& options,
                                  const Execution& execution = {});

}  // namespace tbtlrr
