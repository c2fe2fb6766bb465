#include "learning/kernel.hpp"

#include <algorithm>
#include <cmath>

#include "support/checks.hpp"

namespace tbtlrr::learning {

void require_indices(const char* name, const Numbers& indices, Index limit) {
  for (const auto index : indices) {
    if (index < 0 || index >= limit) require(false, name, index, "be in range");
  }
}

void require_valid(const Images& images, Index landmarks, Index groups) {
  const GraphView votes = images.votes;
  require(votes.nodes == images.coordinates.cols, "the number of rows of votes",
          double(votes.nodes), "be the number of images");
  require_indices("a vote", {votes.neighbours, votes.neighbours + votes.offsets[votes.nodes]},
                  landmarks);
  require_indices("a group", {images.groups, images.groups + votes.nodes}, groups);
}

Kernel::Kernel(const Collection& collection) : collection_(collection) {
  const Index groups = Index(collection.tree.size()) + 1;
  require_valid(collection.images, Index(collection.landmarks.size()), groups);
  require_indices("a landmark", collection.landmarks, collection.images.votes.nodes);
  parts_.resize(kTreeLevels, groups);
  for (Index level = 0; level < kTreeLevels; ++level) {
    const Numbers cut = cut_tree(collection.tree, std::min(collection.clusters << level, groups));
    std::copy(cut.begin(), cut.end(), parts_.row(level).begin());
  }
}

Features Kernel::features(const Numbers& images) const {
  const auto& [coordinates, votes, groups] = collection_.images;
  require_indices("an image", images, votes.nodes);
  const Index rank = coordinates.rows, count = Index(images.size());
  const Eigen::Map<const Matrix<float>> all(coordinates.data, rank, coordinates.cols);
  Features result{Matrix<float>::Zero(2 * rank, count), Matrix<std::int32_t>(kTreeLevels, count)};
  for (Index j = 0; j < count; ++j) {
    const Index image = images[j];
    result.vectors.col(j).head(rank) = std::sqrt(kOwnWeight) * all.col(image);
    for (auto edge = votes.offsets[image]; edge < votes.offsets[image + 1]; ++edge) {
      const float weight = std::sqrt(kNeighbourWeight) * float(votes.weights[edge]);
      result.vectors.col(j).tail(rank) +=
          weight * all.col(collection_.landmarks[votes.neighbours[edge]]);
    }
    result.parts.col(j) = parts_.col(groups[image]);
  }
  return result;
}

Matrix<float> Kernel::between(const Features& a, const Features& b) {
  Matrix<float> kernel = Dense<float>::product(adjoint(a.vectors), b.vectors);
  for (Index j = 0; j < kernel.cols(); ++j) {
    for (Index i = 0; i < kernel.rows(); ++i) {
      Index shared = 0;  // Parts are nested, so the shared levels are the first ones.
      while (shared < kTreeLevels && a.parts(shared, i) == b.parts(shared, j)) ++shared;
      kernel(i, j) += kTreeWeight * float(shared) / kTreeLevels;
    }
  }
  return kernel;
}

Matrix<double> inverse_cholesky_factor(const Matrix<double>& matrix) {
  using D = Dense<double>;
  const Index n = matrix.rows(), top = n / 2, rest = n - top;
  if (n <= 1) return matrix.cwiseMax(1e-12).cwiseSqrt().cwiseInverse();
  // By halves, so that all the work is in this processor's matrix products.
  const Matrix<double> first = inverse_cholesky_factor(matrix.topLeftCorner(top, top));
  const Matrix<double> below =
      D::product(Operand<double>(matrix).block(top, 0, rest, top), adjoint(first));
  const Matrix<double> second =
      inverse_cholesky_factor(matrix.bottomRightCorner(rest, rest) - D::gram(below));
  Matrix<double> inverse = Matrix<double>::Zero(n, n);
  inverse.topLeftCorner(top, top) = first;
  inverse.bottomRightCorner(rest, rest) = second;
  D::subtract(inverse.bottomLeftCorner(rest, top), second, D::product(below, first));
  return inverse;
}

}  // namespace tbtlrr::learning
