#include "tensor/proximal.hpp"

#include "linalg/svd.hpp"
#include "support/checks.hpp"

namespace tbtlrr {

void require_valid(const Penalty& penalty, Index tubes) {
  require_positive("penalty.a", penalty.a);
  require_positive("penalty.c", penalty.c);
  require(penalty.p > 0 && penalty.p <= 2, "penalty.p", penalty.p, "be above 0 and at most 2");
  require(acts_on_singular_values(penalty.kind) || tubes == 1, "the tube length", double(tubes),
          "be 1 for the group penalty");
  if (is_custom(penalty.kind) != (penalty.custom != nullptr))
    throw std::invalid_argument("penalty.custom must be set exactly if penalty.kind is custom");
}

CoefficientProx::CoefficientProx(const Penalty& penalty, double step, Index entries)
    : penalty_(penalty),
      step_(step),
      scale_(penalty.c * std::sqrt(double(entries))),
      floor_(largest_zeroed()) {}

double CoefficientProx::largest_zeroed() const {
  switch (penalty_.kind) {
    case PenaltyKind::nuclear:
    case PenaltyKind::group:
      return step_;
    case PenaltyKind::custom:
      return 0;
    case PenaltyKind::transformed_l1: {
      // Past this step the problem is not convex, and the operator jumps.
      const double a = penalty_.a;
      const bool convex = step_ <= a * a / (2 * (a + 1));
      return convex ? step_ * (a + 1) / a : std::sqrt(2 * step_ * (a + 1)) - a / 2;
    }
    case PenaltyKind::reweighted_frobenius: {
      // Nothing becomes exactly zero, but values that all but vanish need not be computed.
      double sigma = 1e15;
      while (shrunk(sigma) > 1e-15) sigma /= 1.25;
      return sigma;
    }
  }
  throw_not_a("PenaltyKind");
}

double CoefficientProx::weight(double sigma) const {
  return scale_ * std::pow(sigma + std::numeric_limits<double>::epsilon(), penalty_.p - 2);
}

double CoefficientProx::shrunk(double sigma) const {
  switch (penalty_.kind) {
    case PenaltyKind::nuclear:
    case PenaltyKind::group:
      return std::max(sigma - step_, 0.0);
    case PenaltyKind::reweighted_frobenius:
      for (int round = 0; round < 3; ++round) sigma /= 1 + step_ * weight(sigma);
      return sigma;
    case PenaltyKind::transformed_l1: {
      // The largest root of the cubic (s - sigma) (a + s)^2 + step a (a + 1) = 0, written so that
      // nothing cancels when a is large.
      const double a = penalty_.a, sum = a + sigma;
      const double sine = std::sqrt(6.75 * step_ * (a / sum) * ((a + 1) / sum) / sum);
      const double third = std::sin(std::asin(std::min(sine, 1.0)) / 3);
      return std::max(sigma - 4 * sum * third * third / 3, 0.0);
    }
    case PenaltyKind::custom:  // It takes all the values at once.
      break;
  }
  throw_not_a("PenaltyKind");
}

double CoefficientProx::cost(double sigma) const {
  switch (penalty_.kind) {
    case PenaltyKind::nuclear:
    case PenaltyKind::group:
      return sigma;
    case PenaltyKind::reweighted_frobenius:
      return weight(sigma) * sigma * sigma / 2;
    case PenaltyKind::transformed_l1:
      return (penalty_.a + 1) * sigma / (penalty_.a + sigma);
    case PenaltyKind::custom:
      break;
  }
  throw_not_a("PenaltyKind");
}

std::vector<double> CoefficientProx::custom_shrunk(const std::vector<double>& sigma,
                                                   double& value) const {
  std::vector<double> shrunk = penalty_.custom->prox(sigma, step_);
  if (shrunk.size() != sigma.size()) {
    require(false, "the number of values from the penalty's prox", double(shrunk.size()),
            "be the number that it was given, " + std::to_string(sigma.size()));
  }
  for (const double s : shrunk) {
    if (!(s >= 0 && std::isfinite(s))) require_non_negative("a value from the penalty's prox", s);
  }
  value += penalty_.custom->value(shrunk);
  return shrunk;
}

template <class S>
Matrix<S> CoefficientProx::apply(Matrix<S> target, Groups groups, double& value) const {
  if (is_custom(penalty_.kind)) {
    return map_spectrum<S>(target, [&](const auto& sigma) { return custom_shrunk(sigma, value); });
  }
  if (acts_on_singular_values(penalty_.kind)) {
    const auto parts =
        map_singular_values<S>(target, floor_, [this](double s) { return shrunk(s); });
    for (const double sigma : parts.sigma) value += cost(sigma);
    Dense<S>::assign(target, parts.left, parts.right);
    return target;
  }
  if (groups == Groups::rows) {
    return adjoint(apply<S>(adjoint(target).copy(), Groups::columns, value)).copy();
  }
  for (Index j = 0; j < target.cols(); ++j) {
    const double norm = std::sqrt(sum_squares(target.col(j))), share = group_share(norm, step_);
    target.col(j) *= RealOf<S>(share);
    value += share * norm;
  }
  return target;
}

#define TBTLRR_INSTANTIATE(S) \
  template Matrix<S> CoefficientProx::apply(Matrix<S>, Groups, double&) const;
TBTLRR_FOR_EACH_SCALAR(TBTLRR_INSTANTIATE)

}  // namespace tbtlrr
