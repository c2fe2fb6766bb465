// The caller's images, of any type and layout, as numbers.
#pragma once

#include <algorithm>
#include <functional>

#include "support/checks.hpp"
#include "tbtlrr/images.hpp"

#define TBTLRR_FOR_EACH_PIXEL_TYPE(macro) \
  macro(std::uint8_t) macro(std::uint16_t) macro(float) macro(double)

namespace tbtlrr {

struct ImageShape {
  Index height = 0, width = 0, channels = 1;

  Index length() const { return height * width * channels; }
  bool is_row() const { return height == 1 && channels == 1; }
  bool is_possible() const {
    return std::min({height, width, channels}) >= 1 &&
           double(height) * double(width) * double(channels) <= INT32_MAX;
  }
  std::string text() const {
    return std::to_string(height) + "x" + std::to_string(width) + "x" + std::to_string(channels);
  }
};

/// It refers to the view that it was made from.
struct ImageReader {
  Index count = 0;
  ImageShape shape;
  /// read(image, first, step, n, out) gives the values first, first + step, ... of an image, which
  /// are numbered row by row with their channels interleaved.
  std::function<void(Index, Index, Index, Index, double*)> read;

  explicit ImageReader(ImageShape of_none) : shape(of_none) {}

  template <class Pixel>
  explicit ImageReader(const StridedImages<Pixel>& x)
      : count(x.count), shape{x.height, x.width, x.channels} {
    const auto has_data = [](const auto& place) { return place.data != nullptr; };
    const bool has_places =
        Index(x.places.size()) == count && std::all_of(x.places.begin(), x.places.end(), has_data);
    if (count < 1 || !shape.is_possible() || !(x.places.empty() ? has_data(x) : has_places)) {
      throw std::invalid_argument("the input is " + std::to_string(count) + " images of " +
                                  shape.text() + ", but it must have values, and data for each");
    }
    read = [&x](Index image, Index first, Index step, Index n, double* out) {
      const auto [data, row_stride] = x.place(image);
      const Index line = x.width * x.channels;
      const bool is_packed = (x.channels == 1 || x.strides.channel == 1) &&
                             x.strides.column == x.channels &&
                             (x.height == 1 || row_stride == line);
      if (is_packed) {
        for (Index i = 0; i < n; ++i) out[i] = double(data[first + i * step]);
        return;
      }
      for (Index i = 0; i < n; ++i) {
        const Index row = (first + i * step) / line, rest = (first + i * step) % line;
        out[i] = double(data[row * row_stride + rest / x.channels * x.strides.column +
                             rest % x.channels * x.strides.channel]);
      }
    };
  }

  void read_whole(Index image, double* out) const { read(image, 0, 1, shape.length(), out); }

  ImageReader channel(Index chosen) const {
    ImageReader result({shape.height, shape.width, 1});
    result.count = count;
    result.read = [all = *this, chosen](Index image, Index first, Index step, Index n,
                                        double* out) {
      all.read(image, first * all.shape.channels + chosen, step * all.shape.channels, n, out);
    };
    return result;
  }
};

template <class Pixel>
StridedImages<Pixel> images(const Pixel* data, Index count, ImageShape shape) {
  return images(data, count, shape.height, shape.width, shape.channels);
}

}  // namespace tbtlrr
