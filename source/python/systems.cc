#include "arguments.h"

#include <dealrom/online/stepper.h>

#include <pybind11/complex.h>

namespace dealrom {
namespace {

using online::StateSpace;

/// With the names and the checks that Python's arguments need.
class NamedStepper {
public:
  NamedStepper(const Model &model, const py::object &sample)
      : stepper(model, read_sample(model, sample)), inputs(input_names(model)), quantities(model.quantity_names()) {
    warn_once();
  }

  py::object step(double length, const py::object &from, const py::object &to) {
    const Array start = read_inputs(from);
    to.is_none() ? stepper.step(length, start.data()) : stepper.step(length, start.data(), read_inputs(to).data());
    warn_once();
    return values();
  }

  void reset(const py::object &given) {
    given.is_none() ? stepper.reset() : stepper.reset(read_inputs(given).data());
    has_warned = false;
    warn_once();
  }

  Array values() const { return Array(length(quantities), stepper.quantities().data()); }

  double value(const std::string &name) const {
    const auto found = std::find(quantities.begin(), quantities.end(), name);
    if (found == quantities.end())
      throw py::key_error("the model has no quantity '" + name + "'. It has: " + listed(quantities) + ".");
    return stepper.quantities()[found - quantities.begin()];
  }

  Array save() const {
    Array state(static_cast<py::ssize_t>(stepper.state_size()));
    stepper.save(state.mutable_data());
    return state;
  }

  void restore(const Array &state) {
    if (static_cast<std::size_t>(state.size()) != stepper.state_size())
      throw InputError("this is no state that a stepper of the model has saved.");
    stepper.restore(state.data());
  }

  online::Stepper stepper;

private:
  Array read_inputs(const py::object &given) const {
    const bool by_name = py::hasattr(given, "keys");
    py::list ordered;
    for (const std::string &name : inputs)
      if (by_name && given.contains(name))
        ordered.append(given[name.c_str()]);
    Array values(by_name ? py::object(ordered) : given);
    if (values.size() != length(inputs) || (by_name && py::len(given.attr("keys")()) != inputs.size()))
      throw InputError(inputs.empty() ? "the model has no inputs. Leave them out."
                                      : "give one value for each input, and no other: " + listed(inputs) + ".");
    return values;
  }

  void warn_once() {
    if (stepper.unchecked() != nullptr && !std::exchange(has_warned, true))
      warn(stepper.unchecked() + std::string(" The answers are unchecked from here on."));
  }

  std::vector<std::string> inputs, quantities;
  bool has_warned = false;
};

py::object transfer(const StateSpace &system, const Array &frequencies) {
  Shape shape(frequencies.shape(), frequencies.shape() + frequencies.ndim());
  shape.insert(shape.end(), {length(system.outputs), length(system.inputs)});
  py::array_t<std::complex<double>> result(shape);
  std::complex<double> *next = result.mutable_data();
  for (py::ssize_t k = 0; k < frequencies.size(); ++k)
    for (const std::complex<double> gain : system.transfer(frequencies.data()[k]))
      *next++ = gain;
  return std::move(result);
}

StateSpace state_space(const Model &model, const py::object &given) {
  const std::vector<double> sample = read_sample(model, given);
  StateSpace system = without_lock([&] { return model.state_space(sample); });
  warn_if_unchecked(model, sample);
  return system;
}

void export_to(const Model &model, const std::filesystem::path &file, const py::object &given) {
  const std::vector<double> sample = read_sample(model, given);
  for (const std::string &remark : without_lock([&] { return model.export_to(file, sample); }))
    warn(remark);
  warn_if_unchecked(model, sample);
}

} // namespace

void define_systems(py::module_ &module, py::class_<Model> &model) {
  using online::Input;
  py::class_<Input>(module, "Input")
      .def_readonly("name", &Input::name)
      .def_readonly("lower", &Input::lower)
      .def_readonly("upper", &Input::upper)
      .def_readonly("shortest_time", &Input::shortest_time)
      .def("__repr__", [](const Input &i) { return "<Input {} from {} to {}>"_s.format(i.name, i.lower, i.upper); });

  py::class_<StateSpace>(module, "StateSpace")
      .def_property_readonly("A",
                             [](const StateSpace &s) {
                               return to_array(s.a, {length(s.x0), length(s.x0)});
                             })
      .def_property_readonly("B",
                             [](const StateSpace &s) {
                               return to_array(s.b, {length(s.x0), length(s.inputs)});
                             })
      .def_property_readonly("C",
                             [](const StateSpace &s) {
                               return to_array(s.c, {length(s.outputs), length(s.x0)});
                             })
      .def_property_readonly("D",
                             [](const StateSpace &s) {
                               return to_array(s.d, {length(s.outputs), length(s.inputs)});
                             })
      .def_property_readonly("x0", [](const StateSpace &s) { return to_array(s.x0, {length(s.x0)}); })
      .def_readonly("inputs", &StateSpace::inputs)
      .def_readonly("outputs", &StateSpace::outputs)
      .def_property_readonly("poles", [](const StateSpace &s) { return py::array(py::cast(s.poles())); })
      .def_property_readonly("is_stable", &StateSpace::is_stable)
      .def("transfer", &transfer, "frequencies"_a, "The transfer function at frequencies in Hz.");

  py::class_<NamedStepper>(module, "Stepper", "Advances a model a step at a time.")
      .def_property_readonly("time", [](const NamedStepper &s) { return s.stepper.time(); })
      .def_property_readonly("quantities", &NamedStepper::values)
      .def_property_readonly(
          "unchecked",
          [](const NamedStepper &s) { return s.stepper.unchecked() != nullptr ? s.stepper.unchecked() : ""; })
      .def("__getitem__", &NamedStepper::value, "name"_a)
      .def("step", &NamedStepper::step, "length"_a, "inputs"_a = py::tuple(), "to"_a = py::none())
      .def("reset", &NamedStepper::reset, "inputs"_a = py::none())
      .def("save", &NamedStepper::save)
      .def("restore", &NamedStepper::restore, "state"_a);

  model.def_property_readonly("inputs", [](const Model &m) { return m.inputs(); })
      .def_property_readonly("input_names", &input_names)
      .def(
          "stepper", [](const Model &m, const py::object &sample) { return std::make_unique<NamedStepper>(m, sample); },
          "sample"_a = py::none(), "A stepper at t = 0.")
      .def("state_space", &state_space, "sample"_a = py::none(), "Of a linear model in time.")
      .def("export", &export_to, "file"_a, "sample"_a = py::none(), "Writes a .mat, a .cir or an .fmu file.");
}

} // namespace dealrom
