#pragma once

#include <vector>

#include "kernels/kernels.hpp"

namespace tbtlrr::kernels {

/// The builds of the kernels that this processor can run, slowest first.
std::vector<const Table*> supported();

}  // namespace tbtlrr::kernels
