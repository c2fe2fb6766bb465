// What the solver needs to know of each part of a model. Every choice among parts is a switch
// without a default, so that the compiler lists the places that a new part has to fill.
#pragma once

#include <cmath>
#include <stdexcept>
#include <string>

#include "tbtlrr/fusion.hpp"

namespace tbtlrr {

/// Follows a switch, which only a number that was cast to the enumeration can get past.
[[noreturn]] inline void throw_not_a(const std::string& kind) {
  throw std::invalid_argument("an option's value is not a " + kind);
}

struct TransformFacts {
  bool needs_learning;
  bool is_fourier;  ///< Its slices are complex, and not scaled.
};

inline TransformFacts facts(const Transform& transform) {
  switch (transform.kind) {
    case TransformKind::learned:
      return {true, false};
    case TransformKind::fourier:
      return {false, true};
    case TransformKind::dct:
    case TransformKind::identity:
    case TransformKind::matrix:
      return {false, false};
  }
  throw_not_a("TransformKind");
}

/// If so, a rotation of Z's columns leaves the penalty as it is.
inline bool acts_on_singular_values(PenaltyKind kind) {
  switch (kind) {
    case PenaltyKind::nuclear:
    case PenaltyKind::reweighted_frobenius:
    case PenaltyKind::transformed_l1:
    case PenaltyKind::custom:
      return true;
    case PenaltyKind::group:
      return false;
  }
  throw_not_a("PenaltyKind");
}

inline bool is_nuclear_norm(PenaltyKind kind) {
  switch (kind) {
    case PenaltyKind::nuclear:
      return true;
    case PenaltyKind::reweighted_frobenius:
    case PenaltyKind::transformed_l1:
    case PenaltyKind::group:
    case PenaltyKind::custom:
      return false;
  }
  throw_not_a("PenaltyKind");
}

inline bool is_custom(PenaltyKind kind) {
  switch (kind) {
    case PenaltyKind::custom:
      return true;
    case PenaltyKind::nuclear:
    case PenaltyKind::reweighted_frobenius:
    case PenaltyKind::transformed_l1:
    case PenaltyKind::group:
      return false;
  }
  throw_not_a("PenaltyKind");
}

struct NoiseFacts {
  bool is_present;
  double degree;   ///< c times the noise costs c to this power times as much.
  bool per_image;  ///< It takes the norms of whole images, which ties the slices together.
};

inline NoiseFacts facts(SparseNoise noise) {
  switch (noise) {
    case SparseNoise::none:
      return {false, 0, false};
    case SparseNoise::half:
      return {true, 0.5, false};
    case SparseNoise::l1:
      return {true, 1, false};
  }
  throw_not_a("SparseNoise");
}

inline NoiseFacts facts(DenseNoise noise) {
  switch (noise) {
    case DenseNoise::none:
      return {false, 0, false};
    case DenseNoise::frobenius:
      return {true, 2, false};
    case DenseNoise::per_image:
      return {true, 1, true};
  }
  throw_not_a("DenseNoise");
}

inline bool is_gaussian(DenseNoise noise) { return facts(noise).degree == 2; }

/// Where the dictionary is the data, only its singular values above this get a coefficient.
inline double cutoff_of(double beta) { return 1 / std::sqrt(2 * beta); }

/// `by_default` is the answer for Solver::automatic.
inline bool is_optimal(Solver solver, bool by_default) {
  switch (solver) {
    case Solver::automatic:
      return by_default;
    case Solver::paper:
      return false;
    case Solver::optimal:
      return true;
  }
  throw_not_a("Solver");
}

inline bool suits_optimal_solver(const Options& options) {
  return is_nuclear_norm(options.penalty.kind) && is_gaussian(options.dense_noise);
}

struct FusionFacts {
  bool of_transformed_slices;
  bool by_diagonal_ratio;
};

inline FusionFacts facts(Fusion fusion) {
  switch (fusion) {
    case Fusion::diagonal_ratio:
      return {false, true};
    case Fusion::mean:
      return {false, false};
    case Fusion::transformed:
      return {true, false};
  }
  throw_not_a("Fusion");
}

inline bool is_denoised(DictionarySource source) {
  switch (source) {
    case DictionarySource::denoised:
      return true;
    case DictionarySource::data:
      return false;
  }
  throw_not_a("DictionarySource");
}

}  // namespace tbtlrr
