#include "tbtlrr/principal.hpp"

#include "linalg/symmetric_eigen.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

using D = Dense<float>;
constexpr double kResolved = 1e-6;  // Of the largest eigenvalue of a Gram matrix in float.

Matrix<float> joined(const std::vector<EmbeddingView>& embeddings, Index length,
                     const std::vector<Index>& images) {
  Matrix<float> result(length, Index(images.size()));
  Index first = 0;
  for (const auto& [vectors, lists, weight] : embeddings) {
    for (Index j = 0; j < result.cols(); ++j) {
      const Eigen::Map<const Vector<float>> vector(&vectors(0, images[j], 0), vectors.rows);
      result.col(j).segment(first, vectors.rows) = float(std::sqrt(weight)) * vector;
    }
    first += vectors.rows;
  }
  return result;
}

/// An orthonormal basis of the columns.
Matrix<float> orthonormal(Operand<float> columns) {
  const auto pairs = leading_eigenpairs<float>(D::gram(columns.adjoint()), 0, kResolved);
  const Vector<float> scales = pairs.values.cwiseSqrt().cwiseInverse().cast<float>();
  return D::product(columns, Matrix<float>(pairs.vectors * scales.asDiagonal()));
}

}  // namespace

PrincipalAxes principal_axes(const std::vector<EmbeddingView>& embeddings, Index rank,
                             const CutOptions& options, const Execution& execution) {
  require(!embeddings.empty(), "the number of embeddings", 0, "be at least 1");
  require(rank >= 1, "rank", double(rank), "be at least 1");
  const Index n = embeddings[0].vectors.cols;
  Index length = 0;
  for (const auto& [vectors, lists, weight] : embeddings) {
    require_solvable("an embedding's vectors", vectors);
    require_positive("an embedding's weight", weight);
    require(vectors.cols == n && vectors.tubes == 1, "the number of vectors", double(vectors.cols),
            "be the same in every embedding, in tensors of one slice");
    length += vectors.rows;
  }
  const ExecutionScope scope(execution);

  Matrix<float> basis;
  if (length <= rank) {
    basis.setIdentity(length, length);
  } else {
    std::vector<Index> images = shuffled_indices(n, options.seed);
    images.resize(std::min(n, std::max(options.sample_size, rank)));
    const Matrix<float> sample = joined(embeddings, length, images);
    basis = orthonormal(Operand<float>(sample).block(0, 0, length, std::min(rank, n)));
    basis = orthonormal(D::product(sample, D::product(adjoint(sample), basis)));
  }
  Matrix<float> along = Matrix<float>::Zero(basis.cols(), n);
  Index first = 0;
  for (const auto& [vectors, lists, weight] : embeddings) {
    const Matrix<float> part = float(std::sqrt(weight)) * basis.middleRows(first, vectors.rows);
    D::add(along, Matrix<float>(part.transpose()), slice(vectors, 0));
    first += vectors.rows;
  }
  const auto pairs = leading_eigenpairs<float>(D::gram(along), 0, kResolved);
  const Index kept = pairs.values.size();
  PrincipalAxes result{{length, kept, 1}, {kept, n, 1}, {}};
  D::assign(slice(result.axes, 0), basis, pairs.vectors);
  D::assign(slice(result.coordinates, 0), adjoint(pairs.vectors), along);
  for (const double value : pairs.values) result.sigma.push_back(std::sqrt(value));
  return result;
}

}  // namespace tbtlrr
