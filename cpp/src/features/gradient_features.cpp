#include "tbtlrr/gradient_features.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

using D = Dense<float>;

/// cells x size: Gaussian windows, `spread` cells wide, whose rows add up to 1.
Matrix<float> pooling(Index size, Index cells, double spread) {
  Matrix<float> windows(cells, size);
  const double pitch = double(size) / double(cells);
  for (Index cell = 0; cell < cells; ++cell) {
    for (Index i = 0; i < size; ++i) {
      const double distance = ((double(i) + 0.5) / pitch - (double(cell) + 0.5)) / spread;
      // Cut off before the tail turns into slow subnormal numbers.
      windows(cell, i) = std::abs(distance) < 6 ? float(std::exp(-distance * distance / 2)) : 0;
    }
    windows.row(cell) /= windows.row(cell).sum();
  }
  return windows;
}

class Extractor {
 public:
  Extractor(ImagesView images, const GradientOptions& options)
      : images_(images),
        options_(options),
        across_(pooling(images.width, std::min(options.cells, images.width), 0.5)),
        down_(pooling(images.height, std::min(options.cells, images.height), 0.5)),
        around_across_(pooling(across_.rows(), across_.rows(), 1)),
        around_down_(pooling(down_.rows(), down_.rows(), 1)) {}

  Index cells() const { return across_.rows() * down_.rows(); }

  void write(Index image, Tensor<float>& features) const {
    const Index bins = options_.bins, height = images_.height;
    const Matrix<float> rows = D::product(across_, votes(image));
    Matrix<float> histograms(cells(), bins);
    for (Index bin = 0; bin < bins; ++bin) {
      D::multiply(Operand<float>(rows).block(0, bin * height, rows.rows(), height), adjoint(down_),
                  histograms.col(bin).data(), across_.rows());
    }
    if (!(histograms.sum() > 1e-20f)) return;
    if (options_.contrast_floor) {
      Matrix<float> contrast = histograms.rowwise().sum();
      contrast.resize(across_.rows(), down_.rows());
      contrast = D::product(D::product(around_across_, contrast), adjoint(around_down_));
      contrast.array() += float(*options_.contrast_floor) * contrast.mean();
      histograms.array().colwise() /= contrast.reshaped().array();
    }
    histograms = (histograms / histograms.sum()).cwiseSqrt();
    for (Index bin = 0; bin < bins; ++bin) slice(features, bin).col(image) = histograms.col(bin);
  }

 private:
  /// width x (height * bins): each pixel's gradient, shared between the two nearest bins.
  Matrix<float> votes(Index image) const {
    const Index width = images_.width, height = images_.height, channels = images_.channels;
    const Index bins = options_.bins, size = width * height * channels;
    const Vector<float> pixels = Eigen::Map<const Eigen::ArrayXf>(images_.data + image * size, size)
                                     .unaryExpr([gamma = float(options_.gamma)](float v) {
                                       return v > 0 ? std::pow(v, gamma) : 0.f;
                                     });
    const auto at = [&](Index y, Index x, Index channel) {
      y = std::clamp<Index>(y, 0, height - 1);
      x = std::clamp<Index>(x, 0, width - 1);
      return pixels[(y * width + x) * channels + channel];
    };
    Matrix<float> result = Matrix<float>::Zero(width, height * bins);
    for (Index y = 0; y < height; ++y) {
      for (Index x = 0; x < width; ++x) {
        float dx = 0, dy = 0, strongest = 0;
        for (Index c = 0; c < channels; ++c) {
          const float gx = at(y, x + 1, c) - at(y, x - 1, c),
                      gy = at(y + 1, x, c) - at(y - 1, x, c);
          if (gx * gx + gy * gy <= strongest) continue;
          strongest = gx * gx + gy * gy;
          dx = gx;
          dy = gy;
        }
        if (strongest == 0) continue;
        const float turns = std::atan2(dy, dx) * 0.15915494f;  // 1 / (2 pi)
        const float position = (turns < 0 ? turns + 1 : turns) * float(bins);
        const Index lower = std::min(Index(position), bins - 1);
        const float size_here = std::sqrt(strongest), upper_share = position - float(lower);
        result(x, y + height * lower) += size_here * (1 - upper_share);
        result(x, y + height * (lower + 1 == bins ? 0 : lower + 1)) += size_here * upper_share;
      }
    }
    return result;
  }

  ImagesView images_;
  GradientOptions options_;
  Matrix<float> across_, down_, around_across_, around_down_;
};

}  // namespace

Tensor<float> gradient_features(ImagesView images, const GradientOptions& options,
                                const Execution& execution) {
  require(images.channels >= 1, "images.channels", double(images.channels), "be at least 1");
  require_solvable("images", TensorView<float>{images.data, images.width * images.channels,
                                               images.height, images.count});
  require(options.cells >= 1, "options.cells", double(options.cells), "be at least 1");
  require(options.bins >= 1 && options.bins <= 360, "options.bins", double(options.bins),
          "be from 1 to 360");
  require(options.gamma > 0 && options.gamma <= 1, "options.gamma", options.gamma,
          "be above 0 and at most 1");
  if (options.contrast_floor) require_positive("options.contrast_floor", *options.contrast_floor);
  const ExecutionScope scope(execution);

  const Extractor extractor(images, options);
  Tensor<float> features(extractor.cells(), images.count, options.bins);
  parallel_for(images.count, [&](Index image, int) { extractor.write(image, features); });
  return features;
}

}  // namespace tbtlrr
