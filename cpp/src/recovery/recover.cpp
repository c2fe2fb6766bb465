// Applies a RecoveryModel: the rounds of learning, with the model held still.
#include <stdexcept>
#include <string>

#include "recovery/bands.hpp"
#include "recovery/exemplars.hpp"
#include "recovery/holes.hpp"
#include "recovery/patches.hpp"
#include "recovery/pixels.hpp"
#include "recovery/screening.hpp"
#include "recovery/source.hpp"
#include "recovery/subspace.hpp"
#include "recovery/video.hpp"

namespace tbtlrr {
namespace recovery {
namespace {

constexpr int kRounds = 2, kSpectralRounds = 3;
/// Under a model of clean images, one is left alone unless this share of it is certainly damaged,
/// and that is most of what is suspected.
constexpr double kLeastOwnShare = 0.03, kOwnCertainty = 0.75;
constexpr Index kChunkValues = 5'000'000;

void check(const RecoveryModel& model, const Source& source) {
  const bool has_size = source.height == model.height && source.width == model.width;
  const Index length = source.length();
  const bool has_background =
      model.layout == RecoveryLayout::video || model.layout == RecoveryLayout::subspace;
  const bool has_arrays =
      has_background ? Index(model.background.size()) == length &&
                           Index(model.background_variance.size()) == length
                     : has_patches_for(model, source.height, source.width, source.channels);
  // Other pictures will do, if they have patches of the same shape.
  const bool has_like_patches =
      std::min({source.height, source.width, model.height, model.width}) >= 6;
  if (source.channels != model.channels ||
      !(has_size || (has_like_patches && !is_tied_to_places(model)))) {
    throw std::invalid_argument("the images are " +
                                ImageShape{source.height, source.width, source.channels}.text() +
                                ", but the model was learned from " +
                                ImageShape{model.height, model.width, model.channels}.text());
  }
  const bool has_levels = std::isfinite(model.black) && std::isfinite(model.white) &&
                          std::isfinite(model.noise_level) && model.noise_level >= 0;
  const bool has_shares = 0 <= model.occluded_share &&
                          model.occluded_share <= model.damaged_share && model.damaged_share <= 1;
  if (!has_arrays || !has_levels || !has_shares || Index(model.exemplars.size()) % length != 0 ||
      Index(model.patterns.size()) % length != 0) {
    throw std::invalid_argument("the model's parts do not fit together");
  }
}

// Each recover_ function leaves the low-rank part in the stack's estimates.

void recover_video(const RecoveryModel& model, float noise, Stack& stack) {
  predict_from_background(model.background, model.background_variance, stack);
  Damage damage(stack, model, kFirstShare);
  update_damage(noise, float(model.damaged_share), damage, stack);
  weigh_pixels(noise, damage, stack);
  stack.estimate = std::move(stack.predicted);
}

void spare_clean_images(const Stack& stack, Damage& damage) {
  const Matrix<float> found = slice(stack.damage.view(), 0).copy();
  const Vector<float> certain = found.rowwise().squaredNorm(), suspected = found.rowwise().sum();
  for (Index i = 0; i < stack.count; ++i) {
    const bool is_damaged =
        certain[i] > std::max(kLeastOwnShare * damage.seen[i], kOwnCertainty * suspected[i]);
    if (!is_damaged || stack.length() < kShortestRecovered) damage.shares[i] = 0;
  }
}

void recover_combinations(const RecoveryModel& model, float noise, Stack& stack) {
  Damage damage(stack, model, kFirstShare);
  recover_in_subspace(model, noise, damage, stack);
  if (model.damaged_share == 0) spare_clean_images(stack, damage);
  weigh_pixels(noise, damage, stack);
}

void recover_still(const RecoveryModel& model, float noise, Stack& stack) {
  const Operand<float> exemplars = exemplars_of(model, stack.length());

  take_out(find_occlusions(stack, exemplars, model.occluded_share > 0), stack);
  const Fills fills =
      fill_holes(stack, exemplars, model.occluded_share > 0 ? Own::by_distance : Own::is_used);
  predict_roughly(model, stack);
  allow_for_noise(noise, stack);
  const float usual =
      float((model.damaged_share - model.occluded_share) / (1 - model.occluded_share + 1e-9));
  Damage damage(stack, model, usual > 0 ? usual : kFirstShare);
  update_damage(noise, usual, damage, stack);
  fills.start(stack);
  for (int round = 1; round <= kRounds; ++round) {
    fills.impose(stack);
    predict_from_patches(model, stack);
    fills.settle(stack);
    if (round < kRounds) update_damage(noise, usual, damage, stack);
  }
  if (usual == 0) spare_clean_images(stack, damage);
  weigh_pixels(noise, damage, stack);
  draw_to_exemplars(exemplars, noise, stack);

  if (model.layout == RecoveryLayout::bands && can_predict_bands(stack)) {
    const Matrix<float> spatial = slice(stack.predicted, 0);
    for (int round = 0; round < kSpectralRounds; ++round) {
      predict_from_bands(spatial, noise, stack);
      weigh_pixels(noise, damage, stack);
    }
  }
}

template <class Pixel>
void write_parts(const Source& source, Index first, const Stack& stack, const RecoveryModel& model,
                 Recovered<Pixel>& parts) {
  using Real = typename Recovered<Pixel>::Real;
  const Levels levels(model);
  const bool is_exact = model.noise_level == 0 && model.layout != RecoveryLayout::video;
  const Index length = stack.width * stack.channels;
  parallel_for(stack.height, [&](Index row, int) {
    std::vector<double> given(length);
    for (Index i = 0; i < stack.count; ++i) {
      source.read(first + i, row * length, length, given.data());
      const Index start = source.place(first + i, row * length);
      for (Index k = 0; k < length; ++k) {
        const Index j = row * length + k, place = start + k * source.planes;
        // An occlusion, or a value out of range, was taken for missing.
        const float damage =
            stack.observed(i, j, 0) < 0 && !std::isnan(given[k]) ? 1 : stack.damage(i, j, 0);
        if (std::isinf(given[k])) throw std::invalid_argument("the input contains infinity");
        // Without noise, a sound value is the truth.
        const bool is_kept = is_exact && !std::isnan(given[k]) && damage < 0.01f;
        const Real low_rank = Real(is_kept ? given[k] : levels.to_data(stack.estimate(i, j, 0)));
        parts.low_rank[place] = low_rank;
        parts.damage_probability[place] = damage;
        if (std::isnan(given[k])) continue;
        (damage > 0.5f || is_exact ? parts.sparse : parts.dense_noise)[place] =
            Real(given[k]) - low_rank;
      }
    }
  });
}

/// How many images are recovered together.
Index chunk_length(const RecoveryModel& model, const Source& source) {
  if (model.layout == RecoveryLayout::bands)
    return source.planes > 1 ? source.planes : source.count;
  return ceil_div(source.count, ceil_div(source.count * source.length(), kChunkValues));
}

}  // namespace
}  // namespace recovery

template <class Pixel>
Recovered<Pixel> recover(const RecoveryModel& model, const StridedImages<Pixel>& x,
                         const Execution& execution) {
  using namespace recovery;
  const Source source{ImageReader(x)};
  check(model, source);
  const ExecutionScope scope(execution);
  Recovered<Pixel> parts;
  for (auto* part : {&parts.low_rank, &parts.sparse, &parts.dense_noise, &parts.damage_probability})
    part->resize(source.count * source.length());
  const float noise = float(model.noise_level / Levels(model).span());
  const Index chunk = chunk_length(model, source);
  for (Index first = 0; first < source.count; first += chunk) {
    std::vector<Crop> crops;
    for (Index image = first; image < std::min(first + chunk, source.count); ++image)
      crops.push_back({image});
    Stack stack = load(source, crops, source.height, source.width, Levels(model));
    if (model.layout == RecoveryLayout::video) {
      recover_video(model, noise, stack);
    } else if (model.layout == RecoveryLayout::subspace) {
      recover_combinations(model, noise, stack);
    } else {
      recover_still(model, noise, stack);
    }
    write_parts(source, first, stack, model, parts);
  }
  return parts;
}

void require_usable(const RecoveryModel& model, ImageShape shape) {
  recovery::check(model, recovery::Source(ImageReader(shape)));
}

#define TBTLRR_INSTANTIATE(Pixel)                                                      \
  template Recovered<Pixel> recover(const RecoveryModel&, const StridedImages<Pixel>&, \
                                    const Execution&);
TBTLRR_FOR_EACH_PIXEL_TYPE(TBTLRR_INSTANTIATE)

}  // namespace tbtlrr
