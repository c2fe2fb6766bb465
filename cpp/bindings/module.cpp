#include "convert.hpp"

PYBIND11_MODULE(_core, m) {
  using namespace tbtlrr;
  using namespace tbtlrr::python;
  bind_solver(m);
  bind_views(m);
  bind_graph(m);
  bind_clustering(m);
  bind_learning(m);
  bind_recovery(m);
  bind_prediction(m);
  py::class_<Config>(m, "Config")
      .def_readonly("version", &Config::version)
      .def_readonly("compiler", &Config::compiler)
      .def_readonly("eigen", &Config::eigen)
      .def_readonly("instruction_set", &Config::instruction_set)
      .def_readonly("supported_instruction_sets", &Config::supported_instruction_sets)
      .def_readonly("vector_bytes", &Config::vector_bytes)
      .def_readonly("openmp", &Config::openmp)
      .def_readonly("default_threads", &Config::default_threads);
  m.def("config", config);
}
