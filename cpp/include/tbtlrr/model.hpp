// Clusters that are kept: fit once, label new images, write to a stream and read back.
#pragma once

#include <iosfwd>
#include <memory>
#include <stdexcept>
#include <string>

#include "tbtlrr/cluster.hpp"

namespace tbtlrr {

namespace prediction {
struct ModelParts;
}

/// Each has an entry for each image.
struct Prediction {
  std::vector<std::int32_t> labels;
  /// From 0 to 1: the share of the nearest clustered images that agree, times how firm their
  /// cluster is. It is 0 for an image that, after any recovery, is of one flat colour.
  std::vector<double> confidence;
  /// One minus the mean cosine to those neighbours, which is high for an image unlike the rest.
  std::vector<double> outlier_score;
};

/// What a model was fitted on. New images must have this shape, and be in the same units.
struct ModelInput {
  Index height = 0, width = 0, channels = 1;
  double low = 0, high = 1;  ///< The values that are scaled to 0 and 1.
};

/// A stream that holds no model, or one that is damaged, too large or of a later version.
class TBTLRR_API FormatError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// It never changes, so copies are cheap, and any number of threads may use one at once.
class TBTLRR_API Model {
 public:
  /// `cluster`, and all that labels new images. Throws std::runtime_error if it is cancelled.
  template <class Pixel>
  static Model fit(const StridedImages<Pixel>& x, Index clusters = kEstimateCount,
                   const ClusterOptions& options = {}, const Execution& execution = {});

  /// By the vote of the nearest fitted images. An image's result does not depend on the others.
  /// NaN is a missing value.
  template <class Pixel>
  Prediction predict(const StridedImages<Pixel>& x, const Execution& execution = {}) const;

  const std::vector<std::int32_t>& labels() const;  ///< Of the fitted images, from 0.
  Index clusters() const;
  /// For each cluster, in UTF-8: the name that it was given in Python, or an empty string.
  const std::vector<std::string>& names() const;
  ModelInput input() const;
  bool converged() const;  ///< Whether the solver did, in the fit.

  /// Open a file with std::ios::binary. Throws std::ios_base::failure if the stream fails.
  void write(std::ostream& out) const;
  /// Reads what `write` or Python's `export_model` wrote, on any platform, and nothing after it.
  /// A model of more than `max_bytes` is refused unread. Throws FormatError.
  static Model read(std::istream& in, std::uint64_t max_bytes = std::uint64_t(4) << 30);

 private:
  explicit Model(prediction::ModelParts parts);
  std::shared_ptr<const prediction::ModelParts> parts_;
};

}  // namespace tbtlrr
