#include "linalg/svd.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/symmetric_eigen.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

/// m is about basis * projection, where basis holds left singular vectors.
template <class S>
struct Leading {
  Matrix<S> basis, projection;
  Vector<double> sigma;
};

/// A power of two that brings m to where its Gram matrix neither overflows nor underflows.
template <class S>
RealOf<S> safe_scale(Operand<S> m) {
  using Limits = std::numeric_limits<RealOf<S>>;
  const int exponent = std::ilogb(max_abs(m.data, m.rows * m.cols));
  return std::ldexp(RealOf<S>(1),
                    std::clamp(-exponent, Limits::min_exponent, Limits::max_exponent - 2));
}

/// The singular directions of a wide, contiguous matrix with values above `floor`.
///
/// A Gram matrix blurs the values under about sqrt(epsilon) times the largest. So only those above
/// `range` times the largest are taken from it; they are subtracted, and the rest is treated again.
template <class S>
Leading<S> leading_directions(Operand<S> m, double floor, double range) {
  using T = RealOf<S>;
  using D = Dense<S>;
  Leading<S> found{Matrix<S>(m.rows, 0), Matrix<S>(0, m.cols), Vector<double>(0)};
  const double norm = std::sqrt(sum_squares(m.data, m.rows * m.cols));
  const double safe = sizeof(T) == 4 ? 1e10 : 1e50;
  if (!(norm < safe && norm > 1 / safe)) {
    if (max_abs(m.data, m.rows * m.cols) < std::numeric_limits<T>::min()) return found;
    const T scale = safe_scale(m);
    const Matrix<S> scaled = m.copy() * scale;
    found = leading_directions<S>(scaled, floor * scale, range);
    found.projection /= scale;
    found.sigma /= scale;
    return found;
  }
  if (norm <= floor) return found;
  floor = std::max(floor, norm * std::numeric_limits<T>::epsilon() / 4);

  Matrix<S> remainder;
  for (Operand<S> rest = m;; rest = remainder) {
    auto pairs = leading_eigenpairs(D::gram(rest), floor * floor, range * range);
    const Index known = found.sigma.size();
    const Index count = std::min(pairs.values.size(), m.rows - known);
    if (count == 0) break;
    Matrix<S> vectors = pairs.vectors.leftCols(count);
    if (known > 0) D::subtract(vectors, found.basis, D::product(adjoint(found.basis), vectors));
    Matrix<S> projection = D::product(adjoint(vectors), rest);

    const bool more = pairs.hit_relative_floor && known + count < m.rows;
    if (more) {
      if (known == 0) remainder = m.copy();
      D::subtract(remainder, vectors, projection);
      // Rounding leaves some of these directions behind, which would pass for small values.
      const Matrix<S> left_over = D::product(adjoint(vectors), remainder);
      D::subtract(remainder, vectors, left_over);
      projection += left_over;
    }
    found.sigma.conservativeResize(known + count);
    found.sigma.tail(count) = pairs.values.head(count).cwiseSqrt();
    if (known == 0) {
      found.basis = std::move(vectors);
      found.projection = std::move(projection);
    } else {
      found.basis.conservativeResize(m.rows, known + count);
      found.basis.rightCols(count) = vectors;
      found.projection.conservativeResize(known + count, m.cols);
      found.projection.bottomRows(count) = projection;
    }
    if (!more) break;
  }
  return found;
}

}  // namespace

template <class S>
LowRank<S> map_singular_values(Operand<S> m, double floor,
                               const std::function<double(double)>& map) {
  const bool tall = m.rows > m.cols;
  // The error is about epsilon / range of the largest singular value.
  const double range = sizeof(RealOf<S>) == 4 ? 3e-3 : 1e-5;
  auto found = leading_directions(tall ? m.adjoint() : m, floor, range);
  for (Index i = 0; i < found.sigma.size(); ++i) {
    const double mapped = map(found.sigma[i]);
    found.basis.col(i) *= RealOf<S>(mapped / found.sigma[i]);
    found.sigma[i] = mapped;
  }
  if (tall)
    return {adjoint(found.projection).copy(), adjoint(found.basis).copy(), std::move(found.sigma)};
  return {std::move(found.basis), std::move(found.projection), std::move(found.sigma)};
}

