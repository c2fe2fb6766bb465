// From new images to the values that a fitted model sees. Each image is treated alone.
#pragma once

#include <optional>

#include "support/image_reader.hpp"
#include "tbtlrr/recovery.hpp"

namespace tbtlrr::prediction {

struct Scaling {
  double low = 0, high = 1;         ///< These become 0 and 1.
  std::vector<double> origin = {};  ///< If not empty, an image that is subtracted first.
  /// Whether values far outside the range are markers, which get the mean of the image's others.
  bool has_no_data = false;
};

/// What puts values where they are missing or damaged. The first that is there is used, and
/// without either each missing value takes the nearest of its own image.
struct Restoration {
  std::optional<RecoveryModel> recovery = {};  ///< Of the scaled images.
  std::vector<float> usual = {};               ///< A table's scaled means.
};

/// Writes `count` images from `first` on, row-major. NaN stays, unless the whole image is NaN: that
/// is taken as zeros.
void scale_images(const ImageReader& x, Index first, Index count, const Scaling& scaling,
                  float* out, const Execution& execution);

/// In place. Under a recovery that found no damage, only missing values change.
void restore(float* pixels, Index count, ImageShape shape, const Restoration& restoration,
             const Execution& execution);

/// In place: each NaN takes the nearest value of its own channel, or else of another.
template <class T>
void fill_from_nearest(T* image, ImageShape shape);

}  // namespace tbtlrr::prediction
