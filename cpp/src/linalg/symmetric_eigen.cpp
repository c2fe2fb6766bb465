// Shrinkage needs only the few largest eigenpairs, which bisection and inverse iteration find
// several times faster than the QR algorithm finds all. Each vector is verified, and Eigen's
// solver takes over if one fails.
#include "linalg/symmetric_eigen.hpp"

#include <Eigen/Eigenvalues>
#include <optional>
#include <random>
#include <stdexcept>
#include <utility>

#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

using kernels::kPanel;
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

template <class W>
Eigenpairs<W> by_qr_algorithm(const Matrix<W>& symmetric) {
  const Eigen::SelfAdjointEigenSolver<Matrix<W>> solver(symmetric);
  if (solver.info() != Eigen::Success) throw std::runtime_error("the eigensolver did not converge");
  return {solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse()};
}

template <class W>
Eigenpairs<W> above(Eigenpairs<W> all, double floor, double relative_floor) {
  const double limit = std::max(floor, relative_floor * all.values[0]);
  const Index count = (all.values.array() > limit).count();
  return {all.values.head(count), all.vectors.leftCols(count),
          limit > floor && count < all.values.size()};
}

Index count_above(const kernels::Tridiagonal& t, double x) {
  Index count = 0;
  double pivot = 1;
  for (Index i = 0; i < t.size; ++i) {
    const double coupling = i == 0 ? 0 : t.subdiagonal[i - 1] * t.subdiagonal[i - 1] + 1e-200;
    pivot = t.diagonal[i] - x - coupling / pivot;
    count += pivot >= 0;
  }
  return count;
}

/// Solves (T - shift I) x = b by elimination with row exchanges.
class ShiftedSolver {
 public:
  explicit ShiftedSolver(const kernels::Tridiagonal& t) : t_(t), rows_(t.size) {}

  void factor(double shift, double smallest_pivot) {
    const auto invert = [=](double pivot) {
      return 1 / (std::abs(pivot) < smallest_pivot ? std::copysign(smallest_pivot, pivot) : pivot);
    };
    const Index n = t_.size;
    double lead = t_.diagonal[0] - shift, second = t_.subdiagonal[0];
    for (Index i = 0; i + 1 < n; ++i) {
      const double below = t_.subdiagonal[i], diagonal = t_.diagonal[i + 1] - shift;
      const double beyond = i + 2 < n ? t_.subdiagonal[i + 1] : 0;
      Row& row = rows_[i];
      if (std::abs(below) > std::abs(lead)) {
        const double inverse = invert(below);
        row = {inverse, diagonal, beyond, lead * inverse, true};
        lead = second - row.multiplier * diagonal;
        second = -row.multiplier * beyond;
      } else {
        const double inverse = invert(lead);
        row = {inverse, second, 0, below * inverse, false};
        lead = diagonal - row.multiplier * second;
        second = beyond;
      }
    }
    rows_[n - 1] = {invert(lead), 0, 0, 0, false};
  }

  void solve(double* x) const {
    const Index n = t_.size;
    for (Index i = 0; i + 1 < n; ++i) {
      if (rows_[i].exchanged) std::swap(x[i], x[i + 1]);
      x[i + 1] -= rows_[i].multiplier * x[i];
    }
    double next = 0, after = 0;
    for (Index i = n - 1; i >= 0; --i) {
      x[i] = (x[i] - rows_[i].third * after - rows_[i].second * next) * rows_[i].inverse_pivot;
      after = std::exchange(next, x[i]);
    }
  }

 private:
  struct Row {
    double inverse_pivot, second, third, multiplier;
    bool exchanged;
  };
  const kernels::Tridiagonal& t_;
  std::vector<Row> rows_;
};

double residual_norm(const kernels::Tridiagonal& t, double value, const double* x) {
  double squares = 0;
  for (Index i = 0; i < t.size; ++i) {
    double entry = (t.diagonal[i] - value) * x[i];
    if (i > 0) entry += t.subdiagonal[i - 1] * x[i - 1];
    if (i + 1 < t.size) entry += t.subdiagonal[i] * x[i + 1];
    squares += entry * entry;
  }
  return std::sqrt(squares);
}

