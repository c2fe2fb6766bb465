#pragma once

#include "linalg/dense.hpp"

namespace tbtlrr {

template <class S>
struct Eigenpairs {
  Vector<double> values;  ///< Largest first.
  Matrix<S> vectors;
  bool hit_relative_floor = false;  ///< Whether values above `floor` may have been left out.
};

/// The eigenpairs of a Gram matrix above both `floor` and `relative_floor` times the largest.
/// The work is in double precision.
template <class S>
Eigenpairs<S> leading_eigenpairs(const Matrix<S>& gram, double floor, double relative_floor);

/// Of a Gram matrix, largest first.
template <class S>
Vector<double> all_eigenvalues(const Matrix<S>& gram);

/// Every eigenvector of a symmetric matrix, in columns, by falling eigenvalue.
Matrix<double> all_eigenvectors(const Matrix<double>& symmetric);

}  // namespace tbtlrr
