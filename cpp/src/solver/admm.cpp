// The one ADMM: the paper's Algorithm 1, in its letters. The constraint is x = a z + l b + e + n,
// where a = u s and b = s v' come from the dictionary. j and t are the copies of z and l that carry
// the penalties, and p, g and w are the multipliers. Everything lives in the transform domain, and
// only the step for e leaves it.
//
// The noise terms are updated in place: a step leaves the next one's argument in its variable.
#include "solver/admm.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "solver/duality.hpp"
#include "solver/row_space.hpp"
#include "tensor/proximal.hpp"

namespace tbtlrr {
namespace {

template <class S>
class Admm {
  using T = RealOf<S>;
  using D = Dense<S>;

  /// What belongs to one slice, apart from the tensors of the data's size.
  struct SliceState {
    Matrix<S> a, b, z, g, l, w;
    Vector<T> sigma;         ///< In the row space b is this diagonal, and is not stored.
    Vector<T> inverse_gram;  ///< The diagonal of (I + a' a)^-1, which is also (I + b b')^-1.
    Matrix<S> z_gap, l_gap;  ///< z - j and l - t.
    Matrix<S> x_gap;         ///< The first constraint's residual, while e is zero.
    double penalty = 0, noise_cost = 0, z_gap_squares = 0;
  };

 public:
  Admm(Tensor<S> x, const std::vector<Svd<S>>& dictionary, const Domain<S>& domain,
       const Options& options)
      : dictionary_(dictionary),
        domain_(domain),
        options_(options),
        rows_(x.rows()),
        cols_(x.cols()),
        slices_(x.tubes()),
        states_(slices_),
        targets_(worker_count()),
        x_(std::move(x)) {
    // Norms of single images change with the coordinates.
    if (cols_ > rows_ && acts_on_singular_values(options.penalty.kind) &&
        !facts(options.dense_noise).per_image) {
      row_space_.emplace(x_.view(), dictionary, domain);
      full_x_ = std::exchange(x_, row_space_->release_coordinates());
    }
    for (Tensor<S>* state : {&e_, &n_, &p_}) *state = Tensor<S>(rows_, x_.cols(), slices_);
    for (Index k = 0; k < slices_; ++k) {
      const Svd<S>& svd = dictionary[k];
      SliceState& s = states_[k];
      s.sigma = svd.sigma.template cast<T>();
      s.a = svd.u * s.sigma.asDiagonal();
      if (!row_space_) s.b = s.sigma.asDiagonal() * svd.vh;
      s.inverse_gram = (1 + s.sigma.array().square()).inverse();
      s.z = s.g = s.z_gap = Matrix<S>::Zero(svd.rank(), width(k));
      s.l = s.w = s.l_gap = Matrix<S>::Zero(rows_, svd.rank());
    }
  }

  Progress iterate(int count, double mu) {
    const CoefficientProx prox(options_.penalty, 1 / mu, rows_ * cols_);
    parallel_for(slices_, [&](Index k, int worker) {
      // x - e - n + p / mu, from which the steps take a z and l b.
      Matrix<S>& target = targets_[worker];
      target = part(x_, k) - part(e_, k) - part(n_, k) + T(1 / mu) * part(p_, k);
      states_[k].penalty = 0;
      update_j_and_z(states_[k], prox, mu, target);
      if (options_.latent) update_t_and_l(states_[k], prox, mu, target);
      update_n(k, mu, target);
    });
    double objective = 0;
    if (facts(options_.dense_noise).per_image) objective += update_n_per_image(mu);
    if (is_e_zero(mu)) {
      update_p(mu);
    } else {
      sparse_cost_ = update_e_and_p(mu);
      objective += sparse_cost_;
    }
    for (Index k = 0; k < slices_; ++k)
      objective += domain_.weight(k) * (states_[k].penalty + states_[k].noise_cost);
    return {Stage::representation, count, mu, root_mean_square_gap(), objective};
  }

  /// Step 8: no entry of any constraint's residual exceeds the tolerance. The paper looks at the
  /// entries in the original domain, and this at those in the transform domain.
  bool feasible(double tolerance) {
    if (x_gap_peak_ > tolerance) return false;
    for (const SliceState& s : states_) {
      if (max_abs(s.l_gap) > tolerance) return false;
    }
    std::atomic<bool> all{true};
    parallel_for(slices_, [&](Index k, int) {
      if (!all) return;
      if (!within(k, states_[k].z_gap, tolerance) || !within(k, states_[k].x_gap, tolerance))
        all = false;
    });
    return all;
  }

