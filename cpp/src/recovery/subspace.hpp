// Images that are combinations of a few patterns: robust PCA by expectation-maximisation. It needs
// no smoothness, so it takes over where patches say nothing.
#pragma once

#include "recovery/pixels.hpp"

namespace tbtlrr::recovery {

/// The principal directions of the rows that stand out from the noise, in columns. Each one's
/// squared length is the share of it that is not noise.
Matrix<float> significant_patterns(const Matrix<float>& rows);

/// Sets the model's background and patterns, and returns the noise's deviation.
float learn_subspace(Stack& stack, Damage& damage, RecoveryModel& model);

/// Sets the stack's estimates and damage.
void recover_in_subspace(const RecoveryModel& model, float noise, Damage& damage, Stack& stack);

}  // namespace tbtlrr::recovery
