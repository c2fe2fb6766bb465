#include "recovery/holes.hpp"

#include <cmath>

#include "recovery/exemplars.hpp"

namespace tbtlrr::recovery {
namespace {

using D = Dense<float>;
using Mask = Eigen::ArrayXf;  // 1 or 0, for each value of an image.

constexpr Index kVoters = 12;        // The nearest exemplars, which say what belongs at a place.
constexpr float kAgreement = 0.08f;  // Values that differ by less are alike.
constexpr float kRidge = 0.02f, kNearbyWeight = 2;
constexpr float kCorrelatedErrors = 10;  // A fill's values err together, so each counts for less.

/// The side of the smallest square that counts as solid.
Index least_side(const Stack& stack) {
  return std::max<Index>(4, Index(std::sqrt(double(stack.height * stack.width)) / 8));
}

/// For each square of that side, by its top left pixel: the mean of `mask` in it.
Matrix<float> square_means(const Mask& mask, const Stack& stack, Index side) {
  Matrix<float> sums = Matrix<float>::Zero(stack.width + 1, stack.height + 1);
  for (Index row = 0; row < stack.height; ++row) {
    float along = 0;
    for (Index col = 0; col < stack.width; ++col) {
      for (Index c = 0; c < stack.channels; ++c) along += mask[stack.column(row, col, c)];
      sums(col + 1, row + 1) = sums(col + 1, row) + along;
    }
  }
  const Index w = stack.width + 1 - side, h = stack.height + 1 - side;
  return (sums.bottomRightCorner(w, h) + sums.topLeftCorner(w, h) - sums.topRightCorner(w, h) -
          sums.bottomLeftCorner(w, h)) /
         float(side * side * stack.channels);
}

/// The values in any of the chosen squares.
Mask covered(const Eigen::Array<bool, -1, -1>& chosen, const Stack& stack, Index side) {
  Mask mask = Mask::Zero(stack.length());
  for (Index top = 0; top < chosen.cols(); ++top) {
    for (Index left = 0; left < chosen.rows(); ++left) {
      for (Index row = top; chosen(left, top) && row < top + side; ++row) {
        mask.segment(stack.column(row, left), side * stack.channels) = 1;
      }
    }
  }
  return mask;
}

/// The squares in which the image has one colour.
Eigen::Array<bool, -1, -1> flat_squares(const Eigen::ArrayXf& image, const Stack& stack,
                                        Index side) {
  const Index right = stack.channels, below = stack.width * right,
              length = stack.length() - below - right;
  Mask is_even = Mask::Zero(stack.length());  // Each 2 x 2 square, by its top left pixel.
  for (Index j = 0; j < length; ++j) {
    const float y = image[j];
    is_even[j] = float((y >= 0) & (y == image[j + right]) & (y == image[j + below]) &
                       (y == image[j + below + right]));
  }
  return square_means(is_even, stack, side - 1)
             .topLeftCorner(stack.width + 1 - side, stack.height + 1 - side)
             .array() >= 1;
}

/// Finds each image's nearest exemplars, by the mean square difference where its mask is 1.
class Search {
 public:
  explicit Search(Operand<float> exemplars) : exemplars_(exemplars.adjoint().copy()) {
    terms_.resize(3 * exemplars_.rows(), exemplars_.cols());
    const Matrix<float> known = (exemplars_.array() >= 0).cast<float>(),
                        values = exemplars_.cwiseMax(0.f);
    terms_ << known, values, values.cwiseAbs2();
  }

  const Matrix<float>& images() const { return exemplars_; }

  /// Leaves these values of an exemplar out of the comparison.
  void ignore(Index exemplar, const Mask& mask) {
    terms_.col(exemplar).array() *= (1 - mask).replicate(3, 1);
  }

  /// Exemplars x images.
  Matrix<float> distances(const Matrix<float>& images, const Matrix<float>& masks) const {
    Matrix<float> queries(3 * images.rows(), images.cols());
    queries << images.cwiseAbs2().cwiseProduct(masks), -2 * images.cwiseProduct(masks), masks;
    const Matrix<float> shared =
        D::product(adjoint(terms_).block(0, 0, terms_.cols(), images.rows()), masks);
    // Two images with little in common must not pass for equal.
    return (D::product(adjoint(terms_), queries).array() + 0.1f) / (shared.array() + 1);
  }

