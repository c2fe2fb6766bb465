#pragma once

#include "solver/duality.hpp"

namespace tbtlrr {

/// One slice's convex problem in the dictionary's singular vectors, where D is the diagonal matrix
/// of `sigma`. Its size does not depend on the number of images. W is double or its complex type.
///
/// With r singular values, x and n have r + q rows and r + p columns; z has the first r of those
/// rows, and l the first r of those columns. Their last q x p block is zero.
template <class W>
struct ReducedProblem {
  Vector<double> sigma;
  Matrix<W> x;
  double beta = 1;
  double outside_squares = 0;  ///< Of what neither D * Z nor L * D can reach.
  bool latent = true;
};

template <class W>
struct ReducedIterate {
  Matrix<W> z, l, n;
};

/// Shrinks each row of x by itself, and leaves l zero. That is the optimum if D is the data.
template <class W>
ReducedIterate<W> closed_form(const ReducedProblem<W>& problem);

/// Iterates until the relative gap is within `tolerance`, or `most_steps` times.
template <class W>
Bounds improve(const ReducedProblem<W>& problem, double tolerance, int most_steps,
               ReducedIterate<W>& iterate);

}  // namespace tbtlrr
