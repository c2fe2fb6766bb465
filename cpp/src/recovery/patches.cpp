#include "recovery/patches.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "tbtlrr/cut.hpp"

namespace tbtlrr::recovery {
namespace {

using D = Dense<float>;
constexpr Index kPatchesPerComponent = 70, kLeastPatches = 300;  // The second is for each cell.
constexpr Index kMostComponents = 48, kMostLearned = 30000;
constexpr float kBrightnessWeight = 0.3f;
constexpr float kPooledPatches = 5;  // Each covariance counts its cell's as so many more patches.
constexpr float kPosteriorShare = 0.7f;  // Overlapping patches know more than one patch does.
constexpr float kScalePrior = 8;
constexpr float kLeastVariance = 1e-5f, kFirstVariance = 1e-4f;

Index triangle(Index size) { return size * (size + 1) / 2; }

std::vector<Index> half_steps(Index length, Index side) {
  std::vector<Index> starts;
  for (Index start = 0; start + side < length; start += ceil_div(side, 2)) starts.push_back(start);
  starts.push_back(length - side);
  return starts;
}

bool is_shared(const RecoveryModel& model) { return !is_tied_to_places(model); }

Index cell_side(Index patches, Index images) {
  return Index(std::ceil(std::sqrt(double(patches) / double(images))));
}

/// A shared model has no cells of its own, so they are just large enough to fill the vectors.
PatchGrid grid_for(const RecoveryModel& model, const Stack& stack) {
  const Index side =
      is_shared(model) ? cell_side(48 * model.components, stack.count) : model.cell_side;
  return {stack.height, stack.width, stack.channels,
          std::min(side, std::max(stack.height, stack.width))};
}

/// A patch in each row.
Matrix<float> gathered(const float* values, const std::vector<Index>& starts,
                       const std::vector<Index>& offsets) {
  Matrix<float> patches(starts.size(), offsets.size());
  for (Index j = 0; j < patches.cols(); ++j) {
    for (Index i = 0; i < patches.rows(); ++i) patches(i, j) = values[starts[i] + offsets[j]];
  }
  return patches;
}

/// The patches that are nearest to each mean. Brightness counts less than pattern.
std::vector<std::vector<Index>> nearest_means(const Matrix<float>& patches, Operand<float> means) {
  const Matrix<float> centres = means.copy();
  const Matrix<float> weighted =
      centres.rowwise() - (1 - kBrightnessWeight) * centres.colwise().mean();
  const Matrix<float> scores = D::product(patches, weighted);
  Eigen::ArrayXf best = Eigen::ArrayXf::Constant(patches.rows(), -1e30f), nearest = 0 * best;
  for (Index k = 0; k < means.cols; ++k) {
    const float offset = weighted.col(k).dot(centres.col(k)) / 2;
    for (Index i = 0; i < patches.rows(); ++i) {
      const float score = scores(i, k) - offset;
      nearest[i] = score > best[i] ? float(k) : nearest[i];
      best[i] = std::max(best[i], score);
    }
  }
  std::vector<std::vector<Index>> members(means.cols);
  for (Index i = 0; i < patches.rows(); ++i) members[Index(nearest[i])].push_back(i);
  return members;
}

Matrix<double> unpacked(const float* lower, Index size) {
  Matrix<double> matrix(size, size);
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j <= i; ++j) matrix(i, j) = matrix(j, i) = *lower++;
  }
  return matrix;
}

/// The mean covariance of the posteriors under a component, C - C mean(inv(A)) C.
Matrix<float> posterior_covariance(const float* covariance, const PatchStatistics& statistics,
                                   Index first, Index step, Index size) {
  Vector<float> sum = Vector<float>::Zero(triangle(size));
  float count = 0;
  for (Index k = first; k < Index(statistics.counts.size()); k += step) {
    sum += Eigen::Map<const Vector<float>>(&statistics.inverse_sums[k * sum.size()], sum.size());
    count += statistics.counts[k];
  }
  if (count == 0) return Matrix<float>::Zero(size, size);
  sum /= count;
  // In double, since the two terms all but cancel where the pixels are known.
  using W = Dense<double>;
  const Matrix<double> prior = unpacked(covariance, size), inverse = unpacked(sum.data(), size);
  return (prior - W::product(W::product(prior, inverse), prior)).cast<float>();
}

