// The caller's pixels, of any type, as numbers.
#pragma once

#include <cmath>

#include "recovery/stack.hpp"
#include "support/image_reader.hpp"

namespace tbtlrr::recovery {

/// The channels that a patch can hold. With more, each channel is an image of its own.
constexpr Index kMostChannels = 4;

class Source {
 public:
  explicit Source(const ImageReader& x)
      : planes(x.shape.channels > kMostChannels ? x.shape.channels : 1),
        count(x.count * planes),
        height(x.shape.height),
        width(x.shape.width),
        channels(x.shape.channels / planes),
        reader_(x) {}

  Index length() const { return height * width * channels; }
  /// Where value j of an image is, in the results.
  Index place(Index image, Index j) const {
    return (image / planes * length() + j) * planes + image % planes;
  }
  /// Reads n values of an image, from value j on.
  void read(Index image, Index j, Index n, double* out) const {
    reader_.read(image / planes, j * planes + image % planes, planes, n, out);
  }

  const Index planes, count, height, width, channels;

 private:
  ImageReader reader_;
};

/// Between the data's units and the range from 0 to 1.
class Levels {
 public:
  /// In halves, because the whole span may overflow.
  explicit Levels(const RecoveryModel& model)
      : low_(model.black / 2), span_(model.white > model.black ? model.white / 2 - low_ : 0.5) {}

  double span() const { return 2 * span_; }
  double to_data(float level) const { return 2 * (low_ + span_ * std::clamp(level, 0.f, 1.f)); }
  /// A value far outside the range, such as a mark for no data, tells no more than a missing one.
  float to_level(double value) const {
    const double level = (value / 2 - low_) / span_;
    return level >= -3 && level <= 4 ? float(std::clamp(level, 0.0, 1.0)) : kMissing;
  }

 private:
  double low_, span_;
};

/// A part of one of the source's images, which has the size of a stack's.
struct Crop {
  Index image, top = 0, left = 0;
};

/// Sets the model's black and white.
void measure_range(const Source& source, RecoveryModel& model);

Stack load(const Source& source, const std::vector<Crop>& crops, Index height, Index width,
           const Levels& levels);

}  // namespace tbtlrr::recovery
