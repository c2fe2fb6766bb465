// The number of clusters, from the same graphs and the same trees of merges that the cut uses.
#include "graph/count.hpp"

#include <map>
#include <numeric>
#include <random>

#include "linalg/columns.hpp"
#include "linalg/dense.hpp"
#include "support/parallel.hpp"
#include "tbtlrr/index.hpp"

namespace tbtlrr {
namespace {

constexpr Index kTrees = 4;          // Scores are averaged over them: any one has accidents.
constexpr std::size_t kOffered = 4;  // Counts, which differ by more than half of the window.
constexpr double kIslandGap = 3;     // A lower factor proposes more clumps as islands.

/// One of a tree's merges, measured in some graph.
struct Split {
  double between;  ///< The share of the graph's weight that goes from one part to the other.
  double chance;   ///< That share if links fell at random.
};

/// From the root down: entry i takes i + 1 clusters to i + 2.
std::vector<Split> splits_of(const std::vector<Merge>& tree, const Graph& of_groups) {
  std::vector<Labels> members;
  for (Node group = 0; group < of_groups.size(); ++group) members.push_back({group});
  std::vector<double> volumes = of_groups.volumes;
  Labels owners = sequence(of_groups.size());
  Links links(2 * of_groups.size());
  std::vector<Split> splits;
  for (const Merge& merge : tree) {
    Labels both = std::move(members[merge.left]);
    for (const Node group : both) links.add(of_groups, group, owners);
    splits.push_back({links[merge.right], volumes[merge.left] * volumes[merge.right]});
    links.clear();
    both.insert(both.end(), members[merge.right].begin(), members[merge.right].end());
    for (const Node group : both) owners[group] = Node(members.size());
    members.push_back(std::move(both));
    volumes.push_back(volumes[merge.left] + volumes[merge.right]);
  }
  return {splits.rbegin(), splits.rend()};
}

/// For 2 to `most` clusters, along one tree.
std::vector<double> count_scores(const Graph& graph, const Graph& wide, const Labels& groups,
                                 Index most, const CutOptions& options) {
  const Node count = Node(label_sizes(groups).size());
  const std::vector<Merge> tree = agglomerate(graph, groups, {});
  std::vector<double> log_costs;
  for (const auto& [between, chance] : splits_of(tree, contract(graph, groups, count))) {
    const double cost = between / std::max(chance, 1e-300) / double(log_costs.size() + 1);
    log_costs.push_back(std::log(cost + options.count_cost_floor));
  }
  const auto mean_cost = [&](Index first, Index last) {
    first = std::max<Index>(first, 0);
    last = std::min(last, Index(log_costs.size()));
    return std::accumulate(&log_costs[0] + first, &log_costs[0] + last, 0.0) / double(last - first);
  };
  const std::vector<Split> wide_splits = splits_of(tree, contract(wide, groups, count));
  std::vector<double> scores;
  double modularity = 0;
  for (Index clusters = 2; clusters <= most; ++clusters) {
    modularity += 2 * (wide_splits[clusters - 2].chance - wide_splits[clusters - 2].between);
    const Index next = clusters - 1,
                window = 1 + std::lround(options.count_window * double(clusters));
    const double jump = mean_cost(next, next + window) - mean_cost(next - window, next);
    scores.push_back(options.count_modularity_weight * modularity + jump);
  }
  return scores;
}

/// Each node's island, at the last level of merges where one more split would cost several times
/// the dearest so far. Islands may be of any size, and there may be just one.
Labels islands_of(const Graph& graph, Labels groups, const CutOptions& options) {
  const std::vector<Merge> tree = agglomerate(graph, groups, {Linkage::smaller});
  Index islands = 1;
  double dearest = 0;
  for (Index count = 2; count <= Index(tree.size()); ++count) {
    const auto cost = [&](Index parts) {
      return tree[tree.size() + 1 - parts].strength + options.fragmented_conductance;
    };
    dearest = std::max(dearest, cost(count));
    if (cost(count + 1) > kIslandGap * dearest) islands = count;
  }
  const Labels of_groups = cut_tree(tree, islands);
  for (Node& group : groups) group = of_groups[group];
  return groups;
}

/// Turns pairs of these columns into each other about their mean, until they are as good as
/// Gaussian. Their mean and their covariance stay.
void make_gaussian(MatrixMap<float> points, std::vector<Index> columns, std::mt19937& random) {
  Vector<float> mean = Vector<float>::Zero(points.rows());
  for (const Index j : columns) mean += points.col(j) / float(columns.size());
  for (const Index j : columns) points.col(j) -= mean;
  for (std::size_t mixed = 1; mixed < 4 * columns.size(); mixed *= 2) {
    const std::vector<Index> order = shuffled_indices(Index(columns.size()), random());
    for (std::size_t i = 1; i < order.size(); i += 2) {
      auto a = points.col(columns[order[i - 1]]), b = points.col(columns[order[i]]);
      const Vector<float> sum = (a + b) * std::sqrt(0.5f);
      b = (a - b) * std::sqrt(0.5f);
      a = sum;
    }
  }
  for (const Index j : columns) points.col(j) += mean;
}

/// Whether the images split into `clusters` hardly better than if each island were one Gaussian
/// cloud, which is the null model of SigClust (Liu et al., 2008).
bool are_clouds(const PrincipalAxes& model, const Labels& islands, Index clusters,
                const CutOptions& options, const Execution& execution) {
  std::vector<Index> sample = shuffled_indices(Index(islands.size()), options.seed);
  sample.resize(sample_count(Index(islands.size()), clusters, options));
  const Index n = Index(sample.size());
  Tensor<float> real = columns_of(model.coordinates.view(), sample);
  Tensor<float> clouds = columns_of(model.coordinates.view(), sample);
  std::map<Node, std::vector<Index>> members;
  for (Index j = 0; j < n; ++j) members[islands[sample[j]]].push_back(j);
  std::mt19937 random(options.seed);
  for (const auto& island : members) make_gaussian(slice(clouds, 0), island.second, random);

  const auto leak = [&](Tensor<float>& points) {
    for (Index j = 0; j < n; ++j) normalise(&points(0, j, 0), points.rows());
    const Index width = 2 * default_neighbours(n, clusters, options);  // It has fewer accidents.
    const Neighbours lists = nearest_others({points.view()}, width + 1, execution);
    JointGraph joint({{{}, lists.view()}});
    const Graph& graph = joint.graph(width);
    return 1 - separation(graph, quick_partition(graph, clusters, options.seed).labels);
  };
  return leak(real) > options.gaussian_leak_share * leak(clouds);
}

}  // namespace

std::vector<Index> plausible_counts(JointGraph& joint, const PrincipalAxes& model,
                                    const CutOptions& options, const Execution& execution) {
  const Index n = joint.size();
  const Index groups =
      std::min(n / kMinClusterSize, std::clamp(n / 8, options.groups / 2, options.groups));
  // The tree has to go on for a window or two beyond the largest count.
  const Index most = std::min(groups - 1, Index(double(groups) / (1 + 2 * options.count_window)));
  if (most < 2) return {1};
  const Index near = std::min(options.neighbours, n / 4);
  const Index far = std::min<Index>(std::lround(std::sqrt(n)), options.max_neighbours);
  const Graph &graph = joint.graph(near, far, options.far_weight), &wide = joint.graph(far);

  std::vector<std::vector<double>> scores(kTrees);
  parallel_for(kTrees, [&](Index tree, int) {
    const PartitionOptions once{1, 1, options.seed + std::uint32_t(tree)};
    scores[tree] =
        count_scores(graph, wide, partition_graph(graph, groups, once).labels, most, options);
  });
  std::vector<std::pair<double, Index>> ranked;
  for (Index clusters = 2; clusters <= most; ++clusters) {
    double total = 0;
    for (const auto& of_tree : scores) total += of_tree[clusters - 2];
    ranked.emplace_back(total, clusters);
  }
  std::sort(ranked.rbegin(), ranked.rend());

  std::vector<Index> counts;
  const Graph& close = joint.graph(near);
  const Labels small = partition_graph(close, groups, {1, 1, options.seed}).labels;
  const Labels islands = islands_of(close, small, options);
  // Modularity would split even a lone, shapeless class, and overlook a tiny one.
  if (model.sigma.empty() || are_clouds(model, islands, ranked[0].second, options, execution)) {
    counts.push_back(Index(label_sizes(islands).size()));
  }
  for (const auto& entry : ranked) {
    const auto is_close = [&](Index other) {
      return double(std::abs(entry.second - other)) <= options.count_window / 2 * double(other);
    };
    if (counts.size() < kOffered && std::none_of(counts.begin(), counts.end(), is_close)) {
      counts.push_back(entry.second);
    }
  }
  return counts;
}

}  // namespace tbtlrr
