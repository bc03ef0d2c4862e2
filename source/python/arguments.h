#pragma once

#include <dealrom/online/model.h>

#include <pybind11/numpy.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

namespace dealrom {

namespace py = pybind11;
using namespace py::literals;
using online::Model;
using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Shape = std::vector<py::ssize_t>;

template <typename Container>
py::ssize_t length(const Container &container) {
  return static_cast<py::ssize_t>(container.size());
}

template <typename Work>
auto without_lock(const Work &work) {
  const py::gil_scoped_release release;
  return work();
}

/// Samples end to end, and the shape in which they came, without that of one sample.
struct Samples {
  std::vector<double> values;
  Shape shape;
  std::size_t size = 1;
};

/// Hands the values to NumPy without a copy.
py::object to_array(std::vector<double> values, Shape shape, const Shape &more = {});
std::string listed(const std::vector<std::string> &names);
std::vector<std::string> parameter_names(const Model &model);
std::vector<std::string> input_names(const Model &model);

Samples read_samples(const Model &model, const py::object &given);
std::vector<double> read_sample(const Model &model, const py::object &given);
/// The model under the signals of a mapping with a key "t", and on another grid, as far as those are given.
std::optional<Model> driven(const Model &model, const py::object &inputs, std::optional<double> end,
                            std::optional<double> step);

void warn(const std::string &message);
void warn_if_unchecked(const Model &model, const std::vector<double> &values);

/// Adds Input, Stepper and StateSpace, and the functions of a Model that lead to them.
void define_systems(py::module_ &module, py::class_<Model> &model);

} // namespace dealrom
