// The steps that treat each pixel by itself: a first prediction, and weighing it against one.
#pragma once

#include <array>

#include "recovery/stack.hpp"

namespace tbtlrr::recovery {

/// Predicts each value by the median of its neighbours; or in a narrow table, by that of its
/// column.
void predict_roughly(const RecoveryModel& model, Stack& stack);

/// Whether that prediction is often black, or often white.
bool has_backdrop(Stack& stack);

/// An upper bound of the noise's deviation, from that prediction.
float rough_noise(const Stack& stack);

/// Takes the noise's own share out of that prediction's uncertainty.
void allow_for_noise(float noise, Stack& stack);

constexpr float kFirstShare = 0.1f;  ///< The share of damage that is assumed until one is measured.

struct Damage {
  std::array<float, 5> kinds;
  bool has_backdrop;
  std::vector<float> shares;  ///< Of each image's observed values.
  std::vector<float> seen;    ///< How many of those it has.

  Damage(const Stack& stack, const RecoveryModel& model, float first_share);
  double overall_share() const;
};

/// Sets the stack's damage, estimates, values and variances.
void weigh_pixels(float noise, const Damage& damage, Stack& stack);

/// The same as a step of expectation-maximisation, which updates each image's share of damage and
/// draws it towards `usual_share`. Returns the kinds' new proportions.
std::array<float, 5> update_damage(float noise, float usual_share, Damage& damage, Stack& stack);

}  // namespace tbtlrr::recovery
