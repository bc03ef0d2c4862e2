#include "arguments.h"

#include <dealrom/core/extension.h>
#include <dealrom/core/version.h>

#include <chrono>

namespace dealrom {
namespace {

struct Answer {
  py::object quantities, error_bound, error_indicator, history, gradient, bounds;
  std::vector<std::size_t> doubtful;
  std::map<std::size_t, std::string> failures;
  std::vector<std::string> quantity_names;
  py::object times = py::none();
  std::string unchecked = {};
};

/// Answers a batch in parts of some hundredths of a second, between which Python may handle a signal.
online::Answers solve_in_parts(const Model &model, const Samples &samples, const online::Request &request) {
  using Clock = std::chrono::steady_clock;
  // A value that is not finite is refused at once, by its place in the whole.
  const bool finite =
      std::all_of(samples.values.begin(), samples.values.end(), [](double x) { return std::isfinite(x); });
  online::Answers all;
  // Whole groups of lanes, so that the clock has no say in which samples are solved together.
  constexpr std::size_t lanes = 8;
  for (std::size_t first = 0, most = finite ? lanes : samples.size;;) {
    const std::size_t n = std::min(most, samples.size - first);
    const auto start = Clock::now();
    const online::Answers part = without_lock(
        [&] { return model.solve_batch(samples.values.data() + first * model.parameters().size(), n, request); });
    most *= Clock::now() - start < std::chrono::milliseconds(10) ? 8 : 1;
    for (const auto array : {&online::Answers::quantities, &online::Answers::history, &online::Answers::gradient,
                             &online::Answers::errors, &online::Answers::bounds}) {
      (all.*array).reserve((part.*array).size() / std::max<std::size_t>(n, 1) * samples.size);
      (all.*array).insert((all.*array).end(), (part.*array).begin(), (part.*array).end());
    }
    for (const auto &[i, cause] : part.failures)
      all.failures[first + i] = cause;
    for (const std::size_t i : part.doubtful)
      all.doubtful.push_back(first + i);
    if ((first += n) == samples.size)
      return all;
    if (PyErr_CheckSignals() != 0)
      throw py::error_already_set();
  }
}

Answer solve(const Model &opened, const py::object &given, bool error, bool history, bool gradient, bool bounds,
             const py::object &inputs, std::optional<double> end, std::optional<double> step) {
  const std::optional<Model> run = driven(opened, inputs, end, step);
  const Model &model = run ? *run : opened;
  const Samples samples = read_samples(model, given);
  online::Answers all = solve_in_parts(model, samples, {error, history, gradient, bounds});
  if (!all.failures.empty() && samples.shape.empty())
    throw ComputationError(all.failures[0]);
  warn_if_unchecked(model, samples.values);
  if (!all.failures.empty())
    warn(std::to_string(all.failures.size()) +
         " of the samples failed, and have NaN for answers. The first: " + all.failures.begin()->second);
  if (!all.doubtful.empty())
    warn("the estimated error is far beyond the tolerance at " + std::to_string(all.doubtful.size()) +
         " of the samples. The answer's `doubtful` lists them.");
  const py::ssize_t n_quantities = length(model.quantity_names());
  const auto part = [&](bool wanted, std::vector<double> &values, const Shape &shape) {
    return wanted ? to_array(std::move(values), samples.shape, shape) : py::none();
  };
  const bool is_bound = model.has_error_bound();
  return {part(true, all.quantities, {n_quantities}),
          part(error && is_bound, all.errors, {}),
          part(error && !is_bound && model.has_error_indicator(), all.errors, {}),
          part(history, all.history, {history ? length(model.times()) : 0, n_quantities}),
          part(gradient, all.gradient, {n_quantities, length(model.parameters())}),
          part(bounds, all.bounds, {n_quantities}),
          all.doubtful,
          all.failures,
          model.quantity_names(),
          history ? to_array(model.times(), {length(model.times())}) : py::none(),
          model.unchecked()};
}

py::object quantity_by_name(const Answer &answer, const std::string &name) {
  const std::vector<std::string> &names = answer.quantity_names;
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end())
    throw py::key_error("the model has no quantity '" + name + "'. It has: " + listed(names) + ".");
  return answer.quantities.attr("take")(found - names.begin(), -1);
}

py::object covers(const Model &model, const py::object &given) {
  const Samples samples = read_samples(model, given);
  py::array_t<bool> result(samples.shape);
  const std::size_t n = model.parameters().size();
  for (std::size_t i = 0; i < samples.size; ++i)
    result.mutable_data()[i] = model.covers({samples.values.data() + i * n, samples.values.data() + (i + 1) * n});
  return samples.shape.empty() ? py::object(py::bool_(*result.data())) : result;
}

py::dict fields(const Model &opened, const py::object &given, std::optional<int> level, const py::object &inputs,
                std::optional<double> end, std::optional<double> step) {
  const Model model = driven(opened, inputs, end, step).value_or(opened);
  const std::vector<double> sample = read_sample(model, given);
  if (level && *level < 0 && *level >= -length(model.times()))
    *level += static_cast<int>(model.times().size());
  std::vector<std::vector<double>> values = without_lock([&] { return model.fields(sample, level); });
  warn_if_unchecked(model, sample);
  py::dict result;
  for (std::size_t f = 0; f < values.size(); ++f)
    result[model.field_names()[f].c_str()] = to_array(values[f], {length(values[f])});
  return result;
}

void write_fields(const Model &opened, const py::object &given, const std::filesystem::path &folder,
                  const std::string &name, int n_frames, const py::object &inputs, std::optional<double> end,
                  std::optional<double> step) {
  const Model model = driven(opened, inputs, end, step).value_or(opened);
  const std::vector<double> sample = read_sample(model, given);
  without_lock([&] { model.write_fields(sample, folder, name, n_frames); });
  warn_if_unchecked(model, sample);
}

py::object to_rows(const std::vector<double> &values, py::ssize_t width = 0) {
  return to_array(values, width == 0 ? Shape{length(values)} : Shape{length(values) / width, width});
}

py::object nodes_at(const Model &model, const py::object &given) {
  const std::vector<double> sample = read_sample(model, given);
  return to_rows(without_lock([&] { return model.nodes_at(sample); }), 3);
}

py::array_t<int> cell_nodes(const Model &model) {
  const online::Cells cells = model.cells();
  return py::array_t<int>(
      Shape{length(cells.regions), length(cells.nodes) / std::max<py::ssize_t>(length(cells.regions), 1)},
      cells.nodes.data());
}

/// The plugins that `load_plugin` has loaded. A worker that is started afresh needs them too.
std::vector<std::string> loaded_plugins;

void load_plugin(const std::filesystem::path &library) {
  plugin::load(library);
  if (const std::string path = std::filesystem::absolute(library);
      std::count(loaded_plugins.begin(), loaded_plugins.end(), path) == 0)
    loaded_plugins.push_back(path);
}

std::unique_ptr<Model> unpickle_model(const py::tuple &state) {
  const auto bytes = state[0].cast<std::string>();
  try {
    return std::make_unique<Model>(Model::unpack(bytes));
  } catch (const InputError &) {
    for (const std::string &library : state[1].cast<std::vector<std::string>>())
      load_plugin(library);
    return std::make_unique<Model>(Model::unpack(bytes));
  }
}

/// pybind11's own pickling crashes under the protocols 0 and 1.
template <typename Class, typename Save, typename Restore>
py::class_<Class> picklable(py::class_<Class> type, Save save, Restore restore) {
  return type.def(py::pickle(std::move(save), std::move(restore))).def("__reduce__", [](const py::object &self) {
    return py::make_tuple(py::module_::import("copyreg").attr("__newobj__"), py::make_tuple(py::type::of(self)),
                          self.attr("__getstate__")());
  });
}

/// For a plain struct, whose state is these members.
template <typename Class, typename... Members>
py::class_<Class> picklable_struct(py::class_<Class> type, Members Class::*...members) {
  return picklable(
      std::move(type), [=](const Class &self) { return py::make_tuple(self.*members...); },
      [=](const py::tuple &state) {
        Class self{};
        std::size_t i = 0;
        // The pickle of an earlier release may lack the last members.
        ((i < state.size() ? void(self.*members = state[i++].cast<Members>()) : void()), ...);
        return self;
      });
}

} // namespace
} // namespace dealrom