 private:
  Matrix<float> exemplars_, terms_;
};

/// Calls body(first, images) for runs of the stack's images, with an image in each column.
void for_images(const Stack& stack, const std::function<void(Index, const Matrix<float>&)>& body) {
  for_runs(stack.count, 32, [&](Index first, Index count) {
    body(first,
         slice(stack.observed.view(), 0).block(first, 0, count, stack.length()).adjoint().copy());
  });
}

}  // namespace

std::vector<Places> find_occlusions(const Stack& stack, Operand<float> exemplars, bool common) {
  const Index side = least_side(stack);
  std::vector<Places> found(stack.count);
  if (std::min(stack.height, stack.width) < 3 * side || exemplars.rows < 2 * kVoters) return found;
  Search search(exemplars);
  std::vector<int> is_partly_flat(exemplars.rows);
  parallel_for(exemplars.rows, [&](Index k, int) {
    const Mask flat = covered(flat_squares(search.images().col(k), stack, side), stack, side);
    is_partly_flat[k] = flat.any();
    search.ignore(k, flat);
  });
  // Where solid areas are usual in sound images, an odd one is no evidence.
  if (!common && 20 * std::count(is_partly_flat.begin(), is_partly_flat.end(), 1) > exemplars.rows)
    return found;
  const float agreeing = common ? 0.3f : 0.02f, needed = common ? 0.5f : 0.9f;

  for_images(stack, [&](Index first, const Matrix<float>& images) {
    Matrix<float> masks = (images.array() >= 0).cast<float>();
    std::vector<Eigen::Array<bool, -1, -1>> flat;
    for (Index i = 0; i < images.cols(); ++i) {
      flat.push_back(flat_squares(images.col(i), stack, side));
      masks.col(i).array() *= 1 - covered(flat[i], stack, side);
    }
    if (std::none_of(flat.begin(), flat.end(), [](const auto& squares) { return squares.any(); }))
      return;
    const Matrix<float> distances = search.distances(images, masks);
    for (Index i = 0; i < images.cols(); ++i) {
      if (!flat[i].any()) continue;
      const std::vector<Index> voters = nearest(distances.col(i), common ? kVoters : 8 * kVoters);
      Mask agreement = Mask::Zero(stack.length());
      for (const Index k : voters)
        agreement +=
            ((search.images().col(k) - images.col(i)).array().abs() < kAgreement).cast<float>();
      // One of them may be the image itself.
      const Mask is_odd = (agreement <= 1 + agreeing * float(voters.size() - 1)).cast<float>();
      const Mask occluded =
          covered(flat[i] && square_means(is_odd, stack, side).array() >= needed, stack, side);
      for (Index j = 0; j < stack.length(); ++j) {
        if (occluded[j] > 0) found[first + i].push_back(j * stack.count + first + i);
      }
    }
  });
  return found;
}

Places take_out(const std::vector<Places>& occlusions, Stack& stack) {
  Places all;
  for (const Places& places : occlusions) all.insert(all.end(), places.begin(), places.end());
  for (const Index place : all) stack.observed.data()[place] = kMissing;
  return all;
}

void Fills::impose(Stack& stack) const {
  for (std::size_t k = 0; k < places.size(); ++k) {
    stack.values.data()[places[k]] = values[k];
    stack.variances.data()[places[k]] = variances[k];
  }
}

void Fills::start(Stack& stack) const {
  for (std::size_t k = 0; k < places.size(); ++k) stack.estimate.data()[places[k]] = values[k];
}

void Fills::settle(Stack& stack) const {
  for (std::size_t k = 0; k < places.size(); ++k) {
    float& predicted = stack.predicted.data()[places[k]];
    const float uncertainty = stack.uncertainty.data()[places[k]];
    predicted += (values[k] - predicted) * uncertainty / (uncertainty + variances[k]);
  }
}

Fills fill_holes(const Stack& stack, Operand<float> exemplars, Own own) {
  const Index side = least_side(stack);
  if (std::min(stack.height, stack.width) < side || exemplars.rows < 2 * kVoters) return {};
  if (*std::min_element(stack.observed.data(), stack.observed.data() + stack.size()) >= 0)
    return {};
  const Search search(exemplars);
  std::vector<Fills> of_images(stack.count);
  for_images(stack, [&](Index first, const Matrix<float>& images) {
    const Matrix<float> seen = (images.array() >= 0).cast<float>();
    std::vector<Mask> holes;
    for (Index i = 0; i < images.cols(); ++i)
      holes.push_back(covered(square_means(seen.col(i), stack, side).array() <= 0, stack, side));
    if (std::none_of(holes.begin(), holes.end(), [](const Mask& hole) { return hole.any(); }))
      return;
    // What surrounds a hole says most about it.
    Matrix<float> weights = seen;
    for (Index i = 0; i < images.cols(); ++i) {
      weights.col(i).array() *=
          1 + kNearbyWeight * covered(square_means(holes[i], stack, side).array() > 0, stack, side);
    }
    Matrix<float> distances = search.distances(images, weights);
    for (Index i = 0; i < images.cols(); ++i) {
      if (!holes[i].any()) continue;
      if (own == Own::by_place) distances(first + i, i) = 1e30f;
      const float total = weights.col(i).sum();
      Vector<float> fitted;
      float variance = 0.01f;
      if (total > 0) {
        const std::vector<Index> chosen = regressors(distances.col(i), own == Own::by_distance);
        fitted = combination(search.images()(Eigen::seqN(0, stack.length()), chosen), images.col(i),
                             weights.col(i), kRidge);
        variance = (images.col(i) - fitted).cwiseAbs2().dot(weights.col(i)) / total;
      } else {
        fitted = search.images().rowwise().mean();
      }
      Fills& fills = of_images[first + i];
      for (Index j = 0; j < stack.length(); ++j) {
        if (holes[i][j] == 0) continue;
        fills.places.push_back(j * stack.count + first + i);
        fills.values.push_back(fitted[j]);
        fills.variances.push_back(kCorrelatedErrors * variance + 1e-5f);
      }
    }
  });
  Fills all;
  for (const Fills& fills : of_images) {
    all.places.insert(all.places.end(), fills.places.begin(), fills.places.end());
    all.values.insert(all.values.end(), fills.values.begin(), fills.values.end());
    all.variances.insert(all.variances.end(), fills.variances.begin(), fills.variances.end());
  }
  return all;
}

}  // namespace tbtlrr::recovery
