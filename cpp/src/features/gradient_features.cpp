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

  /// One thread's scratch space.
  struct Workspace {
    Matrix<float> plane, dx, dy, votes, pooled, histograms;
  };

  void write(Index image, Workspace& work, Tensor<float>& features) const {
    const Index bins = options_.bins, width = images_.width, columns = down_.rows();
    find_gradients(image, work);
    vote(work);
    // Down first, and then across: pooled is width x (bins, cells down).
    work.pooled.resize(width * bins, columns);
    D::assign(work.pooled, work.votes, adjoint(down_));
    Matrix<float>& histograms = work.histograms;
    histograms.resize(across_.rows(), bins * columns);
    D::assign(histograms, across_,
              Operand<float>(work.pooled.data(), width, bins * columns, width));
    if (!(histograms.sum() > 1e-20f)) return;
    if (options_.contrast_floor) normalise_contrast(histograms);
    histograms *= 1 / histograms.sum();
    kernels::active().image.roots(histograms.data(), histograms.size());
    for (Index bin = 0; bin < bins; ++bin) {
      for (Index j = 0; j < columns; ++j) {
        std::copy_n(&histograms(0, bin + bins * j), across_.rows(),
                    &features(j * across_.rows(), image, bin));
      }
    }
  }

 private:
  /// Leaves each pixel's steepest gradient over the channels, in polar form, in a padded frame.
  void find_gradients(Index image, Workspace& work) const {
    const Index width = images_.width, height = images_.height, channels = images_.channels;
    const Index stride = width + 2, count = stride * height;
    const auto& kernel = kernels::active().image;
    Matrix<float>& plane = work.plane;
    plane.resize(stride, height + 2);
    work.dx.setZero(stride, height);
    work.dy.setZero(stride, height);
    for (Index c = 0; c < channels; ++c) {
      const float* pixel = images_.data + image * width * height * channels + c;
      for (Index y = 1; y <= height; ++y) {
        float* row = &plane(0, y);
        for (Index x = 1; x <= width; ++x, pixel += channels) row[x] = *pixel;
        row[0] = row[1];
        row[width + 1] = row[width];
      }
      raise(&plane(0, 1), count);
      plane.col(0) = plane.col(1);
      plane.col(height + 1) = plane.col(height);
      kernel.steepen(&plane(0, 1), count, stride, work.dx.data(), work.dy.data());
    }
    kernel.to_polar(work.dx.data(), work.dy.data(), count);
  }

  void raise(float* pixels, Index count) const {
    const float gamma = float(options_.gamma);
    if (gamma != 0.5f && gamma != 0.25f) {
      std::transform(pixels, pixels + count, pixels,
                     [=](float v) { return v > 0 ? std::pow(v, gamma) : 0.f; });
      return;
    }
    kernels::active().image.roots(pixels, count);
    if (gamma == 0.25f) kernels::active().image.roots(pixels, count);
  }

  /// (width, bins) x height: each pixel's gradient, shared between the two nearest bins.
  void vote(Workspace& work) const {
    const Index width = images_.width, bins = options_.bins;
    work.votes.setZero(width * bins, images_.height);
    for (Index y = 0; y < images_.height; ++y) {
      const float *sizes = &work.dx(1, y), *turns = &work.dy(1, y);
      float* votes = &work.votes(0, y);
      for (Index x = 0; x < width; ++x) {
        const float position = turns[x] * float(bins);
        const Index lower = std::min(Index(position), bins - 1);
        const float upper_share = position - float(lower);
        votes[x + width * lower] = sizes[x] * (1 - upper_share);
        votes[x + width * (lower + 1 == bins ? 0 : lower + 1)] += sizes[x] * upper_share;
      }
    }
  }

  void normalise_contrast(Matrix<float>& histograms) const {
    const Index bins = options_.bins;
    Matrix<float> contrast = Matrix<float>::Zero(across_.rows(), down_.rows());
    for (Index j = 0; j < histograms.cols(); ++j) contrast.col(j / bins) += histograms.col(j);
    contrast = D::product(D::product(around_across_, contrast), adjoint(around_down_));
    contrast = (contrast.array() + float(*options_.contrast_floor) * contrast.mean()).inverse();
    for (Index j = 0; j < histograms.cols(); ++j) {
      histograms.col(j).array() *= contrast.col(j / bins).array();
    }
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
  std::vector<Extractor::Workspace> workspaces(worker_count());
  constexpr Index run = 16;  // Neighbouring images share cache lines and pages of the result.
  parallel_for(ceil_div(images.count, run), [&](Index task, int worker) {
    for (Index image = task * run; image < std::min(images.count, (task + 1) * run); ++image) {
      extractor.write(image, workspaces[worker], features);
    }
  });
  return features;
}

}  // namespace tbtlrr