  /// Of a feasible iterate. Without a Gaussian term, the multiplier p is the dual point.
  double optimality_gap() {
    const bool has_gaussian = is_gaussian(options_.dense_noise);
    std::vector<DualPoint> points(slices_);
    parallel_for(slices_, [&](Index k, int) {
      const SliceState& s = states_[k];
      const Matrix<S> y =
          has_gaussian ? Matrix<S>(T(2 * options_.beta) * part(n_, k)) : part(p_, k);
      points[k].add(D::product(adjoint(s.a), y), s.z);
      if (!options_.latent) return;
      Matrix<S> image = Matrix<S>::Zero(rows_, s.sigma.size());
      add_times_b_adjoint(image, y, s);
      points[k].add(image, s.l);
    });
    Bounds bounds;
    if (!has_gaussian && facts(options_.sparse_noise).degree == 1) {
      // An l1 term is convex, so e need not be held. Step 6 leaves p within lambda, and its pairing
      // with e equal to e's cost. To keep it so, all the slices get one scale.
      double scale = 1;
      for (const DualPoint& point : points) scale = std::min(scale, point.scale());
      for (DualPoint& point : points) point.norm = 1 / scale;
      bounds = {sparse_cost_, scale * sparse_cost_};
    }
    for (Index k = 0; k < slices_; ++k)
      bounds.add(points[k].bounds(states_[k].penalty, states_[k].noise_cost), domain_.weight(k));
    return bounds.relative_gap();
  }

  void release_into(Solution<S>& solution) {
    for (Tensor<S>* spent : {&x_, &full_x_, &e_, &p_}) *spent = Tensor<S>();
    targets_.clear();
    solution.z.resize(slices_);
    solution.l.resize(slices_);
    parallel_for(slices_, [&](Index k, int) {
      solution.z[k] = expanded(k, states_[k].z);
      solution.l[k] = std::move(states_[k].l);
    });
    solution.dense_noise = row_space_ ? expanded(n_) : std::move(n_);
    solution.sparse_noise = std::move(sparse_);
  }

 private:
  Index width(Index k) const { return row_space_ ? row_space_->width(k) : cols_; }
  MatrixMap<S> part(Tensor<S>& state, Index k) { return {slice(state, k).data(), rows_, width(k)}; }

  /// From row-space coordinates to a column for each image.
  Tensor<S> expanded(Tensor<S>& state) {
    Tensor<S> full(rows_, cols_, slices_);
    parallel_for(slices_, [&](Index k, int) {
      D::assign(slice(full, k), part(state, k), row_space_->basis(k));
    });
    return full;
  }
  Matrix<S> expanded(Index k, Operand<S> m) const {
    return row_space_ ? D::product(m, row_space_->basis(k)) : m.copy();
  }
  bool within(Index k, Operand<S> m, double tolerance) const {
    if (sum_squares(m.data, m.rows * m.cols) <= tolerance * tolerance) return true;
    return max_abs(expanded(k, m)) <= tolerance;
  }

  /// target -= left * b.
  void subtract_times_b(Matrix<S>& target, const Matrix<S>& left, const SliceState& s) const {
    if (row_space_) {
      target.leftCols(s.sigma.size()) -= left * s.sigma.asDiagonal();
    } else {
      D::subtract(target, left, s.b);
    }
  }

  /// target += left * b'.
  void add_times_b_adjoint(Matrix<S>& target, const Matrix<S>& left, const SliceState& s) const {
    if (row_space_) {
      target += left.leftCols(s.sigma.size()) * s.sigma.asDiagonal();
    } else {
      D::add(target, left, adjoint(s.b));
    }
  }

  /// Steps 1 and 2, and step 7 for g. Takes a z from the target.
  void update_j_and_z(SliceState& s, const CoefficientProx& prox, double mu, Matrix<S>& target) {
    // j = prox(z + g / mu)
    const Matrix<S> j = prox.apply<S>(s.z + T(1 / mu) * s.g, Groups::columns, s.penalty);
    // z = (I + a' a)^-1 (a' (target - l b) + j - g / mu)
    s.z = j - T(1 / mu) * s.g;
    if (options_.latent) subtract_times_b(s.z, D::product(adjoint(s.a), s.l), s);
    D::add(s.z, adjoint(s.a), target);
    s.z = s.inverse_gram.asDiagonal() * s.z;
    s.z_gap = s.z - j;
    s.z_gap_squares = sum_squares(s.z_gap);
    s.g += T(mu) * s.z_gap;
    D::subtract(target, s.a, s.z);
  }

