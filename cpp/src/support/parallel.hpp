#pragma once

#include <chrono>
#include <functional>

#include "tbtlrr/execution.hpp"
#include "tbtlrr/tensor.hpp"

namespace tbtlrr {

int default_threads();

/// Makes `execution` govern this thread's parallel loops until the scope ends.
class ExecutionScope {
 public:
  explicit ExecutionScope(const Execution& execution);
  ~ExecutionScope();
  ExecutionScope(const ExecutionScope&) = delete;
  ExecutionScope& operator=(const ExecutionScope&) = delete;

  /// Records an iteration and tells the caller. False means stop.
  bool report(const Progress& progress, Summary& summary) const;

 private:
  friend int worker_count();
  friend void poll();
  friend void parallel_for(Index, const std::function<void(Index, int)>&);

  const Execution& execution_;
  ExecutionScope* outer_;
  int threads_;
  std::chrono::steady_clock::time_point next_poll_;
};

/// The same without its callback, for a step that is not an iteration of the caller's solver.
inline Execution quiet(const Execution& execution) {
  return {execution.threads, {}, execution.poll};
}

/// How many workers a parallel_for started here may use: 1 inside another.
int worker_count();

/// Gives the caller a chance to interrupt, if this is its thread and it is time.
void poll();

/// Runs body(task, worker) for each task and rethrows the first exception. A lone task runs
/// outside any parallel region, so that its own loops get the threads.
void parallel_for(Index tasks, const std::function<void(Index, int)>& body);

inline Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }

}  // namespace tbtlrr
