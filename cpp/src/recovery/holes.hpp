// Holes that are larger than a patch, in aligned images. Each image is written as a combination of
// its nearest exemplars, which shows what a solid area of one value hides.
#pragma once

#include "recovery/stack.hpp"

namespace tbtlrr::recovery {

/// The places of some values in a stack.
using Places = std::vector<Index>;

/// Solid areas where similar images have something else. `exemplars` has an image in each row, and
/// may be the stack's own values. Unless occlusion is `common`, it takes far more to convince.
/// Returns the places for each image.
std::vector<Places> find_occlusions(const Stack& stack, Operand<float> exemplars, bool common);

/// Marks them as missing, and returns their places.
Places take_out(const std::vector<Places>& occlusions, Stack& stack);

/// What the exemplars say of the values in large holes.
struct Fills {
  Places places;
  std::vector<float> values, variances;

  /// The stack's missing values then have these to go by.
  void impose(Stack& stack) const;
  /// Takes them for the first estimates.
  void start(Stack& stack) const;
  /// Adds them to the patches' predictions, which leave each value's own evidence out.
  void settle(Stack& stack) const;
};

/// How an image's own exemplar is known, so that it can be left out.
enum class Own { by_place, by_distance, is_used };

Fills fill_holes(const Stack& stack, Operand<float> exemplars, Own own);

}  // namespace tbtlrr::recovery
