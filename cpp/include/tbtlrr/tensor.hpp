#pragma once

#include <cstddef>
#include <memory>

#include "tbtlrr/export.hpp"

namespace tbtlrr {

using Index = std::ptrdiff_t;

/// The caller's buffer, read as a rows x cols x tubes tensor. Entry (i, j, k) is
/// `data[i + rows * (j + cols * k)]`, as in MATLAB. Image j is the lateral slice (:, j, :).
template <class T>
struct TensorView {
  const T* data = nullptr;
  Index rows = 0;
  Index cols = 0;
  Index tubes = 0;

  Index size() const { return rows * cols * tubes; }
  const T& operator()(Index i, Index j, Index k) const { return data[i + rows * (j + cols * k)]; }
};

namespace detail {
TBTLRR_API void* allocate_zeros(Index rows, Index cols, Index tubes, std::size_t item_size);
struct TBTLRR_API Release {
  void operator()(void* memory) const noexcept;
};
}  // namespace detail

/// An owning, move-only tensor in the layout of TensorView. It starts as zeros.
template <class T>
class Tensor {
 public:
  Tensor() = default;
  Tensor(Index rows, Index cols, Index tubes)
      : data_(static_cast<T*>(detail::allocate_zeros(rows, cols, tubes, sizeof(T)))),
        rows_(rows),
        cols_(cols),
        tubes_(tubes) {}

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  Index tubes() const { return tubes_; }
  Index size() const { return rows_ * cols_ * tubes_; }
  T* data() { return data_.get(); }
  const T* data() const { return data_.get(); }
  T& operator()(Index i, Index j, Index k) { return data()[i + rows_ * (j + cols_ * k)]; }
  const T& operator()(Index i, Index j, Index k) const { return view()(i, j, k); }
  TensorView<T> view() const { return {data(), rows_, cols_, tubes_}; }

 private:
  std::unique_ptr<T, detail::Release> data_;
  Index rows_ = 0;
  Index cols_ = 0;
  Index tubes_ = 0;
};

}  // namespace tbtlrr
