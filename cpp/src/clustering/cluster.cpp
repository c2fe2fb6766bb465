#include "tbtlrr/cluster.hpp"

#include "clustering/likely_links.hpp"
#include "graph/cut_options.hpp"
#include "linalg/columns.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "tbtlrr/projection.hpp"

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

Tensor<float> linear_model_vectors(TensorView<float> x, const Execution& execution) {
  const Projection model = fit_projection(x, {{}, kLinearModelRank}, quiet(execution));
  const Tensor<float> directions = whitened_directions(model, kLinearModelWhitening);
  return embed(x, model.transform, directions.view(), model.ranks, execution);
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
  Options model = options.solver;
  if (model.transform.kind == TransformKind::learned)
    model.transform = learn_transform(x, execution);

  ImageClustering result;
  Tensor<T> low_rank;
  if (model.dictionary == DictionarySource::denoised) {
    if (options.quick_denoising) model.denoising.schedule = quick_schedule(x);
    TrpcaResult<T> parts = denoise_dictionary(x, model.transform, model.denoising, execution);
    low_rank = std::move(parts.low_rank);
    result.denoising = std::move(parts.summary);
    if (result.denoising.reason == StopReason::cancelled) {
      result.summary.reason = StopReason::cancelled;
      return result;
    }
  }
  const TensorView<T> dictionary = low_rank.size() > 0 ? low_rank.view() : x;
  if (options.choose_beta) {
    model.beta =
        estimate_noise(x, dictionary, model.transform, clusters, {}, options.cut, execution).beta;
  }
  result.beta = model.beta;

  Result<T> solution = solve(x, dictionary, model, execution);
  result.summary = std::move(solution.summary);
  if (result.summary.reason == StopReason::cancelled) return result;
  for (Tensor<T>* spent :
       {&low_rank, &solution.recovered, &solution.sparse_noise, &solution.dense_noise}) {
    *spent = Tensor<T>();
  }
  const FusedLinks links = fused_links(coefficients(solution), true, options.cut, execution);
  const Tensor<float> vectors = linear_model_vectors(AsFloat<T>(x).view(), execution);
  static_cast<Clustering&>(result) =
      cut({{vectors.view(), links.neighbours.view()}}, clusters, options.cut, execution);
  return result;
}

#define TBTLRR_INSTANTIATE(T)                                                         \
  template FusedLinks fused_links(const CoefficientView<T>&, bool, const CutOptions&, \
                                  const Execution&);                                  \
  template ImageClustering cluster(TensorView<T>, Index, const ClusterOptions&, const Execution&);
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
