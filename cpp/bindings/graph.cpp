#include "convert.hpp"

namespace tbtlrr::python {

void bind_graph(py::module_& m) {
  m.def("nearest",
        [](const Array<float>& points, const Array<float>& queries, Index count, int threads) {
          const auto p = view(points), q = view(queries);
          return to_python(run(threads, [&](auto& e) { return nearest(p, q, count, e); }));
        });
  m.def("nearest_in_cells", [](const Array<float>& points, const Array<float>& centres,
                               const Array<std::int32_t>& of_points, const Array<float>& queries,
                               Index count, Index candidates, int threads) {
    const auto p = view(points), q = view(queries);
    if (of_points.size() != p.cols) throw py::value_error("each point must have one cell");
    const CellsView cells{view(centres), of_points.data()};
    return to_python(
        run(threads, [&](auto& e) { return nearest_in_cells(p, cells, q, count, candidates, e); }));
  });
  m.def("partition", [](const Array<std::int64_t>& offsets, const Array<std::int32_t>& neighbours,
                        const Array<double>& weights, Index clusters, double resolution, int starts,
                        std::uint32_t seed, const Array<std::int32_t>& groups, int threads) {
    const GraphView graph{offsets.size() - 1, offsets.data(), neighbours.data(), weights.data()};
    const PartitionOptions options{
        resolution, starts, seed, {groups.data(), groups.data() + groups.size()}};
    const auto found =
        run(threads, [&](auto& e) { return partition(graph, clusters, options, e); });
    return py::make_tuple(Array<std::int32_t>(graph.nodes, found.labels.data()), found.modularity);
  });
  py::class_<Merge>(m, "Merge")
      .def(py::init<std::int32_t, std::int32_t>())
      .def_readonly("left", &Merge::left)
      .def_readonly("right", &Merge::right)
      .def_readonly("strength", &Merge::strength)
      .def_readonly("groups", &Merge::groups);
  using Labels = const std::vector<std::int32_t>&;
  m.def("build_tree", [](const Array<std::int64_t>& offsets, const Array<std::int32_t>& neighbours,
                         const Array<double>& weights, Labels groups, Labels clusters,
                         bool islands) {
    const GraphView graph{offsets.size() - 1, offsets.data(), neighbours.data(), weights.data()};
    const TreeOptions options{islands ? Linkage::smaller : Linkage::average, clusters};
    return run(1, [&](auto& e) { return build_tree(graph, groups, options, e); });
  });
  m.def("cut_tree", cut_tree);
}

}  // namespace tbtlrr::python
