// Alternating minimisation. While E is fixed, each transformed slice is a convex problem of its
// own, which is solved until its duality gap is small. While Z and L are fixed, E is a threshold of
// what they leave. A round is one of each.
#include "solver/optimal.hpp"

#include <numeric>

#include "solver/reduced_problem.hpp"
#include "tensor/proximal.hpp"

namespace tbtlrr {
namespace {

constexpr int kStepsPerRound = 50;  // A slice that needs more goes on in the next round.

/// Orthonormal bases in which a slice becomes a ReducedProblem. Each begins with the dictionary's
/// singular vectors, and goes on with what Z or L can reach of the slice beyond them.
template <class S>
struct Bases {
  Matrix<S> left, right;  ///< In columns, and in rows.
};

template <class S>
Matrix<S> stacked(const Matrix<S>& top, const Matrix<S>& bottom) {
  Matrix<S> both(top.rows() + bottom.rows(), top.cols());
  both.topRows(top.rows()) = top;
  both.bottomRows(bottom.rows()) = bottom;
  return both;
}

/// Of m, less what is no more than rounding.
template <class S>
Svd<S> resolved_svd(const Matrix<S>& m, double rounding) {
  if (m.size() > 0) return thin_svd<S>(m, rounding);
  return {Matrix<S>(m.rows(), 0), {}, Matrix<S>(0, m.cols())};
}

/// Fills the problem's data, and leaves in `rest` what no coefficient can reach.
template <class S>
Bases<S> reduce(Matrix<S>& rest, const Svd<S>& dictionary, ReducedProblem<WideOf<S>>& problem) {
  using W = WideOf<S>;
  using D = Dense<S>;
  const Index rank = dictionary.rank();
  const double rounding =
      4 * std::numeric_limits<RealOf<S>>::epsilon() * std::sqrt(sum_squares(rest));

  Matrix<S> top = D::product(adjoint(dictionary.u), rest);
  if (rank == rest.rows()) {
    rest.setZero();
  } else {
    D::subtract(rest, dictionary.u, top);
    // Rounding leaves a little behind, which a large beta would magnify.
    const Matrix<S> left_over = D::product(adjoint(dictionary.u), rest);
    D::subtract(rest, dictionary.u, left_over);
    top += left_over;
  }
  const Matrix<S> corner = remove_row_span<S>(top, dictionary.vh);
  const Svd<S> beside = resolved_svd(top, rounding);
  const bool reaches_below = problem.latent && rank < rest.rows();
  const Svd<S> below = resolved_svd(
      reaches_below ? remove_row_span<S>(rest, dictionary.vh) : Matrix<S>(rest.rows(), 0),
      rounding);

  problem.sigma = dictionary.sigma;
  problem.outside_squares = sum_squares(rest);
  problem.x.setZero(rank + below.rank(), rank + beside.rank());
  problem.x.topLeftCorner(rank, rank) = corner.template cast<W>();
  problem.x.topRightCorner(rank, beside.rank()) =
      beside.u.template cast<W>() * beside.sigma.asDiagonal();
  if (below.rank() > 0) {
    problem.x.bottomLeftCorner(below.rank(), rank) =
        below.sigma.asDiagonal() * below.vh.template cast<W>();
  }
  Matrix<S> left(rest.rows(), rank + below.rank());
  left.leftCols(rank) = dictionary.u;
  left.rightCols(below.rank()) = below.u;
  return {std::move(left), stacked(dictionary.vh, beside.vh)};
}

template <class S>
class Alternation {
  using T = RealOf<S>;
  using W = WideOf<S>;
  using D = Dense<S>;

 public:
  Alternation(Tensor<S> x, const std::vector<Svd<S>>& dictionary, const Domain<S>& domain,
              const Options& options, Solution<S>& solution)
      : target_(std::move(x)),
        dictionary_(dictionary),
        domain_(domain),
        options_(options),
        solution_(solution),
        bounds_(target_.tubes()) {
    solution.z.resize(target_.tubes());
    solution.l.resize(target_.tubes());
  }

  /// Solves each slice, or with `only_open` those whose gap is still too wide.
  Bounds update_coefficients(bool only_open) {
    parallel_for(target_.tubes(), [&](Index k, int) {
      if (!only_open || bounds_[k].relative_gap() > options_.gap_tolerance) solve_slice(k);
    });
    has_start_ = true;
    Bounds total;
    for (Index k = 0; k < target_.tubes(); ++k) total.add(bounds_[k], domain_.weight(k));
    return total;
  }

