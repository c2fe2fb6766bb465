// Each pixel's chance of being damaged, and what it says about its true value.
#pragma once

#include "kernels/vector.hpp"

namespace tbtlrr::kernels {
namespace {

/// exp(-x) for x >= 0, as (1 + x / 32 + ...)^-32. The library's function takes no vectors.
inline Floats decay(Floats x) {
  const Floats t = smaller(x, 50) * (1 / 32.f);
  Floats y = 1 / (1 + t * (1 + t * (0.5f + t * (1 / 6.f + t * (1 / 24.f)))));
  TBTLRR_UNROLL
  for (int squaring = 0; squaring < 5; ++squaring) y = y * y;
  return y;
}

inline Floats normal_density(Floats z) { return 0.39894228f * decay(z * z * 0.5f); }

/// The tail beyond |z| over the density at z (Abramowitz and Stegun, 26.2.16).
inline Floats mills_ratio(Floats z) {
  const Floats t = 1 / (1 + 0.33267f * magnitude(z));
  return t * (0.4361836f + t * (0.9372980f * t - 0.1201676f));
}

inline Floats normal_share_below(Floats z, Floats density) {
  const Floats tail = density * mills_ratio(z);
  return (z < 0).choose(tail, 1 - tail);
}

constexpr float kErrorScales[] = {0.7f, 4.f, 30.f}, kErrorShares[] = {0.85f, 0.135f, 0.015f};
constexpr float kUnknown = 4, kExact = 1e-6f;  // Variances, within what a float can subtract.

/// A sound pixel is its prediction, plus an error with heavy tails, plus Gaussian noise, clipped to
/// [0, 1]. Its likelihood is replaced by the Gaussian one that moves the estimate as far, as in
/// expectation propagation (Minka, 2001).
void weigh_pixels(const PixelBatch& batch, double* kind_totals) {
  const float noise = batch.noise_variance, *kinds = batch.kind_shares;
  const float to_black = kinds[0], to_white = kinds[1], to_any = kinds[2], up = kinds[3],
              down = kinds[4];
  Floats blacks = 0, whites = 0, anys = 0, ups = 0, downs = 0;
  // Lanes past the end have a prior of 0, and so add nothing to those totals.
  for_each_vector<float>(batch.count, [&](auto at) {
    const Floats y = at.load(batch.observed), mean = at.load(batch.predicted);
    const Floats variance = larger(at.load(batch.uncertainty), 1e-30f),
                 prior = at.load(batch.prior);
    const Floats seen = (y < 0).choose(0, 1), black = (y <= 0).choose(1, 0),
                 white = (y >= 1).choose(1, 0);
    const Floats clipped = black + white, inside = 1 - clipped;
    const Floats outwards = 1 - 2 * black, beyond = outwards * (mean - y);

    // True images are often just black or white, which a Gaussian about them gives an even chance.
    const Floats margin = clipped * smaller(root(variance), batch.largest_margin);
    Floats sound = 0;
    TBTLRR_UNROLL
    for (int part = 0; part < 3; ++part) {
      const Floats scale = 1 / root(kErrorScales[part] * variance + noise);
      const Floats z = (beyond + margin) * scale, density = normal_density(z);
      sound += kErrorShares[part] *
               (inside * density * scale + clipped * normal_share_below(z, density));
    }
    sound += 1e-20f;

    const Floats total = variance + noise, deviation = root(total), z = beyond / deviation;
    const Floats density = normal_density(z), share = normal_share_below(z, density);
    const Floats level = smaller(larger(mean, 0), 1);
    const Floats as_black = black * to_black, as_white = white * to_white, as_any = inside * to_any;
    const Floats as_up = up * (inside * (1 - share) + white * level);
    const Floats as_down = down * (inside * share + black * (1 - level));
    const Floats damaged = as_black + as_white + as_any + as_up + as_down;
    const Floats scale = seen * prior / (prior * damaged + (1 - prior) * sound + 1e-30f);
    const Floats damage = smaller(scale * damaged, 1), trust = seen - damage;
    blacks += scale * as_black, whites += scale * as_white, anys += scale * as_any;
    ups += scale * as_up, downs += scale * as_down;

    // A clipped value says only that the true one lies beyond it.
    const Floats hazard = (z < 0).choose(1 / mills_ratio(z), density / share);
    const Floats depth = larger(hazard + z, 1 / (2 + magnitude(z)));
    const Floats telling = inside + clipped * smaller(hazard * depth, 1);
    const Floats value = y + clipped * (mean - y + outwards * deviation / depth);
    const Floats gain = trust * telling * variance / total;

    const Floats estimate = mean + gain * (value - mean);
    const Floats spread = variance * (1 - gain) / larger(gain, 1e-12f);
    at.store(batch.damage, damage);
    at.store(batch.estimate, estimate);
    at.store(batch.values, (spread < kUnknown).choose(value, estimate));
    at.store(batch.variances, smaller(larger(spread, kExact), kUnknown));
  });
  const Floats found[kDamageKinds] = {blacks, whites, anys, ups, downs};
  for (int kind = 0; kind < kDamageKinds; ++kind) kind_totals[kind] += found[kind].sum();
}

void quartiles(const float* const* arrays, Index count, float* median, float* range) {
  for_each_vector<float>(count, [=](auto at) {
    Floats x[8];
    TBTLRR_UNROLL
    for (int k = 0; k < 8; ++k) x[k] = at.load(arrays[k]);
    const auto order = [&x](int a, int b) {
      const Floats less = smaller(x[a], x[b]);
      x[b] = larger(x[a], x[b]);
      x[a] = less;
    };
    // Batcher's sorting network.
    order(0, 1), order(2, 3), order(4, 5), order(6, 7);
    order(0, 2), order(1, 3), order(4, 6), order(5, 7);
    order(1, 2), order(5, 6);
    order(0, 4), order(1, 5), order(2, 6), order(3, 7);
    order(2, 4), order(3, 5);
    order(1, 2), order(3, 4), order(5, 6);
    at.store(median, (x[3] + x[4]) * 0.5f);
    at.store(range, x[5] - x[2]);
  });
}

}  // namespace
}  // namespace tbtlrr::kernels