std::optional<Matrix<double>> inverse_iteration(const kernels::Tridiagonal& t,
                                                const Vector<double>& values) {
  const double norm = values[0];
  const double close = 1e-5 * norm;  // Vectors of values further apart are orthogonal to 1e-11.
  const double accepted = (40 + double(t.size)) * kEpsilon * norm;
  Matrix<double> vectors(t.size, values.size());
  Vector<double> overlap(values.size());
  ShiftedSolver solver(t);
  std::minstd_rand random;
  Index first_close = 0;
  for (Index j = 0; j < values.size(); ++j) {
    if (j % kPanel == kPanel - 1) poll();
    while (values[first_close] - values[j] > close) ++first_close;
    const auto neighbours = vectors.middleCols(first_close, j - first_close);
    auto along = overlap.head(neighbours.cols());
    auto x = vectors.col(j);
    for (Index i = 0; i < t.size; ++i) x[i] = double(random()) / double(random.max()) - 0.5;
    // Standing off a little amplifies all the vectors of a repeated value alike.
    solver.factor(values[j] + 8 * kEpsilon * norm, kEpsilon * norm);
    for (int round = 0;; ++round) {
      solver.solve(x.data());
      double length = x.norm();
      for (int pass = 0; pass < 2 && neighbours.cols() > 0; ++pass) {
        along.noalias() = neighbours.transpose() * x;
        x.noalias() -= neighbours * along;
        const double before = std::exchange(length, x.norm());
        if (length > 0.1 * before) break;
      }
      x *= 1 / length;
      if (round >= 1 && residual_norm(t, values[j], x.data()) <= accepted) break;
      if (round == 5) return std::nullopt;
    }
  }
  return vectors;
}

/// The leading eigenpairs of a tridiagonal matrix of norm 1, unless a vector fails its check.
std::optional<Eigenpairs<double>> leading(const kernels::Tridiagonal& t, double floor,
                                          double relative_floor) {
  const auto& kernel = kernels::active();
  Index count = count_above(t, floor);
  if (count == 0) return Eigenpairs<double>{Vector<double>(0), Matrix<double>(t.size, 0)};
  Vector<double> values(ceil_div(count, kPanel) * kPanel);
  kernel.bisect(t, 0, floor, 1.001, values.data());
  const double limit = std::max(floor, relative_floor * values[0]);
  if (limit > floor) count = std::max<Index>(count_above(t, limit), 1);
  parallel_for(ceil_div(count, kPanel) - 1, [&](Index p, int) {
    kernel.bisect(t, (p + 1) * kPanel, floor, 1.001, values.data() + (p + 1) * kPanel);
  });
  values.conservativeResize(count);
  auto vectors = inverse_iteration(t, values);
  if (!vectors) return std::nullopt;
  return Eigenpairs<double>{std::move(values), std::move(*vectors),
                            limit > floor && count < t.size};
}

/// The tridiagonal form of `gram`, which lives in `storage`.
kernels::Tridiagonal tridiagonal_form(const Matrix<double>& gram, Tensor<double>& storage) {
  const Index n = gram.rows(), stride = ceil_div(n, kernels::kPadding) * kernels::kPadding;
  storage = Tensor<double>(stride, 2 * n + 6, 1);
  slice(storage, 0).topLeftCorner(n, n) = gram;
  const auto column = [&](Index j) { return storage.data() + j * stride; };
  const kernels::Tridiagonal t{n, stride, column(2 * n), column(2 * n + 1), column(n)};
  for (Index first = 0; first < n; first += 32) {
    poll();
    kernels::active().tridiagonalise(column(0), t, column(2 * n + 2), first,
                                     std::min(first + 32, n));
  }
  return t;
}

/// `gram` has norm 1.
Eigenpairs<double> leading(const Matrix<double>& gram, double floor, double relative_floor) {
  const auto& kernel = kernels::active();
  const Index n = gram.rows();
  Tensor<double> storage;
  const kernels::Tridiagonal t = tridiagonal_form(gram, storage);
  auto pairs = leading(t, floor, relative_floor);
  if (!pairs) return above(by_qr_algorithm(gram), floor, relative_floor);
  const Index count = pairs->values.size();
  parallel_for(ceil_div(count, kPanel), [&](Index p, int) {
    auto columns = pairs->vectors.middleCols(p * kPanel, std::min(kPanel, count - p * kPanel));
    Matrix<double> panel = Matrix<double>::Zero(kPanel, n);
    panel.topRows(columns.cols()) = columns.transpose();
    kernel.reflect_back(t, panel.data());
    columns = panel.topRows(columns.cols()).transpose();
  });
  return std::move(*pairs);
}

