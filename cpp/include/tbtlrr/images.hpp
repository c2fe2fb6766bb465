// The caller's images, wherever and however they lie in memory. Nothing is copied or changed.
// Pixel is std::uint8_t, std::uint16_t, float or double.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include "tbtlrr/tensor.hpp"

namespace tbtlrr {

/// How many values, not bytes, lie from one image, row, column or channel to the next. Any may be
/// negative.
struct Strides {
  Index image = 0, row = 0, column = 0, channel = 0;
};

/// Images of one size. Those of height 1 and one channel are the rows of a table.
template <class Pixel>
struct StridedImages {
  struct Place {
    const Pixel* data;
    Index row_stride;
  };

  const Pixel* data = nullptr;
  Index count = 0, height = 0, width = 0, channels = 1;
  Strides strides = {};
  /// For images that each have memory of their own. These replace `data` and its first two strides.
  std::vector<Place> places = {};

  Place place(Index image) const {
    return places.empty() ? Place{data + image * strides.image, strides.row} : places[image];
  }
};

template <class Pixel>
StridedImages<Pixel> images(const Pixel* data, Index count, Index height, Index width,
                            Index channels, Strides strides) {
  return {data, count, height, width, channels, strides};
}

/// Row-major images, one after another, with their channels interleaved.
template <class Pixel>
StridedImages<Pixel> images(const Pixel* data, Index count, Index height, Index width,
                            Index channels = 1) {
  const Index row = width * channels;
  return images(data, count, height, width, channels, {height * row, row, channels, 1});
}

/// The rows of an Eigen matrix, map or block, in either storage order, as a table. For its columns,
/// pass matrix.transpose().
template <class Matrix>
auto matrix_rows(const Matrix& matrix) {
  const Strides strides{matrix.rowStride(), 0, matrix.colStride(), 0};
  return images(matrix.data(), matrix.rows(), 1, matrix.cols(), 1, strides);
}

/// OpenCV's matrices, or regions of them, with one image in each: opencv_images<uchar>(mats).
template <class Pixel, class Mat>
StridedImages<Pixel> opencv_images(const std::vector<Mat>& mats) {
  constexpr int depth = std::is_same_v<Pixel, std::uint8_t>    ? 0   // CV_8U
                        : std::is_same_v<Pixel, std::uint16_t> ? 2   // CV_16U
                        : std::is_same_v<Pixel, float>         ? 5   // CV_32F
                                                               : 6;  // CV_64F
  if (mats.empty()) return {};
  const Mat& first = mats.front();
  auto view = images<Pixel>(nullptr, Index(mats.size()), first.rows, first.cols, first.channels());
  for (const Mat& mat : mats) {
    const auto refuse = [&](const char* fault) {
      throw std::invalid_argument("image " + std::to_string(view.places.size()) + fault);
    };
    if (mat.empty() || mat.dims != 2) refuse(" is empty, or has more than two axes");
    if (mat.depth() != depth) refuse(" has values of another type than the one that was asked for");
    if (mat.rows != view.height || mat.cols != view.width || mat.channels() != view.channels)
      refuse(" differs from the first in size or in its channels");
    view.places.push_back({mat.template ptr<Pixel>(), Index(mat.step1())});
  }
  return view;
}

/// The precision in which such images are worked on.
template <class Pixel>
using RealFor = std::conditional_t<std::is_same_v<Pixel, double>, double, float>;

/// A copy in the layout that `solve`, `trpca` and the algebra take, with each value times `gain`:
/// (height * channels) x count x width. A table becomes width x count x 1. T is float or double.
template <class T, class Pixel>
TBTLRR_API Tensor<T> to_tensor(const StridedImages<Pixel>& x, double gain = 1);

}  // namespace tbtlrr
