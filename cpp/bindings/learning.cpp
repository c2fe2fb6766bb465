#include "convert.hpp"
#include "learning/learner.hpp"

namespace tbtlrr::python {
namespace {

using learning::Numbers;
using Integers = Array<std::int32_t>;
/// The coordinates; the votes' offsets, landmarks and weights; and the groups.
using Images = std::tuple<Array<float>, Array<std::int64_t>, Integers, Array<double>, Integers>;

learning::Images images_of(const Images& given) {
  const auto& [coordinates, offsets, neighbours, weights, groups] = given;
  if (offsets.size() != groups.size() + 1) throw py::value_error("each image needs one group");
  const GraphView votes{groups.size(), offsets.data(), neighbours.data(), weights.data()};
  return {view(coordinates), votes, groups.data()};
}

/// The images, the landmarks, the tree, and the number of clusters.
using Collection = std::tuple<Images, Numbers, std::vector<Merge>, Index>;

learning::Collection collection_of(const Collection& given) {
  const auto& [images, landmarks, tree, clusters] = given;
  return {images_of(images), landmarks, tree, clusters};
}

}  // namespace

void bind_learning(py::module_& m) {
  m.attr("UNNAMED") = learning::kUnnamed;
  m.attr("LEARNED") = learning::kLearned;
  m.def("learn", [](const Collection& given, Numbers images, Numbers names, Numbers group_names,
                    const Array<float>& prior, int threads) {
    const auto collection = collection_of(given);
    const learning::Answers answers{images, names, group_names, view(prior)};
    auto lesson = run(threads, [&](auto& e) { return learning::learn(collection, answers, e); });
    const auto terms = py::make_tuple(to_python(std::move(lesson.weights)),
                                      to_python(std::move(lesson.landmark_scores)),
                                      to_python(std::move(lesson.group_scores)));
    return py::make_tuple(terms, to_python(lesson.naming.names),
                          to_python(lesson.naming.confidence), to_python(lesson.naming.runners_up));
  });
  m.def("leave_one_out", [](const Collection& given, Numbers images, Numbers names,
                            const Array<float>& prior, double smoothing, int threads) {
    const auto collection = collection_of(given);
    const learning::Answers answers{images, names, {}, view(prior)};
    const auto found =
        run(threads, [&](auto& e) { return leave_one_out(collection, answers, smoothing, e); });
    return py::make_tuple(to_python(found.own), to_python(found.rivals), to_python(found.rival),
                          to_python(found.odds));
  });
  m.def("choose_questions",
        [](const Collection& given, const Numbers& known, const Numbers& candidates,
           const std::vector<double>& confidence, Index count, int threads) {
          const auto collection = collection_of(given);
          return run(threads, [&](auto& e) {
            return learning::choose_questions(collection, known, candidates, confidence, count, e);
          });
        });
}

}  // namespace tbtlrr::python
