#pragma once

#include <cstdint>
#include <vector>

#include "tbtlrr/execution.hpp"
#include "tbtlrr/tensor.hpp"

namespace tbtlrr {

/// A symmetric graph with non-negative weights, in compressed sparse rows.
struct GraphView {
  Index nodes = 0;
  const std::int64_t* offsets = nullptr;  ///< nodes + 1 of them.
  const std::int32_t* neighbours = nullptr;
  const double* weights = nullptr;
};

struct PartitionOptions {
  /// How strongly clusters of like size are favoured. 1 is the usual modularity.
  double resolution = 1;
  int starts = 8;
  std::uint32_t seed = 0;
  /// Optional: each node's small group, as from a partition into many parts. The starts then search
  /// among whole groups, which is much quicker, and only the best answer is refined node by node.
  std::vector<std::int32_t> groups = {};
};

struct Partition {
  std::vector<std::int32_t> labels;
  double modularity = 0;
};

/// Searches for the partition into exactly `clusters` parts that has the highest modularity.
TBTLRR_API Partition partition(GraphView graph, Index clusters,
                               const PartitionOptions& options = {},
                               const Execution& execution = {});

}  // namespace tbtlrr
