#include "tbtlrr/cluster.hpp"

#include "clustering/likely_links.hpp"
#include "clustering/steps.hpp"
#include "graph/cut_options.hpp"
#include "linalg/columns.hpp"
#include "support/checks.hpp"

namespace tbtlrr {
namespace {

constexpr Index kWeightSample =
    500;  // With all images, the weights would cost as much as the links.

template <class T>
Tensor<T> scaled_to_unit_range(TensorView<T> x) {
  const auto [lowest, highest] = std::minmax_element(x.data, x.data + x.size());
  // Halves, because the whole span may overflow.
  const double low = double(*lowest) / 2,
               span = *highest > *lowest ? double(*highest) / 2 - low : 0.5;
  Tensor<T> scaled(x.rows, x.cols, x.tubes);
  std::transform(x.data, x.data + x.size(), scaled.data(),
                 [=](T value) { return T((double(value) / 2 - low) / span); });
  return scaled;
}

template <class T>
std::vector<double> sampled_slice_weights(const Coefficients<T>& z, const Execution& execution) {
  const TensorView<T> left = z.z.left.view();
  std::vector<Index> chosen = shuffled_indices(left.rows, 0);
  chosen.resize(std::min(left.rows, kWeightSample));
  Tensor<T> rows(Index(chosen.size()), left.cols, left.tubes);
  for (Index k = 0; k < left.tubes; ++k) {
    for (Index j = 0; j < left.cols; ++j) {
      for (Index i = 0; i < rows.rows(); ++i) rows(i, j, k) = left(chosen[i], j, k);
    }
  }
  const Tensor<T> columns = columns_of(z.z.right.view(), chosen);
  return diagonal_ratio_weights<T>({rows.view(), columns.view(), z.transform, z.ranks}, execution);
}

}  // namespace

template <class T>
FusedLinks fused_links(const CoefficientView<T>& z, bool by_diagonal_ratio,
                       const CutOptions& options, const Execution& execution) {
  require_valid(options);
  const Coefficients<T> root = symmetrised(z, execution);
  const Index n = z.left.rows, tubes = z.left.tubes;
  FusedLinks result{{{0, n, 1}, {0, n, 1}}, std::vector<double>(tubes, 1 / double(tubes))};
  if (by_diagonal_ratio && tubes > 1) {
    result.slice_weights = sampled_slice_weights(root, execution);
  }
  const Index count =
      std::min(std::max(options.max_neighbours, options.fixed_neighbours) + 1, n - 1);
  if (count > 0) {
    result.neighbours = likely_links(root.view(), result.slice_weights, count, execution);
  }
  return result;
}

template <class T>
ImageClustering cluster(TensorView<T> images, Index clusters, const ClusterOptions& options,
                        const Execution& execution) {
  require_valid("x", images);
  require_valid(options.cut);
  require_count(clusters, images.cols);
  const Tensor<T> scaled = scaled_to_unit_range(images);
  const TensorView<T> x = scaled.view();
  Plan<T> plan{options.solver, options.quick_denoising};
  if (options.choose_beta) {
    plan.choose_weights = [&](TensorView<T> dictionary, const Transform& transform) {
      const NoiseEstimate noise =
          estimate_noise(x, dictionary, transform, clusters, {}, options.cut, execution);
      return Weights{options.solver.lambda, noise.beta};
    };
  }
  auto [solution, weights] = represent(x, plan, execution);
  ImageClustering result{{}, weights.beta, solution.denoising, solution.summary};
  if (result.summary.reason == StopReason::cancelled) return result;
  solution.recovered = Tensor<T>();
  solution.sparse_noise = Tensor<T>();
  solution.dense_noise = Tensor<T>();
  static_cast<Clustering&>(result) =
      cut_coefficients(coefficients(solution), x, clusters, true, options.cut, execution)
          .clustering;
  return result;
}

#define TBTLRR_INSTANTIATE(T)                                                         \
  template FusedLinks fused_links(const CoefficientView<T>&, bool, const CutOptions&, \
                                  const Execution&);                                  \
  template ImageClustering cluster(TensorView<T>, Index, const ClusterOptions&, const Execution&);
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
