// Learns a RecoveryModel from a sample.
//
// This is expectation propagation between two models. Patches predict each pixel from the others,
// and each pixel then weighs its own value against that. A pixel never enters its own prediction,
// or the model would learn the damage.
#include <numeric>

#include "recovery/holes.hpp"
#include "recovery/layout.hpp"
#include "recovery/noise.hpp"
#include "recovery/patches.hpp"
#include "recovery/pixels.hpp"
#include "recovery/screening.hpp"
#include "recovery/subspace.hpp"
#include "recovery/video.hpp"
#include "support/checks.hpp"

namespace tbtlrr {
namespace recovery {
namespace {

constexpr int kRounds = 5, kFillingRounds = 2;
/// Fine detail passes for damage here and there, but seldom with certainty. A set is damaged if a
/// plain share of it certainly is; or a small one, which is nearly all that is suspected.
constexpr double kPlainShare = 2e-3, kLeastCertainty = 0.15, kLeastShare = 2e-4, kCertainty = 0.85;
constexpr double kCommonOcclusion = 0.3;  // Of the images.
constexpr Index kFewestAligned = 48, kCropSide = 128;
constexpr Index kScreenedValues = 100'000;
/// If recovery changes the images by less than this share of their contrast, no cluster will move.
constexpr double kHarmlessChange = 0.2;

/// Evenly spaced images, or parts of pictures.
Stack sample_of(const Source& source, const RecoveryModel& model, Index budget) {
  const bool is_cropped = !is_tied_to_places(model) && source.count * source.length() > budget;
  const Index height = is_cropped ? std::min(kCropSide, source.height) : source.height;
  const Index width = is_cropped ? std::min(kCropSide, source.width) : source.width;
  const Index down = ceil_div(source.height, height), across = ceil_div(source.width, width),
              total = source.count * down * across;
  const Index wanted = std::min(total, std::max(budget / (height * width * source.channels),
                                                is_cropped ? 1 : kFewestAligned));
  std::vector<Crop> crops;
  for (Index k = 0; k < wanted; ++k) {
    const Index chosen = (2 * k + 1) * total / (2 * wanted);
    // A prime step keeps the parts from lying at one place in every picture.
    const Index part = (chosen + (wanted < total ? k * 7919 : 0)) % (down * across);
    crops.push_back({chosen / (down * across),
                     std::min(part / across * height, source.height - height),
                     std::min(part % across * width, source.width - width)});
  }
  return load(source, crops, height, width, Levels(model));
}

Places take_out_own_occlusions(Stack& stack) {
  const std::vector<Places> found = find_occlusions(stack, slice(stack.observed, 0), true);
  const auto hit =
      std::count_if(found.begin(), found.end(), [](const Places& p) { return !p.empty(); });
  return double(hit) > kCommonOcclusion * double(stack.count) ? take_out(found, stack) : Places();
}

void learn_video(Stack& stack, RecoveryModel& model) {
  const float noise = learn_background(stack, model);
  model.damage_kinds = {0.01f, 0.01f, 0.98f, 0, 0};
  Damage damage(stack, model, kFirstShare);
  for (int step = 0; step < 3; ++step) update_damage(noise, 0, damage, stack);
  model.noise_level = noise * Levels(model).span();
  model.damaged_share = damage.overall_share();
}

void record_damage(const Stack& stack, const Damage& damage, Index occluded, RecoveryModel& model) {
  const double seen = std::accumulate(damage.seen.begin(), damage.seen.end(), 1e-9),
               all = seen + double(occluded);
  const double certain =
                   double((slice(stack.damage.view(), 0).copy().array() > 0.95f).count()) / seen,
               share = damage.overall_share();
  const bool is_damaged = certain >= std::max(kPlainShare, kLeastCertainty * share) ||
                          certain >= std::max(kLeastShare, kCertainty * share);
  if (is_damaged) model.damage_kinds = damage.kinds;
  model.occluded_share = double(occluded) / all;
  model.damaged_share =
      model.occluded_share + (is_damaged ? damage.overall_share() * seen / all : 0);
}

bool is_too_small(Index count, Index length) {
  return length < kShortestRecovered || count * length < kFewestRecovered;
}

void learn_combinations(Stack& stack, RecoveryModel& model) {
  Damage damage(stack, model, kFirstShare);
  model.noise_level = learn_subspace(stack, damage, model) * Levels(model).span();
  record_damage(stack, damage, 0, model);
}

void learn_still(Stack& stack, RecoveryModel& model, const ExecutionScope& scope) {
  const bool is_small = is_too_small(stack.count, stack.length());
  const bool is_aligned = model.layout == RecoveryLayout::aligned;
  const Places occluded = is_aligned ? take_out_own_occlusions(stack) : Places();
  predict_roughly(model, stack);
  model.has_backdrop = has_backdrop(stack);
  float noise = is_small ? 0 : rough_noise(stack);
  allow_for_noise(noise, stack);
  Damage damage(stack, model, is_small ? 0 : kFirstShare);
  const auto weigh = [&] {
    for (int step = 0; step < 2 && !is_small; ++step)
      damage.kinds = update_damage(noise, float(damage.overall_share()), damage, stack);
    weigh_pixels(noise, damage, stack);
  };
  weigh();

  plan_patches(stack, model);
  PatchStatistics statistics;
  Summary summary;
  Fills fills;
  for (int round = 1; round <= kRounds; ++round) {
    if (is_aligned && round <= kFillingRounds)
      fills = fill_holes(stack, slice(stack.estimate, 0), Own::by_place);
    fills.impose(stack);
    if (round == 1) fills.start(stack);
    if (!is_small) noise = measure_noise(stack, noise);
    learn_patches(stack, statistics, model);
    predict_from_patches(model, stack, &statistics);
    fills.settle(stack);
    weigh();
    if (!scope.report({Stage::denoising, round, 0, noise, damage.overall_share()}, summary)) break;
  }
  learn_patches(stack, statistics, model);

  record_damage(stack, damage, Index(occluded.size()), model);
  model.noise_level = noise * Levels(model).span();
  if (is_aligned)
    model.exemplars.assign(stack.estimate.data(), stack.estimate.data() + stack.size());
  for (float& value : model.exemplars) value = std::clamp(value, 0.f, 1.f);
}

/// With its shape, its range and its layout.
RecoveryModel empty_model(const Source& source, const RecoveryOptions& options) {
  RecoveryModel model;
  model.layout = options.layout;
  model.height = source.height;
  model.width = source.width;
  model.channels = source.channels;
  measure_range(source, model);
  if (model.layout == RecoveryLayout::automatic) {
    model.layout = choose_layout(source, Levels(model), options.are_separate);
    // A model for each place needs many images, and holds a hundred numbers for each pixel.
    const bool is_affordable = source.count >= kFewestAligned &&
                               kFewestAligned * source.length() < 10 * options.sample_values;
    if (model.layout == RecoveryLayout::aligned && !is_affordable && source.height > 1)
      model.layout = RecoveryLayout::pictures;
  }
  if (is_too_small(source.count, source.length()) && is_tied_to_places(model))
    model.layout = RecoveryLayout::aligned;
  return model;
}

void learn(Stack& sample, const ExecutionScope& scope, RecoveryModel& model) {
  if (model.layout == RecoveryLayout::video) {
    learn_video(sample, model);
  } else if (model.layout == RecoveryLayout::subspace) {
    learn_combinations(sample, model);
  } else {
    learn_still(sample, model, scope);
  }
}

bool is_worth_recovering(const Source& source, const ExecutionScope& scope, RecoveryModel model) {
  Stack sample = sample_of(source, model, kScreenedValues);
  const Eigen::ArrayXXf given = slice(sample.observed, 0);
  // In black-and-white images every value could be salt or pepper, so nothing can be told.
  if (!(given > 0 && given < 1).any()) return false;
  learn(sample, scope, model);
  if (model.noise_level == 0 && model.damaged_share == 0) return false;
  const Eigen::ArrayXXf recovered = slice(sample.estimate, 0).array().max(0).min(1);
  const double change = (given < 0).select(0, given - recovered).square().mean();
  return change >
         kHarmlessChange * kHarmlessChange * (recovered - recovered.mean()).square().mean();
}

}  // namespace
}  // namespace recovery

template <class Pixel>
RecoveryModel learn_recovery(const StridedImages<Pixel>& x, const RecoveryOptions& options,
                             const Execution& execution) {
  const recovery::Source source{ImageReader(x)};
  require_positive("options.sample_values", double(options.sample_values));
  const ExecutionScope scope(execution);
  RecoveryModel model = recovery::empty_model(source, options);
  recovery::Stack sample = recovery::sample_of(source, model, options.sample_values);
  recovery::learn(sample, scope, model);
  return model;
}

template <class Pixel>
bool looks_damaged(const StridedImages<Pixel>& x, bool only_aligned, const Execution& execution) {
  const ImageReader all(x);
  // Green alone is much quicker.
  const recovery::Source source(x.channels == 3 ? all.channel(1) : all);
  const Execution silent = quiet(execution);
  const ExecutionScope scope(silent);
  const RecoveryModel model = recovery::empty_model(source, kSeparateImages);
  if (only_aligned && model.layout != RecoveryLayout::aligned) return false;
  return recovery::is_worth_recovering(source, scope, model);
}

#define TBTLRR_INSTANTIATE(Pixel)                                                            \
  template RecoveryModel learn_recovery(const StridedImages<Pixel>&, const RecoveryOptions&, \
                                        const Execution&);                                   \
  template bool looks_damaged(const StridedImages<Pixel>&, bool, const Execution&);
TBTLRR_FOR_EACH_PIXEL_TYPE(TBTLRR_INSTANTIATE)

}  // namespace tbtlrr
