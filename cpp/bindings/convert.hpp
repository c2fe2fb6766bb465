// Between NumPy and the library's types. A tensor is a Fortran-ordered (rows, cols, tubes) array.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "tbtlrr/tbtlrr.hpp"

namespace tbtlrr::python {

namespace py = pybind11;

void bind_solver(py::module_& m);
void bind_views(py::module_& m);
void bind_graph(py::module_& m);
void bind_clustering(py::module_& m);
void bind_learning(py::module_& m);
void bind_recovery(py::module_& m);
void bind_prediction(py::module_& m);

template <class T>
using Array = py::array_t<T, py::array::f_style>;

template <class T>
TensorView<T> view(const Array<T>& array) {
  if (array.ndim() != 3) throw py::value_error("a tensor must have three axes");
  return {array.data(), array.shape(0), array.shape(1), array.shape(2)};
}

/// Images as (count, height, width, channels).
template <class Pixel>
using Pixels = py::array_t<Pixel, py::array::c_style>;

template <class Pixel>
StridedImages<Pixel> images_view(const Pixels<Pixel>& x) {
  if (x.ndim() != 4) throw py::value_error("images must have four axes");
  return images(x.data(), x.shape(0), x.shape(1), x.shape(2), x.shape(3));
}

/// The points; their cells' centres, and each point's cell; and whether they are antipodal.
using IndexParts =
    std::tuple<Array<float>, std::optional<std::pair<Array<float>, Array<std::int32_t>>>, bool>;

inline SearchIndex index_of(const IndexParts& parts) {
  const auto& [points, cells, antipodal] = parts;
  SearchIndex index{view(points), {}, antipodal};
  if (!cells) return index;
  if (cells->second.size() != index.points.cols) throw py::value_error("each point needs a cell");
  index.cells = {view(cells->first), cells->second.data()};
  return index;
}

template <class T>
Array<T> to_python(Tensor<T>&& tensor) {
  auto owned = std::make_unique<Tensor<T>>(std::move(tensor));
  const py::capsule owner(owned.get(), [](void* p) { delete static_cast<Tensor<T>*>(p); });
  const Tensor<T>* kept = owned.release();
  return Array<T>({kept->rows(), kept->cols(), kept->tubes()}, kept->data(), owner);
}

template <class T>
Array<T> to_python(const std::vector<T>& values) {
  return Array<T>(Index(values.size()), values.data());
}

inline py::tuple to_python(Neighbours&& found) {
  return py::make_tuple(to_python(std::move(found.indices)),
                        to_python(std::move(found.similarities)));
}

/// Runs `work(execution)` without the GIL, taking it back for the callback and for Ctrl-C.
template <class Work>
auto run(int threads, const py::object& callback, Work work) {
  Execution execution;
  execution.threads = threads;
  execution.poll = [] {
    const py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  };
  if (!callback.is_none()) {
    execution.callback = [&callback](const Progress& progress) {
      const py::gil_scoped_acquire gil;
      return !callback(Progress(progress)).is(py::bool_(false));
    };
  }
  const py::gil_scoped_release released;
  return work(execution);
}

template <class Work>
auto run(int threads, Work work) {
  return run(threads, py::none(), work);
}

}  // namespace tbtlrr::python
