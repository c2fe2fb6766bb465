#pragma once

#include "tbtlrr/fusion.hpp"

namespace tbtlrr {

/// `strongest_links` of a `symmetrised` Z, sought among candidates from an index if there are many
/// images. The links' values are exact, but a link outside the candidates is missed.
template <class T>
Neighbours likely_links(const CoefficientView<T>& z, const std::vector<double>& weights,
                        Index count, const Execution& execution);

/// The same under Fusion::transformed, for a symmetric Z whose factors are stacked as unit vectors.
Neighbours transformed_links(TensorView<float> vectors, const std::vector<Index>& lengths,
                             Index count, const Execution& execution);

}  // namespace tbtlrr
