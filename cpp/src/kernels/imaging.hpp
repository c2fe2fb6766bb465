// The loops over an image's pixels, written for the compiler to vectorise.
#pragma once

#include "kernels/elementwise.hpp"

namespace tbtlrr::kernels {
namespace {

void add_scaled(const float* x, Index count, float weight, float* total) {
#pragma omp simd
  for (Index i = 0; i < count; ++i) total[i] += weight * x[i];
}

void scale_bytes(const unsigned char* x, Index count, float low, float gain, float* out) {
#pragma omp simd
  for (Index i = 0; i < count; ++i) out[i] = smaller(larger((float(x[i]) - low) * gain, 0.f), 1.f);
}

void clip_to_unit(const float* x, Index count, float* out) {
#pragma omp simd
  for (Index i = 0; i < count; ++i) out[i] = smaller(larger(x[i], 0.f), 1.f);
}

void roots(float* x, Index count) {
#pragma omp simd
  for (Index i = 0; i < count; ++i) x[i] = root(larger(x[i], 0.f));
}

void steepen(const float* x, Index count, Index stride, float* dx, float* dy) {
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const float gx = x[i + 1] - x[i - 1], gy = x[i + stride] - x[i - stride];
    const float old_x = dx[i], old_y = dy[i];
    const bool steeper = gx * gx + gy * gy > old_x * old_x + old_y * old_y;
    dx[i] = steeper ? gx : old_x;
    dy[i] = steeper ? gy : old_y;
  }
}

/// The arctangent is its Taylor series, which reaches single precision within tan(pi / 8).
void to_polar(float* dx, float* dy, Index count) {
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const float x = dx[i], y = dy[i], across = magnitude(x), down = magnitude(y);
    const float less = smaller(across, down), more = larger(larger(across, down), 1e-30f);
    const bool near_diagonal = less > 0.41421356f * more;
    const float t = (near_diagonal ? less - more : less) / (near_diagonal ? less + more : more);
    float series = 0;
    TBTLRR_UNROLL
    for (int odd = 15; odd > 0; odd -= 2) series = 1 / float(odd) - t * t * series;
    float turns = t * series * 0.15915494f + (near_diagonal ? 0.125f : 0.f);  // 1 / (2 pi)
    turns = down > across ? 0.25f - turns : turns;
    turns = x < 0 ? 0.5f - turns : turns;
    dy[i] = y < 0 ? 1 - turns : turns;
    dx[i] = root(x * x + y * y);
  }
}

}  // namespace
}  // namespace tbtlrr::kernels
