#include "convert.hpp"
#include "recovery/screening.hpp"

namespace tbtlrr::python {
namespace {

/// Takes the values over, without a copy.
template <class T>
Array<T> adopt(std::vector<T>& values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule owner(owned.get(), [](void* p) { delete static_cast<std::vector<T>*>(p); });
  const std::vector<T>* kept = owned.release();
  return Array<T>(Index(kept->size()), kept->data(), owner);
}

template <class Pixel>
void bind_pixel_type(py::module_& m) {
  m.def("learn_recovery", [](const Pixels<Pixel>& x, RecoveryLayout layout, bool are_separate,
                             int threads, const py::object& callback) {
    RecoveryOptions options = are_separate ? kSeparateImages : RecoveryOptions();
    options.layout = layout;
    return run(threads, callback,
               [&, v = images_view(x)](auto& e) { return learn_recovery(v, options, e); });
  });
  m.def("looks_damaged", [](const Pixels<Pixel>& x, bool only_aligned, int threads) {
    return run(threads,
               [&, v = images_view(x)](auto& e) { return looks_damaged(v, only_aligned, e); });
  });
  m.def("recover", [](const RecoveryModel& model, const Pixels<Pixel>& x, int threads) {
    auto parts = run(threads, [&, v = images_view(x)](auto& e) { return recover(model, v, e); });
    return py::make_tuple(adopt(parts.low_rank), adopt(parts.sparse), adopt(parts.dense_noise),
                          adopt(parts.damage_probability));
  });
}

}  // namespace

void bind_recovery(py::module_& m) {
  py::enum_<RecoveryLayout>(m, "RecoveryLayout")
      .value("auto", RecoveryLayout::automatic)
      .value("aligned", RecoveryLayout::aligned)
      .value("pictures", RecoveryLayout::pictures)
      .value("bands", RecoveryLayout::bands)
      .value("subspace", RecoveryLayout::subspace)
      .value("video", RecoveryLayout::video);
  using M = RecoveryModel;
  py::class_<M> model(m, "RecoveryModel");
  model.def(py::init<>())
      .def_readwrite("layout", &M::layout)
      .def_readwrite("height", &M::height)
      .def_readwrite("width", &M::width)
      .def_readwrite("channels", &M::channels)
      .def_readwrite("black", &M::black)
      .def_readwrite("white", &M::white)
      .def_readwrite("noise_level", &M::noise_level)
      .def_readwrite("damaged_share", &M::damaged_share)
      .def_readwrite("occluded_share", &M::occluded_share)
      .def_readwrite("damage_kinds", &M::damage_kinds)
      .def_readwrite("has_backdrop", &M::has_backdrop)
      .def_readwrite("cell_side", &M::cell_side)
      .def_readwrite("components", &M::components);
  const auto def_array = [&](const char* name, std::vector<float> M::* field) {
    model.def_property(
        name, [field](const M& self) { return to_python(self.*field); },
        [field](M& self, const Array<float>& x) {
          (self.*field).assign(x.data(), x.data() + x.size());
        });
  };
  def_array("means", &M::means);
  def_array("covariances", &M::covariances);
  def_array("exemplars", &M::exemplars);
  def_array("background", &M::background);
  def_array("background_variance", &M::background_variance);
  def_array("patterns", &M::patterns);
  m.attr("SHORTEST_RECOVERED") = kShortestRecovered;
  m.attr("FEWEST_RECOVERED") = kFewestRecovered;
  bind_pixel_type<std::uint8_t>(m);
  bind_pixel_type<std::uint16_t>(m);
  bind_pixel_type<float>(m);
  bind_pixel_type<double>(m);
}

}  // namespace tbtlrr::python
