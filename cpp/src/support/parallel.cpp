#include "support/parallel.hpp"

#include <atomic>
#include <cfenv>
#include <exception>
#include <utility>

#include "support/checks.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif
#if defined(__unix__) || defined(__APPLE__)
#include <pthread.h>
#endif

namespace tbtlrr {
namespace {

thread_local ExecutionScope* current_scope = nullptr;

/// OpenMP runtimes hang in a forked child if the parent's threads were still pooled. GCC's can
/// release them first. With any other, the child keeps to one thread.
bool threads_are_usable() {
  static bool usable = true;
#if defined(_OPENMP) && (defined(__unix__) || defined(__APPLE__))
  [[maybe_unused]] static const int registered =
#if __GNUC__ >= 9 && !defined(__clang__)
      pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
#else
      pthread_atfork(nullptr, nullptr, [] { usable = false; });
#endif
#endif
  return usable;
}

/// How this thread rounds. Workers must round as their caller does, or results would depend on who
/// took a task: on Windows, Python's thread and MinGW's start with different x87 precisions.
class Rounding {
 public:
  Rounding() { std::fegetenv(&environment_); }

  void apply() const {
    std::fesetenv(&environment_);
    std::fesetround(direction_);  // MinGW's fesetenv leaves the SSE unit as it is.
  }

 private:
  std::fenv_t environment_;
  int direction_ = std::fegetround();
};

}  // namespace

int default_threads() {
#ifdef _OPENMP
  return omp_get_max_threads();
#else
  return 1;
#endif
}

ExecutionScope::ExecutionScope(const Execution& execution)
    : execution_(execution),
      outer_(current_scope),
      threads_(execution.threads > 0 ? execution.threads : default_threads()) {
  require(execution.threads >= 0 && execution.threads <= 4096, "threads", execution.threads,
          "be from 0 to 4096");
  if (!threads_are_usable()) threads_ = 1;
  current_scope = this;
}

ExecutionScope::~ExecutionScope() { current_scope = outer_; }

bool ExecutionScope::report(const Progress& progress, Summary& summary) const {
  summary.history.push_back(progress);
  if (!execution_.callback || execution_.callback(progress)) return true;
  summary.reason = StopReason::cancelled;
  return false;
}

int worker_count() { return current_scope == nullptr ? 1 : current_scope->threads_; }

void poll() {
  if (current_scope == nullptr || !current_scope->execution_.poll) return;
  const auto now = std::chrono::steady_clock::now();
  if (now < current_scope->next_poll_) return;
  current_scope->next_poll_ = now + std::chrono::milliseconds(50);
  current_scope->execution_.poll();
}

void parallel_for(Index tasks, const std::function<void(Index, int)>& body) {
#ifdef _OPENMP
  if (tasks > 1 && worker_count() > 1) {
    const int threads = std::exchange(current_scope->threads_, 1);
    std::atomic<Index> next{0};
    std::atomic<bool> failed{false};
    std::exception_ptr error;
    const Rounding callers_rounding;
#pragma omp parallel num_threads(threads)
    {
      const Rounding own_rounding;
      callers_rounding.apply();
      try {
        for (Index task = next++; task < tasks && !failed; task = next++) {
          poll();
          body(task, omp_get_thread_num());
        }
      } catch (...) {
        if (!failed.exchange(true)) error = std::current_exception();
      }
      own_rounding.apply();
    }
    current_scope->threads_ = threads;
    if (error) std::rethrow_exception(error);
    return;
  }
#endif
  for (Index task = 0; task < tasks; ++task) {
    poll();
    body(task, 0);
  }
}

}  // namespace tbtlrr
