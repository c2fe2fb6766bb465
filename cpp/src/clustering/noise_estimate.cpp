#include <numeric>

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
                          const CutOptions& options, const Execution& execution) {
  double best_beta = 1, least_gap = 2;
  for (const Index keep : options.beta_trials) {
    const Projection trial = narrow_projection(whole, {{}, keep});
    const Tensor<float> directions = whitened_directions(trial, 1);
    const Tensor<float> vectors =
        embed(sample, trial.transform, directions.view(), trial.ranks, execution);
    const Neighbours lists = nearest_others({vectors.view()}, options.neighbours + 1, execution);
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
NoiseEstimate estimate_noise(TensorView<T> x, TensorView<T> dictionary, const Transform& transform,
                             Index clusters, std::optional<double> beta, const CutOptions& options,
                             const Execution& execution) {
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
    beta = beta_by_modularity(whole, sample.view(), clusters, options, execution);
  }
  double squares = narrow_projection(whole, {{}, 1, beta}).residual_squares;
  for (Index i = 0; i < x.size(); ++i)
    squares += std::pow(double(x.data[i] - dictionary.data[i]), 2);
  return {*beta / divisor, std::sqrt(squares / double(x.size()))};
}

#define TBTLRR_INSTANTIATE(T)                                                                  \
  template NoiseEstimate estimate_noise(TensorView<T>, TensorView<T>, const Transform&, Index, \
                                        std::optional<double>, const CutOptions&,              \
                                        const Execution&);
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
