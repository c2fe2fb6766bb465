// Passage between a real tensor and its transformed slices.
#pragma once

#include <functional>

#include "linalg/dense.hpp"
#include "support/parts.hpp"
#include "tbtlrr/transform.hpp"

namespace tbtlrr {

template <class T>
Transform learn_basis(TensorView<T> x);

/// `transform`, learned from `x` if it asks for that.
template <class T>
Transform resolve(const Transform& transform, TensorView<T> x) {
  return facts(transform).needs_learning ? learn_basis(x) : transform;
}

/// A piece of a tensor in the original domain: `tubes` column-major rows x cols matrices.
template <class T>
struct Tile {
  Index row, col, rows, cols;
  const T* data;

  const T* column(Index j, Index k) const { return data + rows * (j + cols * k); }
};

/// The factors of a t-product, slice by slice in the transform domain.
template <class S>
struct SliceProducts {
  std::vector<Operand<S>> left, right;
};

/// S is complex for the Fourier transform, where conjugate symmetry leaves tubes / 2 + 1 slices.
template <class S>
class Domain {
 public:
  using Scalar = S;
  using T = RealOf<S>;

  Domain(const Transform& transform, Index tubes);

  Index tubes() const { return forward_.rows(); }
  Index slices() const { return forward_.cols() / kParts; }
  /// Slice k's share in norms: |x|^2 is the sum of weight(k) * |slice k|^2.
  double weight(Index k) const;
  /// How many tubes to take at once for a few copies of them to stay in cache.
  Index chunk_size() const;

  /// Transforms `count` tubes. The strides are the distances between slices.
  void forward(const T* x, Index x_stride, Index count, S* out, Index out_stride) const;
  /// The inverse, reading the first `live` slices and taking the others for zero.
  void inverse(const S* x, Index x_stride, Index count, Index live, T* out, Index out_stride,
               kernels::Upcoming<T> upcoming = {}) const;

  Tensor<S> forward(TensorView<T> x) const;
  Tensor<T> inverse(TensorView<S> x) const;
  /// The same in the memory of `x`, where the slices are real.
  Tensor<T> inverse(Tensor<S>&& x) const;
  /// The rows x cols tensor whose transformed slices are these, padded with zeros.
  Tensor<T> inverse(const std::vector<Operand<S>>& slices, Index rows, Index cols) const;

  /// Shows `visit` a t-product tile by tile, so that it is never stored. Tiles that share a column
  /// come in order, on one thread.
  void for_each_tile(const SliceProducts<S>& product,
                     const std::function<void(const Tile<T>&)>& visit) const;
  /// The largest absolute entry of a t-product.
  double peak(const SliceProducts<S>& product) const;

 private:
  static constexpr Index kParts = kIsComplex<S> ? 2 : 1;
  /// A row of tubes is multiplied by these. Complex slices take two real columns each.
  Matrix<T> forward_, inverse_;
};

/// Calls `body` with the Domain that a resolved transform needs.
template <class T, class Body>
auto in_domain(const Transform& transform, Index tubes, Body&& body) {
  if (facts(transform).is_fourier) {
    return body(Domain<std::complex<T>>(transform, tubes));
  }
  return body(Domain<T>(transform, tubes));
}

}  // namespace tbtlrr
