#include "convert.hpp"

namespace tbtlrr::python {
namespace {

void bind_options(py::module_& m) {
  py::enum_<TransformKind>(m, "TransformKind")
      .value("learned", TransformKind::learned)
      .value("dct", TransformKind::dct)
      .value("fourier", TransformKind::fourier)
      .value("identity", TransformKind::identity)
      .value("matrix", TransformKind::matrix);
  py::enum_<SparseNoise>(m, "SparseNoise")
      .value("none", SparseNoise::none)
      .value("half", SparseNoise::half)
      .value("l1", SparseNoise::l1);
  py::enum_<DenseNoise>(m, "DenseNoise")
      .value("none", DenseNoise::none)
      .value("frobenius", DenseNoise::frobenius)
      .value("per_image", DenseNoise::per_image);
  py::enum_<PenaltyKind>(m, "PenaltyKind")
      .value("nuclear", PenaltyKind::nuclear)
      .value("reweighted_frobenius", PenaltyKind::reweighted_frobenius)
      .value("transformed_l1", PenaltyKind::transformed_l1)
      .value("group", PenaltyKind::group);
  py::class_<Penalty>(m, "Penalty")
      .def(py::init<>())
      .def_readwrite("kind", &Penalty::kind)
      .def_readwrite("a", &Penalty::a)
      .def_readwrite("p", &Penalty::p)
      .def_readwrite("c", &Penalty::c);
  py::enum_<DictionarySource>(m, "DictionarySource")
      .value("denoised", DictionarySource::denoised)
      .value("data", DictionarySource::data);
  py::class_<Transform>(m, "Transform")
      .def(py::init<TransformKind, std::vector<double>>())
      .def_readonly("kind", &Transform::kind)
      .def_readonly("matrix", &Transform::matrix);
  py::class_<Schedule>(m, "Schedule").def(py::init<double, double, double, double, int>());
  py::class_<TrpcaOptions>(m, "TrpcaOptions")
      .def(py::init<>())
      .def_readwrite("lam", &TrpcaOptions::lambda)
      .def_readwrite("schedule", &TrpcaOptions::schedule);
  py::class_<Options>(m, "Options")
      .def(py::init<>())
      .def_readwrite("transform", &Options::transform)
      .def_readwrite("lam", &Options::lambda)
      .def_readwrite("beta", &Options::beta)
      .def_readwrite("penalty", &Options::penalty)
      .def_readwrite("latent", &Options::latent)
      .def_readwrite("sparse_noise", &Options::sparse_noise)
      .def_readwrite("dense_noise", &Options::dense_noise)
      .def_readwrite("dictionary", &Options::dictionary)
      .def_readwrite("denoising", &Options::denoising)
      .def_readwrite("schedule", &Options::schedule);
}

template <class T>
void bind_algebra(py::module_& m) {
  using A = const Array<T>&;
  using Tolerance = std::optional<double>;
  m.def("tube_gram", [](A x, int threads) {
    return to_python(run(threads, [v = view(x)](auto& e) { return tube_gram(v, e); }));
  });
  m.def("t_product", [](A a, A b, const Transform& t, int threads) {
    return to_python(
        run(threads, [&t, l = view(a), r = view(b)](auto& e) { return t_product(l, r, t, e); }));
  });
  m.def("t_transpose", [](A x, const Transform& t) { return to_python(t_transpose(view(x), t)); });
  m.def("t_svd", [](A x, const Transform& t, Tolerance tolerance, int threads) {
    auto svd = run(threads, [&, v = view(x)](auto& e) { return t_svd(v, t, tolerance, e); });
    return py::make_tuple(to_python(std::move(svd.u)), to_python(std::move(svd.s)),
                          to_python(std::move(svd.v)), svd.transform);
  });
  m.def("singular_values", [](A x, const Transform& t, int threads) {
    return to_python(run(threads, [&, v = view(x)](auto& e) { return singular_values(v, t, e); }));
  });
  m.def("tubal_rank", [](A x, const Transform& t, Tolerance tolerance, int threads) {
    return run(threads, [&, v = view(x)](auto& e) { return tubal_rank(v, t, tolerance, e); });
  });
  m.def("ttnn", [](A x, const Transform& t, int threads) {
    return run(threads, [&, v = view(x)](auto& e) { return ttnn(v, t, e); });
  });
  m.def("shrink",
        [](A x, const Penalty& penalty, double threshold, const Transform& t, int threads) {
          return to_python(run(
              threads, [&, v = view(x)](auto& e) { return shrink(v, penalty, threshold, t, e); }));
        });
  m.def("half_threshold",
        [](A x, double alpha) { return to_python(half_threshold(view(x), alpha)); });
  m.def("soft_threshold",
        [](A x, double alpha) { return to_python(soft_threshold(view(x), alpha)); });
}

template <class T>
void bind_solvers(py::module_& m) {
  using A = const Array<T>&;
  using Callback = const py::object&;
  m.def("trpca",
        [](A x, const Transform& t, const TrpcaOptions& options, int threads, Callback callback) {
          auto result =
              run(threads, callback, [&, v = view(x)](auto& e) { return trpca(v, t, options, e); });
          return py::make_tuple(to_python(std::move(result.low_rank)),
                                to_python(std::move(result.sparse)), result.transform,
                                to_python(result.summary));
        });
  m.def("solve", [](A x, const std::optional<Array<T>>& dictionary, const Options& options,
                    int threads, Callback callback) {
    const auto data = view(x), atoms = dictionary ? view(*dictionary) : TensorView<T>{};
    auto result = run(threads, callback, [&](auto& e) {
      return dictionary ? solve(data, atoms, options, e) : solve(data, options, e);
    });
    const auto factors = [](Factors<T>& f) {
      return py::make_tuple(to_python(std::move(f.left)), to_python(std::move(f.right)));
    };
    using namespace py::literals;
    return py::dict("z"_a = factors(result.z), "l"_a = factors(result.l), "ranks"_a = result.ranks,
                    "recovered"_a = to_python(std::move(result.recovered)),
                    "sparse_noise"_a = to_python(std::move(result.sparse_noise)),
                    "dense_noise"_a = to_python(std::move(result.dense_noise)),
                    "transform"_a = result.transform, "denoising"_a = to_python(result.denoising),
                    "summary"_a = to_python(result.summary));
  });
  using Ranks = const std::vector<Index>&;
  m.def("diagonal_ratio_weights",
        [](A left, A right, const Transform& t, Ranks ranks, int threads) {
          const CoefficientView<T> z{view(left), view(right), t, ranks};
          return run(threads, [&](auto& e) { return diagonal_ratio_weights(z, e); });
        });
  m.def("fuse", [](A left, A right, const Transform& t, Ranks ranks,
                   const std::vector<double>& weights, int threads) {
    const CoefficientView<T> z{view(left), view(right), t, ranks};
    return to_python(run(threads, [&](auto& e) { return fuse(z, weights, e); }));
  });
}

void bind_views(py::module_& m) {
  using A = const Array<float>&;
  m.def("gradient_features", [](A images, Index channels, Index cells, Index bins, double gamma,
                                std::optional<double> contrast_floor, int threads) {
    const auto v = view(images);
    const ImagesView stack{v.data, v.tubes, v.cols, v.rows / channels, channels};
    const GradientOptions options{cells, bins, gamma, contrast_floor};
    return to_python(run(threads, [&](auto& e) { return gradient_features(stack, options, e); }));
  });
  m.def("fit_projection", [](A x, const Transform& t, Index keep, std::optional<double> beta,
                             int threads) {
    const ProjectionOptions options{t, keep, beta};
    auto fit = run(threads, [&, v = view(x)](auto& e) { return fit_projection(v, options, e); });
    using namespace py::literals;
    return py::dict("transform"_a = fit.transform,
                    "directions"_a = to_python(std::move(fit.directions)), "ranks"_a = fit.ranks,
                    "sigma"_a = fit.sigma, "coefficients"_a = fit.coefficients, "beta"_a = fit.beta,
                    "summary"_a = to_python(fit.summary));
  });
  m.def("project", [](A x, const Transform& t, A directions, const std::vector<Index>& ranks,
                      int threads) {
    const auto data = view(x), columns = view(directions);
    return to_python(run(threads, [&](auto& e) { return project(data, t, columns, ranks, e); }));
  });
}

void bind_graphs(py::module_& m) {
  m.def("nearest",
        [](const Array<float>& points, const Array<float>& queries, Index count, int threads) {
          const auto p = view(points), q = view(queries);
          auto found = run(threads, [&](auto& e) { return nearest(p, q, count, e); });
          return py::make_tuple(to_python(std::move(found.indices)),
                                to_python(std::move(found.similarities)));
        });
  m.def("partition", [](const Array<std::int64_t>& offsets, const Array<std::int32_t>& neighbours,
                        const Array<double>& weights, Index clusters, double resolution, int starts,
                        std::uint32_t seed, int threads) {
    const GraphView graph{offsets.size() - 1, offsets.data(), neighbours.data(), weights.data()};
    const PartitionOptions options{resolution, starts, seed};
    const auto found =
        run(threads, [&](auto& e) { return partition(graph, clusters, options, e); });
    return py::make_tuple(Array<std::int32_t>(graph.nodes, found.labels.data()), found.modularity);
  });
}

py::dict describe() {
  const Config c = config();
  using namespace py::literals;
  return py::dict("version"_a = c.version, "compiler"_a = c.compiler, "eigen"_a = c.eigen,
                  "instruction_set"_a = c.instruction_set,
                  "supported_instruction_sets"_a = c.supported_instruction_sets,
                  "openmp"_a = c.openmp, "default_threads"_a = c.default_threads);
}

}  // namespace
}  // namespace tbtlrr::python

PYBIND11_MODULE(_core, m) {
  using namespace tbtlrr::python;
  bind_options(m);
  bind_algebra<double>(m);
  bind_algebra<float>(m);
  bind_solvers<double>(m);
  bind_solvers<float>(m);
  bind_views(m);
  bind_graphs(m);
  m.def("t_identity", [](tbtlrr::Index size, tbtlrr::Index tubes, const tbtlrr::Transform& t) {
    return to_python(tbtlrr::t_identity<double>(size, tubes, t));
  });
  m.def("config", describe);
}
