#include "tbtlrr/solver.hpp"

#include <stdexcept>
#include <utility>

#include "solver/admm.hpp"
#include "solver/optimal.hpp"
#include "solver/robust_pca.hpp"
#include "support/checks.hpp"
#include "tensor/proximal.hpp"

namespace tbtlrr {
namespace {

void require_valid(const Options& options) {
  if (facts(options.sparse_noise).is_present) require_positive("options.lambda", options.lambda);
  if (facts(options.dense_noise).is_present) require_positive("options.beta", options.beta);
  require_valid("options.denoising", options.denoising);
  require_valid("options.schedule", options.schedule);
  require_non_negative("options.dictionary_floor", options.dictionary_floor);
  if (!is_optimal(options.solver, false)) return;
  require_positive("options.gap_tolerance", options.gap_tolerance);
  if (!suits_optimal_solver(options)) {
    throw std::invalid_argument(
        "the optimal solver needs the nuclear norm and the Gaussian term: use the paper's solver");
  }
}

/// Takes the solution back to the original domain.
template <class S, class T>
void write_result(Solution<S> solution, const std::vector<Svd<S>>& dictionary,
                  const Domain<S>& domain, Result<T>& result) {
  Tensor<S>& slices = solution.dense_noise;
  const Index rows = slices.rows(), cols = slices.cols();
  result.dense_noise = domain.inverse(slices.view());
  parallel_for(domain.slices(), [&](Index k, int) {
    const Vector<T> sigma = dictionary[k].sigma.template cast<T>();
    Dense<S>::assign(slice(slices, k), Matrix<S>(dictionary[k].u * sigma.asDiagonal()),
                     solution.z[k]);
    Dense<S>::add(slice(slices, k), Matrix<S>(solution.l[k] * sigma.asDiagonal()),
                  dictionary[k].vh);
  });
  result.recovered = domain.inverse(std::move(slices));
  result.sparse_noise = solution.sparse_noise.size() > 0 ? std::move(solution.sparse_noise)
                                                         : Tensor<T>(rows, cols, domain.tubes());
  result.ranks.clear();
  std::vector<Operand<S>> u_adjoint, v, z, l;
  Index rank = 1;
  for (Index k = 0; k < domain.slices(); ++k) {
    result.ranks.push_back(dictionary[k].rank());
    rank = std::max(rank, dictionary[k].rank());
    u_adjoint.push_back(adjoint(dictionary[k].u));
    v.push_back(adjoint(dictionary[k].vh));
    z.push_back(solution.z[k]);
    l.push_back(solution.l[k]);
  }
  result.z = {domain.inverse(v, cols, rank), domain.inverse(z, rank, cols)};
  result.l = {domain.inverse(l, rows, rank), domain.inverse(u_adjoint, rank, rows)};
  result.summary = std::move(solution.summary);
  result.optimality_gap = solution.optimality_gap;
}

template <class S>
std::vector<Svd<S>> skinny_svd(const Tensor<S>& slices, double floor) {
  const double tolerance = std::max(1e-7, 4.0 * std::numeric_limits<RealOf<S>>::epsilon());
  return slice_svds(slices.view(), tolerance, floor);
}

template <class S>
double original_squares(const Tensor<S>& slices, const Domain<S>& domain) {
  double squares = 0;
  for (Index k = 0; k < slices.tubes(); ++k)
    squares +=
        domain.weight(k) * sum_squares(slice(slices.view(), k).data, slices.rows() * slices.cols());
  return squares;
}

/// The optimum for a dictionary that is x itself. While E is zero, a singular value under
/// 1 / sqrt(2 beta) gets no coefficient, so it is not even computed. False if E cannot stay zero.
template <class S, class T>
bool solve_in_closed_form(TensorView<T> x, const Domain<S>& domain, Options options,
                          const Execution& execution, Result<T>& result) {
  const SparseProx<T> prox(options.sparse_noise, options.lambda / (2 * options.beta));
  options.sparse_noise = SparseNoise::none;
  Tensor<S> slices = domain.forward(x);
  const auto dictionary =
      skinny_svd(slices, std::max(options.dictionary_floor, cutoff_of(options.beta)));
  const Execution silent = quiet(execution);
  const ExecutionScope scope(silent);
  write_result(run_optimal(std::move(slices), {}, dictionary, domain, options, scope), dictionary,
               domain, result);
  return max_abs(result.dense_noise) <= prox.cutoff();
}

/// What the optimal solver takes its first E from: x less the dictionary `atoms`. If that would
/// fill much of E, alternating would stay near it, in a poor local minimum. Algorithm 1 lowers E's
/// threshold by degrees and finds a better one, so then its noise terms are taken.
template <class S>
Tensor<S> first_noise(TensorView<RealOf<S>> x, const Tensor<S>& slices, Tensor<S> atoms,
                      const std::vector<Svd<S>>& dictionary, const Domain<S>& domain,
                      Options options, const Execution& execution) {
  constexpr double kMostFilled = 0.4;
  S* const removed = atoms.data();
  std::transform(slices.data(), slices.data() + slices.size(), removed, removed, std::minus<S>());
  const SparseProx<RealOf<S>> prox(options.sparse_noise, options.lambda / (2 * options.beta));
  const double most = kMostFilled * double(x.size());
  if (original_squares(atoms, domain) / most <= std::pow(double(prox.cutoff()), 2)) return atoms;
  const auto entries = domain.inverse(atoms.view());
  const auto is_kept = [&](RealOf<S> entry) { return std::abs(entry) > prox.cutoff(); };
  if (double(std::count_if(entries.data(), entries.data() + x.size(), is_kept)) <= most)
    return atoms;

  options.schedule = {};
  const Execution silent = quiet(execution);
  const ExecutionScope scope(silent);
  Solution<S> paper = run_admm(domain.forward(x), dictionary, domain, options, scope);
  if (paper.sparse_noise.size() == 0) return std::move(paper.dense_noise);
  atoms = domain.forward(paper.sparse_noise.view());
  std::transform(atoms.data(), atoms.data() + atoms.size(), paper.dense_noise.data(), atoms.data(),
                 std::plus<S>());
  return atoms;
}

/// `atoms` is the transformed dictionary, or empty if that is x.
template <class S, class T>
void solve_in_domain(TensorView<T> x, Tensor<S> atoms, const Domain<S>& domain,
                     const Options& options, const Execution& execution, Result<T>& result) {
  const ExecutionScope scope(execution);
  const bool optimal = is_optimal(options.solver, false), is_data = atoms.size() == 0;
  if (optimal && is_data && solve_in_closed_form(x, domain, options, execution, result)) {
    const StopReason reason = result.summary.reason;
    const Summary silent = std::exchange(result.summary, {reason, {}});
    for (const Progress& progress : silent.history) scope.report(progress, result.summary);
    return;
  }
  for (Tensor<T>* spent : {&result.recovered, &result.sparse_noise, &result.dense_noise})
    *spent = {};
  if (is_data) atoms = domain.forward(x);
  const auto dictionary = skinny_svd(atoms, options.dictionary_floor);
  Solution<S> solution;
  if (optimal) {
    Tensor<S> slices = domain.forward(x);
    Tensor<S> noise =
        first_noise(x, slices, std::move(atoms), dictionary, domain, options, execution);
    solution = run_optimal(std::move(slices), std::move(noise), dictionary, domain, options, scope);
  } else {
    atoms = {};
    solution = run_admm(domain.forward(x), dictionary, domain, options, scope);
  }
  write_result(std::move(solution), dictionary, domain, result);
}

template <class T>
Result<T> solve_with(TensorView<T> x, const TensorView<T>* given, const Options& options,
                     const Execution& execution) {
  require_solvable("x", x);
  require_valid(options);
  require_valid(options.penalty, x.tubes);
  const ExecutionScope scope(execution);
  Result<T> result;
  result.transform = resolve(options.transform, x);
  in_domain<T>(result.transform, x.tubes, [&](const auto& domain) {
    decltype(domain.forward(x)) atoms;
    if (given == nullptr && is_denoised(options.dictionary)) {
      auto parts = robust_pca(x, domain, options.denoising, scope, false);
      result.denoising = std::move(parts.summary);
      result.is_denoising_undone =
          is_lost_to_denoising(x, options.denoising, original_squares(parts.low_rank, domain));
      if (!result.is_denoising_undone) atoms = std::move(parts.low_rank);
    } else if (given != nullptr && given->data != x.data) {
      atoms = domain.forward(*given);
    }
    if (result.denoising.reason == StopReason::cancelled) {
      result.summary.reason = StopReason::cancelled;
      return;
    }
    solve_in_domain(x, std::move(atoms), domain, options, execution, result);
  });
  return result;
}

}  // namespace

template <class T>
Result<T> solve(TensorView<T> x, const Options& options, const Execution& execution) {
  return solve_with<T>(x, nullptr, options, execution);
}

template <class T>
Result<T> solve(TensorView<T> x, TensorView<T> dictionary, const Options& options,
                const Execution& execution) {
  if (dictionary.rows != x.rows || dictionary.cols != x.cols || dictionary.tubes != x.tubes) {
    throw std::invalid_argument("the dictionary is " + shape_text(dictionary) +
                                ", but it must be shaped like x, " + shape_text(x));
  }
  require_solvable("the dictionary", dictionary);
  return solve_with(x, &dictionary, options, execution);
}

#define TBTLRR_INSTANTIATE(T)                                                \
  template Result<T> solve(TensorView<T>, const Options&, const Execution&); \
  template Result<T> solve(TensorView<T>, TensorView<T>, const Options&, const Execution&);
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
