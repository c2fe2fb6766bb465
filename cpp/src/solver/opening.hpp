#pragma once

#include <vector>

#include "linalg/svd.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {

/// TRPCA's low-rank step, for as long as its sparse part has been zero.
///
/// Until then every iterate has the singular vectors of x, so one factorisation serves them all.
/// For a singular value s of x, the tensor to shrink has m = s + ratio * d; the low-rank part gets
/// max(m - threshold, 0), and the scaled multiplier d gets the rest of m.
template <class S>
class Opening {
 public:
  /// `x` is in the transform domain, and the first tensor to shrink is `gain` times it.
  Opening(TensorView<S> x, double gain, double threshold)
      : gain_(gain), floor_(threshold / gain / kReach), x_(x.tubes), inputs_(x.tubes) {
    parallel_for(x.tubes, [&](Index k, int) {
      x_[k] = map_singular_values<S>(slice(x, k), floor_, [](double sigma) { return sigma; });
      inputs_[k] = gain * x_[k].sigma;
    });
  }

  /// Whether the singular values that were left out are still under the threshold.
  bool covers(double threshold) const { return gain_ * floor_ <= threshold; }

  LowRank<S> low_rank(Index k, double threshold) const {
    const Index rank = (inputs_[k].array() > threshold).count();  // Their order never changes.
    const Vector<double> sigma = inputs_[k].head(rank).array() - threshold;
    const Vector<S> shares = sigma.cwiseQuotient(x_[k].sigma.head(rank)).template cast<S>();
    return {x_[k].left.leftCols(rank) * shares.asDiagonal(), x_[k].right.topRows(rank), sigma};
  }

  void advance(double threshold, double ratio) {
    gain_ = 1 + ratio * gain_;
    for (std::size_t k = 0; k < x_.size(); ++k) {
      inputs_[k] = x_[k].sigma + ratio * inputs_[k].cwiseMin(threshold);
    }
  }

 private:
  // How far the threshold may fall. On images the sparse part appears at about this point.
  static constexpr double kReach = 20;

  double gain_, floor_;  ///< m / s for the values that have never reached a threshold.
  std::vector<LowRank<S>> x_;
  std::vector<Vector<double>> inputs_;
};

}  // namespace tbtlrr
