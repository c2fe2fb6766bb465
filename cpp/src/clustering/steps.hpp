// The order of the method's steps, in two halves. `cluster` runs one after the other, and so do
// Python's estimators, which keep what lies between them. This header is internal.
#pragma once

#include "tbtlrr/cluster.hpp"

namespace tbtlrr {

struct Weights {
  double lambda = 1, beta = 1;
  /// The same problem is solved on the data times this. The ADMM moves slowly along singular values
  /// far under 1, and would stop before it reached the weak directions that tell subspaces apart.
  double gain = 1;
};

template <class T>
struct Plan {
  Options model;
  bool quick_denoising = false;
  TensorView<T> dictionary = {};  ///< From `make_dictionary`, to denoise once and solve many times.
  /// Replaces the model's weights, given the dictionary and the transform.
  std::function<Weights(TensorView<T>, const Transform&)> choose_weights = {};
};

/// The denoised x that `represent` would compute. It is empty if the model takes x as it is.
template <class T>
TrpcaResult<T> make_dictionary(TensorView<T> x, const Plan<T>& plan, const Execution& execution);

template <class T>
struct Representation {
  Result<T> solution;
  Weights weights;
};

/// Learns the transform, denoises the dictionary, chooses the weights and solves.
template <class T>
Representation<T> represent(TensorView<T> x, Plan<T> plan, const Execution& execution);

struct LinkedClustering {
  FusedLinks links;
  Tensor<float> vectors;  ///< Of the linear model, which refines the cut.
  Clustering clustering;
};

/// Links each image to those with the largest entries in the fused Z, and cuts that graph.
template <class T>
LinkedClustering cut_coefficients(const CoefficientView<T>& z, TensorView<T> x, Index clusters,
                                  bool by_diagonal_ratio, const CutOptions& options,
                                  const Execution& execution);

}  // namespace tbtlrr