void learn_cell(const Matrix<float>& patches, const PatchStatistics& statistics, Index cell,
                RecoveryModel& model) {
  const Index size = patches.cols(), components = model.components, first = cell * components;
  MatrixMap<float> means(&model.means[first * size], size, components);
  const bool is_new = statistics.counts.empty();
  if (is_new) {
    const std::vector<Index> order = shuffled_indices(patches.rows(), std::uint32_t(cell));
    for (Index k = 0; k < components; ++k) means.col(k) = patches.row(order[k % patches.rows()]);
  }
  std::vector<Matrix<float>> groups(components);
  for (int step = 0; step < (is_new ? 3 : 1); ++step) {  // Of k-means.
    const auto members = nearest_means(patches, means);
    for (Index k = 0; k < components; ++k) {
      groups[k] = patches(members[k], Eigen::seqN(0, size));
      if (!members[k].empty()) means.col(k) = groups[k].colwise().mean();
    }
  }
  std::vector<Matrix<float>> scatters(components);
  Matrix<float> pooled = Matrix<float>::Zero(size, size);
  parallel_for(components, [&](Index k, int) {
    groups[k].rowwise() -= means.col(k).transpose();
    scatters[k] = D::gram(adjoint(groups[k]));
    if (is_new) return;
    const Index step = is_shared(model) ? components : Index(statistics.counts.size());
    const float* old = &model.covariances[(first + k) * triangle(size)];
    scatters[k] += kPosteriorShare * float(groups[k].rows()) *
                   posterior_covariance(old, statistics, first + k, step, size);
  });
  for (const Matrix<float>& scatter : scatters) pooled += scatter / float(patches.rows());
  float* out = &model.covariances[first * triangle(size)];
  const float floor = is_new ? kFirstVariance : kLeastVariance;
  for (Index k = 0; k < components; ++k) {
    const float weight = 1 / (float(groups[k].rows()) + kPooledPatches);
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j <= i; ++j)
        *out++ = weight * (scatters[k](j, i) + kPooledPatches * pooled(j, i));
      out[-1] += floor;
    }
  }
}

}  // namespace

PatchGrid::PatchGrid(Index height, Index width, Index channels, Index cell_side)
    : height_(height), width_(width), channels_(channels), cell_side_(cell_side) {
  const Index side = channels == 1 ? 6 : channels < 4 ? 4 : 3;
  patch_height_ = std::min(side, height);
  patch_width_ = std::min(side * side / patch_height_, width);
  tops_ = half_steps(height, patch_height_);
  lefts_ = half_steps(width, patch_width_);
}

std::vector<Index> PatchGrid::offsets(Index count) const {
  std::vector<Index> result;
  for (Index row = 0; row < patch_height_; ++row) {
    for (Index j = 0; j < patch_width_ * channels_; ++j)
      result.push_back((row * width_ * channels_ + j) * count);
  }
  return result;
}

std::vector<Index> PatchGrid::starts(Index cell, Index count) const {
  const Index top = cell / cells_across() * cell_side_, left = cell % cells_across() * cell_side_;
  std::vector<Index> result;
  for (Index i = top; i < std::min(top + cell_side_, Index(tops_.size())); ++i) {
    for (Index j = left; j < std::min(left + cell_side_, Index(lefts_.size())); ++j) {
      result.resize(result.size() + count);
      std::iota(result.end() - count, result.end(),
                (tops_[i] * width_ + lefts_[j]) * channels_ * count);
    }
  }
  return result;
}

std::vector<Index> PatchGrid::sample(Index count, Index most) const {
  const Index total = positions() * count, wanted = std::min(total, most),
              across = Index(lefts_.size());
  std::vector<Index> result;
  for (Index k = 0; k < wanted; ++k) {
    const Index position = k * total / wanted / count;
    // A prime step visits the images evenly, whatever their number.
    const Index image = wanted == total ? k % count : k * 7919 % count;
    result.push_back((tops_[position / across] * width_ + lefts_[position % across]) * channels_ *
                         count +
                     image);
  }
  return result;
}

std::vector<float> PatchGrid::coverage() const {
  std::vector<float> down(height_), across(width_), result;
  for (const Index top : tops_) std::for_each_n(&down[top], patch_height_, [](float& n) { ++n; });
  for (const Index left : lefts_)
    std::for_each_n(&across[left], patch_width_, [](float& n) { ++n; });
  for (const float rows : down) {
    for (const float cols : across) result.insert(result.end(), channels_, rows * cols);
  }
  return result;
}

