#include "graph/consensus.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <unordered_map>

#include "linalg/dense.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

// Only so many blocks, the largest, are merged, which bounds the matrix. The rest join at the end.
constexpr Index kMostBlocks = 2000;

/// Nodes that every cut keeps together.
struct Block {
  Labels signature;  ///< Their cluster in each cut.
  Labels nodes;
};

/// The largest first.
std::vector<Block> blocks_of(const std::vector<Labels>& cuts) {
  std::map<Labels, Labels> nodes_by_signature;
  Labels signature(cuts.size());
  for (Node node = 0; node < Node(cuts[0].size()); ++node) {
    for (std::size_t c = 0; c < cuts.size(); ++c) signature[c] = cuts[c][node];
    nodes_by_signature[signature].push_back(node);
  }
  std::vector<Block> blocks;
  for (auto& [key, nodes] : nodes_by_signature) blocks.push_back({key, std::move(nodes)});
  std::stable_sort(blocks.begin(), blocks.end(),
                   [](const Block& a, const Block& b) { return a.nodes.size() > b.nodes.size(); });
  return blocks;
}

/// The number of cuts that put two blocks together.
float agreement(const Block& a, const Block& b) {
  return float(std::inner_product(a.signature.begin(), a.signature.end(), b.signature.begin(), 0,
                                  std::plus<>(), std::equal_to<>()));
}

class AverageLinkage {
 public:
  AverageLinkage(const std::vector<Block>& blocks, Node count)
      : similarity_(count, count), sizes_(count), within_(count), all_(count), nearest_(count) {
    parts_ = sequence(count);
    for (Node a = 0; a < count; ++a) {
      sizes_[a] = double(blocks[a].nodes.size());
      for (Node b = 0; b <= a; ++b) {
        similarity_(a, b) = similarity_(b, a) = agreement(blocks[a], blocks[b]);
      }
    }
    for (Node a = 0; a < count; ++a) {
      within_[a] = sizes_[a] * sizes_[a] * similarity_(a, a);
      for (Node b = 0; b < count; ++b) all_[a] += sizes_[a] * sizes_[b] * similarity_(b, a);
      similarity_(a, a) = -1;
      find_nearest(a);
    }
  }

  /// Each block's part, which is named after one of its blocks.
  const Labels& parts() const { return parts_; }

  /// The parts that may be clusters, the largest first.
  Labels eligible(double min_size) const {
    Labels found;
    for (Node part = 0; part < Node(parts_.size()); ++part) {
      const bool stands_apart = within_[part] > all_[part] / 2;
      if (parts_[part] == part && (sizes_[part] >= min_size || stands_apart)) found.push_back(part);
    }
    std::stable_sort(found.begin(), found.end(),
                     [&](Node a, Node b) { return sizes_[a] > sizes_[b]; });
    return found;
  }

  void merge_nearest_pair() {
    const Node count = Node(parts_.size());
    const auto best = [&](Node part) { return similarity_(nearest_[part], part); };
    Node a = 0;
    for (Node part = 1; part < count; ++part) a = best(part) > best(a) ? part : a;
    const Node b = nearest_[a];
    within_[a] += within_[b] + 2 * sizes_[a] * sizes_[b] * similarity_(b, a);
    all_[a] += all_[b];
    const double share = sizes_[a] / (sizes_[a] + sizes_[b]);
    sizes_[a] += sizes_[b];
    std::replace(parts_.begin(), parts_.end(), b, a);
    for (Node other = 0; other < count; ++other) {
      const double mean = share * similarity_(other, a) + (1 - share) * similarity_(other, b);
      const bool is_rival = parts_[other] == other && other != a;
      similarity_(other, a) = similarity_(a, other) = is_rival ? float(mean) : -1;
      similarity_(other, b) = similarity_(b, other) = -1;
    }
    for (Node part = 0; part < count; ++part) {
      if (parts_[part] == part && (nearest_[part] == a || nearest_[part] == b)) find_nearest(part);
    }
  }

 private:
  void find_nearest(Node part) {
    const float* column = &similarity_(0, part);
    nearest_[part] = Node(std::max_element(column, column + similarity_.rows()) - column);
  }

  Matrix<float> similarity_;  ///< -1 on the diagonal, and for parts that have been merged away.
  std::vector<double> sizes_;
  /// Over all cuts, the pairs that share a cluster: within a part, and from it to any node.
  std::vector<double> within_, all_;
  Labels nearest_, parts_;
};

/// The cluster of each of the first `count` blocks, or -1 for those of parts that do not count.
Labels merge_blocks(const std::vector<Block>& blocks, Node count, Node clusters, double min_size) {
  AverageLinkage linkage(blocks, count);
  Labels parts, kept;
  // The coarsest level that has enough parts which count.
  for (Node left = count;; --left) {
    poll();
    Labels eligible = linkage.eligible(min_size);
    if (left == clusters && kept.empty()) eligible = linkage.eligible(0);
    if (Node(eligible.size()) >= clusters) {
      parts = linkage.parts();
      kept = std::move(eligible);
    }
    if (left == clusters) break;
    linkage.merge_nearest_pair();
  }
  Labels cluster_of_part(count, -1);
  for (Node cluster = 0; cluster < clusters; ++cluster) cluster_of_part[kept[cluster]] = cluster;
  for (Node& part : parts) part = cluster_of_part[part];
  return parts;
}

}  // namespace

Labels consensus(const std::vector<Labels>& cuts, Node clusters, double min_size) {
  const std::vector<Block> blocks = blocks_of(cuts);
  const Node count =
      Node(std::min(Index(blocks.size()), std::max<Index>(kMostBlocks, 2 * clusters)));
  Labels of_blocks = merge_blocks(blocks, count, clusters, min_size), labels(cuts[0].size());
  of_blocks.resize(blocks.size(), -1);
  std::vector<double> sizes(clusters);
  for (Node b = 0; b < count; ++b) {
    if (of_blocks[b] >= 0) sizes[of_blocks[b]] += double(blocks[b].nodes.size());
  }
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    Node cluster = of_blocks[b];
    if (cluster < 0) {  // It joins the cluster with which it agrees most.
      std::vector<double> mean(clusters);
      for (Node other = 0; other < count; ++other) {
        const Node rival = of_blocks[other];
        if (rival < 0) continue;
        mean[rival] +=
            agreement(blocks[b], blocks[other]) * double(blocks[other].nodes.size()) / sizes[rival];
      }
      cluster = Node(std::max_element(mean.begin(), mean.end()) - mean.begin());
    }
    for (const Node node : blocks[b].nodes) labels[node] = cluster;
  }
  return labels;
}

std::vector<double> stability(const std::vector<Labels>& cuts, const Labels& labels) {
  const std::vector<Index> sizes = label_sizes(labels);
  std::vector<double> mean(labels.size());
  for (const Labels& cut : cuts) {
    const std::vector<Index> cut_sizes = label_sizes(cut);
    const auto pair = [&](std::size_t node) {
      return labels[node] + Index(sizes.size()) * cut[node];
    };
    std::unordered_map<Index, Index> shared;
    for (std::size_t node = 0; node < labels.size(); ++node) ++shared[pair(node)];
    for (std::size_t node = 0; node < labels.size(); ++node) {
      const Index both = shared[pair(node)];
      const Index either = sizes[labels[node]] + cut_sizes[cut[node]] - both;
      mean[node] += double(both) / double(either) / double(cuts.size());
    }
  }
  return mean;
}

}  // namespace tbtlrr
