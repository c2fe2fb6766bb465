#include "prediction/model_parts.hpp"

#include <numeric>

#include "recovery/screening.hpp"
#include "support/parts.hpp"

namespace tbtlrr::prediction {
namespace {

void require_fitting(bool fits, const std::string& part) {
  if (!fits) throw std::invalid_argument("the model's " + part + " do not fit its other parts");
}

template <class T>
bool are_within(const std::vector<T>& values, double low, double high) {
  return std::all_of(values.begin(), values.end(),
                     [=](T value) { return low <= double(value) && double(value) <= high; });
}

bool has_points(const Points& points, Index length, Index count) {
  const auto& [centres, of_points] = points.cells;
  const bool has_cells = centres.rows() == length && Index(of_points.size()) == count &&
                         are_within(of_points, 0, double(centres.cols()) - 1);
  return points.vectors.rows() == length && points.vectors.cols() == count &&
         (centres.cols() == 0 || has_cells);
}

void require_preparation(const ModelParts& parts) {
  const auto& [shape, tubes, stride] = parts.arrangement;
  require_fitting(shape.is_possible() && tubes >= 1 && stride >= 1 && shape.length() % tubes == 0 &&
                      shape.length() / tubes % stride == 0,
                  "axes");
  const auto is_an_image = [&](std::size_t size) {
    return size == 0 || Index(size) == parts.arrangement.shape.length();
  };
  require_fitting(is_an_image(parts.scaling.origin.size()) &&
                      is_an_image(parts.restoration.usual.size()) &&
                      parts.scaling.low <= parts.scaling.high,
                  "levels");
}

void require_embedding(const ModelParts& parts) {
  const Index kept = parts.directions.cols(), count = Index(parts.voters.labels.size());
  require_fitting(parts.directions.rows() == parts.arrangement.rows() &&
                      Index(parts.ranks.size()) == parts.arrangement.tubes &&
                      are_within(parts.ranks, 0, double(kept)) &&
                      std::accumulate(parts.ranks.begin(), parts.ranks.end(), Index(0)) == kept,
                  "directions");
  const Index entries = Index(parts.transform.matrix.size());
  const auto kind = facts(parts.transform);
  require_fitting((entries == 0 || entries == parts.arrangement.tubes * parts.arrangement.tubes) &&
                      !kind.is_fourier && !kind.needs_learning,
                  "tubes");
  const Index length = parts.arrangement.shape.length();
  require_fitting(has_points(parts.points, kept + 1, count) &&
                      (!parts.outlier_points || has_points(*parts.outlier_points, length, count)),
                  "images");
}

void require_labels(const ModelParts& parts) {
  const Voters& voters = parts.voters;
  const double last = double(parts.names.size()) - 1;
  const Numbers& own_labels = voters.own_labels.empty() ? voters.labels : voters.own_labels;
  require_fitting(are_within(parts.labels, 0, last) && are_within(own_labels, 0, last) &&
                      are_within(voters.group_labels, 0, last),
                  "labels");
  if (const auto& taught = voters.classifier) {
    require_fitting(are_within(taught->name_labels, 0, last) &&
                        are_within(taught->settled_labels, 0, last) &&
                        parts.axes.rows() == parts.points.vectors.rows() &&
                        parts.axes.cols() == taught->weights.cols() && parts.axes.cols() > 0 &&
                        are_within(taught->landmark_confidence, 0, 1),
                    "answers");
  }
}

}  // namespace

void require_consistent(const ModelParts& parts) {
  require_consistent(parts.voters);
  require_preparation(parts);
  require_embedding(parts);
  require_labels(parts);
  if (parts.restoration.recovery)
    require_usable(*parts.restoration.recovery, parts.arrangement.shape);
}

}  // namespace tbtlrr::prediction
