#include "recovery/video.hpp"

#include <cmath>

namespace tbtlrr::recovery {
namespace {

struct Lighting {
  float gain = 1, offset = 0;
};

/// By least squares with Cauchy's weights, in which what moves hardly counts.
Lighting lighting_of(const Stack& frames, Index frame, const std::vector<float>& background) {
  Lighting light;
  for (const float scale : {0.2f, 0.1f, 0.05f, 0.03f, 0.03f}) {
    double total = 1e-9, x_sum = 0, y_sum = 0, xx = 0, xy = 0;
    for (Index j = 0; j < frames.length(); j += 1 + 7 * (frames.length() >> 15)) {
      const float x = background[j], y = frames.observed(frame, j, 0);
      const float error = (y - light.gain * x - light.offset) / scale,
                  weight = y < 0 ? 0 : 1 / (1 + error * error);
      total += weight, x_sum += weight * x, y_sum += weight * y;
      xx += weight * x * x, xy += weight * x * y;
    }
    const double steadying =
        1e-5 * total;  // Keeps the gain at 1 for a background without contrast.
    light.gain =
        float((xy - x_sum * y_sum / total + steadying) / (xx - x_sum * x_sum / total + steadying));
    light.offset = float((y_sum - light.gain * x_sum) / total);
  }
  return light;
}

}  // namespace

void predict_from_background(const std::vector<float>& background,
                             const std::vector<float>& variance, Stack& frames) {
  std::vector<Lighting> lights(frames.count);
  parallel_for(frames.count, [&](Index i, int) { lights[i] = lighting_of(frames, i, background); });
  for_runs(frames.length(), 256, [&](Index first, Index count) {
    for (Index j = first; j < first + count; ++j) {
      for (Index i = 0; i < frames.count; ++i) {
        frames.predicted(i, j, 0) = lights[i].gain * background[j] + lights[i].offset;
        frames.uncertainty(i, j, 0) = variance[j] + 1e-5f;
      }
    }
  });
}

float learn_background(Stack& frames, RecoveryModel& model) {
  std::vector<float>&background = model.background, &variance = model.background_variance;
  background.assign(frames.length(), 0.5f);
  variance.assign(frames.length(), 0);
  slice(frames.predicted, 0).setConstant(0.5f);
  for (int round = 0; round < 3; ++round) {
    for_runs(frames.length(), 256, [&](Index first, Index count) {
      std::vector<float> errors;
      for (Index j = first; j < first + count; ++j) {
        errors.clear();
        for (Index i = 0; i < frames.count; ++i) {
          if (frames.observed(i, j, 0) >= 0)
            errors.push_back(frames.observed(i, j, 0) - frames.predicted(i, j, 0));
        }
        const float shift = quantile(errors, 0.5);
        for (float& error : errors) error = std::abs(error - shift);
        background[j] += shift;
        variance[j] = std::pow(kMadToDeviation * quantile(errors, 0.5), 2.f);
      }
    });
    predict_from_background(background, variance, frames);
  }
  std::vector<float> sorted = variance;
  const float usual = quantile(sorted, 0.5);
  for (float& own : variance) own = std::max(own - usual, 0.f);
  return std::sqrt(usual);
}

}  // namespace tbtlrr::recovery
