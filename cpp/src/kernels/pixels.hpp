// Each pixel's chance of being damaged, and what it says about its true value.
#pragma once

#include "kernels/elementwise.hpp"

namespace tbtlrr::kernels {
namespace {

/// exp(-x) for x >= 0, as (1 + x / 32 + ...)^-32. The library's function does not vectorise.
inline float decay(float x) {
  const float t = smaller(x, 50.f) / 32;
  float y = 1 / (1 + t * (1 + t * (0.5f + t * (1 / 6.f + t / 24))));
  TBTLRR_UNROLL
  for (int squaring = 0; squaring < 5; ++squaring) y *= y;
  return y;
}

inline float normal_density(float z) { return 0.39894228f * decay(z * z / 2); }

/// The tail beyond |z| over the density at z (Abramowitz and Stegun, 26.2.16).
inline float mills_ratio(float z) {
  const float t = 1 / (1 + 0.33267f * magnitude(z));
  return t * (0.4361836f + t * (0.9372980f * t - 0.1201676f));
}

inline float normal_share_below(float z, float density) {
  const float tail = density * mills_ratio(z);
  return z < 0 ? tail : 1 - tail;
}

/// A sound pixel is its prediction, plus an error with heavy tails, plus Gaussian noise, clipped to
/// [0, 1]. Its likelihood is replaced by the Gaussian one that moves the estimate as far, as in
/// expectation propagation (Minka, 2001).
void weigh_pixels(const PixelBatch& batch, double* kind_totals) {
  constexpr float error_scales[] = {0.7f, 4.f, 30.f}, error_shares[] = {0.85f, 0.135f, 0.015f};
  constexpr float kUnknown = 4, kExact = 1e-6f;  // Variances, within what a float can subtract.
  const float noise = batch.noise_variance, largest_margin = batch.largest_margin,
              *kinds = batch.kind_shares;
  const float to_black = kinds[0], to_white = kinds[1], to_any = kinds[2], up = kinds[3],
              down = kinds[4];
  const float *observed = batch.observed, *predicted = batch.predicted,
              *uncertainty = batch.uncertainty, *prior = batch.prior;
  float *damages = batch.damage, *estimates = batch.estimate, *values = batch.values,
        *variances = batch.variances;
  float blacks = 0, whites = 0, anys = 0, ups = 0, downs = 0;
#pragma omp simd reduction(+ : blacks, whites, anys, ups, downs)
  for (Index i = 0; i < batch.count; ++i) {
    const float y = observed[i], mean = predicted[i], variance = uncertainty[i];
    const float seen = y < 0 ? 0.f : 1.f, black = y <= 0 ? 1.f : 0.f, white = y >= 1 ? 1.f : 0.f;
    const float clipped = black + white, inside = 1 - clipped;
    const float outwards = 1 - 2 * black, beyond = outwards * (mean - y);

    // True images are often just black or white, which a Gaussian about them gives an even chance.
    const float margin = clipped * smaller(root(variance), largest_margin);
    float sound = 0;
    TBTLRR_UNROLL
    for (int part = 0; part < 3; ++part) {
      const float scale = 1 / root(error_scales[part] * variance + noise);
      const float z = (beyond + margin) * scale, density = normal_density(z);
      sound += error_shares[part] *
               (inside * density * scale + clipped * normal_share_below(z, density));
    }
    sound += 1e-20f;

    const float total = variance + noise, deviation = root(total), z = beyond / deviation;
    const float density = normal_density(z), share = normal_share_below(z, density);
    const float level = smaller(larger(mean, 0.f), 1.f);
    const float as_black = black * to_black, as_white = white * to_white, as_any = inside * to_any;
    const float as_up = up * (inside * (1 - share) + white * level);
    const float as_down = down * (inside * share + black * (1 - level));
    const float damaged = as_black + as_white + as_any + as_up + as_down;
    const float scale = seen * prior[i] / (prior[i] * damaged + (1 - prior[i]) * sound + 1e-30f);
    const float damage = smaller(scale * damaged, 1.f), trust = seen - damage;
    blacks += scale * as_black, whites += scale * as_white, anys += scale * as_any;
    ups += scale * as_up, downs += scale * as_down;

    // A clipped value says only that the true one lies beyond it.
    const float hazard = z < 0 ? 1 / mills_ratio(z) : density / share;
    const float depth = larger(hazard + z, 1 / (2 + magnitude(z)));
    const float telling = inside + clipped * smaller(hazard * depth, 1.f);
    const float value = y + clipped * (mean - y + outwards * deviation / depth);
    const float gain = trust * telling * variance / total;

    const float estimate = mean + gain * (value - mean),
                spread = variance * (1 - gain) / larger(gain, 1e-12f);
    damages[i] = damage;
    estimates[i] = estimate;
    values[i] = spread < kUnknown ? value : estimate;
    variances[i] = smaller(larger(spread, kExact), kUnknown);
  }
  const float found[kDamageKinds] = {blacks, whites, anys, ups, downs};
  for (int kind = 0; kind < kDamageKinds; ++kind) kind_totals[kind] += found[kind];
}

void quartiles(const float* const* arrays, Index count, float* median, float* range) {
  // Batcher's sorting network.
  constexpr int pairs[19][2] = {{0, 1}, {2, 3}, {4, 5}, {6, 7}, {0, 2}, {1, 3}, {4, 6},
                                {5, 7}, {1, 2}, {5, 6}, {0, 4}, {1, 5}, {2, 6}, {3, 7},
                                {2, 4}, {3, 5}, {1, 2}, {3, 4}, {5, 6}};
  using S = Simd<float>;
  const auto at = [&](Index i, auto load, auto store) {
    decltype(load(median)) x[8];
    TBTLRR_UNROLL
    for (int k = 0; k < 8; ++k) x[k] = load(arrays[k] + i);
    TBTLRR_UNROLL
    for (const auto& [a, b] : pairs) {
      const auto less = smaller(x[a], x[b]);
      x[b] = larger(x[a], x[b]);
      x[a] = less;
    }
    store(median + i, (x[3] + x[4]) / 2);
    store(range + i, x[5] - x[2]);
  };
  Index i = 0;
  for (; i + S::lanes <= count; i += S::lanes) at(i, S::load, S::store);
  for (; i < count; ++i)
    at(i, [](const float* x) { return *x; }, [](float* x, float y) { *x = y; });
}

}  // namespace
}  // namespace tbtlrr::kernels
