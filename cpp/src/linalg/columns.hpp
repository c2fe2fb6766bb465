// Tensors as collections of images or vectors, one in each column.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <type_traits>
#include <vector>

#include "tbtlrr/tensor.hpp"

namespace tbtlrr {

/// The chosen columns of every slice, as `To`.
template <class T, class To = T>
Tensor<To> columns_of(TensorView<T> x, const std::vector<Index>& chosen) {
  Tensor<To> result(x.rows, Index(chosen.size()), x.tubes);
  for (Index k = 0; k < x.tubes; ++k) {
    for (Index j = 0; j < result.cols(); ++j) {
      const T* column = x.data + x.rows * (chosen[j] + x.cols * k);
      std::transform(column, column + x.rows, result.data() + x.rows * (j + result.cols() * k),
                     [](T value) { return To(value); });
    }
  }
  return result;
}

/// A tensor in single precision. It is copied only if it is not so already.
template <class T>
class AsFloat {
 public:
  explicit AsFloat(TensorView<T> x) {
    if constexpr (std::is_same_v<T, float>) {
      view_ = x;
    } else {
      copy_ = Tensor<float>(x.rows, x.cols, x.tubes);
      std::transform(x.data, x.data + x.size(), copy_.data(), [](T value) { return float(value); });
      view_ = copy_.view();
    }
  }
  TensorView<float> view() const { return view_; }

 private:
  Tensor<float> copy_;
  TensorView<float> view_;
};

/// Scales a vector to unit length. One that has no length becomes zero, and gives false.
inline bool normalise(float* data, Index size) {
  Eigen::Map<Eigen::VectorXf> vector(data, size);
  // Not a vectorised sum, whose order would depend on the vector's address.
  double squares[4] = {};
  for (Index i = 0; i < size; ++i) squares[i % 4] += double(data[i]) * data[i];
  const double length = std::sqrt(squares[0] + squares[1] + squares[2] + squares[3]);
  if (length > 1e-30) {
    vector /= float(length);
    return true;
  }
  vector.setZero();
  return false;
}

inline void normalise_columns(Tensor<float>& vectors) {
  for (Index j = 0; j < vectors.cols(); ++j) normalise(&vectors(0, j, 0), vectors.rows());
}

}  // namespace tbtlrr
