// The low-rank model of small patches: a mixture of Gaussians for each cell of the image, as in
// piecewise linear estimation (Yu, Sapiro and Mallat, 2012).
#pragma once

#include "recovery/stack.hpp"

namespace tbtlrr::recovery {

/// Patches that overlap by half, in square cells of them.
class PatchGrid {
 public:
  PatchGrid(Index height, Index width, Index channels, Index cell_side);

  Index size() const { return patch_height_ * patch_width_ * channels_; }
  Index positions() const { return Index(tops_.size() * lefts_.size()); }
  Index cells_down() const { return ceil_div(Index(tops_.size()), cell_side_); }
  Index cells_across() const { return ceil_div(Index(lefts_.size()), cell_side_); }
  Index cells() const { return cells_down() * cells_across(); }
  /// Cells this far apart share no pixel.
  Index period() const { return cell_side_ > 1 ? 2 : 3; }

  /// Places in a stack of `count` images: of a patch's values from its start; and of the starts.
  std::vector<Index> offsets(Index count) const;
  std::vector<Index> starts(Index cell, Index count) const;
  /// The starts of at most `most` patches, from all over the stack.
  std::vector<Index> sample(Index count, Index most) const;
  /// How many patches hold each value of an image.
  std::vector<float> coverage() const;

 private:
  Index height_, width_, channels_, cell_side_, patch_height_, patch_width_;
  std::vector<Index> tops_, lefts_;
};

/// What the patches' posteriors leave uncertain, for each component of each cell.
struct PatchStatistics {
  std::vector<float> inverse_sums, counts;
};

/// Sets the model's cell side and number of components for a sample.
void plan_patches(const Stack& stack, RecoveryModel& model);

/// Whether the model's arrays have the sizes that such images need.
bool has_patches_for(const RecoveryModel& model, Index height, Index width, Index channels);

/// One step of expectation-maximisation, from the stack's estimates.
void learn_patches(const Stack& stack, const PatchStatistics& statistics, RecoveryModel& model);

/// Sets the stack's predictions and their uncertainty.
void predict_from_patches(const RecoveryModel& model, Stack& stack,
                          PatchStatistics* statistics = nullptr);

}  // namespace tbtlrr::recovery
