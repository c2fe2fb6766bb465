// The one ADMM. Letters follow the paper: x = a z + l b + e + n, where a = u s and b = s v' come
// from the dictionary; j and t are the copies of z and l that carry the penalties; p, g and w are
// the multipliers. Everything lives in the transform domain, and only the step for e leaves it.
#include "solver/admm.hpp"

#include <atomic>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "solver/row_space.hpp"
#include "tensor/proximal.hpp"

namespace tbtlrr {
namespace {

template <class S>
class Admm {
  using T = RealOf<S>;
  using D = Dense<S>;

  /// What belongs to one slice and has the size of its rank.
  struct Thin {
    Matrix<S> a, b, z, g, l, w;
    Matrix<S> z_gap, l_gap;  ///< z - j and l - t.
    Vector<T> damping;       ///< The diagonal of the inverse of I + s^2.
    double objective = 0, x_gap_squares = 0, z_gap_squares = 0, l_gap_squares = 0;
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
        thin_(slices_),
        x_(std::move(x)) {
    // Norms of single images change with the coordinates.
    if (cols_ > rows_ && options.penalty.kind != PenaltyKind::group &&
        options.dense_noise != DenseNoise::per_image) {
      row_space_.emplace(x_.view(), dictionary, domain);
      full_x_ = std::exchange(x_, row_space_->release_coordinates());
    }
    for (Tensor<S>* state : {&e_, &n_, &p_, &gap_}) *state = Tensor<S>(rows_, x_.cols(), slices_);
    for (Index k = 0; k < slices_; ++k) {
      const Svd<S>& svd = dictionary[k];
      const Vector<T> sigma = svd.sigma.template cast<T>();
      Thin& s = thin_[k];
      s.a = svd.u * sigma.asDiagonal();
      s.b = row_space_ ? Matrix<S>::Identity(svd.rank(), width(k)) : svd.vh;
      s.b = sigma.asDiagonal() * s.b;
      s.damping = (1 + sigma.array().square()).inverse();
      s.z = s.g = s.z_gap = Matrix<S>::Zero(svd.rank(), width(k));
      s.l = s.w = s.l_gap = Matrix<S>::Zero(rows_, svd.rank());
    }
  }

  Progress iterate(int count, double mu) {
    const CoefficientProx prox(options_.penalty, 1 / mu, rows_ * cols_);
    parallel_for(slices_, [&](Index k, int) {
      update_coefficients(k, prox, mu);
      if (options_.dense_noise == DenseNoise::frobenius) update_gaussian_noise(k, mu);
    });
    double objective = 0;
    if (options_.dense_noise == DenseNoise::per_image) objective += update_image_noise(mu);
    if (options_.sparse_noise != SparseNoise::none) objective += update_sparse_noise(mu);
    parallel_for(slices_, [&](Index k, int) { update_multipliers(k, mu); });

    for (Index k = 0; k < slices_; ++k) objective += domain_.weight(k) * thin_[k].objective;
    return {Stage::representation, count, mu, root_mean_square_gap(), objective};
  }

  /// The paper's rule: no entry of any constraint's residual reaches the tolerance.
  bool feasible(double tolerance) {
    for (const Thin& s : thin_) {
      if (max_abs(s.l_gap) > tolerance) return false;
    }
    std::atomic<bool> all{true};
    parallel_for(slices_, [&](Index k, int) {
      if (!all) return;
      if (!within(k, thin_[k].z_gap, tolerance) || !within(k, part(gap_, k), tolerance))
        all = false;
    });
    return all;
  }

