#include "recovery/layout.hpp"

#include "recovery/subspace.hpp"
#include "recovery/video.hpp"

namespace tbtlrr::recovery {
namespace {

constexpr Index kFewestImages = 12, kPairs = 96, kPoints = 40;  // The last is along each side.
constexpr float kMoving = 0.1f;  // A value so far from the background is something else.
constexpr float kMostMoving = 0.2f, kLeastMoving = 0.001f;  // Shares of a video's values.
constexpr float kLeastTexture = 0.04f;                      // A blank backdrop is no scene.
constexpr float kPersistence = 1.5f;  // How much likelier motion is where it just was.
constexpr float kMostQuiet = 0.12f;   // The share of the change that may lie in small steps.
constexpr Index kMostBands = 500;
constexpr Index kMaterials = 6;  // So many patterns explain nearly all of a spectral cube.
constexpr float kExplained = 0.85f;
constexpr float kLeastShared = 0.05f;  // Of the images' contrast, that their mean has to keep.
constexpr float kCloseMatch = 0.58f;   // Of the usual distance between two images.
constexpr float kRough = 0.25f, kRoughRow = 0.7f;  // Correlations between neighbours.

/// Pairs of consecutive images, at a few points each. A point is the median around it, which
/// ignores most damage.
Stack thumbnails(const Source& source, const Levels& levels) {
  const Index all_pairs = source.count / 2, pairs = std::min(all_pairs, kPairs);
  Stack small(2 * pairs, std::min(kPoints, source.height - 2), std::min(kPoints, source.width - 2),
              1);
  parallel_for(small.count, [&](Index i, int) {
    const Index image = 2 * (i / 2 * all_pairs / pairs) + i % 2, run = 3 * source.channels;
    std::vector<float> around;
    double values[3 * kMostChannels];
    for (Index j = 0; j < small.length(); ++j) {
      const Index top = j / small.width * (source.height - 2) / small.height,
                  left = j % small.width * (source.width - 2) / small.width;
      around.clear();
      for (Index row = top; row < top + 3; ++row) {
        source.read(image, (row * source.width + left) * source.channels, run, values);
        for (Index k = source.channels / 2; k < run; k += source.channels) {
          if (!std::isnan(values[k])) around.push_back(levels.to_level(values[k]));
        }
      }
      small.observed(i, j, 0) = around.empty() ? kMissing : quantile(around, 0.5);
    }
  });
  return small;
}

/// The mean product of each pair's rows, and that of rows which lie far apart.
std::pair<float, float> near_and_far(const Matrix<float>& rows) {
  const Index n = rows.rows();
  float near = 0, far = 0;
  for (Index i = 0; i < n; ++i) {
    near += rows.row(i).dot(rows.row(i ^ 1)) / float(rows.size());
    far += rows.row(i).dot(rows.row((i + n / 3) % n)) / float(rows.size());
  }
  return {near, far};
}

/// Whether a few patterns explain the rows, and each row is much like the next.
bool are_bands(const Matrix<float>& rows) {
  const Matrix<float> patterns = significant_patterns(rows);
  if (patterns.cols() == 0) return false;
  const Matrix<float> coefficients = Dense<float>::product(rows, patterns);
  const auto [near, far] = near_and_far(coefficients);
  const float energy = coefficients.cwiseAbs2().mean();
  const float leading = coefficients.leftCols(std::min(kMaterials, patterns.cols())).squaredNorm();
  return near > std::max(0.6f * energy, far + 0.3f * energy) &&
         leading > kExplained * coefficients.squaredNorm();
}

/// Whether most images have another that matches them point by point, as in a set of a few scenes.
bool has_close_matches(const Matrix<float>& rows) {
  // Without their noise, which makes all of them seem equally far apart.
  const Matrix<float> patterns = significant_patterns(rows);
  if (patterns.cols() == 0) return false;
  const Matrix<float> images =
      Dense<float>::product(patterns, Dense<float>::product(adjoint(patterns), adjoint(rows)));
  std::vector<float> ratios, distances;
  for (Index i = 0; i < images.cols(); i += ceil_div(images.cols(), 16)) {
    distances.clear();
    for (Index j = 0; j < images.cols(); ++j) {
      if (j != i)
        distances.push_back((images.col(i) - images.col(j)).cwiseAbs().cwiseMin(kMoving).mean());
    }
    ratios.push_back(quantile(distances, 0) / (quantile(distances, 0.5) + 1e-9f));
  }
  return quantile(ratios, 0.5) < kCloseMatch;
}

/// Whether the images share patterns in which a value says little about the next, across or down.
bool has_rough_patterns(const Source& source, const Levels& levels) {
  const Index height = std::min<Index>(source.height, 32),
              width = std::min(source.width, 1024 / height);
  const Index count = std::min(source.count, 2 * kPairs);
  std::vector<Crop> middles;
  for (Index i = 0; i < count; ++i)
    middles.push_back(
        {i * source.count / count, (source.height - height) / 2, (source.width - width) / 2});
  Stack parts = load(source, middles, height, width, levels);
  const auto observed = slice(parts.observed, 0).array();
  const Eigen::ArrayXXf seen = (observed >= 0).cast<float>();
  const Eigen::ArrayXf means = (observed * seen).rowwise().sum() / (seen.rowwise().sum() + 1e-3f);
  const Matrix<float> rows = (observed.colwise() - means) * seen,
                      patterns = significant_patterns(rows);
  if (patterns.cols() == 0) return height < 3;  // A table's columns may be in any order.
  const Matrix<float> shared =
      patterns * Dense<float>::product(rows, patterns).colwise().norm().asDiagonal();
  const auto is_rough = [&](Index step) {
    const Index rest = shared.rows() - step;
    return rest > 0 && shared.topRows(rest).cwiseProduct(shared.bottomRows(rest)).mean() <
                           (height < 3 ? kRoughRow : kRough) * shared.cwiseAbs2().mean();
  };
  return is_rough(parts.column(0, 1)) || is_rough(parts.column(1, 0));
}

bool is_video(const Matrix<float>& changes, const std::vector<float>& background) {
  const Matrix<float> moving = (changes.array().abs() > kMoving).cast<float>();
  const Eigen::ArrayXf still = (moving.colwise().mean().array() < 0.05f).cast<float>().transpose();
  const Eigen::Map<const Eigen::ArrayXf> scene(background.data(), still.size());
  const float count = std::max(still.sum(), 1.f), mean = (scene * still).sum() / count;
  const float texture = std::sqrt(((scene - mean).square() * still).sum() / count);
  const auto [near, far] = near_and_far(moving);
  // Between bands, every pixel changes somewhat. In a video, only what moves does.
  const float quiet = near_and_far(changes.array() * (1 - moving.array())).first /
                      (near_and_far(changes).first + 1e-9f);
  const bool is_scene =
      moving.mean() > kLeastMoving && moving.mean() < kMostMoving && texture > kLeastTexture;
  return is_scene && quiet < kMostQuiet && near > kPersistence * far + 0.1f * moving.mean();
}

}  // namespace

RecoveryLayout choose_layout(const Source& source, const Levels& levels, bool are_separate) {
  if (std::min(source.height, source.width) < 3) {
    const bool is_rough = source.count >= kFewestImages && has_rough_patterns(source, levels);
    return is_rough ? RecoveryLayout::subspace : RecoveryLayout::aligned;
  }
  if (source.planes > 1) return RecoveryLayout::bands;
  if (source.count < kFewestImages) return RecoveryLayout::pictures;
  Stack small = thumbnails(source, levels);
  RecoveryModel scene;
  learn_background(small, scene);
  const auto observed = slice(small.observed, 0).array(),
             predicted = slice(small.predicted, 0).array();
  Matrix<float> images = (observed < 0).select(predicted, observed);
  const Matrix<float> changes = images.array() - predicted;

  if (is_video(changes, scene.background))
    return are_separate ? RecoveryLayout::aligned : RecoveryLayout::video;
  if (has_rough_patterns(source, levels)) return RecoveryLayout::subspace;
  if (source.channels == 1 && source.count <= kMostBands && are_bands(changes))
    return are_separate ? RecoveryLayout::aligned : RecoveryLayout::bands;
  images.colwise() -= Vector<float>(images.rowwise().mean());
  if (has_close_matches(images)) return RecoveryLayout::aligned;
  const float shared =
      images.colwise().mean().squaredNorm() * float(images.rows()) / (images.squaredNorm() + 1e-9f);
  const bool is_aligned = shared > kLeastShared + 2 / float(images.rows());
  return is_aligned ? RecoveryLayout::aligned : RecoveryLayout::pictures;
}

}  // namespace tbtlrr::recovery
