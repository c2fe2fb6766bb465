#include "clustering/steps.hpp"

#include <algorithm>
#include <cmath>

#include "solver/robust_pca.hpp"
#include "support/parts.hpp"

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
  if (weights.dictionary_beta) model.dictionary_floor = cutoff_of(*weights.dictionary_beta);
  model.dictionary_floor *= gain;
  if (gain == 1) return solve(x, dictionary, model, execution);
  Result<T> result = solve(times(x, gain).view(), times(dictionary, gain).view(), model, execution);
  for (Tensor<T>* part : {&result.recovered, &result.sparse_noise, &result.dense_noise}) {
    std::for_each(part->data(), part->data() + part->size(), [=](T& value) { value /= T(gain); });
  }
  return result;
}

}  // namespace

template <class T>
TrpcaResult<T> make_dictionary(TensorView<T> x, const Plan<T>& plan, const Execution& execution) {
  if (!is_denoised(plan.model.dictionary)) return {};
  const Options model = model_for(x, plan, execution);
  TrpcaResult<T> result = denoise_dictionary(x, model.transform, model.denoising, execution);
  if (is_lost_to_denoising(x, model.denoising, sum_squares(result.low_rank))) result.low_rank = {};
  return result;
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
    if (!is_given) plan.dictionary = denoised.low_rank.size() > 0 ? denoised.low_rank.view() : x;
    if (plan.choose_weights) result.weights = plan.choose_weights(plan.dictionary, model.transform);
    result.solution = solve_weighted(x, plan.dictionary, model, result.weights, execution);
    result.solution.is_denoising_undone =
        !is_given && is_denoised(model.dictionary) && denoised.low_rank.size() == 0;
  }
  result.solution.denoising = std::move(denoised.summary);
  return result;
}

#define TBTLRR_INSTANTIATE(T)                                                               \
  template TrpcaResult<T> make_dictionary(TensorView<T>, const Plan<T>&, const Execution&); \
  template Representation<T> represent(TensorView<T>, Plan<T>, const Execution&);
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
