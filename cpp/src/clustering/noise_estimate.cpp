#include <numeric>

#include "clustering/likely_links.hpp"
#include "clustering/steps.hpp"
#include "graph/cut_options.hpp"
#include "linalg/columns.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "support/parts.hpp"
#include "tbtlrr/cluster.hpp"
#include "tbtlrr/index.hpp"
#include "tbtlrr/projection.hpp"

namespace tbtlrr {
namespace {

/// The images are embedded as they are, so that directions which denoising weakened show their
/// noise, as they will in the ADMM.
double beta_by_modularity(const Projection& whole, TensorView<float> sample, Index clusters,
                          Fusion fusion, const CutOptions& options, const Execution& execution) {
  const Index count = std::min(options.neighbours + 1, sample.cols - 1);
  const bool is_fused = facts(fusion).of_transformed_slices && sample.tubes > 1 && count > 0;
  double best_beta = 1, least_gap = 2;
  for (const Index keep : options.beta_trials) {
    const Projection trial = narrow_projection(whole, {{}, keep});
    const Tensor<float> directions = whitened_directions(trial, 1);
    const Tensor<float> vectors =
        embed(sample, trial.transform, directions.view(), trial.ranks, execution);
    const Neighbours lists =
        is_fused ? transformed_links(vectors.view(), trial.ranks, count, execution)
                 : nearest_others({vectors.view()}, options.neighbours + 1, execution);
    const double gap = modularity_gap(lists.view(), clusters, options, execution);
    // In a graph of fragments, differences this small are accidents, and the simpler model stands.
    if (gap < least_gap - options.fragmented_conductance) {
      best_beta = trial.beta;
      least_gap = gap;
    }
    if (Index(trial.sigma.size()) < keep) break;  // There are no more to keep.
  }
  return std::clamp(best_beta, 1e-12, 1e12);
}

}  // namespace

template <class T>
NoiseEstimate choose_beta(TensorView<T> x, TensorView<T> dictionary, const Transform& transform,
                          Index clusters, std::optional<double> beta, Fusion fusion,
                          const CutOptions& options, const Execution& execution) {
  require_solvable("x", x);
  require_solvable("the dictionary", dictionary);
  require(shape_text(x) == shape_text(dictionary), "the dictionary's size",
          double(dictionary.size()), "come from the shape of x");
  require_valid(options);
  require_count(clusters, x.cols);
  // The closed form needs a real transform, and Fourier's slices are not scaled.
  const bool fourier = facts(transform).is_fourier;
  const double divisor = fourier ? double(x.tubes) : 1;
  const ProjectionOptions everything{fourier ? Transform{TransformKind::dct} : transform, 1,
                                     kKeepEverything};
  const Projection whole =
      fit_projection(AsFloat<T>(dictionary).view(), everything, quiet(execution));

  if (beta) {
    *beta *= divisor;
  } else {
    std::vector<Index> chosen = shuffled_indices(x.cols, options.seed);
    CutOptions halved = options;
    halved.sample_size = ceil_div(options.sample_size, 2);
    chosen.resize(sample_count(x.cols, clusters, halved));
    std::sort(chosen.begin(), chosen.end());
    const Tensor<float> sample = columns_of<T, float>(x, chosen);
    beta = beta_by_modularity(whole, sample.view(), clusters, fusion, options, execution);
  }
  double squares = narrow_projection(whole, {{}, 1, beta}).residual_squares;
  for (Index i = 0; i < x.size() && x.data != dictionary.data; ++i)
    squares += std::pow(double(x.data[i] - dictionary.data[i]), 2);
  return {*beta / divisor, std::sqrt(squares / double(x.size()))};
}

template <class T>
double beta_for_noisy_data(TensorView<T> x, TensorView<T> dictionary, double beta, double outlying,
                           const Transform& transform) {
  if (x.data == dictionary.data) return beta;
  double squares = 0;
  for (Index i = 0; i < x.size(); ++i) {
    const double difference = x.data[i] - dictionary.data[i];
    if (std::abs(difference) < outlying) squares += difference * difference;
  }
  // A direction of singular value s gets a coefficient if 2 beta s t > 1, where t is the length of
  // the data along it. Noise lengthens t, and would bring in the weak directions that it swamps.
  const double noise_along = squares / double(x.rows * (facts(transform).is_fourier ? 1 : x.tubes));
  return beta / std::sqrt(1 + 2 * beta * noise_along);
}

template <class T>
NoiseEstimate estimate_noise(TensorView<T> x, TensorView<T> dictionary, const Transform& transform,
                             Index clusters, std::optional<double> beta, const CutOptions& options,
                             const Execution& execution) {
  return choose_beta(x, dictionary, transform, clusters, beta, Fusion::mean, options, execution);
}

#define TBTLRR_INSTANTIATE(T)                                                                  \
  template double beta_for_noisy_data(TensorView<T>, TensorView<T>, double, double,            \
                                      const Transform&);                                       \
  template NoiseEstimate choose_beta(TensorView<T>, TensorView<T>, const Transform&, Index,    \
                                     std::optional<double>, Fusion, const CutOptions&,         \
                                     const Execution&);                                        \
  template NoiseEstimate estimate_noise(TensorView<T>, TensorView<T>, const Transform&, Index, \
                                        std::optional<double>, const CutOptions&,              \
                                        const Execution&);
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
