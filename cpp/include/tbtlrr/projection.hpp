#pragma once

#include <optional>
#include <vector>

#include "tbtlrr/transform.hpp"

namespace tbtlrr {

struct ProjectionOptions {
  Transform transform = {};  ///< Any but Fourier.
  /// Sets beta so that this many singular values, over all slices, get a coefficient; but at most
  /// nine tenths of them, because the weakest are mostly noise.
  Index keep = 300;
  std::optional<double> beta = {};  ///< Overrides `keep`.
};

/// TBTLRR without its sparse term and with x as the dictionary. Each transformed slice of Z is
/// then V diag(coefficients) V' with L = 0, and V' = diag(1 / sigma) directions' x is linear in x.
/// The optimum has a closed form: a coefficient is 1 - 1 / (2 beta sigma^2) where that is positive.
struct Projection {
  Transform transform;
  Tensor<float> directions;  ///< rows x kept x 1: the left singular vectors, slice after slice.
  std::vector<Index> ranks;  ///< How many of them belong to each slice.
  std::vector<double> sigma, coefficients;
  double beta = 0;
  Summary summary;              ///< One entry, with the optimum's objective.
  double residual_squares = 0;  ///< The squared norm of what Z leaves of x.
};

TBTLRR_API Projection fit_projection(TensorView<float> x, const ProjectionOptions& options = {},
                                     const Execution& execution = {});

/// A beta under which every singular value gets a coefficient.
inline constexpr double kKeepEverything = 1e24;

/// The optimum under other options, without another factorisation. `whole` must have been fitted
/// with kKeepEverything for beta; its transform is used.
TBTLRR_API Projection narrow_projection(const Projection& whole, const ProjectionOptions& options);

/// The directions, scaled for `embed`. Under a `whitening` of 1 the inner product of two projected
/// images is their entry of Z; under 0 it is that of the images as Z recovers them.
TBTLRR_API Tensor<float> whitened_directions(const Projection& projection, double whitening);

/// kept x cols x 1: each image's transformed slices along `directions`. An image's result does not
/// depend on the other images.
TBTLRR_API Tensor<float> project(TensorView<float> x, const Transform& transform,
                                 TensorView<float> directions, const std::vector<Index>& ranks,
                                 const Execution& execution = {});

/// (kept + 1) x cols x 1: the same at unit length. The last coordinate is 1 for an image whose
/// projection is zero, and otherwise 0.
TBTLRR_API Tensor<float> embed(TensorView<float> x, const Transform& transform,
                               TensorView<float> directions, const std::vector<Index>& ranks,
                               const Execution& execution = {});

}  // namespace tbtlrr