/// A Hermitian matrix has a real tridiagonal form too.
Eigenpairs<std::complex<double>> leading(const Matrix<std::complex<double>>& gram, double floor,
                                         double relative_floor) {
  using Complex = std::complex<double>;
  const Index n = gram.rows();
  const Eigen::Tridiagonalization<Matrix<Complex>> form(gram);
  Vector<double> diagonal = form.diagonal(), below = form.subDiagonal();
  auto pairs = leading({n, n, diagonal.data(), below.data(), nullptr}, floor, relative_floor);
  if (!pairs) return above(by_qr_algorithm(gram), floor, relative_floor);
  Matrix<Complex> vectors = pairs->vectors.cast<Complex>();
  Vector<Complex> scratch(vectors.cols());
  const Vector<Complex> taus = form.householderCoefficients().conjugate();
  for (Index k = n - 2; k >= 0 && vectors.cols() > 0; --k) {
    vectors.bottomRows(n - k - 1).applyHouseholderOnTheLeft(
        form.packedMatrix().col(k).tail(n - k - 2), taus[k], scratch.data());
  }
  return {std::move(pairs->values), std::move(vectors), pairs->hit_relative_floor};
}

}  // namespace

template <class S>
Eigenpairs<S> leading_eigenpairs(const Matrix<S>& gram, double floor, double relative_floor) {
  using Wide = WideOf<S>;
  Matrix<Wide> scaled(gram.rows(), gram.cols());
  std::copy_n(gram.data(), gram.size(), scaled.data());  // Eigen's cast is far slower.
  const double norm = std::sqrt(sum_squares(scaled));
  if (!(norm > floor)) return {Vector<double>(0), Matrix<S>(gram.rows(), 0)};
  if (gram.rows() == 1) return {Vector<double>::Constant(1, norm), Matrix<S>::Ones(1, 1)};
  scaled *= 1 / norm;
  const auto pairs = leading(scaled, floor / norm, relative_floor);
  return {pairs.values * norm, pairs.vectors.template cast<S>(), pairs.hit_relative_floor};
}

template <class S>
Vector<double> all_eigenvalues(const Matrix<S>& gram) {
  const Index n = gram.rows();
  Matrix<WideOf<S>> scaled = gram.template cast<WideOf<S>>();
  const double norm = std::sqrt(sum_squares(scaled));
  if (!(norm > 0)) return Vector<double>::Zero(n);
  scaled *= 1 / norm;
  Vector<double> diagonal, below;
  if constexpr (kIsComplex<S>) {
    const Eigen::Tridiagonalization<Matrix<WideOf<S>>> form(scaled);
    diagonal = form.diagonal();
    below = form.subDiagonal();
  } else {
    Tensor<double> storage;
    const kernels::Tridiagonal t = tridiagonal_form(scaled, storage);
    diagonal = Eigen::Map<Vector<double>>(t.diagonal, n);
    below = Eigen::Map<Vector<double>>(t.subdiagonal, n - 1);
  }
  Eigen::SelfAdjointEigenSolver<Matrix<double>> solver;
  solver.computeFromTridiagonal(diagonal, below, Eigen::EigenvaluesOnly);
  if (solver.info() != Eigen::Success) throw std::runtime_error("the eigensolver did not converge");
  return norm * solver.eigenvalues().reverse();
}

Matrix<double> all_eigenvectors(const Matrix<double>& symmetric) {
  return by_qr_algorithm(symmetric).vectors;
}

#define TBTLRR_INSTANTIATE(S)                                                  \
  template Eigenpairs<S> leading_eigenpairs(const Matrix<S>&, double, double); \
  template Vector<double> all_eigenvalues(const Matrix<S>&);
TBTLRR_FOR_EACH_SCALAR(TBTLRR_INSTANTIATE)

}  // namespace tbtlrr
