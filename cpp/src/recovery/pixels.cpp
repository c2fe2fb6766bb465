#include "recovery/pixels.hpp"

#include <cmath>
#include <numeric>

namespace tbtlrr::recovery {
namespace {

/// An image's share of damage counts the usual share as so many more values.
constexpr double kUsualValues = 100;
/// Without this margin, a black backdrop would count as damage that blackens. It costs the
/// estimates some accuracy, so only the shares use it.
constexpr float kBackdropMargin = 0.1f;
constexpr Index kReach = 3;  // Of the neighbours along a table's row.
constexpr Index kRun = 1 << 13;

/// Reflected at the ends, so that a pixel is not its own neighbour.
Index beside(Index place, Index step, Index length) {
  return place + step < 0 || place + step >= length ? place - step : place + step;
}

/// The columns of a value's eight neighbours.
std::array<Index, 8> neighbours(const Stack& stack, Index row, Index col, Index channel) {
  std::array<Index, 8> columns;
  for (Index k = 0; k < 8; ++k) {
    constexpr Index kAlongRow[8] = {-kReach, -2, -1, -1, 1, 1, 2, kReach};
    const Index place = k + (k > 3);
    const Index down = stack.height < 3 ? 0 : place / 3 - 1,
                across = stack.height < 3 ? kAlongRow[k] : place % 3 - 1;
    columns[k] =
        stack.column(beside(row, down, stack.height), beside(col, across, stack.width), channel);
  }
  return columns;
}

/// Leaves the observed values in `estimate`, with each hole closed from its edge inwards.
void close_holes(Stack& stack) {
  slice(stack.estimate, 0) = slice(stack.observed, 0);
  std::vector<std::pair<std::int32_t, std::int32_t>> holes;  // Images and columns.
  for (Index j = 0; j < stack.length(); ++j) {
    for (Index i = 0; i < stack.count; ++i) {
      if (stack.observed(i, j, 0) < 0) holes.emplace_back(i, j);
    }
  }
  // Further in, the edge says little.
  for (int depth = 0; depth < 32 && !holes.empty(); ++depth) {
    std::vector<float> means(holes.size());
    for_runs(Index(holes.size()), kRun, [&](Index first, Index count) {
      std::array<Index, 8> around{};
      for (Index hole = first; hole < first + count; ++hole) {
        const auto [i, j] = holes[hole];
        if (hole == first || j != holes[hole - 1].second) {
          const Index pixel = j / stack.channels;
          around = neighbours(stack, pixel / stack.width, pixel % stack.width, j % stack.channels);
        }
        float sum = 0, known = 0;
        for (const Index column : around) {
          const float value = stack.estimate(i, column, 0);
          sum += std::max(value, 0.f);
          known += float(value >= 0);
        }
        means[hole] = known > 0 ? sum / known : kMissing;
      }
    });
    std::size_t left = 0;
    for (std::size_t hole = 0; hole < holes.size(); ++hole) {
      stack.estimate(holes[hole].first, holes[hole].second, 0) = means[hole];
      if (means[hole] < 0) holes[left++] = holes[hole];
    }
    holes.resize(left);
  }
  for (const auto& [i, j] : holes) stack.estimate(i, j, 0) = 0.5f;
}

void predict_by_neighbours(Stack& stack) {
  close_holes(stack);
  parallel_for(stack.height, [&](Index row, int) {
    // Away from the ends, the neighbours of a run of pixels are runs too.
    const Index edge = stack.height < 3 ? kReach : 1;
    for (Index col = 0, cols = 1; col < stack.width; col += cols) {
      cols = col == edge ? stack.width - 2 * edge : 1;
      const std::array<Index, 8> around = neighbours(stack, row, col, 0);
      const float* arrays[8];
      for (int k = 0; k < 8; ++k) arrays[k] = &stack.estimate(0, around[k], 0);
      const Index j = stack.column(row, col);
      kernels::active().recovery.quartiles(arrays, cols * stack.channels * stack.count,
                                           &stack.predicted(0, j, 0), &stack.uncertainty(0, j, 0));
    }
    auto range = slice(stack.uncertainty, 0)
                     .middleCols(stack.column(row, 0), stack.width * stack.channels)
                     .array();
    range = 0.3f * range.square();
  });
}

void predict_by_columns(Operand<float> rows, Stack& stack) {
  parallel_for(stack.length(), [&](Index j, int) {
    std::vector<float> values;
    for (Index i = 0; i < rows.rows; ++i) {
      const float value = rows.data[i * rows.row_stride + j * rows.col_stride];
      if (value >= 0) values.push_back(value);
    }
    if (values.empty()) values = {0, 0.5f, 1};
    const float range = quantile(values, 0.9) - quantile(values, 0.1);
    slice(stack.predicted, 0).col(j).setConstant(quantile(values, 0.5));
    slice(stack.uncertainty, 0).col(j).setConstant(0.15f * range * range);
  });
}

/// Returns the sums of the damage, by image and by kind.
std::pair<Vector<double>, Vector<double>> weigh(float noise, float margin, const Damage& damage,
                                                Stack& stack) {
  const Index n = stack.count, columns = std::max<Index>(kRun / n, 16),
              runs = ceil_div(stack.length(), columns);
  const Vector<float> prior =
      Eigen::Map<const Vector<float>>(damage.shares.data(), n).replicate(columns, 1);
  Matrix<double> by_kind = Matrix<double>::Zero(kernels::kDamageKinds, runs);
  Matrix<float> by_image(n, runs);
  for_runs(stack.length(), columns, [&](Index first, Index count) {
    const auto at = [=](Tensor<float>& array) { return &array(0, first, 0); };
    kernels::active().recovery.weigh_pixels(
        {count * n, noise * noise, damage.kinds.data(), at(stack.observed), at(stack.predicted),
         at(stack.uncertainty), prior.data(), at(stack.damage), at(stack.estimate),
         at(stack.values), at(stack.variances), margin},
        &by_kind(0, first / columns));
    by_image.col(first / columns) = slice(stack.damage, 0).middleCols(first, count).rowwise().sum();
  });
  return {by_image.cast<double>().rowwise().sum(), by_kind.rowwise().sum()};
}

}  // namespace

void predict_roughly(const RecoveryModel& model, Stack& stack) {
  if (stack.width >= (stack.height < 3 ? kShortestRecovered : 3)) {
    predict_by_neighbours(stack);
  } else if (!model.exemplars.empty()) {
    predict_by_columns(exemplars_of(model, stack.length()), stack);
  } else {
    predict_by_columns(slice(stack.observed, 0), stack);
  }
}

bool has_backdrop(Stack& stack) {
  const auto predicted = slice(stack.predicted, 0).array();
  return 20 * std::max((predicted <= 0).count(), (predicted >= 1).count()) > stack.size();
}

float rough_noise(const Stack& stack) {
  std::vector<float> errors;
  for (Index k = 0; k < stack.size(); k += 1 + 2 * (stack.size() >> 16)) {
    const float y = stack.observed.data()[k];
    if (y > 0 && y < 1) errors.push_back(std::abs(y - stack.predicted.data()[k]));
  }
  return kMadToDeviation * quantile(errors, 0.5);
}

void allow_for_noise(float noise, Stack& stack) {
  const float variance = noise * noise;
  for_runs(stack.size(), kRun, [&](Index first, Index count) {
    Eigen::Map<Eigen::ArrayXf> uncertainty(stack.uncertainty.data() + first, count);
    uncertainty = (uncertainty - variance / 2).max(0.f) + (variance / 5 + 1e-3f);
  });
}

Damage::Damage(const Stack& stack, const RecoveryModel& model, float first_share)
    : kinds(model.damage_kinds),
      has_backdrop(model.has_backdrop),
      shares(stack.count, first_share) {
  std::vector<Index> counts(stack.count);
  const float* y = stack.observed.data();
  for (Index j = 0; j < stack.length(); ++j) {
    for (Index& count : counts) count += *y++ >= 0;
  }
  seen.assign(counts.begin(), counts.end());
}

double Damage::overall_share() const {
  return std::inner_product(shares.begin(), shares.end(), seen.begin(), 0.0) /
         std::accumulate(seen.begin(), seen.end(), 1e-9);
}

void weigh_pixels(float noise, const Damage& damage, Stack& stack) {
  weigh(noise, 0, damage, stack);
}

std::array<float, 5> update_damage(float noise, float usual_share, Damage& damage, Stack& stack) {
  const auto [damaged, kinds] =
      weigh(noise, damage.has_backdrop ? kBackdropMargin : 0, damage, stack);
  for (Index i = 0; i < stack.count; ++i) {
    const double share =
        (damaged[i] + kUsualValues * usual_share) / (damage.seen[i] + kUsualValues);
    damage.shares[i] = float(std::clamp(share, 1e-7, 0.9));
  }
  std::array<float, 5> proportions;
  for (int kind = 0; kind < 5; ++kind)
    proportions[kind] = float((kinds[kind] + 1) / (kinds.sum() + 5));
  return proportions;
}

}  // namespace tbtlrr::recovery
