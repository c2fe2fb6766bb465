#include "convert.hpp"

namespace tbtlrr::python {
namespace {

template <class Pixel>
void bind_resample(py::module_& m) {
  using Filter = const Array<float>&;
  m.def("resample", [](const Array<Pixel>& images, Index channels, double low, double high,
                       Filter down, Filter across, int threads) {
    const auto v = view(images);
    const PixelsView<Pixel> stack{v.data, v.tubes, v.cols, v.rows / channels, channels};
    const ResampleOptions options{low, high, view(down), view(across)};
    return to_python(run(threads, [&](auto& e) { return resample(stack, options, e); }));
  });
}

}  // namespace

void bind_views(py::module_& m) {
  bind_resample<std::uint8_t>(m);
  bind_resample<std::uint16_t>(m);
  bind_resample<float>(m);
  bind_resample<double>(m);
  using A = const Array<float>&;
  m.def("gradient_features", [](A images, Index channels, Index cells, Index bins, double gamma,
                                std::optional<double> contrast_floor, int threads) {
    const auto v = view(images);
    const ImagesView stack{v.data, v.tubes, v.cols, v.rows / channels, channels};
    const GradientOptions options{cells, bins, gamma, contrast_floor};
    return to_python(run(threads, [&](auto& e) { return gradient_features(stack, options, e); }));
  });
  py::class_<Projection>(m, "Projection")
      .def_readonly("transform", &Projection::transform)
      .def_readonly("ranks", &Projection::ranks)
      .def_readonly("sigma", &Projection::sigma)
      .def_readonly("coefficients", &Projection::coefficients)
      .def_readonly("beta", &Projection::beta)
      .def_readonly("summary", &Projection::summary)
      .def_property_readonly("directions", [](const Projection& fit) {
        return Array<float>({fit.directions.rows(), fit.directions.cols()}, fit.directions.data());
      });
  m.def("factorise", [](A x, int threads) {
    const ProjectionOptions options{{}, 1, kKeepEverything};
    return run(threads, [&, v = view(x)](auto& e) { return fit_projection(v, options, e); });
  });
  m.def("narrow_projection", [](const Projection& whole, Index keep, std::optional<double> beta) {
    return narrow_projection(whole, {{}, keep, beta});
  });
  m.def("whitened_directions", [](const Projection& projection, double whitening) {
    return to_python(whitened_directions(projection, whitening));
  });
  m.def("embed", [](A x, const Transform& t, A directions, const std::vector<Index>& ranks,
                    int threads) {
    const auto data = view(x), columns = view(directions);
    return to_python(run(threads, [&](auto& e) { return embed(data, t, columns, ranks, e); }));
  });
  m.def("project", [](A x, const Transform& t, A directions, const std::vector<Index>& ranks,
                      int threads) {
    const auto data = view(x), columns = view(directions);
    return to_python(run(threads, [&](auto& e) { return project(data, t, columns, ranks, e); }));
  });
}

}  // namespace tbtlrr::python
