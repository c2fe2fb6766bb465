#include "clustering/steps.hpp"
#include "convert.hpp"

namespace tbtlrr::python {
namespace {

// The library's results for either precision, with their tensors handed over to NumPy.
struct Split {
  py::array low_rank, sparse;
  Transform transform;
  Summary summary;
};

struct Solution {
  py::tuple z_factors, l_factors;
  std::vector<Index> ranks;
  py::array recovered, sparse_noise, dense_noise;
  Transform transform;
  Summary denoising, summary;
  double lambda, beta, optimality_gap;
  bool is_denoising_undone;
};

/// Otherwise a solver's thread would get a new Python state for every call, at more than the call's
/// own cost. OpenMP pools its threads, so few are ever made.
void keep_thread_state() {
  if (PyGILState_GetThisThreadState() != nullptr) return;
  PyGILState_Ensure();
  PyEval_SaveThread();
}

/// An object with the methods `value` and `prox`. The solver's threads take turns with the GIL.
class PythonPenalty : public SingularValuePenalty {
 public:
  explicit PythonPenalty(const py::object& own)
      : value_(own.attr("value")), prox_(own.attr("prox")) {}

  double value(const std::vector<double>& sigma) const override {
    const py::gil_scoped_acquire gil;
    return py::float_(value_(to_python(sigma)));
  }
  std::vector<double> prox(const std::vector<double>& sigma, double step) const override {
    keep_thread_state();
    const py::gil_scoped_acquire gil;
    const py::array_t<double, py::array::c_style | py::array::forcecast> shrunk(
        prox_(to_python(sigma), step));
    return {shrunk.data(), shrunk.data() + shrunk.size()};
  }