void plan_patches(const Stack& stack, RecoveryModel& model) {
  model.cell_side = cell_side(kLeastPatches, stack.count);
  const PatchGrid grid(stack.height, stack.width, stack.channels, model.cell_side);
  const Index models = is_shared(model) ? 1 : grid.cells();
  model.components = std::clamp<Index>(
      grid.positions() * stack.count / models / kPatchesPerComponent, 1, kMostComponents);
  model.means.assign(models * model.components * grid.size(), 0);
  model.covariances.assign(models * model.components * triangle(grid.size()), 0);
}

bool has_patches_for(const RecoveryModel& model, Index height, Index width, Index channels) {
  const Index longest = std::max(height, width);
  if (model.cell_side < 1 || model.components < 1 || model.components > kMostComponents)
    return false;
  const PatchGrid grid(height, width, channels, std::min(model.cell_side, longest));
  const Index components = (is_shared(model) ? 1 : grid.cells()) * model.components;
  return Index(model.means.size()) == components * grid.size() &&
         Index(model.covariances.size()) == components * triangle(grid.size());
}

void learn_patches(const Stack& stack, const PatchStatistics& statistics, RecoveryModel& model) {
  const PatchGrid grid = grid_for(model, stack);
  const std::vector<Index> offsets = grid.offsets(stack.count);
  const auto learn = [&](const std::vector<Index>& starts, Index cell) {
    learn_cell(gathered(stack.estimate.data(), starts, offsets), statistics, cell, model);
  };
  if (!is_shared(model)) {
    return parallel_for(grid.cells(),
                        [&](Index cell, int) { learn(grid.starts(cell, stack.count), cell); });
  }
  learn(grid.sample(stack.count, kMostLearned), 0);
}

void predict_from_patches(const RecoveryModel& model, Stack& stack, PatchStatistics* statistics) {
  const PatchGrid grid = grid_for(model, stack);
  const std::vector<Index> offsets = grid.offsets(stack.count);
  const Index size = grid.size(), components = model.components, period = grid.period();
  if (statistics) {
    statistics->counts.assign(grid.cells() * components, 0);
    statistics->inverse_sums.assign(grid.cells() * components * triangle(size), 0);
  }
  // Until the end, these two hold sums over the patches.
  float *precisions = stack.uncertainty.data(), *predictions = stack.predicted.data();
  for_runs(stack.size(), 1 << 16, [&](Index first, Index count) {
    std::fill_n(precisions + first, count, 0.f);
    std::fill_n(predictions + first, count, 0.f);
  });
  Tensor<float> scratch(kernels::kPatchScratch, worker_count(), 1);
  const auto predict_cell = [&](Index cell, int worker) {
    const std::vector<Index> starts = grid.starts(cell, stack.count);
    const Index first = is_shared(model) ? 0 : cell * components;
    auto members = nearest_means(gathered(stack.estimate.data(), starts, offsets),
                                 {&model.means[first * size], size, components, size});
    for (Index k = 0; k < components; ++k) {
      for (Index& member : members[k]) member = starts[member];
      const Index count = Index(members[k].size()), own = cell * components + k;
      if (statistics) statistics->counts[own] = float(count);
      kernels::active().recovery.predict_patches(
          {size, count, offsets.data(), members[k].data(), &model.means[(first + k) * size],
           &model.covariances[(first + k) * triangle(size)], stack.values.data(),
           stack.variances.data(), kScalePrior, precisions, predictions,
           statistics ? &statistics->inverse_sums[own * triangle(size)] : nullptr},
          &scratch(0, worker, 0));
    }
  };
  // Cells that overlap take turns, so that every sum has one order on any number of threads.
  for (Index turn = 0; turn < period * period; ++turn) {
    std::vector<Index> cells;
    for (Index i = turn / period; i < grid.cells_down(); i += period) {
      for (Index j = turn % period; j < grid.cells_across(); j += period)
        cells.push_back(i * grid.cells_across() + j);
    }
    parallel_for(Index(cells.size()),
                 [&](Index task, int worker) { predict_cell(cells[task], worker); });
  }
  const std::vector<float> coverage = grid.coverage();
  for_runs(stack.length(), ceil_div(1 << 14, stack.count), [&](Index first, Index count) {
    for (Index j = first; j < first + count; ++j) {
      auto precision = slice(stack.uncertainty, 0).col(j).array();
      slice(stack.predicted, 0).col(j).array() /= precision;
      precision = coverage[j] / precision;
    }
  });
}

}  // namespace tbtlrr::recovery
