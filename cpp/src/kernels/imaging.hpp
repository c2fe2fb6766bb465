// The loops over an image's pixels.
#pragma once

#include "kernels/vector.hpp"

namespace tbtlrr::kernels {
namespace {

inline Floats within_unit(Floats x) { return smaller(larger(x, 0), 1); }

void add_scaled(const float* x, Index count, float weight, float* total) {
  for_each_vector<float>(
      count, [=](auto at) { at.store(total, multiply_add(weight, at.load(x), at.load(total))); });
}

void scale_bytes(const unsigned char* x, Index count, float low, float gain, float* out) {
  const auto scale = [=](Index i) {
    within_unit((Floats::of(widen(x + i)) - low) * gain).store(out + i);
  };
  if (count < Floats::lanes) {
    for (Index i = 0; i < count; ++i) out[i] = smaller(larger((x[i] - low) * gain, 0.f), 1.f);
    return;
  }
  for (Index i = 0; i + Floats::lanes < count; i += Floats::lanes) scale(i);
  scale(count - Floats::lanes);  // It may overlap the one before.
}

void clip_to_unit(const float* x, Index count, float* out) {
  for_each_vector<float>(count, [=](auto at) { at.store(out, within_unit(at.load(x))); });
}

void roots(float* x, Index count) {
  for_each_vector<float>(count, [=](auto at) { at.store(x, root(larger(at.load(x), 0))); });
}

void steepen(const float* x, Index count, Index stride, float* dx, float* dy) {
  for_each_vector<float>(count, [=](auto at) {
    const Floats gx = at.load(x + 1) - at.load(x - 1),
                 gy = at.load(x + stride) - at.load(x - stride);
    const Floats old_x = at.load(dx), old_y = at.load(dy);
    const auto is_steeper = gx * gx + gy * gy > old_x * old_x + old_y * old_y;
    at.store(dx, is_steeper.choose(gx, old_x));
    at.store(dy, is_steeper.choose(gy, old_y));
  });
}

/// The arctangent is its Taylor series, which reaches single precision within tan(pi / 8).
void to_polar(float* dx, float* dy, Index count) {
  for_each_vector<float>(count, [=](auto at) {
    const Floats x = at.load(dx), y = at.load(dy), across = magnitude(x), down = magnitude(y);
    const Floats less = smaller(across, down), more = larger(larger(across, down), 1e-30f);
    const auto is_diagonal = less > 0.41421356f * more;
    const Floats t = is_diagonal.choose(less - more, less) / is_diagonal.choose(less + more, more);
    Floats series = 1 / 15.f;
    TBTLRR_UNROLL
    for (int odd = 13; odd > 0; odd -= 2) series = 1 / float(odd) - t * t * series;
    Floats turns = t * series * 0.15915494f + is_diagonal.choose(0.125f, 0);  // 1 / (2 pi)
    turns = (down > across).choose(0.25f - turns, turns);
    turns = (x < 0).choose(0.5f - turns, turns);
    at.store(dy, (y < 0).choose(1 - turns, turns));
    at.store(dx, root(x * x + y * y));
  });
}

}  // namespace
}  // namespace tbtlrr::kernels
