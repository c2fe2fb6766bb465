#pragma once

#include "tbtlrr/cut.hpp"

namespace tbtlrr {

void require_valid(const CutOptions& options);

/// From 1 to the number of images, or kEstimateCount.
void require_count(Index clusters, Index images);

/// `clusters`; or for kEstimateCount, a count to compare embeddings by before it can be estimated.
Index count_or_guess(Index clusters, Index images);

}  // namespace tbtlrr