// __init__.pyi describes each name.
PYBIND11_MODULE(dealrom, module) {
  using namespace dealrom;
  module.doc() = "Answers from the reduced models that dealrom saves.";
  module.attr("__version__") = DEALROM_VERSION;
  py::register_exception<InputError>(module, "InputError", PyExc_ValueError);
  py::register_exception<ComputationError>(module, "ComputationError", PyExc_RuntimeError);
  module.def("load_plugin", &load_plugin, "library"_a, "Loads a plugin that a model calls.");

  picklable_struct(py::class_<Parameter>(module, "Parameter"), &Parameter::name, &Parameter::lower, &Parameter::upper,
                   &Parameter::nominal, &Parameter::logarithmic)
      .def_readonly("name", &Parameter::name)
      .def_readonly("lower", &Parameter::lower)
      .def_readonly("upper", &Parameter::upper)
      .def_readonly("nominal", &Parameter::nominal)
      .def_readonly("logarithmic", &Parameter::logarithmic)
      .def("__repr__",
           [](const Parameter &p) { return "<Parameter {} from {} to {}>"_s.format(p.name, p.lower, p.upper); });

  picklable_struct(py::class_<Answer>(module, "Answer"), &Answer::quantities, &Answer::error_bound,
                   &Answer::error_indicator, &Answer::history, &Answer::gradient, &Answer::bounds, &Answer::doubtful,
                   &Answer::failures, &Answer::quantity_names, &Answer::times, &Answer::unchecked)
      .def_readonly("quantities", &Answer::quantities)
      .def_readonly("error_bound", &Answer::error_bound)
      .def_readonly("error_indicator", &Answer::error_indicator)
      .def_readonly("history", &Answer::history)
      .def_readonly("gradient", &Answer::gradient)
      .def_readonly("bounds", &Answer::bounds)
      .def_readonly("doubtful", &Answer::doubtful)
      .def_readonly("failures", &Answer::failures)
      .def_readonly("quantity_names", &Answer::quantity_names)
      .def_readonly("times", &Answer::times)
      .def_readonly("unchecked", &Answer::unchecked)
      .def("__getitem__", &quantity_by_name, "name"_a)
      .def("keys", [](const Answer &a) { return a.quantity_names; })
      .def("__iter__", [](const Answer &a) { return py::iter(py::cast(a.quantity_names)); })
      .def("__repr__", [](const Answer &a) { return "<Answer {}>"_s.format(a.quantities); });

  py::class_<Model> model = picklable(
      py::class_<Model>(module, "Model", "A saved reduced model. Any number of threads may use one at once."),
      [](const Model &m) { return py::make_tuple(py::bytes(m.pack()), loaded_plugins); },
      [](const py::tuple &state) { return unpickle_model(state); });
  define_systems(module, model);
  model.def(py::init<const std::filesystem::path &>(), "file"_a)
      .def_property_readonly("parameters", [](const Model &m) { return m.parameters(); })
      .def_property_readonly("parameter_names", &parameter_names)
      .def_property_readonly("quantity_names", &Model::quantity_names)
      .def_property_readonly("field_names", &Model::field_names)
      .def_property_readonly("parameter_file", &Model::parameter_file)
      .def_property_readonly("has_quantity_bounds", &Model::has_quantity_bounds)
      .def_property_readonly("missed_tolerance", &Model::missed_tolerance)
      .def_property_readonly("verdict", &Model::verdict)
      .def_property_readonly("worst_errors", [](const Model &m) { return py::dict(py::cast(m.worst_errors())); })
      .def_property_readonly("times", [](const Model &m) { return to_rows(m.times()); })
      .def_property_readonly("nominal_sample", [](const Model &m) { return to_rows(m.nominal_sample()); })
      .def_property_readonly("nodes", [](const Model &m) { return to_rows(m.nodes(), 3); })
      .def_property_readonly("cells", &cell_nodes)
      .def_property_readonly("cell_type", [](const Model &m) { return m.cells().vtk_type; })
      .def_property_readonly("cell_regions", [](const Model &m) { return py::array(py::cast(m.cells().regions)); })
      .def_property_readonly("info", &Model::info)
      .def("covers", &covers, "samples"_a, "Whether each sample lies in the trained ranges.")
      .def("__copy__", [](const Model &m) { return Model(m); })
      .def("__deepcopy__", [](const Model &m, const py::dict &) { return Model(m); })
      .def("solve", &solve, "samples"_a = py::none(), py::kw_only(), "error"_a = true, "history"_a = false,
           "gradient"_a = false, "bounds"_a = false, "inputs"_a = py::none(), "end"_a = py::none(),
           "step"_a = py::none(), "Answers an array of samples, or a mapping from some parameters' names to values.")
      .def("nodes_at", &nodes_at, "sample"_a, "The nodes of the mesh as a sample moves it.")
      .def("fields", &fields, "sample"_a = py::none(), "level"_a = py::none(), py::kw_only(), "inputs"_a = py::none(),
           "end"_a = py::none(), "step"_a = py::none(), "Each field's values at the nodes.")
      .def("write_fields", &write_fields, "sample"_a, "folder"_a, "name"_a = "fields", "frames"_a = 11, py::kw_only(),
           "inputs"_a = py::none(), "end"_a = py::none(), "step"_a = py::none(), "Writes the fields for ParaView.")
      .def("__str__", &Model::info);
}
