// The two passes that find the largest of many scores, with few unpredictable branches.
#pragma once

#include "kernels/vector.hpp"

namespace tbtlrr::kernels {
namespace {

void strided_maxima(const float* x, Index count, Index groups, float* maxima) {
  std::memcpy(maxima, x, static_cast<std::size_t>(groups) * sizeof(float));
  for (Index first = groups; first < count; first += groups) {
    const Index size = smaller(groups, count - first);
    for_each_vector<float>(
        size, [=](auto at) { at.store(maxima, larger(at.load(maxima), at.load(x + first))); });
  }
}

Index places_from(const float* x, Index count, float bar, std::int32_t* places) {
  constexpr Index run = 16;
  Index found = 0;
  for (Index first = 0; first < count; first += run) {
    const Index size = smaller(run, count - first);
    if (size == run) {
      Floats peaks = Floats::load(x + first);
      TBTLRR_UNROLL
      for (Index i = Floats::lanes; i < run; i += Floats::lanes)
        peaks = larger(peaks, Floats::load(x + first + i));
      if (!(peaks >= bar).any()) continue;
    }
    for (Index i = first; i < first + size; ++i) {
      places[found] = std::int32_t(i);
      found += x[i] >= bar;
    }
  }
  return found;
}

}  // namespace
}  // namespace tbtlrr::kernels
