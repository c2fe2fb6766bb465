#pragma once

#include "tbtlrr/fusion.hpp"

namespace tbtlrr {

/// `strongest_links` of a `symmetrised` Z, sought among candidates from an index if there are many
/// images. The links' values are exact, but a link outside the candidates is missed.
template <class T>
Neighbours likely_links(const CoefficientView<T>& z, const std::vector<double>& weights,
                        Index count, const Execution& execution);

}  // namespace tbtlrr
