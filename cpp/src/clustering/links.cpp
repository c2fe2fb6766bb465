// From Z to each image's strongest links.
#include "clustering/likely_links.hpp"
#include "clustering/steps.hpp"
#include "graph/cut_options.hpp"
#include "graph/joint_graph.hpp"
#include "linalg/columns.hpp"
#include "solver/fused_tiles.hpp"
#include "solver/stacked_factors.hpp"

namespace tbtlrr {
namespace {

// With all images, the weights would cost as much as the links.
constexpr Index kWeightSample = 500;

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
Linked link_images(const CoefficientView<T>& z, Fusion fusion, const CutOptions& options,
                   const Execution& execution) {
  require_valid(options);
  require_square(z);
  const ExecutionScope scope(execution);
  const Index n = z.left.rows, tubes = z.left.tubes;
  const Index count =
      std::min(std::max(options.max_neighbours, options.fixed_neighbours) + 1, n - 1);
  FusedLinks links{{{0, n, 1}, {0, n, 1}}, std::vector<double>(tubes, 1 / double(tubes))};
  StackedFactors<float> factors;
  if (facts(fusion).of_transformed_slices && tubes > 1) {
    with_factors(z, [&](const auto& domain, auto product) {
      const auto roots = symmetric_roots(product);
      for (std::size_t k = 0; k < roots.size(); ++k) product.right[k] = adjoint(roots[k]);
      factors = stack_factors<float>(product.right, domain);
    });
    normalise_columns(factors.vectors);
    if (count > 0)
      links.neighbours =
          transformed_links(factors.vectors.view(), factors.lengths, count, execution);
  } else {
    const Coefficients<T> root = symmetrised(z, execution);
    if (facts(fusion).by_diagonal_ratio && tubes > 1)
      links.slice_weights = sampled_slice_weights(root, execution);
    if (count > 0)
      links.neighbours = likely_links(root.view(), links.slice_weights, count, execution);
    with_factors(root.view(), [&](const auto& domain, const auto& product) {
      factors = stack_factors<float>(product.right, domain);
    });
    normalise_columns(factors.vectors);
  }
  return {std::move(links), std::move(factors.vectors)};
}

template <class T>
FusedLinks fused_links(const CoefficientView<T>& z, bool by_diagonal_ratio,
                       const CutOptions& options, const Execution& execution) {
  const Fusion fusion = by_diagonal_ratio ? Fusion::diagonal_ratio : Fusion::mean;
  return link_images(z, fusion, options, execution).links;
}

double separation_of(NeighboursView neighbours, const Labels& labels) {
  JointGraph joint({{{}, neighbours}});
  const Index clusters = Index(label_sizes(labels).size());
  return separation(joint.graph(default_neighbours(joint.size(), clusters)), labels);
}

#define TBTLRR_INSTANTIATE(T)                                                         \
  template Linked link_images(const CoefficientView<T>&, Fusion, const CutOptions&,   \
                              const Execution&);                                      \
  template FusedLinks fused_links(const CoefficientView<T>&, bool, const CutOptions&, \
                                  const Execution&);
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
