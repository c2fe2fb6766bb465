#include "tbtlrr/model.hpp"

#include "clustering/steps.hpp"
#include "prediction/model_parts.hpp"
#include "prediction/vectors.hpp"
#include "support/parallel.hpp"
#include "tbtlrr/projection.hpp"

namespace tbtlrr {
namespace prediction {
namespace {

constexpr Index kRunValues = 4'000'000;  // New images are labelled so many values at a time.

/// Whether it is of one colour. Among a few values, equal ones are a point like any other.
bool is_blank(const float* image, ImageShape shape) {
  const Index period = std::min(shape.height, shape.width) < 8 ? 1 : shape.channels;
  return shape.length() >= 8 && std::equal(image + period, image + shape.length(), image);
}

struct Prepared {
  Tensor<float> tensor;
  std::vector<bool> blank;
};

Prepared prepare(const ModelParts& parts, const ImageReader& x, Index first, Index count,
                 const Execution& execution) {
  const Arrangement& arrangement = parts.arrangement;
  Tensor<float> pixels(x.shape.length(), count, 1);
  scale_images(x, first, count, parts.scaling, pixels.data(), execution);
  restore(pixels.data(), count, x.shape, parts.restoration, execution);
  Prepared result{{arrangement.rows(), count, arrangement.tubes}, {}};
  for (Index j = 0; j < count; ++j) {
    const float* image = &pixels(0, j, 0);
    arrangement.for_each_value(
        j, count, [&](Index own, Index other) { result.tensor.data()[own] = image[other]; });
    result.blank.push_back(parts.marks_blanks && is_blank(image, x.shape));
  }
  return result;
}

Tensor<float> embedded(const ModelParts& parts, TensorView<float> x, const Execution& execution) {
  return embed(x, parts.transform, parts.directions.view(), parts.ranks, execution);
}

Points points_of(Tensor<float> vectors, const Execution& execution) {
  Cells cells = build_cells(vectors.view(), execution);
  return {std::move(vectors), std::move(cells)};
}

std::vector<float> mean_row(TensorView<float> table) {
  std::vector<double> means(table.rows);
  for (Index i = 0; i < table.size(); ++i)
    means[i % table.rows] += table.data[i] / double(table.cols);
  return {means.begin(), means.end()};
}

/// Z has no column for a new image, but without its sparse term the model is linear in the image.
/// That embedding finds a new image's neighbours.
ModelParts parts_after(FittedImages fitted, const ImageReader& x, const CutOptions& options,
                       const Execution& execution) {
  ImageClustering& found = fitted.clustering;
  if (found.summary.reason == StopReason::cancelled)
    throw std::runtime_error("the fit was cancelled");
  ModelParts parts;
  parts.arrangement = Arrangement::usual(x.shape);
  parts.scaling = {fitted.low, fitted.high};
  parts.restoration.recovery = std::move(fitted.recovery);
  const auto [tensor, blank] = prepare(parts, x, 0, x.count, execution);
  parts.marks_blanks = 2 * std::count(blank.begin(), blank.end(), true) < x.count;
  if (x.shape.is_row()) parts.restoration.usual = mean_row(tensor.view());

  const Projection linear = fit_projection(tensor.view(), {{}, kLinearModelRank}, execution);
  parts.transform = linear.transform;
  parts.directions = whitened_directions(linear, kLinearModelWhitening);
  parts.ranks = linear.ranks;
  parts.points = points_of(embedded(parts, tensor.view(), execution), execution);
  if (needs_outlier_view(x.shape.is_row(), x.count, tensor.rows()))
    parts.outlier_points = points_of(plain_vectors(tensor.view()), execution);

  const Index clusters = *std::max_element(found.labels.begin(), found.labels.end()) + 1;
  parts.voters = {default_neighbours(x.count, clusters, options), found.labels, found.groups};
  parts.voters.stability = found.stability;
  parts.labels = found.labels;
  parts.names.resize(clusters);
  parts.converged = found.summary.reason == StopReason::converged;
  return parts;
}

Votes vote_on(const ModelParts& parts, const Prepared& run, const Execution& execution) {
  const Tensor<float> vectors = embedded(parts, run.tensor.view(), execution);
  Evidence<Queries> evidence{{{parts.points.index(), vectors.view()}}, {1}, {}, {}, run.blank};
  Tensor<float> plain;
  if (parts.outlier_points) {
    plain = plain_vectors(run.tensor.view());
    evidence.outlier_view = Queries{parts.outlier_points->index(), plain.view()};
  }
  Tensor<std::int8_t> codes;
  if (parts.voters.classifier) {
    codes = learner_codes(parts.axes.view(), {vectors.view()}, {1}, execution);
    evidence.codes = codes.view();
  }
  return vote(parts.voters, evidence, execution);
}

Prediction predict(const ModelParts& parts, const ImageReader& x, const Execution& execution) {
  const std::string given = x.shape.text(), fitted = parts.arrangement.shape.text();
  if (given != fitted)
    throw std::invalid_argument("the images are " + given + ", but the model was fitted on " +
                                fitted);
  const auto append = [](auto& to, const auto& more) {
    to.insert(to.end(), more.begin(), more.end());
  };
  Prediction all;
  const Index run = ceil_div(kRunValues, x.shape.length());
  for (Index first = 0; first < x.count; first += run) {
    const Index count = std::min(run, x.count - first);
    const Votes votes = vote_on(parts, prepare(parts, x, first, count, execution), execution);
    append(all.labels, votes.labels);
    append(all.confidence, votes.confidence);
    append(all.outlier_score, votes.outlier_score);
  }
  return all;
}

}  // namespace
}  // namespace prediction

Model::Model(prediction::ModelParts parts)
    : parts_(std::make_shared<const prediction::ModelParts>(std::move(parts))) {}

template <class Pixel>
Model Model::fit(const StridedImages<Pixel>& x, Index clusters, const ClusterOptions& options,
                 const Execution& execution) {
  FittedImages fitted = fit_images(x, clusters, options, execution);
  return Model(
      prediction::parts_after(std::move(fitted), ImageReader(x), options.cut, quiet(execution)));
}

template <class Pixel>
Prediction Model::predict(const StridedImages<Pixel>& x, const Execution& execution) const {
  if (x.count == 0) return {};
  return prediction::predict(*parts_, ImageReader(x), quiet(execution));
}

const std::vector<std::int32_t>& Model::labels() const { return parts_->labels; }
Index Model::clusters() const { return Index(parts_->names.size()); }
const std::vector<std::string>& Model::names() const { return parts_->names; }
bool Model::converged() const { return parts_->converged; }

ModelInput Model::input() const {
  const ImageShape shape = parts_->arrangement.shape;
  return {shape.height, shape.width, shape.channels, parts_->scaling.low, parts_->scaling.high};
}

void Model::write(std::ostream& out) const { prediction::write_model(*parts_, out); }

Model Model::read(std::istream& in, std::uint64_t max_bytes) {
  return Model(prediction::read_model(in, max_bytes));
}

#define TBTLRR_INSTANTIATE(Pixel)                                                      \
  template Model Model::fit(const StridedImages<Pixel>&, Index, const ClusterOptions&, \
                            const Execution&);                                         \
  template Prediction Model::predict(const StridedImages<Pixel>&, const Execution&) const;
TBTLRR_FOR_EACH_PIXEL_TYPE(TBTLRR_INSTANTIATE)

}  // namespace tbtlrr