  /// Steps 3 and 4, and step 7 for w. Takes l b from the target.
  void update_t_and_l(SliceState& s, const CoefficientProx& prox, double mu, Matrix<S>& target) {
    // t = prox(l + w / mu)
    const Matrix<S> t = prox.apply<S>(s.l + T(1 / mu) * s.w, Groups::rows, s.penalty);
    // l = (target b' + t - w / mu) (I + b b')^-1
    s.l = t - T(1 / mu) * s.w;
    add_times_b_adjoint(s.l, target, s);
    s.l = s.l * s.inverse_gram.asDiagonal();
    s.l_gap = s.l - t;
    s.w += T(mu) * s.l_gap;
    subtract_times_b(target, s.l, s);
  }

  /// Step 5: n = (target + n) mu / (2 beta + mu). What n does not take is added to e, which makes
  /// the argument of step 6.
  void update_n(Index k, double mu, Matrix<S>& target) {
    auto n = part(n_, k), e = part(e_, k);
    switch (options_.dense_noise) {
      case DenseNoise::none:
        e += target;
        return;
      case DenseNoise::per_image:
        n += target;
        return;
      case DenseNoise::frobenius:
        const T taken = T(1 / (1 + 2 * options_.beta / mu)),
                left = T(1 / (1 + mu / options_.beta / 2));
        for (Index j = 0; j < n.cols(); ++j) {  // By columns, so that n and e are read only once.
          e.col(j) += (target.col(j) + n.col(j)) * left;
          n.col(j) = (target.col(j) + n.col(j)) * taken;
        }
        states_[k].noise_cost = options_.beta * sum_squares(n);
    }
  }

  /// Step 5 where whole images shrink, which ties the slices together. Returns the penalty.
  double update_n_per_image(double mu) {
    std::vector<double> norms(cols_);
    parallel_for(cols_, [&](Index j, int) {
      double squares = 0;
      for (Index k = 0; k < slices_; ++k)
        squares += domain_.weight(k) * sum_squares(slice(n_, k).col(j));
      const double share = group_share(std::sqrt(squares), options_.beta / mu);
      for (Index k = 0; k < slices_; ++k) {
        slice(e_, k).col(j) += slice(n_, k).col(j) * T(1 - share);
        slice(n_, k).col(j) *= T(share);
      }
      norms[j] = share * std::sqrt(squares);
    });
    return options_.beta * std::accumulate(norms.begin(), norms.end(), 0.0);
  }

  SparseProx<T> sparse_prox(double mu) const {
    return {options_.sparse_noise, options_.lambda / mu};
  }

  /// Whether step 6 is known to give zero. If not, the row space is left for good.
  bool is_e_zero(double mu) {
    if (!facts(options_.sparse_noise).is_present) return true;
    if (!row_space_) return false;
    if (row_space_->stays_within(e_.view(), sparse_prox(mu).cutoff())) return true;
    leave_row_space();
    return false;
  }

  /// Step 7 for p, when step 6 leaves all of its argument: that is the new p / mu.
  void update_p(double mu) {
    std::vector<double> squares(slices_);
    parallel_for(slices_, [&](Index k, int) {
      auto rest = part(e_, k), p = part(p_, k);
      states_[k].x_gap = rest - T(1 / mu) * p;
      p += T(mu) * states_[k].x_gap;
      rest.setZero();
      squares[k] = sum_squares(states_[k].x_gap);
    });
    x_gap_squares_ = std::accumulate(squares.begin(), squares.end(), 0.0);
  }