  void release_into(Solution<S>& solution) {
    for (Tensor<S>* spent : {&x_, &full_x_, &e_, &p_, &gap_}) *spent = Tensor<S>();
    solution.z.resize(slices_);
    solution.l.resize(slices_);
    parallel_for(slices_, [&](Index k, int) {
      solution.z[k] = expanded(k, thin_[k].z);
      solution.l[k] = std::move(thin_[k].l);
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

  /// Updates j, z, t and l, and leaves x - a z - l b - e + p / mu in the gap.
  void update_coefficients(Index k, const CoefficientProx& prox, double mu) {
    Thin& s = thin_[k];
    const T step = T(1 / mu);
    s.objective = 0;
    auto target = part(gap_, k);
    auto n = part(n_, k);
    target = part(x_, k) - part(e_, k) - n + step * part(p_, k);

    const Matrix<S> j = prox.apply<S>(s.z + step * s.g, Groups::columns, s.objective);
    s.z = j - step * s.g;
    if (options_.latent) D::subtract(s.z, D::product(adjoint(s.a), s.l), s.b);
    D::add(s.z, adjoint(s.a), target);
    s.z = s.damping.asDiagonal() * s.z;
    s.z_gap = s.z - j;
    D::subtract(target, s.a, s.z);

    if (options_.latent) {
      const Matrix<S> t = prox.apply<S>(s.l + step * s.w, Groups::rows, s.objective);
      s.l = t - step * s.w;
      D::add(s.l, target, adjoint(s.b));
      s.l = s.l * s.damping.asDiagonal();
      s.l_gap = s.l - t;
      D::subtract(target, s.l, s.b);
    }
    target += n;
  }

  /// Moves n's share out of the gap.
  void update_gaussian_noise(Index k, double mu) {
    auto gap = part(gap_, k);
    auto n = part(n_, k);
    n = gap * T(1 / (1 + 2 * options_.beta / mu));
    gap *= T(1 / (1 + mu / options_.beta / 2));
    thin_[k].objective += options_.beta * sum_squares(n);
  }

  /// The same when whole images shrink, which ties the slices together. Returns the penalty.
  double update_image_noise(double mu) {
    std::vector<double> norms(cols_);
    parallel_for(cols_, [&](Index j, int) {
      double squares = 0;
      for (Index k = 0; k < slices_; ++k)
        squares += domain_.weight(k) * sum_squares(slice(gap_, k).col(j));
      const double share = group_share(std::sqrt(squares), options_.beta / mu);
      for (Index k = 0; k < slices_; ++k) {
        slice(n_, k).col(j) = slice(gap_, k).col(j) * T(share);
        slice(gap_, k).col(j) *= T(1 - share);
      }
      norms[j] = share * std::sqrt(squares);
    });
    return options_.beta * std::accumulate(norms.begin(), norms.end(), 0.0);
  }

  /// Thresholds gap + e in the original domain, and leaves the rest in the gap. Returns the
  /// penalty.
  double update_sparse_noise(double mu) {
    const SparseProx<T> prox(options_.sparse_noise, options_.lambda / mu);
    if (row_space_) {
      if (row_space_->stays_within(gap_.view(), mu, prox.cutoff())) return 0;
      leave_row_space();
    }
    if (sparse_.size() == 0) sparse_ = Tensor<T>(rows_, cols_, domain_.tubes());

    const Index positions = rows_ * cols_, chunk = domain_.chunk_size(), tubes = domain_.tubes();
    std::vector<double> penalties(ceil_div(positions, chunk));
    std::vector<Matrix<T>> buffers(worker_count(), Matrix<T>(chunk, tubes));
    parallel_for(Index(penalties.size()), [&](Index task, int worker) {
      const Index first = task * chunk, count = std::min(chunk, positions - first);
      auto gap = MatrixMap<S>(gap_.data(), positions, slices_).middleRows(first, count);
      auto e = MatrixMap<S>(e_.data(), positions, slices_).middleRows(first, count);
      T* buffer = buffers[worker].data();
      e += gap;
      domain_.inverse(e.data(), positions, count, slices_, buffer, chunk);
      double penalty = 0;
      for (Index k = 0; k < tubes; ++k) {
        penalty += prox.split(buffer + k * chunk, count, sparse_.data() + first + k * positions);
      }
      if (penalty == 0) {  // All of it is the rest, which needs no transform.
        gap = e;
        e.setZero();
        return;
      }
      // The rest is transformed, not e: it is the smaller, and mu magnifies its rounding error.
      domain_.forward(buffer, chunk, count, gap.data(), positions);
      e -= gap;
      penalties[task] = penalty;
    });
    return options_.lambda * std::accumulate(penalties.begin(), penalties.end(), 0.0);
  }

  /// The gap holds the residual plus p / mu, and is left holding the residual.
  void update_multipliers(Index k, double mu) {
    Thin& s = thin_[k];
    auto gap = part(gap_, k);
    auto p = part(p_, k);
    gap -= T(1 / mu) * p;
    p += T(mu) * gap;
    s.g += T(mu) * s.z_gap;
    s.w += T(mu) * s.l_gap;
    s.x_gap_squares = sum_squares(gap);
    s.z_gap_squares = sum_squares(s.z_gap);
    s.l_gap_squares = sum_squares(s.l_gap);
  }

  void leave_row_space() {
    for (Tensor<S>* state : {&n_, &p_, &gap_}) *state = expanded(*state);
    parallel_for(slices_, [&](Index k, int) {
      Thin& s = thin_[k];
      for (Matrix<S>* m : {&s.b, &s.z, &s.g, &s.z_gap}) *m = expanded(k, *m);
    });
    e_ = Tensor<S>(rows_, cols_, slices_);
    x_ = std::exchange(full_x_, {});
    row_space_.reset();
  }

  double root_mean_square_gap() const {
    double x_squares = 0, z_squares = 0, l_squares = 0, ranks = 0;
    for (const Thin& s : thin_) {
      x_squares += s.x_gap_squares;
      z_squares += s.z_gap_squares;
      l_squares += s.l_gap_squares;
      ranks += double(s.z.rows());
    }
    ranks = std::max(ranks, 1.0);
    return std::sqrt(
        std::max({x_squares / double(rows_ * cols_ * slices_), z_squares / (ranks * double(cols_)),
                  l_squares / (ranks * double(rows_))}));
  }

  const std::vector<Svd<S>>& dictionary_;
  const Domain<S>& domain_;
  const Options& options_;
  Index rows_, cols_, slices_;
  std::vector<Thin> thin_;
  std::optional<RowSpace<S>> row_space_;  ///< While it is set, the state is in its coordinates.
  Tensor<S> x_, full_x_, e_, n_, p_, gap_;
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
  admm.release_into(result);
  return result;
}

#define TBTLRR_INSTANTIATE(S)                                                            \
  template Solution<S> run_admm(Tensor<S>, const std::vector<Svd<S>>&, const Domain<S>&, \
                                const Options&, const ExecutionScope&);
TBTLRR_FOR_EACH_SCALAR(TBTLRR_INSTANTIATE)

}  // namespace tbtlrr
