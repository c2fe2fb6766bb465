// Splits images into a low-rank part, sparse damage and Gaussian noise, with nothing to tune.
#pragma once

#include <array>
#include <vector>

#include "tbtlrr/execution.hpp"
#include "tbtlrr/images.hpp"

namespace tbtlrr {

/// What the images have in common, which decides what is of low rank.
enum class RecoveryLayout {
  automatic,
  aligned,   ///< One place shows like things in all of them, so each has its own model.
  pictures,  ///< Nothing but their small patches, wherever those are. One picture is enough.
  bands,     ///< They show one scene, as the bands of a spectral cube do.
  subspace,  ///< They are combinations of a few patterns, which need not be smooth.
  video,     ///< A still background, which is the low-rank part. What moves is sparse.
};

/// With fewer values than these in an image, or in all, noise cannot be told from detail, and only
/// missing values are changed.
constexpr Index kShortestRecovered = 16, kFewestRecovered = 1000;

struct RecoveryOptions {
  RecoveryLayout layout = RecoveryLayout::automatic;
  /// The model is learned from a sample of about so many values. More are slower, and a bit better.
  Index sample_values = 1'200'000;
  /// Whether the images are to be told apart, so that `automatic` takes them for no video or cube.
  bool are_separate = false;
};

/// All that `recover` learns. It holds no pointers, so it can be copied and stored.
struct RecoveryModel {
  RecoveryLayout layout = RecoveryLayout::pictures;
  Index height = 0, width = 0, channels = 1;
  double black = 0,
         white = 1;           ///< The range of the data. Values at its ends may have been clipped.
  double noise_level = 0;     ///< The Gaussian noise's deviation, in the data's units.
  double damaged_share = 0;   ///< Of the values that were observed.
  double occluded_share = 0;  ///< The part of that which lies in solid areas.
  /// How scattered damage changes a value: to black, to white, to anything, upwards or downwards.
  std::array<float, 5> damage_kinds = {0.2f, 0.2f, 0.2f, 0.2f, 0.2f};
  bool has_backdrop = false;  ///< Whether sound images are often plain black or white.

  // A mixture of Gaussians over small patches, for each cell of the image.
  Index cell_side = 1;  ///< In patches.
  Index components = 1;
  std::vector<float> means, covariances;

  /// Of an aligned set: recovered images, which find and fill holes that are larger than a patch.
  std::vector<float> exemplars;
  /// Of a video or a subspace: the usual image, and each value's variance beyond the noise's.
  std::vector<float> background, background_variance;
  /// Of a subspace: orthogonal images, one after another. The longer one is, the surer.
  std::vector<float> patterns;
};

/// Each is row-major with interleaved channels, and in the units of the input. Where that is not
/// missing, the first three add up to it.
template <class Pixel>
struct Recovered {
  using Real = RealFor<Pixel>;
  std::vector<Real> low_rank, sparse, dense_noise, damage_probability;
};

template <class Pixel>
struct Recovery : Recovered<Pixel> {
  RecoveryModel model;
};

// NaN means missing. More than four channels are taken for bands.

/// Learns from a sample of the images. If the callback returns false, it keeps what it has by then.
template <class Pixel>
TBTLRR_API RecoveryModel learn_recovery(const StridedImages<Pixel>& x,
                                        const RecoveryOptions& options = {},
                                        const Execution& execution = {});

/// Recovers new images. An image's result does not depend on the others, unless they are bands.
template <class Pixel>
TBTLRR_API Recovered<Pixel> recover(const RecoveryModel& model, const StridedImages<Pixel>& x,
                                    const Execution& execution = {});

/// Both in one call.
template <class Pixel>
Recovery<Pixel> recover(const StridedImages<Pixel>& x, const RecoveryOptions& options = {},
                        const Execution& execution = {}) {
  Recovery<Pixel> result;
  result.model = learn_recovery(x, options, execution);
  static_cast<Recovered<Pixel>&>(result) = recover(result.model, x, execution);
  return result;
}

}  // namespace tbtlrr
