#pragma once

#include "graph/graph.hpp"
#include "tbtlrr/principal.hpp"

namespace tbtlrr {

/// Moves each image to the cluster that the low-rank model predicts for it from the other images,
/// mixed with its neighbours' vote, until none moves. No cluster is drained to under `min_size`.
///
/// With the images' coordinates in the rows of P, the model is Z = P (P'P + I)^-1 P': the least
/// squares representation of Lu et al. (2012), with its diagonal left out.
void refine_labels(const PrincipalAxes& model, const Graph& graph, double neighbour_vote,
                   Index min_size, Labels& labels);

}  // namespace tbtlrr
