#include "tbtlrr/cluster.hpp"

#include <cmath>

#include "clustering/steps.hpp"
#include "graph/cut_options.hpp"
#include "prediction/preparation.hpp"
#include "recovery/screening.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "support/parts.hpp"
#include "tensor/arrangement.hpp"

namespace tbtlrr {
namespace {

template <class T>
bool has_nan(TensorView<T> x) {
  return x.data &&
         std::any_of(x.data, x.data + x.size(), [](T value) { return std::isnan(value); });
}

/// In place, and notes the range. NaN stays NaN.
template <class T>
void scale_to_unit_range(Tensor<T>& x, FittedImages& fitted) {
  double lowest = HUGE_VAL, highest = -HUGE_VAL;
  for (Index i = 0; i < x.size(); ++i) {
    lowest = std::min(lowest, double(x.data()[i]));
    highest = std::max(highest, double(x.data()[i]));
  }
  require(std::isfinite(lowest) && std::isfinite(highest), "the range of x", highest - lowest,
          "be finite, with a value that is not NaN");
  // Halves, because the whole span may overflow.
  const double low = lowest / 2, span = highest > lowest ? highest / 2 - low : 0.5;
  std::transform(x.data(), x.data() + x.size(), x.data(),
                 [=](T value) { return T((double(value) / 2 - low) / span); });
  fitted.low = lowest;
  fitted.high = highest;
}

/// Fills in the missing values of x. Returns the recovered images, unless they are clean.
template <class T>
Tensor<T> restore(Tensor<T>& x, ImageShape shape, bool screens, const Execution& execution,
                  FittedImages& fitted) {
  const auto for_each_value = [&](auto visit) {
    for (Index j = 0; j < x.cols(); ++j) {
      Arrangement::usual(shape).for_each_value(
          j, x.cols(), [&](Index own, Index other) { visit(own, j * shape.length() + other); });
    }
  };
  std::vector<float> pixels(x.size());
  for_each_value([&](Index own, Index other) { pixels[other] = float(x.data()[own]); });
  const auto given = images(pixels.data(), x.cols(), shape);
  const bool is_damaged = screens && looks_damaged(given, false, execution);
  const bool has_holes = has_nan(x.view());
  if (!is_damaged && !has_holes) return {};
  const ExecutionScope scope(execution);
  Summary& summary = fitted.clustering.denoising;
  Execution recording = execution;
  recording.callback = [&](const Progress& progress) { return scope.report(progress, summary); };
  RecoveryModel model = learn_recovery(given, kSeparateImages, recording);
  if (!is_damaged) model.noise_level = model.damaged_share = model.occluded_share = 0;
  if (summary.reason == StopReason::cancelled || !(finds_damage(model) || has_holes)) return {};
  prediction::restore(pixels.data(), x.cols(), shape, {model}, execution);
  Tensor<T> result(x.rows(), x.cols(), x.tubes());
  for_each_value([&](Index own, Index other) {
    result.data()[own] = pixels[other];
    if (std::isnan(x.data()[own])) x.data()[own] = pixels[other];
  });
  fitted.recovery = std::move(model);
  return finds_damage(*fitted.recovery) ? std::move(result) : Tensor<T>();
}

/// `scaled` has images of this shape in the usual arrangement, and is not scaled yet.
template <class T>
FittedImages fit(Tensor<T> scaled, ImageShape shape, Index clusters, const ClusterOptions& options,
                 const Execution& execution) {
  const TensorView<T> x = scaled.view();
  const bool has_holes = options.recover && has_nan(x);
  if (!has_holes) require_valid("x", x);
  require_valid(options.cut);
  require_count(clusters, x.cols);
  FittedImages fitted;
  scale_to_unit_range(scaled, fitted);
  Plan<T> plan{options.solver, options.quick_denoising};
  if (is_optimal(plan.model.solver, options.choose_beta && suits_optimal_solver(plan.model)))
    plan.model.solver = Solver::optimal;

  const bool recovers = options.recover && options.choose_beta && options.quick_denoising &&
                        is_denoised(plan.model.dictionary) && !plan.model.denoising.lambda &&
                        x.tubes > 1;
  ImageClustering& result = fitted.clustering;
  Tensor<T> restored;
  if (recovers || has_holes) restored = restore(scaled, shape, recovers, execution, fitted);
  if (result.denoising.reason == StopReason::cancelled) {
    result.summary.reason = StopReason::cancelled;
    return fitted;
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
  if (result.summary.reason == StopReason::cancelled) return fitted;
  for (Tensor<T>* spent :
       {&solution.recovered, &solution.sparse_noise, &solution.dense_noise, &restored})
    *spent = Tensor<T>();
  const Linked linked = link_images(coefficients(solution), options.fusion, options.cut, execution);
  static_cast<Clustering&>(result) = cut({{linked.vectors.view(), linked.links.neighbours.view()}},
                                         clusters, options.cut, execution);
  return fitted;
}

}  // namespace

template <class T>
ImageClustering cluster(TensorView<T> x, Index clusters, const ClusterOptions& options,
                        const Execution& execution) {
  if (x.data == nullptr || std::min({x.rows, x.cols, x.tubes}) < 1) require_valid("x", x);
  Tensor<T> copy(x.rows, x.cols, x.tubes);
  std::copy_n(x.data, x.size(), copy.data());
  const ImageShape shape = x.tubes > 1 ? ImageShape{x.rows, x.tubes} : ImageShape{1, x.rows};
  return fit(std::move(copy), shape, clusters, options, execution).clustering;
}

template <class Pixel>
FittedImages fit_images(const StridedImages<Pixel>& x, Index clusters,
                        const ClusterOptions& options, const Execution& execution) {
  const ImageShape shape{x.height, x.width, x.channels};
  return fit(to_tensor<RealFor<Pixel>>(x), shape, clusters, options, execution);
}

template <int&..., class Pixel>
ImageClustering cluster(const StridedImages<Pixel>& x, Index clusters,
                        const ClusterOptions& options, const Execution& execution) {
  return fit_images(x, clusters, options, execution).clustering;
}

template ImageClustering cluster(TensorView<float>, Index, const ClusterOptions&, const Execution&);
template ImageClustering cluster(TensorView<double>, Index, const ClusterOptions&,
                                 const Execution&);

#define TBTLRR_INSTANTIATE(Pixel)                                                             \
  template FittedImages fit_images(const StridedImages<Pixel>&, Index, const ClusterOptions&, \
                                   const Execution&);                                         \
  template ImageClustering cluster(const StridedImages<Pixel>&, Index, const ClusterOptions&, \
                                   const Execution&);
TBTLRR_FOR_EACH_PIXEL_TYPE(TBTLRR_INSTANTIATE)

}  // namespace tbtlrr
