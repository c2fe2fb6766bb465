// What clustering and prediction need of recovery, beyond its public header.
#pragma once

#include "support/image_reader.hpp"
#include "tbtlrr/recovery.hpp"

namespace tbtlrr {

/// Half of the usual sample: it is quicker, and the clusters are as good.
inline constexpr RecoveryOptions kSeparateImages{RecoveryLayout::automatic, 600'000, true};

/// Learns from a small sample, and says whether that has noise or damage worth removing. With
/// `only_aligned`, a set of any other layout is passed at once.
template <class Pixel>
bool looks_damaged(const StridedImages<Pixel>& x, bool only_aligned, const Execution& execution);

inline bool finds_damage(const RecoveryModel& model) {
  return model.noise_level > 0 || model.damaged_share > 0;
}

/// Throws unless the model can recover images of this shape.
void require_usable(const RecoveryModel& model, ImageShape shape);

}  // namespace tbtlrr
