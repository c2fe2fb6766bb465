#pragma once

namespace tbtlrr {

/// The penalty on Z and L. The first three add up over the transformed singular values s.
enum class PenaltyKind {
  nuclear,  ///< s, which gives the TTNN.
  /// w s^2 / 2 with w = c sqrt(rows * cols) s^(p - 2), by three rounds of reweighting.
  reweighted_frobenius,
  transformed_l1,  ///< (a + 1) s / (a + s).
  group,           ///< The lengths of Z's columns and of L's rows, for a tensor of one slice.
};

struct Penalty {
  PenaltyKind kind = PenaltyKind::nuclear;
  double a = 1;
  double p = 0.95;
  double c = 0.11;
};

}  // namespace tbtlrr