  /// Thresholds N + E. Returns how much that lowers the objective, and does it only if `applies`.
  double update_sparse_noise(bool applies) {
    const SparseProx<T> prox(options_.sparse_noise, options_.lambda / (2 * options_.beta));
    const Index positions = target_.rows() * target_.cols(), chunk = domain_.chunk_size();
    const Index tasks = ceil_div(positions, chunk), tubes = domain_.tubes(),
                slices = domain_.slices();
    Tensor<T>& sparse = solution_.sparse_noise;
    if (sparse.size() == 0) sparse = Tensor<T>(target_.rows(), target_.cols(), tubes);
    std::vector<double> costs(tasks), savings(tasks);
    parallel_for(tasks, [&](Index task, int) {
      const Index first = task * chunk, count = std::min(chunk, positions - first);
      auto e = MatrixMap<T>(sparse.data(), positions, tubes).middleRows(first, count);
      Matrix<T> rest(count, tubes), kept(count, tubes);
      domain_.inverse(solution_.dense_noise.data() + first, positions, count, slices, rest.data(),
                      count);
      const double squares = sum_squares(rest);
      rest += e;
      costs[task] = options_.lambda * prox.split(rest.data(), rest.size(), kept.data());
      savings[task] = options_.beta * (squares - sum_squares(rest));
      if (!applies || kept == e) return;
      const Matrix<T> change = kept - e;
      Matrix<S> transformed(count, slices);
      domain_.forward(change.data(), count, count, transformed.data(), count);
      MatrixMap<S>(target_.data(), positions, slices).middleRows(first, count) -= transformed;
      e = kept;
    });
    const double cost = std::accumulate(costs.begin(), costs.end(), 0.0);
    const double gain = std::accumulate(savings.begin(), savings.end(), sparse_cost_ - cost);
    if (applies) sparse_cost_ = cost;
    return gain;
  }

  double sparse_cost() const { return sparse_cost_; }

 private:
  void solve_slice(Index k) {
    Matrix<S>&z = solution_.z[k], &l = solution_.l[k];
    auto n = slice(solution_.dense_noise, k);
    const Index rank = dictionary_[k].rank();
    if (rank == 0) {
      z.resize(0, n.cols());
      l.resize(n.rows(), 0);
      n = slice(target_, k);
      const double cost = options_.beta * sum_squares(n);
      bounds_[k] = {cost, cost};
      return;
    }
    Matrix<S> rest = slice(target_, k);
    ReducedProblem<W> problem;
    problem.beta = options_.beta;
    problem.latent = options_.latent;
    const auto [left, right] = reduce(rest, dictionary_[k], problem);

    ReducedIterate<W> iterate;
    if (has_start_) {
      iterate.z = D::product(z, adjoint(right)).template cast<W>();
      iterate.l = D::product(adjoint(left), l).template cast<W>();
      iterate.n = D::product(D::product(adjoint(left), n), adjoint(right)).template cast<W>();
    } else {
      iterate = closed_form(problem);
    }
    bounds_[k] = improve(problem, options_.gap_tolerance, kStepsPerRound, iterate);

    z = D::product(Matrix<S>(iterate.z.template cast<S>()), right);
    l = D::product(left, Matrix<S>(iterate.l.template cast<S>()));
    // Not x - D Z - L D, whose rounding would spoil N as a dual point.
    n = rest;
    D::add(n, D::product(left, Matrix<S>(iterate.n.template cast<S>())), right);
  }

  Tensor<S> target_;  ///< x - E, transformed.
  const std::vector<Svd<S>>& dictionary_;
  const Domain<S>& domain_;
  const Options& options_;
  Solution<S>& solution_;
  std::vector<Bounds> bounds_;
  double sparse_cost_ = 0;
  bool has_start_ = false;
};

}  // namespace

template <class S>
Solution<S> run_optimal(Tensor<S> x, Tensor<S> noise, const std::vector<Svd<S>>& dictionary,
                        const Domain<S>& domain, const Options& options,
                        const ExecutionScope& scope) {
  const bool has_sparse = facts(options.sparse_noise).is_present, has_start = noise.size() > 0;
  Solution<S> result;
  result.dense_noise = has_start ? std::move(noise) : Tensor<S>(x.rows(), x.cols(), x.tubes());
  Alternation<S> alternation(std::move(x), dictionary, domain, options, result);
  bool moves_sparse = has_sparse && has_start;
  result.summary.reason = StopReason::iteration_limit;
  for (int round = 1; round <= options.schedule.max_iterations; ++round) {
    if (moves_sparse) alternation.update_sparse_noise(true);
    const Bounds bounds = alternation.update_coefficients(round > 1 && !moves_sparse);
    const double objective = bounds.primal + alternation.sparse_cost();
    const double gap = result.optimality_gap = bounds.relative_gap();
    if (!scope.report({Stage::representation, round, 0, gap, objective}, result.summary)) break;
    moves_sparse =
        has_sparse && alternation.update_sparse_noise(false) > options.gap_tolerance * objective;
    if (!moves_sparse && gap <= options.gap_tolerance) {
      result.summary.reason = StopReason::converged;
      break;
    }
  }
  return result;
}

#define TBTLRR_INSTANTIATE(S)                                                        \
  template Solution<S> run_optimal(Tensor<S>, Tensor<S>, const std::vector<Svd<S>>&, \
                                   const Domain<S>&, const Options&, const ExecutionScope&);
TBTLRR_FOR_EACH_SCALAR(TBTLRR_INSTANTIATE)

}  // namespace tbtlrr
