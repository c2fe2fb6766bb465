// What a Model holds. Python's `export_model` fills it in too.
#pragma once

#include "prediction/preparation.hpp"
#include "prediction/votes.hpp"
#include "tbtlrr/transform.hpp"
#include "tensor/arrangement.hpp"

namespace tbtlrr::prediction {

/// The clustered images in one embedding.
struct Points {
  Tensor<float> vectors;
  Cells cells;
  bool antipodal = false;

  SearchIndex index() const { return {vectors.view(), cells.view(), antipodal}; }
};

struct ModelParts {
  Arrangement arrangement;
  Scaling scaling;
  Restoration restoration;
  bool marks_blanks = true;  ///< Not if most images are flat, as colour swatches are.

  // The linear embedding, as `embed` takes it.
  Transform transform;
  Tensor<float> directions;
  std::vector<Index> ranks;

  Points points;
  std::optional<Points> outlier_points;  ///< From `plain_vectors`.
  Voters voters;
  Tensor<float> axes;  ///< For `learner_codes`, if there is a classifier.

  Numbers labels;
  std::vector<std::string> names;
  bool converged = true;
};

/// Whether outliers are sought among the images themselves, because the embedding would hide them:
/// it has no direction in which a new image could differ from a table's rows, or from few images.
inline bool needs_outlier_view(bool is_table, Index images, Index rows) {
  return is_table || images < rows;
}

/// Throws std::invalid_argument unless the parts fit together.
void require_consistent(const ModelParts& parts);

void write_model(const ModelParts& parts, std::ostream& out);
ModelParts read_model(std::istream& in, std::uint64_t max_bytes);

}  // namespace tbtlrr::prediction
