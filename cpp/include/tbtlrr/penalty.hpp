#pragma once

#include <vector>

namespace tbtlrr {

/// A penalty of your own. Each call gets the singular values of one transformed slice, largest
/// first, and as many as the dictionary's rank there. It need not treat them alike or one by one.
/// Calls come from several threads at once, and an exception passes through to the solver's caller.
class SingularValuePenalty {
 public:
  virtual ~SingularValuePenalty() = default;
  virtual double value(const std::vector<double>& sigma) const = 0;
  /// The s >= 0 that minimises step * value(s) + |s - sigma|^2 / 2.
  virtual std::vector<double> prox(const std::vector<double>& sigma, double step) const = 0;
};

/// The penalty on Z and L. The first three add up over the transformed singular values s.
enum class PenaltyKind {
  nuclear,  ///< s, which gives the TTNN.
  /// w s^2 / 2 with w = c sqrt(rows * cols) s^(p - 2), by three rounds of reweighting.
  reweighted_frobenius,
  transformed_l1,  ///< (a + 1) s / (a + s).
  group,           ///< The lengths of Z's columns and of L's rows, for a tensor of one slice.
  custom,          ///< From `custom_penalty`.
};

struct Penalty {
  PenaltyKind kind = PenaltyKind::nuclear;
  double a = 1;
  double p = 0.95;
  double c = 0.11;
  const SingularValuePenalty* custom = nullptr;
};

/// `own` is not copied, so it must outlive the solve.
inline Penalty custom_penalty(const SingularValuePenalty& own) {
  Penalty penalty{PenaltyKind::custom};
  penalty.custom = &own;
  return penalty;
}
Penalty custom_penalty(const SingularValuePenalty&&) = delete;

}  // namespace tbtlrr
