#pragma once

#include "recovery/source.hpp"

namespace tbtlrr::recovery {

/// Judges from images 2i and 2i + 1, so a sample of such pairs gets the layout of the whole.
RecoveryLayout choose_layout(const Source& source, const Levels& levels, bool are_separate);

}  // namespace tbtlrr::recovery
