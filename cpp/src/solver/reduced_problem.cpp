// Douglas-Rachford splitting (Lions and Mercier, 1979) between the nuclear norms and the Gaussian
// term. Since D is diagonal, the Gaussian term's step is exact for z and l together, entry by
// entry. So every iterate meets the constraint, and brings its own dual point, 2 beta n.
#include "solver/reduced_problem.hpp"

#include <cmath>

#include "linalg/symmetric_eigen.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

constexpr double kRelaxation = 1.6;  // Of Eckstein and Bertsekas (1992): from 1 to under 2.
// Mu is this times the size of the dual variables over that of the primal ones.
constexpr double kBalance = 0.15;
constexpr int kStepsPerCheck = 5;  // A check costs more than a step.

template <class W>
Matrix<W> shrunk(const Matrix<W>& m, double threshold) {
  if (m.size() == 0) return m;
  const auto parts =
      map_singular_values<W>(m, threshold, [=](double sigma) { return sigma - threshold; });
  return Dense<W>::product(parts.left, parts.right);
}

template <class W>
double nuclear_norm(const Matrix<W>& m, double tolerance) {
  if (m.size() == 0) return 0;
  // The Gram matrix alone is much quicker, but blurs each value by 1e-8 of the largest.
  if (tolerance > 1e-7 * double(std::min(m.rows(), m.cols()))) {
    const Matrix<W> gram = Dense<W>::gram(m.rows() > m.cols() ? adjoint(m) : m);
    return all_eigenvalues(gram).cwiseMax(0).cwiseSqrt().sum();
  }
  const double negligible = 1e-7 * std::sqrt(sum_squares(m));
  return map_singular_values<W>(m, negligible, [](double sigma) { return sigma; }).sigma.sum();
}

template <class W>
class Splitting {
 public:
  Splitting(const ReducedProblem<W>& problem, ReducedIterate<W>& iterate)
      : problem_(problem),
        rank_(problem.sigma.size()),
        row_sigma_(Vector<double>::Zero(problem.x.rows())),
        column_sigma_(Vector<double>::Zero(problem.x.cols())),
        z_(iterate.z),
        l_(iterate.l),
        n_(iterate.n) {
    row_sigma_.head(rank_) = problem.sigma;
    if (problem.latent) column_sigma_.head(rank_) = problem.sigma;
    update_duals();
    balance();
    fit(z_ - g_ / mu_, l_ - h_ / mu_);  // The start may be the solution for other data.
  }

  void step() {
    const Matrix<W> j = shrunk<W>(z_ + g_ / mu_, 1 / mu_), t = shrunk<W>(l_ + h_ / mu_, 1 / mu_);
    fit(z_ - g_ / mu_ + kRelaxation * (j - z_), l_ - h_ / mu_ + kRelaxation * (t - l_));
  }

  void balance() {
    const double dual = sum_squares(g_) + sum_squares(h_),
                 primal = sum_squares(z_) + sum_squares(l_);
    const double wanted = std::min(kBalance * std::sqrt((dual + 1e-30) / (primal + 1e-30)), 4.0);
    if (wanted < mu_ / 2 || wanted > 2 * mu_) mu_ = wanted;
  }

  Bounds bounds(double tolerance) const {
    DualPoint point;
    point.add(g_, z_);
    point.add(h_, l_);
    return point.bounds(nuclear_norm(z_, tolerance) + nuclear_norm(l_, tolerance),
                        problem_.beta * (sum_squares(n_) + problem_.outside_squares));
  }

 private:
  /// Minimises beta |n|^2 + mu / 2 (|z - a|^2 + |l - b|^2) under the constraint.
  void fit(Matrix<W> a, Matrix<W> b) {
    n_ = problem_.x;
    n_.topRows(rank_) -= problem_.sigma.asDiagonal() * a;
    n_.leftCols(rank_) -= b * problem_.sigma.asDiagonal();
    const Eigen::ArrayXd stiffness = 2 * problem_.beta / mu_ * row_sigma_.array().square();
    for (Index j = 0; j < n_.cols(); ++j) {
      const double of_column = 2 * problem_.beta / mu_ * std::pow(column_sigma_[j], 2);
      n_.col(j).array() /= 1 + stiffness + of_column;
    }
    update_duals();
    z_ = a + g_ / mu_;
    l_ = b + h_ / mu_;
  }

  void update_duals() {
    const double gain = 2 * problem_.beta;
    g_ = (gain * problem_.sigma).asDiagonal() * n_.topRows(rank_);
    h_ = n_.leftCols(rank_) * (gain * column_sigma_.head(rank_)).asDiagonal();
  }

  const ReducedProblem<W>& problem_;
  Index rank_;
  Vector<double> row_sigma_, column_sigma_;  ///< What z and l are multiplied by, padded with zeros.
  Matrix<W>&z_, &l_, &n_;
  Matrix<W> g_, h_;  ///< D' Y and Y D'.
  double mu_ = 0;
};

}  // namespace

template <class W>
ReducedIterate<W> closed_form(const ReducedProblem<W>& problem) {
  const Index rank = problem.sigma.size();
  ReducedIterate<W> result{problem.x.topRows(rank), Matrix<W>::Zero(problem.x.rows(), rank),
                           problem.x};
  for (Index i = 0; i < rank; ++i) {
    const double pull = 2 * problem.beta * problem.sigma[i] * problem.x.row(i).norm();
    const double left = 1 / std::max(pull, 1.0);
    result.z.row(i) *= (1 - left) / problem.sigma[i];
    result.n.row(i) *= left;
  }
  return result;
}

template <class W>
Bounds improve(const ReducedProblem<W>& problem, double tolerance, int most_steps,
               ReducedIterate<W>& iterate) {
  Splitting<W> splitting(problem, iterate);
  Bounds bounds = splitting.bounds(tolerance);
  for (int done = 0; done < most_steps && bounds.relative_gap() > tolerance;
       done += kStepsPerCheck) {
    poll();
    splitting.balance();
    for (int step = 0; step < kStepsPerCheck; ++step) splitting.step();
    bounds = splitting.bounds(tolerance);
  }
  return bounds;
}

#define TBTLRR_INSTANTIATE(W)                                       \
  template ReducedIterate<W> closed_form(const ReducedProblem<W>&); \
  template Bounds improve(const ReducedProblem<W>&, double, int, ReducedIterate<W>&);
TBTLRR_INSTANTIATE(double)
TBTLRR_INSTANTIATE(std::complex<double>)

}  // namespace tbtlrr
