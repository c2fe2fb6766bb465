// The order of the method's steps, in two halves. `cluster` runs one after the other, and so do
// Python's estimators, which keep what lies between them. This header is internal.
#pragma once

#include "tbtlrr/cluster.hpp"
#include "tbtlrr/recovery.hpp"

namespace tbtlrr {

struct Weights {
  double lambda = 1, beta = 1;
  /// The same problem is solved on the data times this. Algorithm 1 moves slowly along singular
  /// values far under 1, and would stop before it reached the weak directions that tell subspaces
  /// apart.
  double gain = 1;
  /// If set, the dictionary keeps only the directions that it would use to represent itself under
  /// this beta. The weaker ones would fit little but noise.
  std::optional<double> dictionary_beta = {};
};

template <class T>
struct Plan {
  Options model;
  bool quick_denoising = false;
  /// The recovered images; or from `make_dictionary`, to denoise once and solve many times.
  TensorView<T> dictionary = {};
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

/// `estimate_noise`, whose trials are judged by this fusion.
template <class T>
NoiseEstimate choose_beta(TensorView<T> x, TensorView<T> dictionary, const Transform& transform,
                          Index clusters, std::optional<double> beta, Fusion fusion,
                          const CutOptions& options, const Execution& execution);

/// The beta under which x gives coefficients to the directions of its recovered `dictionary` that
/// get them when the dictionary represents itself under `beta`. Where the two differ by more than
/// `outlying`, E is taken to hold the difference.
template <class T>
double beta_for_noisy_data(TensorView<T> x, TensorView<T> dictionary, double beta, double outlying,
                           const Transform& transform);

struct Linked {
  FusedLinks links;
  Tensor<float> vectors;  ///< The unit factors of the symmetrised Z, by which the cut is refined.
};

/// Links each image to those with the largest entries in the fused Z.
template <class T>
Linked link_images(const CoefficientView<T>& z, Fusion fusion, const CutOptions& options,
                   const Execution& execution);

/// The result of `cluster`, and what it did to the images first.
struct FittedImages {
  ImageClustering clustering;
  double low = 0, high = 1;
  std::optional<RecoveryModel> recovery;  ///< Of the scaled images.
};

template <class Pixel>
FittedImages fit_images(const StridedImages<Pixel>& x, Index clusters,
                        const ClusterOptions& options, const Execution& execution);

/// Clustering::separation, of labels from 0 that were found in another way.
double separation_of(NeighboursView neighbours, const std::vector<std::int32_t>& labels);

}  // namespace tbtlrr
