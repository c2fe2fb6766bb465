#pragma once

#include <cstdint>
#include <vector>

#include "tbtlrr/partition.hpp"

namespace tbtlrr {

/// How the weight between two parts is scaled, to give the strength of their merge.
enum class Linkage {
  average,  ///< By what chance would give parts of their volumes.
  smaller,  ///< By the smaller volume. The last to merge are then islands, of whatever size.
};

struct TreeOptions {
  Linkage linkage = Linkage::average;
  /// Each group's cluster. If given, every cluster is whole before any two of them merge.
  std::vector<std::int32_t> clusters = {};
  /// The scale is raised to this power. Under 1, large parts merge sooner and small ones stay
  /// apart.
  double exponent = 1;
};

/// As in SciPy's linkage matrix: the groups are 0 to count - 1, and merge i makes count + i.
struct Merge {
  std::int32_t left = 0, right = 0;
  double strength = 0;
  std::int32_t groups = 0;  ///< How many it holds.
};

/// A hierarchy over groups of nodes, strongest merge first. `groups` has each node's, numbered
/// from 0; `partition` into many parts finds pure ones.
TBTLRR_API std::vector<Merge> build_tree(GraphView graph, const std::vector<std::int32_t>& groups,
                                         const TreeOptions& options = {},
                                         const Execution& execution = {});

/// Each group's cluster when `clusters` are left, numbered in the order of their first groups.
TBTLRR_API std::vector<std::int32_t> cut_tree(const std::vector<Merge>& tree, Index clusters);

}  // namespace tbtlrr
