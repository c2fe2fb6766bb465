#include "clustering/steps.hpp"
#include "convert.hpp"

namespace tbtlrr::python {
namespace {

/// Vectors, the neighbours' indices and similarities, and a weight.
using Embeddings = std::vector<std::tuple<Array<float>, Array<std::int32_t>, Array<float>, double>>;

std::vector<EmbeddingView> views(const Embeddings& embeddings) {
  std::vector<EmbeddingView> result;
  for (const auto& [vectors, indices, similarities, weight] : embeddings) {
    result.push_back({view(vectors), {view(indices), view(similarities)}, weight});
  }
  return result;
}

void bind_records(py::module_& m) {
  py::class_<CutOptions>(m, "CutOptions")
      .def(py::init<>())
      .def_readwrite("seed", &CutOptions::seed)
      .def_readwrite("fixed_neighbours", &CutOptions::fixed_neighbours)
      .def_readwrite("neighbours", &CutOptions::neighbours)
      .def_readwrite("max_neighbours", &CutOptions::max_neighbours)
      .def_readwrite("fragmented_conductance", &CutOptions::fragmented_conductance)
      .def_readwrite("connected_conductance", &CutOptions::connected_conductance)
      .def_readwrite("far_weight", &CutOptions::far_weight)
      .def_readwrite("resolutions", &CutOptions::resolutions)
      .def_readwrite("linkage_exponents", &CutOptions::linkage_exponents)
      .def_readwrite("groups", &CutOptions::groups)
      .def_readwrite("min_cluster_share", &CutOptions::min_cluster_share)
      .def_readwrite("refine", &CutOptions::refine)
      .def_readwrite("refinement_rank", &CutOptions::refinement_rank)
      .def_readwrite("vote_exponent", &CutOptions::vote_exponent)
      .def_readwrite("count_modularity_weight", &CutOptions::count_modularity_weight)
      .def_readwrite("count_window", &CutOptions::count_window)
      .def_readwrite("count_cost_floor", &CutOptions::count_cost_floor)
      .def_readwrite("gaussian_leak_share", &CutOptions::gaussian_leak_share)
      .def_readwrite("weight_exponent", &CutOptions::weight_exponent)
      .def_readwrite("min_weight_share", &CutOptions::min_weight_share)
      .def_readwrite("balance_tolerance", &CutOptions::balance_tolerance)
      .def_readwrite("sample_size", &CutOptions::sample_size);
  py::class_<VectorOptions>(m, "VectorOptions")
      .def(py::init<>())
      .def_readonly("keep", &VectorOptions::keep)
      .def_readonly("whitenings", &VectorOptions::whitenings);
  py::class_<Clustering>(m, "Clustering")
      .def_property_readonly("labels", [](const Clustering& c) { return to_python(c.labels); })
      .def_property_readonly("stability",
                             [](const Clustering& c) { return to_python(c.stability); })
      .def_property_readonly("groups", [](const Clustering& c) { return to_python(c.groups); })
      .def_property_readonly("graph",
                             [](const Clustering& c) {
                               return py::make_tuple(to_python(c.graph.weights),
                                                     to_python(c.graph.neighbours),
                                                     to_python(c.graph.offsets));
                             })
      .def_readonly("tree", &Clustering::tree)
      .def_readonly("plausible_counts", &Clustering::plausible_counts)
      .def_readonly("neighbours", &Clustering::neighbours)
      .def_readonly("separation", &Clustering::separation);
  m.attr("LINEAR_MODEL_RANK") = kLinearModelRank;
  m.attr("LINEAR_MODEL_WHITENING") = kLinearModelWhitening;
}

template <class T>
void bind_steps(py::module_& m) {
  using A = const Array<T>&;
  using Cut = const CutOptions&;
  m.def("choose_beta", [](A x, A dictionary, const Transform& t, Index clusters,
                          std::optional<double> beta, Fusion fusion, Cut options, int threads) {
    const auto data = view(x), atoms = view(dictionary);
    const NoiseEstimate found = run(threads, [&](auto& e) {
      return choose_beta(data, atoms, t, clusters, beta, fusion, options, e);
    });
    return py::make_tuple(found.beta, found.level);
  });
  m.def("beta_for_noisy_data",
        [](A x, A dictionary, double beta, double outlying, const Transform& t) {
          return beta_for_noisy_data(view(x), view(dictionary), beta, outlying, t);
        });
  m.def("link_images", [](A left, A right, const Transform& t, const std::vector<Index>& ranks,
                          Fusion fusion, Cut options, int threads) {
    const CoefficientView<T> z{view(left), view(right), t, ranks};
    auto found = run(threads, [&](auto& e) { return link_images(z, fusion, options, e); });
    return py::make_tuple(to_python(std::move(found.links.neighbours)),
                          to_python(std::move(found.vectors)), found.links.slice_weights);
  });
  // Only tests call these two, to check that they give the estimators' labels.
  m.def("cluster", [](A x, Index clusters, int threads) {
    return Clustering(
        run(threads, [&, v = view(x)](auto& e) { return cluster(v, clusters, {}, e); }));
  });
  m.def("cluster_vectors", [](A x, Index clusters, int threads) {
    return run(threads, [&, v = view(x)](auto& e) { return cluster_vectors(v, clusters, {}, e); });
  });
}

}  // namespace

void bind_clustering(py::module_& m) {
  bind_records(m);
  bind_steps<double>(m);
  bind_steps<float>(m);
  using Cut = const CutOptions&;
  m.def("cut", [](const Embeddings& embeddings, Index clusters, Cut options, int threads) {
    return run(threads,
               [&, v = views(embeddings)](auto& e) { return cut(v, clusters, options, e); });
  });
  m.def("clustering_from_labels", [](const Embeddings& embeddings,
                                     const std::vector<std::int32_t>& labels, Cut options,
                                     int threads) {
    const auto given = views(embeddings);
    return run(threads, [&](auto& e) { return clustering_from_labels(given, labels, options, e); });
  });
  m.def("modularity_gap", [](const Array<std::int32_t>& indices, const Array<float>& similarities,
                             Index clusters, Cut options, int threads) {
    const NeighboursView lists{view(indices), view(similarities)};
    return run(threads, [&](auto& e) { return modularity_gap(lists, clusters, options, e); });
  });
  m.def("separation", [](const Array<std::int32_t>& indices, const Array<float>& similarities,
                         const std::vector<std::int32_t>& labels) {
    return separation_of(NeighboursView{view(indices), view(similarities)}, labels);
  });
  using Weighted = std::vector<std::pair<Array<float>, double>>;
  m.def("principal_axes", [](const Weighted& embeddings, Index rank, Cut options, int threads) {
    std::vector<EmbeddingView> given;
    for (const auto& [vectors, weight] : embeddings) given.push_back({view(vectors), {}, weight});
    return to_python(
        run(threads, [&](auto& e) { return principal_axes(given, rank, options, e); }).axes);
  });
  m.def("embedding_weights", embedding_weights);
  m.def("default_neighbours", default_neighbours);
  m.def("sample_count", sample_count);
  m.def("shuffled_indices",
        [](Index count, std::uint32_t seed) { return to_python(shuffled_indices(count, seed)); });
}

}  // namespace tbtlrr::python
