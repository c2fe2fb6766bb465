#include "tbtlrr/cluster.hpp"

#include <cmath>

#include "clustering/steps.hpp"
#include "graph/cut_options.hpp"
#include "recovery/screening.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "support/parts.hpp"

namespace tbtlrr {
namespace {

template <class T>
bool has_nan(TensorView<T> x) {
  return x.data &&
         std::any_of(x.data, x.data + x.size(), [](T value) { return std::isnan(value); });
}

/// NaN stays NaN.
template <class T>
Tensor<T> scaled_to_unit_range(TensorView<T> x) {
  double lowest = HUGE_VAL, highest = -HUGE_VAL;
  for (Index i = 0; i < x.size(); ++i) {
    lowest = std::min(lowest, double(x.data[i]));
    highest = std::max(highest, double(x.data[i]));
  }
  require(std::isfinite(lowest) && std::isfinite(highest), "the range of x", highest - lowest,
          "be finite, with a value that is not NaN");
  // Halves, because the whole span may overflow.
  const double low = lowest / 2, span = highest > lowest ? highest / 2 - low : 0.5;
  Tensor<T> scaled(x.rows, x.cols, x.tubes);
  std::transform(x.data, x.data + x.size(), scaled.data(),
                 [=](T value) { return T((double(value) / 2 - low) / span); });
  return scaled;
}

/// Calls visit(place in x, place among row-major images) for each entry.
template <class T, class Visit>
void for_each_pixel(const Tensor<T>& x, Visit visit) {
  for (Index j = 0; j < x.cols(); ++j) {
    for (Index k = 0; k < x.tubes(); ++k) {
      for (Index i = 0; i < x.rows(); ++i)
        visit(i + x.rows() * (j + x.cols() * k), k + x.tubes() * (i + x.rows() * j));
    }
  }
}

/// Fills in the missing values of x. Returns the recovered images, unless they are clean.
template <class T>
Tensor<T> restore(Tensor<T>& x, bool screens, const Execution& execution, Summary& summary) {
  std::vector<float> pixels(x.size());
  for_each_pixel(x, [&](Index own, Index other) { pixels[other] = float(x.data()[own]); });
  // A matrix holds a table's rows, and those are images of height 1.
  const auto given = x.tubes() > 1 ? images(pixels.data(), x.cols(), x.rows(), x.tubes())
                                   : images(pixels.data(), x.cols(), 1, x.rows());
  const bool is_damaged = screens && looks_damaged(given, false, execution);
  if (!is_damaged && !has_nan(x.view())) return {};
  const ExecutionScope scope(execution);
  Execution recording = execution;
  recording.callback = [&](const Progress& progress) { return scope.report(progress, summary); };
  RecoveryModel model = learn_recovery(given, kSeparateImages, recording);
  if (summary.reason == StopReason::cancelled) return {};
  if (!is_damaged) model.noise_level = model.damaged_share = model.occluded_share = 0;
  const std::vector<float> low_rank = recover(model, given, execution).low_rank;
  Tensor<T> result(x.rows(), x.cols(), x.tubes());
  for_each_pixel(x, [&](Index own, Index other) {
    result.data()[own] = low_rank[other];
    if (std::isnan(x.data()[own])) x.data()[own] = low_rank[other];
  });
  if (model.noise_level == 0 && model.damaged_share == 0) return {};
  return result;
}

}  // namespace

template <class T>
ImageClustering cluster(TensorView<T> images, Index clusters, const ClusterOptions& options,
                        const Execution& execution) {
  const bool has_holes = options.recover && has_nan(images);
  if (!has_holes) require_valid("x", images);
  require_valid(options.cut);
  require_count(clusters, images.cols);
  Tensor<T> scaled = scaled_to_unit_range(images);
  const TensorView<T> x = scaled.view();
  Plan<T> plan{options.solver, options.quick_denoising};
  if (is_optimal(plan.model.solver, options.choose_beta && suits_optimal_solver(plan.model)))
    plan.model.solver = Solver::optimal;

  const bool recovers = options.recover && options.choose_beta && options.quick_denoising &&
                        is_denoised(plan.model.dictionary) && !plan.model.denoising.lambda &&
                        x.tubes > 1;
  ImageClustering result;
  Tensor<T> restored;
  if (recovers || has_holes) restored = restore(scaled, recovers, execution, result.denoising);
  if (result.denoising.reason == StopReason::cancelled) {
    result.summary.reason = StopReason::cancelled;
    return result;
  }
  if (recovers) {
    plan.model.dictionary = DictionarySource::data;
    plan.dictionary = restored.view();
  }
  if (options.choose_beta) {
    plan.choose_weights = [&](TensorView<T> dictionary, const Transform& transform) {
      const double beta = choose_beta(recovers ? dictionary : x, dictionary, transform, clusters,
                                      {}, options.fusion, options.cut, execution)
                              .beta;
      if (!recovers) return Weights{options.solver.lambda, beta};
      const double lower = beta_for_noisy_data(x, dictionary, beta, HUGE_VAL, transform);
      return Weights{options.solver.lambda, lower, 1, beta};
    };
  }
  auto [solution, weights] = represent(x, plan, execution);
  result.beta = weights.beta;
  if (!recovers) result.denoising = solution.denoising;
  result.summary = solution.summary;
  result.optimality_gap = solution.optimality_gap;
  if (result.summary.reason == StopReason::cancelled) return result;
  for (Tensor<T>* spent :
       {&solution.recovered, &solution.sparse_noise, &solution.dense_noise, &restored})
    *spent = Tensor<T>();
  const Linked linked = link_images(coefficients(solution), options.fusion, options.cut, execution);
  static_cast<Clustering&>(result) = cut({{linked.vectors.view(), linked.links.neighbours.view()}},
                                         clusters, options.cut, execution);
  return result;
}

template ImageClustering cluster(TensorView<float>, Index, const ClusterOptions&, const Execution&);
template ImageClustering cluster(TensorView<double>, Index, const ClusterOptions&,
                                 const Execution&);

}  // namespace tbtlrr
