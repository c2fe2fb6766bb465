#include <sstream>

#include "convert.hpp"
#include "prediction/model_parts.hpp"
#include "prediction/vectors.hpp"

namespace tbtlrr::python {
namespace {

using namespace prediction;

/// Any array of numbers.
template <class T>
using Cast = py::array_t<T, py::array::f_style | py::array::forcecast>;
using Integers = Cast<std::int32_t>;

template <class T>
std::vector<T> listed(const Cast<T>& array) {
  return {array.data(), array.data() + array.size()};
}

template <class T>
Tensor<T> copied(TensorView<T> x) {
  Tensor<T> copy(x.rows, x.cols, x.tubes);
  std::copy_n(x.data, x.size(), copy.data());
  return copy;
}

// These tuples have the fields of the structs that they are named after, in order.
using ScalingFields = std::tuple<double, double, Cast<double>, bool>;
using RestorationFields = std::pair<std::optional<RecoveryModel>, Cast<float>>;
using ClassifierFields = std::tuple<Array<float>, Array<float>, Array<float>, Integers, Integers,
                                    Cast<double>, Array<std::int8_t>, Integers>;
using VotersFields = std::tuple<Index, Integers, Integers, Integers, Integers, Cast<double>,
                                std::optional<ClassifierFields>>;
using QueriesFields = std::pair<IndexParts, Array<float>>;
using ListsFields = std::pair<Array<std::int32_t>, Array<float>>;

Scaling native(const ScalingFields& fields) {
  const auto& [low, high, origin, has_no_data] = fields;
  return {low, high, listed(origin), has_no_data};
}

Restoration native(const RestorationFields& fields) {
  return {fields.first, listed(fields.second)};
}
Queries native(const QueriesFields& fields) {
  return {index_of(fields.first), view(fields.second)};
}
NeighboursView native(const ListsFields& fields) {
  return {view(fields.first), view(fields.second)};
}

Classifier native(const ClassifierFields& fields) {
  const auto& [weights, landmarks, groups, group_names, labels, confidence, codes, settled] =
      fields;
  return {copied(view(weights)), copied(view(landmarks)), copied(view(groups)), listed(group_names),
          listed(labels),        listed(confidence),      copied(view(codes)),  listed(settled)};
}

Voters native(const VotersFields& fields) {
  const auto& [count, labels, groups, group_labels, own_labels, stability, classifier] = fields;
  Voters voters{count,
                listed(labels),
                listed(groups),
                listed(group_labels),
                listed(own_labels),
                listed(stability)};
  if (classifier) voters.classifier = native(*classifier);
  return voters;
}

Points native(const IndexParts& parts) {
  const SearchIndex index = index_of(parts);
  const std::int32_t* cells = index.cells.of_points;
  return {copied(index.points),
          {copied(index.cells.centres), {cells, cells ? cells + index.points.cols : cells}},
          index.antipodal};
}

py::tuple columns(const Prediction& found) {
  return py::make_tuple(to_python(found.labels), to_python(found.confidence),
                        to_python(found.outlier_score));
}

template <class Fields, class InView>
void bind_vote(py::module_& m, const char* name,
               Votes (*work)(const Voters&, const Evidence<InView>&, const Execution&)) {
  m.def(name, [work](const VotersFields& given, const std::vector<Fields>& views,
                     const std::vector<double>& weights, const std::optional<Fields>& outlier_view,
                     const Array<std::int8_t>& codes, const std::vector<bool>& blank, int threads) {
    const Voters voters = native(given);
    Evidence<InView> evidence{{}, weights, {}, view(codes), blank};
    for (const Fields& each : views) evidence.views.push_back(native(each));
    if (outlier_view) evidence.outlier_view = native(*outlier_view);
    const Votes votes = run(threads, [&](auto& e) { return work(voters, evidence, e); });
    const auto& [offsets, neighbours, shares] = votes.links;
    const auto links = py::make_tuple(to_python(shares), to_python(neighbours), to_python(offsets));
    return py::make_tuple(columns(votes), to_python(votes.groups), links);
  });
}

template <class Pixel>
void bind_pixel_type(py::module_& m) {
  m.def("scale_images", [](const Pixels<Pixel>& x, const ScalingFields& fields, int threads) {
    const auto given = images_view(x);
    const ImageReader reader(given);
    const Scaling scaling = native(fields);
    Tensor<float> scaled(reader.shape.length(), reader.count, 1);
    run(threads,
        [&](auto& e) { scale_images(reader, 0, reader.count, scaling, scaled.data(), e); });
    return to_python(std::move(scaled));
  });
  m.def("predict", [](const Model& model, const Pixels<Pixel>& x, int threads) {
    return columns(run(threads, [&, v = images_view(x)](auto& e) { return model.predict(v, e); }));
  });
}

template <class T>
void bind_fill(py::module_& m) {
  m.def(
      "fill_from_nearest",
      [](Pixels<T>& image) {
        fill_from_nearest(image.mutable_data(), {image.shape(0), image.shape(1), image.shape(2)});
      },
      py::arg().noconvert());
}

void bind_model(py::module_& m) {
  py::class_<ModelParts>(m, "ModelParts")
      .def(py::init<>())
      .def("set_input",
           [](ModelParts& parts, std::array<Index, 3> shape, Index tubes, Index stride,
              const ScalingFields& scaling, const RestorationFields& restoration) {
             parts.arrangement = {{shape[0], shape[1], shape[2]}, tubes, stride};
             parts.scaling = native(scaling);
             parts.restoration = native(restoration);
           })
      .def("set_embedding",
           [](ModelParts& parts, const Transform& transform, const Array<float>& directions,
              const std::vector<Index>& ranks) {
             parts.transform = transform;
             parts.directions = copied(view(directions));
             parts.ranks = ranks;
           })
      .def("set_voters",
           [](ModelParts& parts, const VotersFields& voters, const IndexParts& points,
              const std::optional<IndexParts>& outlier_points, const Array<float>& axes) {
             parts.voters = native(voters);
             parts.points = native(points);
             if (outlier_points) parts.outlier_points = native(*outlier_points);
             parts.axes = copied(view(axes));
           })
      .def_readwrite("marks_blanks", &ModelParts::marks_blanks)
      .def_readwrite("labels", &ModelParts::labels)
      .def_readwrite("names", &ModelParts::names)
      .def_readwrite("converged", &ModelParts::converged)
      .def("to_bytes", [](const ModelParts& parts) {
        std::ostringstream out;
        write_model(parts, out);
        return py::bytes(out.str());
      });
  // The rest is for tests and benchmarks, which check an exported model as C++ reads it.
  py::class_<Model>(m, "Model")
      .def(py::init([](const std::string& bytes) {
        std::istringstream in(bytes);
        return Model::read(in);
      }))
      .def_property_readonly("labels", &Model::labels)
      .def_property_readonly("names", &Model::names);
}

}  // namespace

void bind_prediction(py::module_& m) {
  m.attr("BLANK_SCORE") = kBlankScore;
  m.def("needs_outlier_view", needs_outlier_view);
  m.def("to_codes", [](const Array<float>& x) { return to_python(to_codes(view(x))); });
  m.def("from_codes", [](const Array<std::int8_t>& x) { return to_python(from_codes(view(x))); });
  m.def("plain_vectors", [](const Array<float>& x) { return to_python(plain_vectors(view(x))); });
  m.def("learner_codes", [](const Array<float>& axes, const std::vector<Array<float>>& given,
                            const std::vector<double>& weights, int threads) {
    std::vector<TensorView<float>> views;
    for (const auto& each : given) views.push_back(view(each));
    return to_python(
        run(threads, [&, v = view(axes)](auto& e) { return learner_codes(v, views, weights, e); }));
  });
  m.def(
      "restore",
      [](Pixels<float>& x, const RestorationFields& fields, int threads) {
        const auto given = images_view(x);
        const Restoration restoration = native(fields);
        const ImageShape shape{given.height, given.width, given.channels};
        run(threads, [&, data = x.mutable_data()](auto& e) {
          restore(data, given.count, shape, restoration, e);
        });
      },
      py::arg().noconvert(), py::arg(), py::arg());
  bind_vote<QueriesFields>(m, "vote", vote);
  bind_vote<ListsFields>(m, "own_votes", own_votes);
  bind_model(m);
  bind_fill<float>(m);
  bind_fill<double>(m);
  bind_pixel_type<std::uint8_t>(m);
  bind_pixel_type<std::uint16_t>(m);
  bind_pixel_type<float>(m);
  bind_pixel_type<double>(m);
}

}  // namespace tbtlrr::python
