#pragma once

#include <string>

#include "tbtlrr/execution.hpp"
#include "tbtlrr/tensor.hpp"

namespace tbtlrr {

/// Throws "<name> is <value>, but it must <rule>" unless `ok`.
void require(bool ok, const std::string& name, double value, const std::string& rule);
void require_positive(const std::string& name, double value);
void require_non_negative(const std::string& name, double value);
void require_valid(const std::string& name, const Schedule& schedule);

/// Not null, not empty, and finite.
template <class T>
void require_valid(const std::string& name, TensorView<T> x);

/// Valid, and small enough that the solvers' sums of squares cannot overflow.
template <class T>
void require_solvable(const std::string& name, TensorView<T> x);

template <class T>
void require_multipliable(TensorView<T> a, TensorView<T> b);

template <class T>
std::string shape_text(TensorView<T> x) {
  return std::to_string(x.rows) + " x " + std::to_string(x.cols) + " x " + std::to_string(x.tubes);
}

}  // namespace tbtlrr
