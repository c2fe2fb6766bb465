#include "prediction/vectors.hpp"

#include "kernels/kernels.hpp"
#include "linalg/columns.hpp"
#include "support/checks.hpp"
#include "tbtlrr/projection.hpp"

namespace tbtlrr::prediction {
namespace {

constexpr float kLevels = 63;  // On each side of 0. Fewer make a smaller file, and noisier cosines.

/// To the nearest, and of two to the even one, as std::lrint does much more slowly. Doubles of this
/// size have no fraction.
std::int8_t rounded(float value) {
  constexpr double kWhole = 0x1.8p52;
  return std::int8_t(double(value) + kWhole - kWhole);
}

}  // namespace

Tensor<std::int8_t> to_codes(TensorView<float> vectors) {
  if (vectors.size() > 0) require_valid("vectors", vectors);
  const Index length = vectors.rows;
  Tensor<std::int8_t> codes(length, vectors.cols, 1);
  for (Index j = 0; j < vectors.cols; ++j) {
    const float* vector = vectors.data + j * length;
    const float peak = kernels::real<float>().max_abs(vector, length);
    const float gain = peak > 1e-30f ? kLevels / peak : 0;
    std::transform(vector, vector + length, codes.data() + j * length,
                   [=](float value) { return rounded(value * gain); });
  }
  return codes;
}

Tensor<float> from_codes(TensorView<std::int8_t> codes) {
  Tensor<float> vectors(codes.rows, codes.cols, 1);
  for (Index j = 0; j < codes.cols; ++j) {
    const Eigen::Map<const Eigen::Array<std::int8_t, Eigen::Dynamic, 1>> code(
        codes.data + j * codes.rows, codes.rows);
    Eigen::Map<Eigen::ArrayXf> vector(vectors.data() + j * codes.rows, codes.rows);
    const std::int64_t squares = code.cast<std::int64_t>().square().sum();
    vector = code.cast<float>();
    vector /= float(std::sqrt(double(std::max<std::int64_t>(squares, 1))));
  }
  return vectors;
}

Tensor<std::int8_t> learner_codes(TensorView<float> axes,
                                  const std::vector<TensorView<float>>& views,
                                  const std::vector<double>& weights, const Execution& execution) {
  Tensor<float> total(axes.cols, views.at(0).cols, 1);
  Index start = 0;
  for (std::size_t v = 0; v < views.size(); ++v) {
    const Index length = views[v].rows;
    require(start + length <= axes.rows && views[v].cols == total.cols(), "the length of the axes",
            double(axes.rows), "be that of the views");
    Tensor<float> own(length, axes.cols, 1);
    const float gain = float(std::sqrt(weights.at(v)));
    for (Index j = 0; j < axes.cols; ++j) {
      for (Index i = 0; i < length; ++i) own(i, j, 0) = gain * axes(start + i, j, 0);
    }
    const auto part =
        project(views[v], {TransformKind::identity}, own.view(), {axes.cols}, execution);
    for (Index i = 0; i < total.size(); ++i) total.data()[i] += part.data()[i];
    start += length;
  }
  return to_codes(total.view());
}

Tensor<float> plain_vectors(TensorView<float> x) {
  Tensor<float> vectors(x.rows * x.tubes, x.cols, 1);
  for (Index j = 0; j < x.cols; ++j) {
    for (Index k = 0; k < x.tubes; ++k) {
      for (Index i = 0; i < x.rows; ++i) vectors(i * x.tubes + k, j, 0) = x(i, j, k);
    }
  }
  normalise_columns(vectors);
  return vectors;
}

}  // namespace tbtlrr::prediction