 private:
  py::object value_, prox_;
};

template <class T>
Split to_split(TrpcaResult<T> result) {
  return {to_python(std::move(result.low_rank)), to_python(std::move(result.sparse)),
          result.transform, result.summary};
}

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
  py::class_<PythonPenalty>(m, "PythonPenalty").def(py::init<const py::object&>());
  py::class_<Penalty>(m, "Penalty")
      .def(py::init<>())
      .def_readwrite("kind", &Penalty::kind)
      .def_readwrite("a", &Penalty::a)
      .def_readwrite("p", &Penalty::p)
      .def_readwrite("c", &Penalty::c);
  py::enum_<DictionarySource>(m, "DictionarySource")
      .value("denoised", DictionarySource::denoised)
      .value("data", DictionarySource::data);
  py::enum_<Solver>(m, "Solver").value("paper", Solver::paper).value("optimal", Solver::optimal);
  py::enum_<Fusion>(m, "Fusion")
      .value("diagonal", Fusion::diagonal_ratio)
      .value("mean", Fusion::mean)
      .value("transformed", Fusion::transformed);
  py::class_<Transform>(m, "Transform")
      .def(py::init<TransformKind, std::vector<double>>())
      .def_readonly("kind", &Transform::kind)
      .def_readonly("matrix", &Transform::matrix);
  py::class_<Schedule>(m, "Schedule")
      .def(py::init<double, double, double, double, int>())
      .def_readonly("mu", &Schedule::mu)
      .def_readonly("rho", &Schedule::rho)
      .def_readonly("mu_max", &Schedule::mu_max)
      .def_readonly("tol", &Schedule::tolerance)
      .def_readonly("max_iter", &Schedule::max_iterations);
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
      .def_readwrite("schedule", &Options::schedule)
      .def_readwrite("solver", &Options::solver)
      .def_readwrite("gap_tol", &Options::gap_tolerance)
      .def(
          "use_penalty",
          [](Options& self, const PythonPenalty& own) { self.penalty = custom_penalty(own); },
          py::keep_alive<1, 2>());
}

void bind_results(py::module_& m) {
  py::enum_<StopReason>(m, "StopReason")
      .value("converged", StopReason::converged)
      .value("iteration_limit", StopReason::iteration_limit)
      .value("cancelled", StopReason::cancelled);
  py::class_<Progress>(m, "Progress")
      .def_property_readonly("is_denoising",
                             [](const Progress& p) { return p.stage == Stage::denoising; })
      .def_readonly("iteration", &Progress::iteration)
      .def_readonly("mu", &Progress::mu)
      .def_readonly("residual", &Progress::residual)
      .def_readonly("objective", &Progress::objective);
  py::class_<Summary>(m, "Summary")
      .def_readonly("reason", &Summary::reason)
      .def_readonly("history", &Summary::history);
  py::class_<Split>(m, "Split")
      .def_readonly("low_rank", &Split::low_rank)
      .def_readonly("sparse", &Split::sparse)
      .def_readonly("transform", &Split::transform)
      // A copy, so that keeping it does not keep the tensors.
      .def_property_readonly("summary", [](const Split& split) { return split.summary; });
  py::class_<Solution>(m, "Solution")
      .def_readonly("z_factors", &Solution::z_factors)
      .def_readonly("l_factors", &Solution::l_factors)
      .def_readonly("ranks", &Solution::ranks)
      .def_readonly("recovered", &Solution::recovered)
      .def_readonly("sparse_noise", &Solution::sparse_noise)
      .def_readonly("dense_noise", &Solution::dense_noise)
      .def_readonly("transform", &Solution::transform)
      .def_readonly("denoising", &Solution::denoising)
      .def_readonly("summary", &Solution::summary)
      .def_readonly("lam", &Solution::lambda)
      .def_readonly("beta", &Solution::beta)
      .def_readonly("optimality_gap", &Solution::optimality_gap)
      .def_readonly("is_denoising_undone", &Solution::is_denoising_undone);
}

template <class T>
void bind_algebra(py::module_& m) {
  using A = const Array<T>&;
  using Tolerance = std::optional<double>;
  m.def("learn_transform", [](A x, int threads) {
    return run(threads, [v = view(x)](auto& e) { return learn_transform(v, e); });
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
  m.def(
      "trpca",
      [](A x, const Transform& t, const TrpcaOptions& options, int threads, Callback callback,
         const std::optional<Array<T>>& observed) {
        const auto data = view(x), seen = observed ? view(*observed) : TensorView<T>{};
        auto result = run(threads, callback, [&](auto& e) {
          return observed ? masked_trpca(data, seen, t, options, e) : trpca(data, t, options, e);
        });
        return to_split(std::move(result));
      },
      py::arg(), py::arg(), py::arg(), py::arg(), py::arg(), py::arg("observed") = py::none());
  m.def("denoise_dictionary",
        [](A x, const Transform& t, const TrpcaOptions& options, int threads, Callback callback) {
          return to_split(run(threads, callback, [&, v = view(x)](auto& e) {
            return denoise_dictionary(v, t, options, e);
          }));
        });
  m.def("make_dictionary", [](A x, const Options& model, bool quick, int threads) {
    auto parts = run(
        threads, [&, v = view(x)](auto& e) { return make_dictionary<T>(v, {model, quick}, e); });
    return to_python(std::move(parts.low_rank));
  });
  m.def("represent", [](A x, const Options& model, bool quick,
                        const std::optional<Array<T>>& dictionary, Callback choose_weights,
                        int threads, Callback callback) {
    Plan<T> plan{model, quick, dictionary ? view(*dictionary) : TensorView<T>{}};
    if (!choose_weights.is_none()) {
      plan.choose_weights = [&](TensorView<T> atoms, const Transform& t) {
        const py::gil_scoped_acquire gil;
        // With an owner it is not copied. It lasts only for the call.
        const Array<T> borrowed({atoms.rows, atoms.cols, atoms.tubes}, atoms.data, py::none());
        using Chosen = std::tuple<double, double, double, std::optional<double>>;
        const auto [lambda, beta, gain, own] = py::cast<Chosen>(choose_weights(borrowed, t));
        return Weights{lambda, beta, gain, own};
      };
    }
    auto [result, weights] =
        run(threads, callback, [&, v = view(x)](auto& e) { return represent(v, plan, e); });
    const auto factors = [](Factors<T>& f) {
      return py::make_tuple(to_python(std::move(f.left)), to_python(std::move(f.right)));
    };
    return Solution{factors(result.z),
                    factors(result.l),
                    result.ranks,
                    to_python(std::move(result.recovered)),
                    to_python(std::move(result.sparse_noise)),
                    to_python(std::move(result.dense_noise)),
                    result.transform,
                    result.denoising,
                    result.summary,
                    weights.lambda,
                    weights.beta,
                    result.optimality_gap,
                    result.is_denoising_undone};
  });
  using Ranks = const std::vector<Index>&;
  m.def("diagonal_ratio_weights",
        [](A left, A right, const Transform& t, Ranks ranks, int threads) {
          const CoefficientView<T> z{view(left), view(right), t, ranks};
          return run(threads, [&](auto& e) { return diagonal_ratio_weights(z, e); });
        });
  m.def("fuse_transformed", [](A left, A right, const Transform& t, Ranks ranks, int threads) {
    const CoefficientView<T> z{view(left), view(right), t, ranks};
    return to_python(run(threads, [&](auto& e) { return fuse_transformed(z, e); }));
  });
  m.def("fuse", [](A left, A right, const Transform& t, Ranks ranks,
                   const std::vector<double>& weights, int threads) {
    const CoefficientView<T> z{view(left), view(right), t, ranks};
    return to_python(run(threads, [&](auto& e) { return fuse(z, weights, e); }));
  });
}

}  // namespace

void bind_solver(py::module_& m) {
  bind_options(m);
  bind_results(m);
  bind_algebra<double>(m);
  bind_algebra<float>(m);
  bind_solvers<double>(m);
  bind_solvers<float>(m);
  m.def("t_identity", [](Index size, Index tubes, const Transform& t) {
    return to_python(t_identity<double>(size, tubes, t));
  });
}

}  // namespace tbtlrr::python
