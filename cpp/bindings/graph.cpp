#include "convert.hpp"

namespace tbtlrr::python {

void bind_graph(py::module_& m) {
  using Points = const Array<float>&;
  m.def("build_cells", [](Points points, int threads) {
    Cells cells = run(threads, [v = view(points)](auto& e) { return build_cells(v, e); });
    return py::make_tuple(to_python(std::move(cells.centres)), to_python(cells.of_points));
  });
  m.def("nearest_in", [](const IndexParts& parts, Points queries, Index count, int threads) {
    const auto index = index_of(parts);
    const auto asked = view(queries);
    return to_python(run(threads, [&](auto& e) { return nearest_in(index, asked, count, e); }));
  });
  m.def("nearest_others", [](const IndexParts& parts, Index count, int threads) {
    const auto index = index_of(parts);
    return to_python(run(threads, [&](auto& e) { return nearest_others(index, count, e); }));
  });
  m.def("margin_weights", [](Points similarities, Index count) {
    return to_python(margin_weights(view(similarities), count));
  });
  m.def("partition", [](const Array<std::int64_t>& offsets, const Array<std::int32_t>& neighbours,
                        const Array<double>& weights, Index clusters, int starts,
                        std::uint32_t seed, int threads) {
    const GraphView graph{offsets.size() - 1, offsets.data(), neighbours.data(), weights.data()};
    PartitionOptions options;
    options.seed = seed;
    options.starts = starts;
    const auto found =
        run(threads, [&](auto& e) { return partition(graph, clusters, options, e); });
    return py::make_tuple(to_python(found.labels), found.modularity);
  });
  py::class_<Merge>(m, "Merge")
      .def(py::init<std::int32_t, std::int32_t>())
      .def_readonly("left", &Merge::left)
      .def_readonly("right", &Merge::right)
      .def_readonly("strength", &Merge::strength)
      .def_readonly("groups", &Merge::groups);
  m.def("build_tree", [](const Array<std::int64_t>& offsets, const Array<std::int32_t>& neighbours,
                         const Array<double>& weights, const std::vector<std::int32_t>& groups) {
    const GraphView graph{offsets.size() - 1, offsets.data(), neighbours.data(), weights.data()};
    return run(1, [&](auto& e) { return build_tree(graph, groups, {}, e); });
  });
  m.def("cut_tree", cut_tree);
}

}  // namespace tbtlrr::python
