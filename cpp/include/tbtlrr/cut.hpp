// From embeddings to clusters: the neighbour graph, a consensus of its cuts, their refinement by
// the low-rank model, and a tree over the result. Every automatic path of the library ends here.
#pragma once

#include <cstdint>
#include <vector>

#include "tbtlrr/neighbours.hpp"
#include "tbtlrr/tree.hpp"

namespace tbtlrr {

/// In place of a number of clusters, has it estimated.
inline constexpr Index kEstimateCount = 0;

/// Every tuning value between the embeddings and the labels. The defaults serve all kinds of data.
struct CutOptions {
  std::uint32_t seed = 0;
  /// Links from each image in each embedding. 0 leaves the number to the next four options.
  Index fixed_neighbours = 0;

  /// Few links keep clusters apart, and many hold one together. There are no more than the mean
  /// cluster has images.
  Index neighbours = 8;
  /// How far neighbours are listed, and so how wide a graph can get. More cost time and memory.
  Index max_neighbours = 128;
  /// A graph whose clusters have a lower conductance than the first is in fragments, as video
  /// frames make it, and is widened until it passes the second. Higher values join more runs of
  /// frames, and blur more clusters that were truly apart.
  double fragmented_conductance = 0.005;
  double connected_conductance = 0.03;
  /// The weight of four times as many links beside the near ones, in the second graph. They show
  /// which parts belong together, and blur clusters that touch.
  double far_weight = 0.2;

  /// Each graph is cut by modularity at these resolutions. High ones favour clusters of one size,
  /// and low ones keep a large class whole.
  std::vector<double> resolutions = {1, 0.5, 0.25};
  /// It is also cut by merging small groups, with each of these as TreeOptions::exponent.
  std::vector<double> linkage_exponents = {1, 0.75};
  /// The least number of small groups, and there are 8 for each cluster. More are purer, and their
  /// merges less sure.
  Index groups = 400;
  /// If half of the first cut's clusters are within this share of the mean size, the classes are
  /// taken to be of one size, and that cut stands. A higher share protects more even sets, and
  /// splits more large classes. 0 always takes the consensus.
  double balance_tolerance = 0.08;
  /// A part under this share of the mean cluster size is a cluster only if most cuts agree that it
  /// is. A higher share spends fewer clusters on strays, and misses more small classes.
  double min_cluster_share = 0.1;

  bool refine = true;  ///< Whether the low-rank model then moves single images.
  /// That model's rank. More sees finer detail, and is slower.
  Index refinement_rank = 200;
  /// The neighbours' vote is mixed into that model's prediction, with the clusters' separation to
  /// this power as its weight. A lower power follows curved classes, and corrects fewer of the
  /// graph's mistakes.
  double vote_exponent = 10;

  /// A count's score is this times its modularity, which knows the rough scale, plus the jump in
  /// the log cost of a split, which knows the exact place but is noisy.
  double count_modularity_weight = 10;
  /// The costs are averaged over this share of the count on each side. More is steadier, and less
  /// exact.
  double count_window = 0.2;
  /// Jumps between costs far below this hardly count. A lower value finds small islands, and takes
  /// more runs of frames for classes.
  double count_cost_floor = 0.05;
  /// There is one cluster if the best cut leaks more than this share of what it would in a Gaussian
  /// cloud. A higher share sees clusters that overlap more, and more of them in pure noise.
  double gaussian_leak_share = 0.9;

  /// An embedding's weight falls as this power of its `modularity_gap`. A higher one trusts the
  /// cleanest more, and gains less from those that complement it.
  double weight_exponent = 4;
  /// One under this share of the best one's weight would cost a search and hardly count.
  double min_weight_share = 0.1;
  /// The images, and at least 20 for each cluster, on which embeddings are fitted and compared.
  /// More choose better, and slower.
  Index sample_size = 3000;
  /// Singular values to keep in the trials that choose beta, on half of that sample. Fewer see only
  /// the coarse shape, and more see the noise.
  std::vector<Index> beta_trials = {30, 60, 120, 240, 480, 960};
};

/// One embedding of the images.
struct EmbeddingView {
  TensorView<float> vectors;  ///< A unit vector in each column.
  /// Each image's nearest others, up to `max_neighbours + 1`: from `nearest_others` on the vectors,
  /// or from `strongest_links`.
  NeighboursView neighbours;
  double weight = 1;  ///< The weights add up to 1.
};

struct Clustering {
  std::vector<std::int32_t> labels;  ///< From 0, with none left out.
  /// From 0 to 1: how much the cuts agree on each image's cluster, by the Jaccard index. It says
  /// how firm the cluster is, and not whether it is the class that you have in mind.
  std::vector<double> stability;
  std::vector<std::int32_t> groups;  ///< Each image's small group, which lies within one cluster.
  std::vector<Merge> tree;           ///< Over the groups: `cut_tree` gives any other count.
  /// The number of clusters, and after an estimate the next likeliest.
  std::vector<Index> plausible_counts;
  Index neighbours = 0;   ///< The links from each image in each embedding.
  SparseGraph graph;      ///< Those links, added and symmetrised.
  double separation = 0;  ///< The share of near links within clusters: 0 as by chance, 1 if all.
};

/// Exactly `clusters` clusters, of whatever sizes. Nothing of size n x n is formed.
TBTLRR_API Clustering cut(const std::vector<EmbeddingView>& embeddings, Index clusters,
                          const CutOptions& options = {}, const Execution& execution = {});

/// The same result for labels that were found in another way. Every stability is 1.
TBTLRR_API Clustering clustering_from_labels(const std::vector<EmbeddingView>& embeddings,
                                             const std::vector<std::int32_t>& labels,
                                             const CutOptions& options = {},
                                             const Execution& execution = {});

/// The links from each image, unless the graph is widened.
TBTLRR_API Index default_neighbours(Index images, Index clusters, const CutOptions& options = {});

/// How far the best modularity of these lists' graph falls short of that of equal, unconnected
/// clusters. An embedding with a small gap splits cleanly.
TBTLRR_API double modularity_gap(NeighboursView neighbours, Index clusters,
                                 const CutOptions& options = {}, const Execution& execution = {});

/// For each embedding's gap, a weight. They add up to 1, and are 0 for embeddings not worth using.
/// `priors`, if given, multiply them.
TBTLRR_API std::vector<double> embedding_weights(const std::vector<double>& gaps,
                                                 const std::vector<double>& priors = {},
                                                 const CutOptions& options = {});

/// The indices from 0 to count - 1 in a random order, which is the same on every platform.
TBTLRR_API std::vector<Index> shuffled_indices(Index count, std::uint32_t seed);

/// How many of the images make the sample.
TBTLRR_API Index sample_count(Index images, Index clusters, const CutOptions& options = {});

}  // namespace tbtlrr
