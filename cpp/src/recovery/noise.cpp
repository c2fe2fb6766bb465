#include "recovery/noise.hpp"

#include <cmath>

#include "linalg/symmetric_eigen.hpp"
#include "recovery/patches.hpp"

namespace tbtlrr::recovery {
namespace {

constexpr Index kSample = 4000;  // Patches.
/// In clean images, the second weakest quarter of the directions has about this many times the
/// energy of the weakest.
constexpr float kDetailRatio = 2.5f;
/// Noise under the first level is left alone. Up to the second, it is only believed if it makes up
/// most of the weakest directions' energy.
constexpr float kLeastNoise = 0.01f, kPlainNoise = 0.03f, kLeastShare = 0.7f;

/// The share of the noise's variance that clipping leaves, so many deviations from the limit.
float unclipped_share(float distance) {
  return distance > 3 ? 1 : 1 - 0.66f * std::exp(-distance * (0.62f + 0.36f * distance));
}

}  // namespace

float measure_noise(const Stack& stack, float guess) {
  const PatchGrid grid(stack.height, stack.width, stack.channels, 1);
  const std::vector<Index> offsets = grid.offsets(stack.count);
  // The parts of a table's rows have nothing in common, so one has to do.
  const std::vector<Index> starts = stack.height == 1 ? grid.starts(grid.cells() / 2, stack.count)
                                                      : grid.sample(stack.count, kSample);
  const Index size = grid.size(), quarter = size / 4;
  Matrix<float> patches(size, starts.size());
  std::vector<float> noisy(starts.size());  // The share of the noise that each still holds.
  const float scale = 1 / std::max(guess, kLeastNoise);
  for_runs(patches.cols(), 500, [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i) {
      for (Index j = 0; j < size; ++j) {
        const Index k = starts[i] + offsets[j];
        const float y = stack.observed.data()[k], trust = y < 0 ? 0 : 1 - stack.damage.data()[k];
        const float x = std::clamp(stack.estimate.data()[k], 0.f, 1.f);
        // A clipped value may be damage or loud noise. The root keeps its share of the energy.
        patches(j, i) = x + (y > 0 && y < 1 ? trust : std::sqrt(trust)) * (y - x);
        noisy[i] +=
            trust * unclipped_share(x * scale) * unclipped_share((1 - x) * scale) / float(size);
      }
      if (patches.col(i).maxCoeff() - patches.col(i).minCoeff() < 1e-4f) noisy[i] = 0;  // Padding.
    }
  });
  patches.colwise() -= Vector<float>(patches.rowwise().mean());
  const Matrix<float> directions = all_eigenvectors(Dense<float>::gram(patches).cast<double>())
                                       .rightCols(2 * quarter)
                                       .cast<float>();
  const Matrix<float> along = Dense<float>::product(adjoint(directions), patches);

  // The lower quartile passes over edges. That of chi-squared is by Wilson and Hilferty's formula.
  const float spread = 2 / (9 * float(quarter)),
              expected = float(quarter) * std::pow(1 - spread - 0.6745f * std::sqrt(spread), 3.f);
  const auto variance = [&](Index first) {
    std::vector<float> energies;
    for (Index i = 0; i < along.cols(); ++i) {
      if (noisy[i] > 0.1f)
        energies.push_back(along.col(i).segment(first, quarter).squaredNorm() / noisy[i]);
    }
    return quantile(energies, 0.25) / expected;
  };
  const float weakest = variance(quarter),
              detail = std::max(variance(0) - weakest, 0.f) / (kDetailRatio - 1);
  const float noise = std::sqrt(std::max(weakest - detail, 0.f));
  const bool is_clear =
      noise > kPlainNoise || (noise > kLeastNoise && weakest - detail > kLeastShare * weakest);
  return is_clear ? std::sqrt(weakest) : 0;
}

}  // namespace tbtlrr::recovery
