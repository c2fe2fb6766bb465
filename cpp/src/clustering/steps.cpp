#include "clustering/steps.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/columns.hpp"
#include "support/parallel.hpp"
#include "support/parts.hpp"
#include "tbtlrr/projection.hpp"

namespace tbtlrr {
namespace {

/// The plan's model, with what depends on x filled in.
template <class T>
Options model_for(TensorView<T> x, const Plan<T>& plan, const Execution& execution) {
  Options model = plan.model;
  if (facts(model.transform).needs_learning) model.transform = learn_transform(x, execution);
  if (plan.quick_denoising) model.denoising.schedule = quick_schedule(x);
  return model;
}

template <class T>
Tensor<T> times(TensorView<T> x, double gain) {
  Tensor<T> result(x.rows, x.cols, x.tubes);
  std::transform(x.data, x.data + x.size(), result.data(),
                 [=](T value) { return T(gain) * value; });
  return result;
}

template <class T>
Result<T> solve_weighted(TensorView<T> x, TensorView<T> dictionary, Options model,
                         const Weights& weights, const Execution& execution) {
  const double gain = weights.gain;
  model.lambda = weights.lambda / std::pow(gain, facts(model.sparse_noise).degree);
  model.beta = weights.beta / std::pow(gain, facts(model.dense_noise).degree);
  if (gain == 1) return solve(x, dictionary, model, execution);
  Result<T> result = solve(times(x, gain).view(), times(dictionary, gain).view(), model, execution);
  for (Tensor<T>* part : {&result.recovered, &result.sparse_noise, &result.dense_noise}) {
    std::for_each(part->data(), part->data() + part->size(), [=](T& value) { value /= T(gain); });
  }
  return result;
}

Tensor<float> linear_model_vectors(TensorView<float> x, const Execution& execution) {
  const Projection model = fit_projection(x, {{}, kLinearModelRank}, quiet(execution));
  const Tensor<float> directions = whitened_directions(model, kLinearModelWhitening);
  return embed(x, model.transform, directions.view(), model.ranks, execution);
}

}  // namespace

template <class T>
TrpcaResult<T> make_dictionary(TensorView<T> x, const Plan<T>& plan, const Execution& execution) {
  if (!is_denoised(plan.model.dictionary)) return {};
  const Options model = model_for(x, plan, execution);
  return denoise_dictionary(x, model.transform, model.denoising, execution);
}

template <class T>
Representation<T> represent(TensorView<T> x, Plan<T> plan, const Execution& execution) {
  const Options& model = plan.model = model_for(x, plan, execution);
  Representation<T> result{{}, {model.lambda, model.beta}};
  const bool is_given = plan.dictionary.size() > 0;
  if (!is_given && !plan.choose_weights) {
    // Nothing here needs the dictionary, so it can stay in the transform domain.
    result.solution = solve(x, model, execution);
    return result;
  }
  TrpcaResult<T> denoised = is_given ? TrpcaResult<T>() : make_dictionary(x, plan, execution);
  denoised.sparse = Tensor<T>();
  if (denoised.summary.reason == StopReason::cancelled) {
    result.solution.summary.reason = StopReason::cancelled;
  } else {
    if (!is_given) plan.dictionary = is_denoised(model.dictionary) ? denoised.low_rank.view() : x;
    if (plan.choose_weights) result.weights = plan.choose_weights(plan.dictionary, model.transform);
    result.solution = solve_weighted(x, plan.dictionary, model, result.weights, execution);
  }
  result.solution.denoising = std::move(denoised.summary);
  return result;
}

template <class T>
LinkedClustering cut_coefficients(const CoefficientView<T>& z, TensorView<T> x, Index clusters,
                                  bool by_diagonal_ratio, const CutOptions& options,
                                  const Execution& execution) {
  LinkedClustering result;
  result.links = fused_links(z, by_diagonal_ratio, options, execution);
  result.vectors = linear_model_vectors(AsFloat<T>(x).view(), execution);
  const EmbeddingView embedding{result.vectors.view(), result.links.neighbours.view()};
  result.clustering = cut({embedding}, clusters, options, execution);
  return result;
}

#define TBTLRR_INSTANTIATE(T)                                                                 \
  template TrpcaResult<T> make_dictionary(TensorView<T>, const Plan<T>&, const Execution&);   \
  template Representation<T> represent(TensorView<T>, Plan<T>, const Execution&);             \
  template LinkedClustering cut_coefficients(const CoefficientView<T>&, TensorView<T>, Index, \
                                             bool, const CutOptions&, const Execution&);
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
