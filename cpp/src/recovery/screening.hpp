// Whether images that are to be clustered need recovering first. This header is internal.
#pragma once

#include "tbtlrr/recovery.hpp"

namespace tbtlrr {

/// Half of the usual sample: it is quicker, and the clusters are as good.
inline constexpr RecoveryOptions kSeparateImages{RecoveryLayout::automatic, 600'000, true};

/// Learns from a small sample, and says whether that has noise or damage worth removing. With
/// `only_aligned`, a set of any other layout is passed at once.
template <class Pixel>
bool looks_damaged(PixelsView<Pixel> x, bool only_aligned, const Execution& execution);

}  // namespace tbtlrr
