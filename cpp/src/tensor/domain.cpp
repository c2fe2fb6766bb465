#include "tensor/domain.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

constexpr double kPi = 3.14159265358979323846;
constexpr Index kPanelRows = 48;  // A whole number of the product kernel's panels.

bool is_self_conjugate(Index k, Index tubes) { return k == 0 || 2 * k == tubes; }

/// The transposed transform: column k gives transformed slice k.
Matrix<double> basis_columns(const Transform& transform, Index n) {
  Matrix<double> columns = Matrix<double>::Identity(n, n);
  switch (transform.kind) {
    case TransformKind::identity:
      return columns;
    case TransformKind::dct:
      for (Index k = 0; k < n; ++k) {
        const double scale = std::sqrt((k == 0 ? 1.0 : 2.0) / double(n));
        for (Index t = 0; t < n; ++t) {
          columns(t, k) = scale * std::cos(kPi * double(k * (2 * t + 1)) / double(2 * n));
        }
      }
      return columns;
    case TransformKind::fourier:
      columns.resize(n, 2 * (n / 2 + 1));
      for (Index k = 0; k <= n / 2; ++k) {
        for (Index t = 0; t < n; ++t) {
          const double angle = 2 * kPi * double(k * t % n) / double(n);
          columns(t, 2 * k) = std::cos(angle);
          // Exactly real slices have real singular vectors, which the inverse relies on.
          columns(t, 2 * k + 1) = is_self_conjugate(k, n) ? 0 : -std::sin(angle);
        }
      }
      return columns;
    case TransformKind::matrix: {
      const auto entries = static_cast<Index>(transform.matrix.size());
      require(entries == n * n, "the number of entries in the transform matrix", double(entries),
              "be the tube length squared, " + std::to_string(n) + " x " + std::to_string(n));
      const Matrix<double> given = Eigen::Map<const Matrix<double>>(transform.matrix.data(), n, n);
      const double error = (Dense<double>::gram(given) - columns).norm();
      require(error <= 1e-6 * double(n), "|T T' - I| of the transform matrix", error,
              "be near 0: the matrix must be orthogonal");
      return given;
    }
    case TransformKind::learned:
      throw std::invalid_argument(
          "this operation has no one tensor to learn a transform from: learn it from your data "
          "first and pass the matrix, or choose a fixed transform");
  }
  throw_not_a("TransformKind");
}

}  // namespace

template <class S>
Domain<S>::Domain(const Transform& transform, Index tubes)
    : forward_(basis_columns(transform, tubes).template cast<T>()), inverse_(forward_.transpose()) {
  for (Index row = 0; row < inverse_.rows(); ++row) inverse_.row(row) *= T(weight(row / kParts));
}

template <class S>
double Domain<S>::weight(Index k) const {
  if (!kIsComplex<S>) return 1;
  return (is_self_conjugate(k, tubes()) ? 1 : 2) / double(tubes());
}

template <class S>
Index Domain<S>::chunk_size() const {
  const Index fitting = (160 << 10) / (tubes() * Index(sizeof(T)));
  return std::clamp<Index>(fitting / kPanelRows, 2, 40) * kPanelRows;
}

template <class S>
void Domain<S>::forward(const T* x, Index x_stride, Index count, S* out, Index out_stride) const {
  const Operand<T> tubes_in_rows(x, count, tubes(), x_stride);
  if constexpr (kIsComplex<S>) {
    const Matrix<T> parts = Dense<T>::product(tubes_in_rows, forward_);
    for (Index k = 0; k < slices(); ++k) {
      for (Index i = 0; i < count; ++i)
        out[i + k * out_stride] = {parts(i, 2 * k), parts(i, 2 * k + 1)};
    }
  } else {
    Dense<T>::multiply(tubes_in_rows, forward_, out, out_stride);
  }
}

template <class S>
void Domain<S>::inverse(const S* x, Index x_stride, Index count, Index live, T* out,
                        Index out_stride, kernels::Upcoming<T> upcoming) const {
  const Operand<T> used = Operand<T>(inverse_).block(0, 0, live * kParts, tubes());
  if constexpr (kIsComplex<S>) {
    Matrix<T> parts(count, 2 * live);
    for (Index k = 0; k < live; ++k) {
      for (Index i = 0; i < count; ++i) {
        parts(i, 2 * k) = x[i + k * x_stride].real();
        parts(i, 2 * k + 1) = x[i + k * x_stride].imag();
      }
    }
    Dense<T>::multiply(parts, used, out, out_stride, Update::assign, upcoming);
  } else {
    Dense<T>::multiply({x, count, live, x_stride}, used, out, out_stride, Update::assign, upcoming);
  }
}