  /// Step 6, which thresholds in the original domain, and step 7 for p. Returns the penalty.
  double update_e_and_p(double mu) {
    const SparseProx<T> prox = sparse_prox(mu);
    if (sparse_.size() == 0) sparse_ = Tensor<T>(rows_, cols_, domain_.tubes());
    const Index positions = rows_ * cols_, chunk = domain_.chunk_size(), tubes = domain_.tubes();
    const Index tasks = ceil_div(positions, chunk);
    std::vector<double> penalties(tasks), squares(tasks), peaks(tasks);
    std::vector<Matrix<T>> buffers(worker_count(), Matrix<T>(chunk, tubes));
    std::vector<Matrix<S>> rests(worker_count());
    parallel_for(tasks, [&](Index task, int worker) {
      const Index first = task * chunk, count = std::min(chunk, positions - first);
      auto e = MatrixMap<S>(e_.data(), positions, slices_).middleRows(first, count);
      auto p = MatrixMap<S>(p_.data(), positions, slices_).middleRows(first, count);
      T* buffer = buffers[worker].data();
      domain_.inverse(e.data(), positions, count, slices_, buffer, chunk,
                      {{sparse_.data() + first}, {positions}});
      double penalty = 0;
      for (Index k = 0; k < tubes; ++k) {
        penalty += prox.split(buffer + k * chunk, count, sparse_.data() + first + k * positions);
      }
      Matrix<S>& rest = rests[worker];
      if (penalty == 0) {  // All of it is the rest, which needs no transform.
        rest = e;
      } else {
        // The rest is transformed, not e: it is the smaller, and mu magnifies its rounding error.
        rest.resize(count, slices_);
        domain_.forward(buffer, chunk, count, rest.data(), count);
      }
      e -= rest;
      Matrix<S>& gap = rest -= T(1 / mu) * p;
      p += T(mu) * gap;
      penalties[task] = penalty;
      squares[task] = sum_squares(gap);
      peaks[task] = max_abs(gap);
    });
    x_gap_squares_ = std::accumulate(squares.begin(), squares.end(), 0.0);
    x_gap_peak_ = *std::max_element(peaks.begin(), peaks.end());
    return options_.lambda * std::accumulate(penalties.begin(), penalties.end(), 0.0);
  }

  void leave_row_space() {
    for (Tensor<S>* state : {&e_, &n_, &p_}) *state = expanded(*state);
    parallel_for(slices_, [&](Index k, int) {
      SliceState& s = states_[k];
      for (Matrix<S>* m : {&s.z, &s.g, &s.z_gap}) *m = expanded(k, *m);
      s.b = s.sigma.asDiagonal() * dictionary_[k].vh;
      s.x_gap = Matrix<S>();
    });
    x_ = std::exchange(full_x_, {});
    row_space_.reset();
  }

  double root_mean_square_gap() const {
    double z_squares = 0, l_squares = 0, ranks = 0;
    for (const SliceState& s : states_) {
      z_squares += s.z_gap_squares;
      l_squares += sum_squares(s.l_gap);
      ranks += double(s.z.rows());
    }
    ranks = std::max(ranks, 1.0);
    return std::sqrt(
        std::max({x_gap_squares_ / double(rows_ * cols_ * slices_),
                  z_squares / (ranks * double(cols_)), l_squares / (ranks * double(rows_))}));
  }

  const std::vector<Svd<S>>& dictionary_;
  const Domain<S>& domain_;
  const Options& options_;
  Index rows_, cols_, slices_;
  std::vector<SliceState> states_;
  std::vector<Matrix<S>> targets_;        ///< One for each worker.
  std::optional<RowSpace<S>> row_space_;  ///< While it is set, the state is in its coordinates.
  Tensor<S> x_, full_x_, e_, n_, p_;
  double x_gap_squares_ = 0, x_gap_peak_ = 0, sparse_cost_ = 0;
  Tensor<T> sparse_;  ///< e in the original domain, where its zeros are exact.
};

}  // namespace

template <class S>
Solution<S> run_admm(Tensor<S> x, const std::vector<Svd<S>>& dictionary, const Domain<S>& domain,
                     const Options& options, const ExecutionScope& scope) {
  const Schedule& schedule = options.schedule;
  const double resolution =
      std::numeric_limits<RealOf<S>>::epsilon() * std::max(100.0, 20 * max_abs(x));
  const double tolerance = std::max(schedule.tolerance, resolution);

  Admm<S> admm(std::move(x), dictionary, domain, options);
  Solution<S> result;
  result.summary.reason = StopReason::iteration_limit;
  double mu = schedule.mu;
  for (int count = 1; count <= schedule.max_iterations; ++count) {
    const Progress progress = admm.iterate(count, mu);
    if (!scope.report(progress, result.summary)) break;
    if (progress.residual <= tolerance && admm.feasible(tolerance)) {
      result.summary.reason = StopReason::converged;
      break;
    }
    mu = std::min(mu * schedule.rho, schedule.mu_max);
  }
  if (!is_nuclear_norm(options.penalty.kind)) {
    result.optimality_gap = std::numeric_limits<double>::quiet_NaN();
  } else if (result.summary.reason == StopReason::converged) {
    result.optimality_gap = admm.optimality_gap();
  }
  admm.release_into(result);
  return result;
}

#define TBTLRR_INSTANTIATE(S)                                                            \
  template Solution<S> run_admm(Tensor<S>, const std::vector<Svd<S>>&, const Domain<S>&, \
                                const Options&, const ExecutionScope&);
TBTLRR_FOR_EACH_SCALAR(TBTLRR_INSTANTIATE)

}  // namespace tbtlrr
