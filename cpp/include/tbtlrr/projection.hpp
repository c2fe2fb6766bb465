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
  Summary summary;  ///< One entry, with the optimum's objective.
};

TBTLRR_API Projection fit_projection(TensorView<float> x, const ProjectionOptions& options = {},
                                     const Execution& execution = {});

/// kept x cols x 1: each image's transformed slices along `directions`. An image's result does not
/// depend on the other images.
TBTLRR_API Tensor<float> project(TensorView<float> x, const Transform& transform,
                                 TensorView<float> directions, const std::vector<Index>& ranks,
                                 const Execution& execution = {});

}  // namespace tbtlrr
