#include "online/model_file.h"

#include "expression/expression_parser.h"
#include "core/files.h"
#include "core/text.h"
#include "online/array_file.h"
#include "online/model_check.h"
#include "online/plugin_needs.h"

#include <dealrom/core/version.h>

#include <nlohmann/json.hpp>

namespace dealrom {
namespace {

using Json = nlohmann::json;
using Failure = ArrayFile::Failure;

// The layout of the file. Each function serves both writing and reading.

template <typename Node>
void describe(Node node, Parameter &p) {
  node("name", p.name)("lower", p.lower)("upper", p.upper)("nominal", p.nominal)("logarithmic", p.logarithmic);
}

template <typename Node>
void describe(Node node, TimeGrid &time) {
  std::string scheme = scheme_names()[static_cast<int>(time.scheme)];
  node("end", time.end)("steps", time.n_steps)("damped_steps", time.n_damped_steps)("scheme", scheme);
  const auto found = std::find(scheme_names().begin(), scheme_names().end(), scheme);
  if (found == scheme_names().end())
    throw Failure("its time scheme is unknown");
  if constexpr (Node::reading)
    time.scheme = static_cast<Scheme>(found - scheme_names().begin());
}

template <typename Node>
void describe(Node node, Combination &c) {
  node("weights", c.weights)("vectors", c.vectors);
}

template <typename Node>
void describe(Node node, ReducedTerm &term) {
  node("weight", term.weight)("matrix", term.matrix);
}

template <typename Node>
void describe(Node node, PointTerm &term) {
  node("function", term.function)("places", term.places)("values", term.values)("weights", term.weights);
}

template <typename Node>
void describe(Node node, SampleMesh &m) {
  node("values", m.geometry.values)("gradients", m.geometry.gradients)("weights", m.geometry.weights);
  node("inverse_jacobians", m.geometry.inverse_jacobians)("cells", m.cells)("regions", m.regions)("points", m.points);
  node("rows", m.rows);
}

template <typename Node>
void describe(Node node, CellTerm &term) {
  node("problem", term.problem)("coefficients", term.coefficients)("mesh", term.mesh)("places", term.places);
  node("values", term.values)("linear", term.linear)("weights", term.weights);
}

template <typename Node>
void describe(Node node, PluginNeeds::Need &need) {
  node("kind", need.kind)("name", need.name)("file", need.file);
}

template <typename Node>
void describe(Node node, ProjectedEquations &e) {
  node("mass", e.mass)("stiffness", e.stiffness)("nonlinear", e.nonlinear)("load", e.load);
  if (Node::reading ? node.json.contains("cells") : !e.cells.empty())
    node("cells", e.cells);
}

template <typename Node>
void describe(Node node, PluginNeeds &plugins) {
  node("needs", plugins.needs)("fingerprint", plugins.fingerprint);
}

template <typename Node>
void describe(Node node, DualProblem &d) {
  node("equations", d.equations)("residual", d.residual)("primal", d.primal);
}

template <typename Node>
void describe(Node node, QuantityBound &q) {
  node("field", q.field)("norm", q.norm)("size", q.size)("dual", q.dual);
}

template <typename Node>
void describe(Node node, Calibration &c) {
  node("positions", c.positions)("log_factors", c.log_factors);
}

template <typename Node>
void describe(Node node, FieldMeasure &f) {
  node("name", f.name)("gram", f.gram)("means", f.means)("couplings", f.couplings);
}

template <typename Node>
void describe(Node node, Measures &m) {
  node("fields", m.fields)("least_share", m.least_share);
}

template <typename Node>
void describe(Node node, KnownSolutions &k) {
  node("positions", k.positions)("modes", k.modes);
}

template <typename Node>
void describe(Node node, Verdict &v) {
  node("outcome", v.outcome)("text", v.text)("names", v.names)("errors", v.errors);
}

template <typename Node>
void describe(Node node, Estimator &e) {
  node("caveat", e.caveat)("residual", e.residual)("initial_error", e.initial_error);
  node("energy_ratios", e.energy_ratios)("mass_ratios", e.mass_ratios)("nonnegative", e.nonnegative);
  node("coercivity", e.coercivity)("growth", e.growth)("l2_factor", e.l2_factor)("allowance", e.allowance);
  if (node.version < 3)
    return;
  node("rounding", e.rounding)("quantity_allowance", e.quantity_allowance)("residual_fields", e.residual_fields);
  node("initial_fields", e.initial_fields)("field_l2_factors", e.field_l2_factors)("uncoupled", e.uncoupled);
  node("convection", e.convection)("quantities", e.quantities)("calibration", e.calibration);
}

template <typename Node>
void describe(Node node, ConvectionTensor &t) {
  node("pairs", t.pairs)("matrix", t.matrix);
}

template <typename Node>
void describe(Node node, SampledConvection &s) {
  node("mesh", s.mesh)("velocity", s.velocity)("weights", s.weights);
}

template <typename Node>
void describe(Node node, ReducedFlow &f) {
  node("velocity_modes", f.n_velocity_modes)("terms", f.terms)("tensor", f.tensor)("sampled", f.sampled);
  node("picard", f.picard)("bicgstab", f.bicgstab)("convective_preconditioner", f.convective_preconditioner);
  node("nominal_preconditioner", f.nominal_preconditioner);
}

template <typename Node>
void describe(Node node, ReducedModel &m) {
  node("method", m.method)("tolerance", m.tolerance)("accuracy", m.accuracy);
  node("parameters", m.parameters.parameters)("time", m.time);
  node("fields", m.field_names)("quantity_names", m.quantity_names)("prescribed", m.prescribed);
  node("mode_fields", m.mode_fields)("equations", m.equations)("initial", m.initial)("gram", m.gram);
  node("quantities", m.quantities)("estimator", m.estimator)("flow", m.flow);
  if (node.version >= 3)
    node("measures", m.measures)("known", m.known)("verdict", m.verdict);
}

/// Versions 1 and 2 measure all fields as one, by their norm.
void migrate_to_version_3(ReducedModel &model) {
  FieldMeasure &whole = model.measures.fields.emplace_back();
  whole.name = "solution";
  whole.gram = model.gram;
  whole.means.resize(0, model.gram.cols());
  whole.couplings.setZero(1);
  if (auto &e = model.estimator) {
    // An array without entries could claim any number of rows.
    if (std::max(e->residual.n_rows(), e->initial_error.vectors.rows()) > 1'000'000)
      throw Failure("its parts do not fit together");
    e->residual_fields.resize(e->residual.n_rows());
    e->initial_fields.resize(e->initial_error.vectors.rows());
    e->field_l2_factors = {e->l2_factor};
  }
}

template <typename Node>
void describe(Node node, FieldBasis &f) {
  node("points", f.mesh.points)("cell_type", f.mesh.cell_type)("cells", f.mesh.cells)("regions", f.mesh.regions);
  node("basis", f.vectors);
}

/// A place in the manifest. Arrays go to datasets that are named by their place, and leave their checksum here.
template <bool is_reading>
struct Node {
  static constexpr bool reading = is_reading;
  Json &json;
  std::string path;
  ArrayFile &file;
  const Symbols *symbols;         ///< For reading.
  PluginNeeds *plugins = nullptr; ///< For writing.
  std::int64_t version = model_format_version;