template <class S>
Matrix<S> map_spectrum(const Matrix<S>& m, const SpectrumMap& map) {
  using W = WideOf<S>;
  using D = Dense<W>;
  if (m.size() == 0) return m;
  const Matrix<W> wide = m.template cast<W>();
  const bool tall = m.rows() > m.cols();
  const Matrix<W> gram = D::gram(tall ? adjoint(wide) : wide);
  const Vector<double> squares = all_eigenvalues(gram).cwiseMax(0);
  std::vector<double> sigma(squares.size());
  Eigen::Map<Vector<double>>(sigma.data(), squares.size()) = squares.cwiseSqrt();
  const std::vector<double> mapped = map(sigma);

  // Vectors cost more than values, and are needed only as far as something is left.
  Index count = squares.size();
  while (count > 0 && (mapped[count - 1] == 0 || sigma[count - 1] == 0)) --count;
  if (count == 0) return Matrix<S>::Zero(m.rows(), m.cols());
  const double next = count < squares.size() ? squares[count] : 0;
  const double floor = std::min((squares[count - 1] + next) / 2, 0.999 * squares[count - 1]);
  const Matrix<W> vectors = leading_eigenpairs(gram, floor, 0).vectors;
  Matrix<W> scaled = vectors;
  for (Index i = 0; i < scaled.cols(); ++i) scaled.col(i) *= i < count ? mapped[i] / sigma[i] : 0;
  const Matrix<W> gain = D::product(scaled, adjoint(vectors));
  return (tall ? D::product(wide, gain) : D::product(gain, wide)).template cast<S>();
}

template <class S>
double spectral_norm(const Matrix<S>& m) {
  if (m.size() == 0 || max_abs(m) < std::numeric_limits<RealOf<S>>::min()) return 0;
  const RealOf<S> scale = safe_scale<S>(m);
  const Matrix<S> scaled = m * scale;
  const Matrix<S> gram = Dense<S>::gram(m.rows() > m.cols() ? adjoint(scaled) : scaled);
  return std::sqrt(all_eigenvalues(gram)[0]) / scale;
}

template <class S>
void Svd<S>::truncate(double floor) {
  const Index count = (sigma.array() > floor).count();
  u.conservativeResize(u.rows(), count);
  sigma.conservativeResize(count);
  vh.conservativeResize(count, vh.cols());
}

template <class S>
Svd<S> thin_svd(Operand<S> m, double floor) {
  if constexpr (sizeof(RealOf<S>) == 4) {
    using Wide = WideOf<S>;
    const Matrix<Wide> wide = m.copy().template cast<Wide>();
    auto svd = thin_svd<Wide>(wide, floor);
    return {svd.u.template cast<S>(), std::move(svd.sigma), svd.vh.template cast<S>()};
  } else {
    const bool tall = m.rows > m.cols;
    // The long vectors are orthogonal to about epsilon / range^2.
    auto found = leading_directions(tall ? m.adjoint() : m, floor, 1e-3);
    found.projection.array().colwise() /= found.sigma.template cast<S>().array();
    if (tall) {
      return {adjoint(found.projection).copy(), std::move(found.sigma),
              adjoint(found.basis).copy()};
    }
    return {std::move(found.basis), std::move(found.sigma), std::move(found.projection)};
  }
}

template <class S>
std::vector<Svd<S>> slice_svds(TensorView<S> slices, double tolerance, double floor) {
  // No entry exceeds the largest singular value, so this floor drops nothing that is wanted.
  floor = std::max(floor, tolerance * max_abs(slices.data, slices.size()));
  std::vector<Svd<S>> svds(slices.tubes);
  parallel_for(slices.tubes, [&](Index k, int) { svds[k] = thin_svd(slice(slices, k), floor); });
  double largest = 0;
  for (const auto& svd : svds) {
    if (svd.rank() > 0) largest = std::max(largest, svd.sigma[0]);
  }
  for (auto& svd : svds) svd.truncate(tolerance * largest);
  return svds;
}

template <class S>
Matrix<S> remove_row_span(Matrix<S>& m, Operand<S> basis) {
  Matrix<S> coordinates = Matrix<S>::Zero(m.rows(), basis.rows);
  for (int pass = 0; pass < 2; ++pass) {  // The second removes what rounding left.
    const Matrix<S> along = Dense<S>::product(m, basis.adjoint());
    Dense<S>::subtract(m, along, basis);
    coordinates += along;
  }
  return coordinates;
}

#define TBTLRR_INSTANTIATE(S)                                                    \
  template struct Svd<S>;                                                        \
  template LowRank<S> map_singular_values(Operand<S>, double,                    \
                                          const std::function<double(double)>&); \
  template Svd<S> thin_svd(Operand<S>, double);                                  \
  template std::vector<Svd<S>> slice_svds(TensorView<S>, double, double);        \
  template Matrix<S> map_spectrum(const Matrix<S>&, const SpectrumMap&);         \
  template double spectral_norm(const Matrix<S>&);                               \
  template Matrix<S> remove_row_span(Matrix<S>&, Operand<S>);
TBTLRR_FOR_EACH_SCALAR(TBTLRR_INSTANTIATE)

}  // namespace tbtlrr