template <class S>
Tensor<S> Domain<S>::forward(TensorView<T> x) const {
  Tensor<S> out(x.rows, x.cols, slices());
  const Index positions = x.rows * x.cols, chunk = chunk_size();
  parallel_for(ceil_div(positions, chunk), [&](Index task, int) {
    const Index first = task * chunk, count = std::min(chunk, positions - first);
    forward(x.data + first, positions, count, out.data() + first, positions);
  });
  return out;
}

template <class S>
Tensor<RealOf<S>> Domain<S>::inverse(TensorView<S> x) const {
  Tensor<T> out(x.rows, x.cols, tubes());
  const Index positions = x.rows * x.cols, chunk = chunk_size();
  parallel_for(ceil_div(positions, chunk), [&](Index task, int) {
    const Index first = task * chunk, count = std::min(chunk, positions - first);
    inverse(x.data + first, positions, count, slices(), out.data() + first, positions);
  });
  return out;
}

template <class S>
Tensor<RealOf<S>> Domain<S>::inverse(Tensor<S>&& x) const {
  if constexpr (kIsComplex<S>) {
    return inverse(x.view());
  } else {
    const Index positions = x.rows() * x.cols(), chunk = chunk_size();
    parallel_for(ceil_div(positions, chunk), [&](Index task, int) {
      const Index first = task * chunk, count = std::min(chunk, positions - first);
      const Matrix<S> part = MatrixMap<S>(x.data(), positions, slices()).middleRows(first, count);
      inverse(part.data(), count, count, slices(), x.data() + first, positions);
    });
    return std::move(x);
  }
}

template <class S>
Tensor<RealOf<S>> Domain<S>::inverse(const std::vector<Operand<S>>& parts, Index rows,
                                     Index cols) const {
  Tensor<S> padded(rows, cols, slices());
  parallel_for(slices(), [&](Index k, int) {
    slice(padded, k).topLeftCorner(parts[k].rows, parts[k].cols) = parts[k].copy();
  });
  return inverse(std::move(padded));
}

template <class S>
void Domain<S>::for_each_tile(const SliceProducts<S>& product,
                              const std::function<void(const Tile<T>&)>& visit) const {
  const Index rows = product.left[0].rows, cols = product.right[0].cols;
  Index live = slices();
  while (live > 0 && product.left[live - 1].cols == 0) --live;

  // A block is multiplied in every slice, then transformed back a tile of a few columns at a time.
  const Index height = std::min(rows, rows <= 2 * kPanelRows ? rows : kPanelRows);
  constexpr Index width = 32;
  const Index step = std::clamp<Index>(chunk_size() / height, 1, width);
  const Index block_stride = height * width + 16;  // Off a power of two, to spread over the cache.
  std::vector<Tensor<S>> blocks(worker_count());
  std::vector<Tensor<T>> tiles(worker_count());
  parallel_for(ceil_div(cols, width), [&](Index task, int worker) {
    if (tiles[worker].size() == 0) {
      blocks[worker] = Tensor<S>(block_stride, 1, live);
      tiles[worker] = Tensor<T>(height, step, tubes());
    }
    S* block = blocks[worker].data();
    T* tile = tiles[worker].data();
    const Index col = task * width, block_cols = std::min(width, cols - col);
    for (Index row = 0; row < rows; row += height) {
      poll();
      const Index block_rows = std::min(height, rows - row);
      for (Index k = 0; k < live; ++k) {
        const Index rank = product.left[k].cols;
        Dense<S>::multiply(product.left[k].block(row, 0, block_rows, rank),
                           product.right[k].block(0, col, rank, block_cols),
                           block + k * block_stride, block_rows);
      }
      for (Index j = 0; j < block_cols; j += step) {
        const Index tile_cols = std::min(step, block_cols - j), count = block_rows * tile_cols;
        inverse(live > 0 ? block + j * block_rows : block, block_stride, count, live, tile, count);
        visit({row, col + j, block_rows, tile_cols, tile});
      }
    }
  });
}

template <class S>
double Domain<S>::peak(const SliceProducts<S>& product) const {
  std::vector<double> peaks(product.right[0].cols);
  for_each_tile(product, [&](const Tile<T>& tile) {
    peaks[tile.col] =
        std::max(peaks[tile.col], max_abs(tile.data, tile.rows * tile.cols * tubes()));
  });
  return *std::max_element(peaks.begin(), peaks.end());
}

#define TBTLRR_INSTANTIATE(S) template class Domain<S>;
TBTLRR_FOR_EACH_SCALAR(TBTLRR_INSTANTIATE)

}  // namespace tbtlrr
