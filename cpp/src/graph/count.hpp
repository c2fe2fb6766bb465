#pragma once

#include "graph/joint_graph.hpp"
#include "tbtlrr/principal.hpp"

namespace tbtlrr {

/// The likeliest numbers of clusters, the best first.
std::vector<Index> plausible_counts(JointGraph& joint, const PrincipalAxes& model,
                                    const CutOptions& options, const Execution& execution);

}  // namespace tbtlrr