  template <typename Value>
  Node &operator()(const std::string &key, Value &value) {
    Node{json[key], path.empty() ? key : path + "." + key, file, symbols, plugins, version}.transfer(value);
    return *this;
  }

  template <typename Value>
  void transfer(Value &value) {
    if constexpr (!std::is_arithmetic_v<Value> && !std::is_same_v<Value, std::string>)
      describe(*this, value);
    else if constexpr (reading)
      json.get_to(value);
    else
      json = value;
  }

  void transfer(Expression &expression) {
    if constexpr (reading)
      expression = symbols->parse(json.get<std::string>());
    else {
      json = expression.text();
      plugins->add(expression);
    }
  }

  template <typename Scalar>
  void transfer(ArrayFile::Array<Scalar> &array) {
    if constexpr (reading)
      array = file.read<Scalar>(path);
    else
      file.write(path, array);
    const Json entry = {{"shape", {array.cols(), array.rows()}}, {"crc32", checksum(array)}};
    if constexpr (!reading)
      json = entry;
    else if (json != entry)
      throw Failure("the checksum of '" + path + "' is wrong");
  }

  void transfer(Vector &vector) {
    Matrix column = vector;
    transfer(column);
    if constexpr (reading)
      vector = column.reshaped();
  }

  template <typename Value>
  void transfer(std::vector<Value> &values) {
    if constexpr (reading)
      values.resize(json.get_ref<Json::array_t &>().size());
    else
      json = Json::array_t(values.size());
    for (std::size_t i = 0; i < values.size(); ++i)
      Node{json.at(i), concat(path, ".", i), file, symbols, plugins, version}.transfer(values[i]);
  }

