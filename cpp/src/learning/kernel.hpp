// The learner's kernel, and its tuning values.
#pragma once

#include "learning/learner.hpp"
#include "linalg/dense.hpp"

namespace tbtlrr::learning {

// The kernel's three terms. The first finds a boundary through a cluster, the second follows curved
// classes, and the third carries one answer far.
constexpr float kOwnWeight = 0.5f, kNeighbourWeight = 0.4f, kTreeWeight = 0.25f;
// The tree is cut at the number of clusters, and at each of so many doublings in all.
constexpr Index kTreeLevels = 4;
// An answer's variance. More forgives wrong answers, and follows right ones less closely.
constexpr double kNoise = 0.1;
// The regression's time grows as the cube of its answers. Further ones still count in the rest.
constexpr Index kMostAnswers = 1500;
// The log odds that a name is right are this slope times its lead over the next name, less this
// offset. They were fitted by logistic regression on labelled sets, and the offset rounded up.
constexpr double kOddsSlope = 7, kOddsOffset = 1;

/// Some images, as the kernel sees them.
struct Features {
  Matrix<float>
      vectors;  ///< The coordinates above the neighbours' mean, each times its root weight.
  Matrix<std::int32_t> parts;  ///< Its part of the tree at each level.
};

class Kernel {
 public:
  /// Checks the collection.
  explicit Kernel(const Collection& collection);

  Features features(const Numbers& images) const;
  /// a's images x b's.
  static Matrix<float> between(const Features& a, const Features& b);
  /// Levels x groups.
  const Matrix<std::int32_t>& parts() const { return parts_; }

 private:
  const Collection& collection_;
  Matrix<std::int32_t> parts_;
};

/// Throws unless every vote and group is in range.
void require_valid(const Images& images, Index landmarks, Index groups);
void require_indices(const char* name, const Numbers& indices, Index limit);

/// The inverse of the Cholesky factor of a positive definite matrix.
Matrix<double> inverse_cholesky_factor(const Matrix<double>& matrix);

}  // namespace tbtlrr::learning
