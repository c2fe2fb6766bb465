#include "support/checks.hpp"

#include <cmath>
#include <limits>
#include <sstream>
#include <stdexcept>

#include "kernels/kernels.hpp"

namespace tbtlrr {

void require(bool ok, const std::string& name, double value, const std::string& rule) {
  if (ok) return;
  std::ostringstream message;
  message << name << " is " << value << ", but it must " << rule;
  throw std::invalid_argument(message.str());
}

void require_positive(const std::string& name, double value) {
  require(value > 0 && std::isfinite(value), name, value, "be positive and finite");
}

void require_non_negative(const std::string& name, double value) {
  require(value >= 0 && std::isfinite(value), name, value, "be finite and not negative");
}

void require_valid(const std::string& name, const Schedule& schedule) {
  require(schedule.mu >= 1e-12 && schedule.mu <= 1e12, name + ".mu", schedule.mu,
          "be from 1e-12 to 1e12");
  require(schedule.rho >= 1 && schedule.rho <= 100, name + ".rho", schedule.rho,
          "be from 1 to 100");
  require(schedule.mu_max >= schedule.mu && schedule.mu_max <= 1e12, name + ".mu_max",
          schedule.mu_max, "be from mu to 1e12");
  require_non_negative(name + ".tolerance", schedule.tolerance);
  require(schedule.max_iterations >= 1, name + ".max_iterations", schedule.max_iterations,
          "be at least 1");
}

template <class T>
void require_valid(const std::string& name, TensorView<T> x) {
  if (x.rows <= 0 || x.cols <= 0 || x.tubes <= 0) {
    throw std::invalid_argument(name + " is " + shape_text(x) + ", but it must not be empty");
  }
  if (x.data == nullptr) throw std::invalid_argument(name + " has a null data pointer");
  if (std::isfinite(kernels::real<T>().sum_abs(x.data, x.size()))) return;
  for (Index i = 0; i < x.size(); ++i) {
    if (!std::isfinite(x.data[i])) throw std::invalid_argument(name + " contains NaN or infinity");
  }
}

template <class T>
void require_solvable(const std::string& name, TensorView<T> x) {
  require_valid(name, x);
  const double peak = kernels::real<T>().max_abs(x.data, x.size());
  require(peak <= std::pow(double(std::numeric_limits<T>::max()), 0.2),
          "the largest entry of " + name, peak, "be far smaller: scale the data to [0, 1]");
}

template <class T>
void require_multipliable(TensorView<T> a, TensorView<T> b) {
  require_valid("the left factor", a);
  require_valid("the right factor", b);
  if (a.cols != b.rows || a.tubes != b.tubes) {
    throw std::invalid_argument("cannot multiply " + shape_text(a) + " by " + shape_text(b) +
                                ": the inner dimensions and the tube lengths must agree");
  }
}

#define TBTLRR_INSTANTIATE(T)                                        \
  template void require_valid(const std::string&, TensorView<T>);    \
  template void require_solvable(const std::string&, TensorView<T>); \
  template void require_multipliable(TensorView<T>, TensorView<T>);
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
