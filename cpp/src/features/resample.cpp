#include "tbtlrr/resample.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <type_traits>
#include <vector>

#include "kernels/kernels.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

/// The old pixels that make one new one.
struct Taps {
  Index first, count;
  const float* weights;
};

std::vector<Taps> taps_of(const char* name, TensorView<float> filter, Index size) {
  static constexpr float one = 1;
  std::vector<Taps> taps;
  if (filter.size() == 0) {
    for (Index i = 0; i < size; ++i) taps.push_back({i, 1, &one});
    return taps;
  }
  require_valid(name, filter);
  require(filter.rows == size && filter.tubes == 1, std::string("the number of rows of ") + name,
          double(filter.rows), "be the images' side, in a tensor of one slice");
  for (Index j = 0; j < filter.cols; ++j) {
    Index first = 0, end = size;
    while (end > 1 && filter(end - 1, j, 0) == 0) --end;
    while (first + 1 < end && filter(first, j, 0) == 0) ++first;
    taps.push_back({first, end - first, &filter(first, j, 0)});
  }
  return taps;
}

template <class Pixel>
void scale(const Pixel* x, Index count, double low, double high, float* out) {
  if constexpr (std::is_same_v<Pixel, std::uint8_t>) {
    if (low >= 0 && high <= 255 && high - low >= 1) {
      return kernels::active().image.scale_bytes(x, count, float(low), float(1 / (high - low)),
                                                 out);
    }
  }
  if constexpr (std::is_same_v<Pixel, float>) {
    if (low == 0 && high == 1) return kernels::active().image.clip(x, count, out);
  }
  const double half_span = high > low ? high / 2 - low / 2 : 0.5;  // The whole may overflow.
  for (Index i = 0; i < count; ++i) {
    out[i] = float(std::clamp((double(x[i]) / 2 - low / 2) / half_span, 0.0, 1.0));
  }
}

/// The usual numbers of channels are known to the compiler, and any other is given as 0.
template <int Channels>
void filter_row(const float* row, const std::vector<Taps>& across, Index channels, float* out) {
  constexpr int together = Channels ? Channels : 1;
  const Index step = Channels ? Channels : channels;
  for (const Taps& taps : across) {
    for (Index c = 0; c < step; c += together, out += together) {
      float sums[together] = {};
      const float* old = row + taps.first * step + c;
      for (Index t = 0; t < taps.count; ++t, old += step) {
        sums[0] += taps.weights[t] * old[0];
        if constexpr (together == 3) {
          sums[1] += taps.weights[t] * old[1];
          sums[2] += taps.weights[t] * old[2];
        }
      }
      std::copy_n(sums, together, out);
    }
  }
}

}  // namespace

template <class Pixel>
Tensor<float> resample(PixelsView<Pixel> images, const ResampleOptions& options,
                       const Execution& execution) {
  const Index least = std::min({images.count, images.height, images.width, images.channels});
  require(images.data != nullptr && least >= 1, "the images' smallest dimension", double(least),
          "be at least 1, with data that is not null");
  require(std::isfinite(options.low) && std::isfinite(options.high) && options.low <= options.high,
          "options.high", options.high, "be finite, and at least a finite options.low");
  const auto down = taps_of("options.down", options.down, images.height);
  const auto across = taps_of("options.across", options.across, images.width);
  const ExecutionScope scope(execution);

  const Index channels = images.channels, line = images.width * channels,
              size = line * images.height;
  const auto add_scaled = kernels::active().image.add_scaled;
  const auto filter = channels == 1 ? filter_row<1> : channels == 3 ? filter_row<3> : filter_row<0>;
  const bool only_scales = options.down.size() == 0 && options.across.size() == 0;
  Tensor<float> result(Index(across.size()) * channels, Index(down.size()), images.count);
  std::vector<std::vector<float>> buffers(worker_count());
  parallel_for(images.count, [&](Index image, int worker) {
    const Pixel* given = images.data + image * size;
    if (only_scales) return scale(given, size, options.low, options.high, &result(0, 0, image));
    buffers[worker].resize(size + line);
    float *scaled = buffers[worker].data(), *row = scaled + size;
    scale(given, size, options.low, options.high, scaled);
    for (Index y = 0; y < result.cols(); ++y) {
      std::fill_n(row, line, 0.f);
      for (Index t = 0; t < down[y].count; ++t) {
        add_scaled(scaled + (down[y].first + t) * line, line, down[y].weights[t], row);
      }
      filter(row, across, channels, &result(0, y, image));
    }
  });
  return result;
}

#define TBTLRR_INSTANTIATE(Pixel) \
  template Tensor<float> resample(PixelsView<Pixel>, const ResampleOptions&, const Execution&);
TBTLRR_INSTANTIATE(std::uint8_t)
TBTLRR_INSTANTIATE(std::uint16_t)
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