  template <typename Value>
  void transfer(std::optional<Value> &value) {
    if (reading && !json.is_null())
      value.emplace();
    if (value)
      transfer(*value);
  }
};

template <typename Action>
void read_or_refuse(const std::filesystem::path &file, const Action &read) {
  const auto refuse = [&](const std::string &cause) {
    throw InputError("'" + file.string() + "' is damaged: " + cause + ". Copy it again, or train the model again.");
  };
  try {
    ArrayFile arrays(file, ArrayFile::Mode::read);
    read(arrays);
  } catch (const Failure &failure) {
    refuse(failure.what());
  } catch (const Json::exception &) {
    refuse("its manifest is malformed");
  }
}

} // namespace

void write_model_file(const std::filesystem::path &file, const ReducedModel &model, const std::string &parameter_file,
                      const FieldBasis &fields) {
  write_array_file(file, [&](ArrayFile &arrays) {
    Json manifest{{"parameter_file", parameter_file}, {"written_by", "dealrom " DEALROM_VERSION}};
    // A writing node changes nothing.
    PluginNeeds plugins;
    Node<false> root{manifest, "", arrays, nullptr, &plugins};
    root("model", const_cast<ReducedModel &>(model))("fields", const_cast<FieldBasis &>(fields));
    for (const CellTerm &term : model.equations.cells)
      plugins.add(PluginKind::problem, term.problem);
    if (!plugins.needs.empty()) {
      plugins.take_fingerprint(model);
      root("plugins", plugins);
    }
    const std::string text = manifest.dump(1, ' ', false, Json::error_handler_t::replace);
    arrays.write<char>("manifest", ArrayFile::Array<char>::Map(text.data(), count(text), 1));
    arrays.write_attribute("dealrom_format", model_format_version);
    arrays.write_attribute("manifest_crc32", checksum(text));
  });
}

ModelFile::ModelFile(const std::filesystem::path &path) : file(std::filesystem::absolute(path)) {
  const std::string foreign = "'" + path.string() + "' is not a dealrom model. Name the model.h5 that dealrom wrote.";
  if (!ArrayFile::has_signature(path))
    throw InputError(foreign);
  PluginNeeds called;
  read_or_refuse(path, [&](ArrayFile &arrays) {
    if (!arrays.has_attribute("dealrom_format"))
      throw InputError(foreign);
    const std::int64_t version = arrays.read_attribute("dealrom_format");
    if (version > model_format_version)
      throw InputError(concat("'", path.string(), "' has format version ", version, ", and this dealrom reads up to ",
                              model_format_version, ". Use a newer dealrom."));
    const auto text = arrays.read<char>("manifest");
    manifest.assign(text.data(), text.size());
    if (version < 1 || checksum(manifest) != arrays.read_attribute("manifest_crc32"))
      throw Failure("the checksum of its manifest is wrong");
    Json json = Json::parse(manifest);
    if (json.contains("plugins"))
      Node<true>{json, "", arrays, nullptr}("plugins", called);
    called.check_loaded(path);
    const Symbols symbols = stored_symbols(count(json.at("model").at("parameters")), count(json["model"].at("fields")));
    Node<true>{json, "", arrays, &symbols, nullptr, version}("model", model)("parameter_file", parameter_file);
    if (version < 3)
      migrate_to_version_3(model);
    check_consistency(model);
  });
  called.check_unchanged(model, path);
  for (const auto &[kind, name, library] : called.needs)
    plugins.push_back(concat("the ", kind, " ", name, library.empty() ? "" : " of " + library));
}

FieldBasis ModelFile::read_fields() const {
  FieldBasis fields;
  read_or_refuse(file, [&](ArrayFile &arrays) {
    const auto text = arrays.read<char>("manifest");
    if (std::string(text.data(), text.size()) != manifest)
      throw InputError("'" + file.string() + "' has changed since it was opened. Open it again.");
    Json json = Json::parse(manifest);
    Node<true>{json, "", arrays, nullptr}("fields", fields);
    check_consistency(fields, model);
  });
  return fields;
}

} // namespace dealrom
