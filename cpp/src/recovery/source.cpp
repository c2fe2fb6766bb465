#include "recovery/source.hpp"

#include <limits>
#include <stdexcept>

namespace tbtlrr::recovery {

void measure_range(const Source& source, RecoveryModel& model) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  constexpr Index kRun = 4096;
  std::vector<double> lows(source.count, kInfinity), highs(source.count, -kInfinity);
  parallel_for(source.count, [&](Index image, int) {
    double values[kRun], low = kInfinity, high = -kInfinity;
    for (Index first = 0; first < source.length(); first += kRun) {
      const Index count = std::min(kRun, source.length() - first);
      source.read(image, first, count, values);
      for (Index j = 0; j < count; ++j) {  // NaN is neither less nor more.
        low = std::min(low, values[j]);
        high = std::max(high, values[j]);
      }
    }
    lows[image] = low;
    highs[image] = high;
  });
  model.black = *std::min_element(lows.begin(), lows.end());
  model.white = *std::max_element(highs.begin(), highs.end());
  if (model.black > model.white) throw std::invalid_argument("every value of the input is missing");
  if (std::isinf(model.black) || std::isinf(model.white))
    throw std::invalid_argument("the input contains infinity");
}

Stack load(const Source& source, const std::vector<Crop>& crops, Index height, Index width,
           const Levels& levels) {
  Stack stack(Index(crops.size()), height, width, source.channels);
  const Index length = width * source.channels;
  parallel_for(height, [&](Index row, int) {
    std::vector<double> values(length);
    for (Index i = 0; i < stack.count; ++i) {
      const auto [image, top, left] = crops[i];
      source.read(image, ((top + row) * source.width + left) * source.channels, length,
                  values.data());
      for (Index j = 0; j < length; ++j)
        stack.observed(i, row * length + j, 0) = levels.to_level(values[j]);
    }
  });
  return stack;
}

}  // namespace tbtlrr::recovery
