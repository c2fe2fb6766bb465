#pragma once

#include <vector>

#include "tbtlrr/penalty.hpp"
#include "tbtlrr/transform.hpp"
#include "tbtlrr/trpca.hpp"

namespace tbtlrr {

/// The penalty on E, weighted by lambda.
enum class SparseNoise {
  none,
  half,  ///< The sum of sqrt(|e|).
  l1,
};

/// The penalty on N, weighted by beta.
enum class DenseNoise {
  none,
  frobenius,  ///< The squared Frobenius norm.
  per_image,  ///< The sum of the images' Frobenius norms.
};

/// Where the dictionary D comes from, when the caller gives none.
enum class DictionarySource { denoised, data };

enum class Solver {
  automatic,  ///< `optimal` where `cluster` chooses beta and the model allows; otherwise `paper`.
  /// Algorithm 1. It stops once the constraint is met, which at a small beta is far from optimal.
  paper,
  /// Runs until the duality gap is small. It needs the nuclear norm and the Gaussian term. Of the
  /// schedule it reads only max_iterations, which counts its rounds.
  optimal,
};

/// The parts of the model. The defaults are TBTLRR.
struct Options {
  Transform transform = {};
  double lambda = 1;
  double beta = 1;
  Penalty penalty = {};
  bool latent = true;  ///< Whether the term L * D is present.
  SparseNoise sparse_noise = SparseNoise::half;
  DenseNoise dense_noise = DenseNoise::frobenius;
  DictionarySource dictionary = DictionarySource::denoised;
  TrpcaOptions denoising = {};
  Schedule schedule = {};
  Solver solver = Solver::automatic;
  double gap_tolerance = 5e-4;  ///< The `optimality_gap` at which the optimal solver stops.
  /// The dictionary loses its singular values up to this, which saves time and memory.
  double dictionary_floor = 0;
};

/// The t-product left * right, kept as its two thin factors.
template <class T>
struct Factors {
  Tensor<T> left, right;
};

template <class T>
struct Result {
  Factors<T> z;  ///< Z, cols x cols: the dictionary's right singular vectors times Z-bar.
  Factors<T> l;  ///< L, rows x rows: L-bar times the transposed left singular vectors.
  /// The dictionary's rank in each transformed slice. Where the optimum has a closed form, only the
  /// directions that get a coefficient count.
  std::vector<Index> ranks;
  Tensor<T> recovered;     ///< D * Z + L * D.
  Tensor<T> sparse_noise;  ///< E.
  Tensor<T> dense_noise;   ///< N.
  Transform transform;     ///< The one that was used: a learned transform comes back as its matrix.
  Summary denoising;
  Summary summary;  ///< If denoising was cancelled, so is this, and the tensors are empty.
  /// With E held as it is, at most this share of the rest of the objective could still be saved. It
  /// is 1 if the constraint was not met, and NaN under a penalty other than the nuclear norm.
  double optimality_gap = 1;
  /// Whether denoising took nearly all of a very sparse x for noise, so that x is the dictionary.
  bool is_denoising_undone = false;
};

/// Minimises penalty(Z) + penalty(L) + lambda * sparse(E) + beta * dense(N)
/// subject to x = D * Z + L * D + E + N. The defaults suit data in [0, 1].
template <class T>
TBTLRR_API Result<T> solve(TensorView<T> x, const Options& options = {},
                           const Execution& execution = {});

/// The same with the caller's dictionary, shaped like x: denoise once, then solve many times.
template <class T>
TBTLRR_API Result<T> solve(TensorView<T> x, TensorView<T> dictionary, const Options& options = {},
                           const Execution& execution = {});

}  // namespace tbtlrr
