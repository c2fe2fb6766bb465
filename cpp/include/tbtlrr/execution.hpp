#pragma once

#include <functional>
#include <vector>

namespace tbtlrr {

enum class Stage { denoising, representation };

/// The state after one iteration.
struct Progress {
  Stage stage = Stage::representation;
  int iteration = 0;  ///< Counted from 1.
  double mu = 0;      ///< 0 under Solver::optimal, where each slice has its own.
  /// Root mean square violation of the worst constraint. Solver::optimal violates none, and gives
  /// its relative duality gap.
  double residual = 0;
  double objective = 0;
};

/// How a call runs. Both functions are called on the caller's thread only, and an exception from
/// either one passes through to the caller.
struct Execution {
  /// 0 takes OpenMP's default. Results do not depend on the number.
  int threads = 0;
  /// Called after each iteration. Return false to stop with StopReason::cancelled.
  std::function<bool(const Progress&)> callback = {};
  /// Called about every 50 ms, also within an iteration. Throw from it to abandon the call.
  std::function<void()> poll = {};
};

/// The penalty parameter's path, and when to stop.
struct Schedule {
  double mu = 1e-3;
  double rho = 1.5;  ///< Each iteration multiplies mu by this.
  double mu_max = 1e7;
  /// Bound on the largest residual entry. It is raised to what the precision can resolve.
  double tolerance = 1e-7;
  int max_iterations = 200;
};

enum class StopReason { converged, iteration_limit, cancelled };

struct Summary {
  StopReason reason = StopReason::converged;
  std::vector<Progress> history;  ///< One entry for each iteration.
};

}  // namespace tbtlrr
