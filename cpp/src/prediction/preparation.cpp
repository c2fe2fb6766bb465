#include "prediction/preparation.hpp"

#include <cmath>

#include "recovery/screening.hpp"
#include "support/parallel.hpp"

namespace tbtlrr::prediction {
namespace {

constexpr double kFarthest = 1e6;   // New data may lie far outside the fitted range.
constexpr double kMarkerSpans = 3;  // From the middle of that range.
constexpr Index kTaskValues = 50'000;
constexpr Index kRecoveredValues = 1'000'000;  // At a time. Each takes some 60 bytes meanwhile.

template <class T>
bool is_nan(T value) {
  return std::isnan(value);
}

void replace_markers(std::vector<double>& values) {
  const auto is_marker = [](double value) { return std::abs(value - 0.5) > kMarkerSpans; };
  double sum = 0, count = 0;
  for (const double value : values) {
    if (!is_marker(value) && !is_nan(value)) sum += value, count += 1;
  }
  std::replace_if(values.begin(), values.end(), is_marker, sum / std::max(count, 1.0));
}

void scale(std::vector<double>& values, const Scaling& scaling) {
  if (values.size() > 1 && std::all_of(values.begin(), values.end(), is_nan<double>))
    std::fill(values.begin(), values.end(), 0);
  for (std::size_t i = 0; i < scaling.origin.size(); ++i) values[i] -= scaling.origin[i];
  // Halves, because the whole span may overflow.
  const double low = scaling.low / 2, span = scaling.high / 2 - low,
               divisor = span != 0 ? span : 0.5;
  for (double& value : values) value = (value / 2 - low) / divisor;
  if (scaling.has_no_data) replace_markers(values);
}

void recover_in_place(float* pixels, Index count, ImageShape shape, const RecoveryModel& model,
                      const Execution& execution) {
  const Index run = kRecoveredValues / shape.length() + 1;
  for (Index first = 0; first < count; first += run) {
    float* given = pixels + first * shape.length();
    const auto x = images(given, std::min(run, count - first), shape);
    const std::vector<float> low_rank = recover(model, x, execution).low_rank;
    for (std::size_t i = 0; i < low_rank.size(); ++i) {
      if (finds_damage(model) || is_nan(given[i])) given[i] = low_rank[i];
    }
  }
}

}  // namespace

void scale_images(const ImageReader& x, Index first, Index count, const Scaling& scaling,
                  float* out, const Execution& execution) {
  const Index length = x.shape.length(), run = ceil_div(kTaskValues, length);
  require(scaling.origin.empty() || Index(scaling.origin.size()) == length,
          "the length of the origin", double(scaling.origin.size()), "be an image's");
  const ExecutionScope scope(execution);
  parallel_for(ceil_div(count, run), [&](Index task, int) {
    std::vector<double> values(length);
    for (Index image = task * run; image < std::min(count, (task + 1) * run); ++image) {
      x.read_whole(first + image, values.data());
      if (std::any_of(values.begin(), values.end(), [](double value) { return std::isinf(value); }))
        throw std::invalid_argument("image " + std::to_string(first + image) +
                                    " contains infinity");
      scale(values, scaling);
      std::transform(values.begin(), values.end(), out + image * length,
                     [](double value) { return float(std::clamp(value, -kFarthest, kFarthest)); });
    }
  });
}

void restore(float* pixels, Index count, ImageShape shape, const Restoration& restoration,
             const Execution& execution) {
  const auto& [recovery, usual] = restoration;
  const Index length = shape.length();
  const bool is_damaged = recovery && finds_damage(*recovery);
  if (!is_damaged && std::none_of(pixels, pixels + count * length, is_nan<float>)) return;
  if (recovery) return recover_in_place(pixels, count, shape, *recovery, execution);
  require(usual.empty() || Index(usual.size()) == length, "the number of usual values",
          double(usual.size()), "be a row's length");
  for (float* image = pixels; image < pixels + count * length; image += length) {
    for (std::size_t i = 0; i < usual.size(); ++i)
      image[i] = is_nan(image[i]) ? usual[i] : image[i];
    fill_from_nearest(image, shape);
  }
}

template <class T>
void fill_from_nearest(T* image, ImageShape shape) {
  const Index length = shape.length(), channels = shape.channels, line = shape.width * channels;
  if (std::none_of(image, image + length, is_nan<T>)) return;
  // Breadth first, from all the known values at once.
  std::vector<Index> known;
  for (Index i = 0; i < length; ++i) {
    if (!is_nan(image[i])) known.push_back(i);
  }
  const auto spread = [&](Index from, Index to) {
    if (!is_nan(image[to])) return;
    image[to] = image[from];
    known.push_back(to);
  };
  for (std::size_t next = 0; next < known.size(); ++next) {
    const Index i = known[next];
    if (i % line >= channels) spread(i, i - channels);
    if (i % line + channels < line) spread(i, i + channels);
    if (i >= line) spread(i, i - line);
    if (i + line < length) spread(i, i + line);
  }
  const Index donor = known.empty() ? 0 : known[0] % channels;
  for (Index i = 0; i < length; ++i) {
    if (is_nan(image[i])) image[i] = known.empty() ? 0 : image[i - i % channels + donor];
  }
}

template void fill_from_nearest(float*, ImageShape);
template void fill_from_nearest(double*, ImageShape);

}  // namespace tbtlrr::prediction
