// From images or vectors to labels in one call, with nothing to tune.
#pragma once

#include "tbtlrr/cut.hpp"
#include "tbtlrr/fusion.hpp"
#include "tbtlrr/images.hpp"

namespace tbtlrr {

struct ClusterOptions {
  /// The model. The images are scaled to [0, 1] before it sees them.
  Options solver = {};
  bool choose_beta = true;      ///< By `estimate_noise`, in place of solver.beta.
  bool quick_denoising = true;  ///< By `quick_schedule`, in place of solver.denoising.schedule.
  CutOptions cut = {};
  /// With both of the above and no denoising.lambda, images are denoised by `recover` in place of
  /// TRPCA, and only if they are found to be damaged. It also fills in NaN.
  bool recover = true;
  Fusion fusion = Fusion::transformed;
};

struct ImageClustering : Clustering {
  double beta = 0;  ///< The one that was used.
  /// If either was cancelled, then `summary` says so and there are no labels.
  Summary denoising, summary;
  double optimality_gap = 1;  ///< As in Result.
};

/// The paper's model, with this library's own weights and cut, which need no labels to tune on.
/// Image j is the lateral slice (:, j, :), in any units. Python's
/// TBTLRR(clusters, beta="auto", power="auto") gives the same labels.
template <class T>
TBTLRR_API ImageClustering cluster(TensorView<T> x, Index clusters = kEstimateCount,
                                   const ClusterOptions& options = {},
                                   const Execution& execution = {});

/// The same for images as they lie in memory, in the precision of RealFor<Pixel>. The first
/// parameter has Pixel always deduced, so that `cluster<float>` names one function.
template <int&... Deduced, class Pixel>
TBTLRR_API ImageClustering cluster(const StridedImages<Pixel>& x, Index clusters = kEstimateCount,
                                   const ClusterOptions& options = {},
                                   const Execution& execution = {});

struct VectorOptions {
  /// Singular values that get a coefficient. More see finer detail, and more noise.
  Index keep = 300;
  /// An embedding is made with each of these, as in `whitened_directions`, and they are weighed.
  std::vector<double> whitenings = {0, 0.5, 1};
  CutOptions cut = {};
};

/// The same for embeddings or any other table, by the model's closed form. `vectors` is
/// length x count x 1, which is also the layout of a row-major matrix with a vector in each row.
template <class T>
TBTLRR_API Clustering cluster_vectors(TensorView<T> vectors, Index clusters = kEstimateCount,
                                      const VectorOptions& options = {},
                                      const Execution& execution = {});

/// The same for the rows of a table, as from `matrix_rows`.
template <int&... Deduced, class Pixel>
Clustering cluster_vectors(const StridedImages<Pixel>& rows, Index clusters = kEstimateCount,
                           const VectorOptions& options = {}, const Execution& execution = {}) {
  return cluster_vectors(to_tensor<RealFor<Pixel>>(rows).view(), clusters, options, execution);
}

// The steps of `cluster`, for programs that want what lies between them.

/// What the closed form suggests leaving unexplained.
struct NoiseEstimate {
  double beta = 1;   ///< The weight of a Gaussian term that leaves so much.
  double level = 1;  ///< Its root mean square.
};

/// Tries the dictionary's closed form on a sample of x, and takes the beta with the least
/// `modularity_gap`. If `beta` is given, only the level is estimated.
template <class T>
TBTLRR_API NoiseEstimate estimate_noise(TensorView<T> x, TensorView<T> dictionary,
                                        const Transform& transform, Index clusters,
                                        std::optional<double> beta = {},
                                        const CutOptions& options = {},
                                        const Execution& execution = {});

struct FusedLinks {
  Neighbours neighbours;
  std::vector<double> slice_weights;
};

/// `strongest_links` of the `symmetrised` Z, as many as `cut` takes. The slices are weighted by the
/// diagonal ratios of a sample, or else equally. Among over 3,200 images of more than one slice,
/// an image's links are sought among candidates from an index, so time grows as n^1.5.
template <class T>
TBTLRR_API FusedLinks fused_links(const CoefficientView<T>& z, bool by_diagonal_ratio = true,
                                  const CutOptions& options = {}, const Execution& execution = {});

/// Z has no column for a new image, but its closed form is linear in the image. This is the one
/// whose vectors label new images.
inline constexpr Index kLinearModelRank = 150;
inline constexpr double kLinearModelWhitening = 0.5;

}  // namespace tbtlrr
