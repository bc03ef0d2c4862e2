#include "arguments.h"

namespace dealrom {

py::object to_array(std::vector<double> values, Shape shape, const Shape &more) {
  shape.insert(shape.end(), more.begin(), more.end());
  if (shape.empty())
    return py::float_(values[0]);
  auto owned = std::make_unique<std::vector<double>>(std::move(values));
  const double *data = owned->data();
  return Array(shape, data,
               py::capsule(owned.release(), [](void *p) { delete static_cast<std::vector<double> *>(p); }));
}

std::vector<std::string> parameter_names(const Model &model) {
  std::vector<std::string> names;
  for (const Parameter &p : model.parameters())
    names.push_back(p.name);
  return names;
}

std::string listed(const std::vector<std::string> &names) {
  return py::str(", ").attr("join")(names).cast<std::string>();
}

static std::string listed_names(const Model &model) {
  return listed(parameter_names(model));
}

/// Broadcasts the values of a mapping, or the columns of a table, with the nominal values of the other parameters.
static py::object stack_by_name(const Model &model, const py::object &given) {
  const std::vector<std::string> names = parameter_names(model);
  py::list columns = py::cast(model.nominal_sample());
  for (const py::handle key : given.attr("keys")()) {
    const std::string name = py::str(key);
    const auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end())
      throw InputError("the model has no parameter '" + name + "'. It has: " + listed_names(model) + ".");
    columns[found - names.begin()] = given[key];
  }
  const py::module_ numpy = py::module_::import("numpy");
  return names.empty() ? py::object(columns) : numpy.attr("stack")(numpy.attr("broadcast_arrays")(*columns), -1);
}

Samples read_samples(const Model &model, const py::object &given) {
  if (given.is_none())
    return {model.nominal_sample(), {}};
  const Array array(py::hasattr(given, "keys") ? stack_by_name(model, given) : given);
  const py::ssize_t n_parameters = length(model.parameters());
  if (array.ndim() == 0 || array.shape(array.ndim() - 1) != n_parameters)
    throw InputError("the samples have the shape " + std::string(py::str(array.attr("shape"))) +
                     ". Give the last axis " + std::to_string(n_parameters) + " values, for: " + listed_names(model) +
                     ".");
  Samples samples{{array.data(), array.data() + array.size()}, {array.shape(), array.shape() + array.ndim() - 1}};
  for (const py::ssize_t extent : samples.shape)
    samples.size *= extent;
  return samples;
}

std::vector<double> read_sample(const Model &model, const py::object &given) {
  Samples samples = read_samples(model, given);
  if (!samples.shape.empty())
    throw InputError("this takes one sample at a time. Give one value for each of: " + listed_names(model) + ".");
  return std::move(samples.values);
}

void warn(const std::string &message) {
  if (PyErr_WarnEx(PyExc_RuntimeWarning, message.c_str(), 1) != 0)
    throw py::error_already_set();
}

void warn_if_unchecked(const Model &model, const std::vector<double> &values) {
  if (model.missed_tolerance())
    warn("this model missed its tolerance in training. " + model.verdict());
  if (!model.unchecked().empty())
    warn(model.unchecked() + " The answer is unchecked there.");
  for (std::size_t k = 0; k < values.size();)
    for (const Parameter &p : model.parameters())
      if (const double value = values[k++]; value < p.lower || value > p.upper)
        return warn(p.name + " is outside the trained range. The answer is unchecked there.");
}

std::vector<std::string> input_names(const Model &model) {
  std::vector<std::string> names;
  for (const online::Input &input : model.inputs())
    names.push_back(input.name);
  return names;
}

std::optional<Model> driven(const Model &model, const py::object &inputs, std::optional<double> end,
                            std::optional<double> step) {
  if (inputs.is_none() && !end && !step)
    return std::nullopt;
  online::Run run{{}, {}, end, step};
  if (inputs.is_none())
    return model.driven(run);
  if (!py::hasattr(inputs, "keys") || !inputs.contains("t"))
    throw InputError("the inputs must be a mapping with the key 't' for the times, and one for each of: " +
                     listed(input_names(model)) + ".");
  const py::ssize_t n_times = Array(inputs["t"]).size();
  for (const py::handle key : inputs.attr("keys")()) {
    const std::string name = py::str(key);
    const Array values(inputs[key]);
    if (values.ndim() > 1)
      throw InputError("the signal '" + name + "' has more than one axis. Give a value for each time, or one for all.");
    (name == "t" ? run.times : run.inputs[name]) =
        values.ndim() == 0 ? std::vector<double>(n_times, *values.data())
                           : std::vector<double>(values.data(), values.data() + values.size());
  }
  return without_lock([&] { return model.driven(run); });
}

} // namespace dealrom
