// Between row-major images and the lateral slices of a tensor.
#pragma once

#include "support/image_reader.hpp"

namespace tbtlrr {

/// One axis of an image runs along the tubes, and the others are stacked into the rows.
struct Arrangement {
  ImageShape shape;
  Index tubes = 1;        ///< The length of that axis.
  Index tube_stride = 1;  ///< The values from one of its entries to the next, within an image.

  /// The width runs along the tubes, unless the images are a table's rows.
  static Arrangement usual(ImageShape shape) {
    return {shape, shape.is_row() ? 1 : shape.width, shape.channels};
  }

  Index rows() const { return shape.length() / tubes; }

  /// Calls visit(place in a tensor of `count` images, place in the image) for each of its values.
  template <class Visit>
  void for_each_value(Index image, Index count, Visit visit) const {
    const Index size = rows();
    for (Index k = 0; k < tubes; ++k) {
      Index own = size * (image + count * k);
      for (Index run = k * tube_stride; run < shape.length(); run += tubes * tube_stride) {
        for (Index i = 0; i < tube_stride; ++i) visit(own++, run + i);
      }
    }
  }
};

}  // namespace tbtlrr
