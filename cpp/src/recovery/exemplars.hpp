// An aligned image as a combination of the recovered images that are nearest to it.
#pragma once

#include "recovery/stack.hpp"

namespace tbtlrr::recovery {

constexpr Index kRegressors = 32;

/// The places of the least distances, nearest first.
std::vector<Index> nearest(const Vector<float>& distances, Index count);

/// The exemplars to combine. One that is far nearer than the next is the image itself, as it was
/// learned; if `skips_own`, that is left out, since it has the image's own errors.
std::vector<Index> regressors(const Vector<float>& distances, bool skips_own);

/// Ridge regression of `image` on the columns' differences from their mean, with weighted values.
Vector<float> combination(Matrix<float> others, const Vector<float>& image,
                          const Vector<float>& weights, float ridge);

/// Draws each estimate towards its combination, in which the remains of the noise average out.
void draw_to_exemplars(Operand<float> exemplars, float noise, Stack& stack);

}  // namespace tbtlrr::recovery
