#include "online/file/model_file.h"

#include "core/files.h"
#include "core/text.h"
#include "expression/expression_parser.h"
#include "online/file/archive.h"
#include "online/file/earlier_formats.h"
#include "online/file/model_check.h"
#include "online/file/plugin_needs.h"
#include "online/terms/program_term.h"

#include <dealrom/core/version.h>

#include <nlohmann/json.hpp>

namespace dealrom {

// The layout of the file. Each function serves both writing and reading.

static void describe(Archive node, Parameter &p) {
  node("name", p.name)("lower", p.lower)("upper", p.upper)("nominal", p.nominal)("logarithmic", p.logarithmic);
}

static void describe(Archive node, TimeGrid &time) {
  std::string scheme = scheme_names()[static_cast<int>(time.scheme)];
  node("end", time.end)("steps", time.n_steps)("damped_steps", time.n_damped_steps)("scheme", scheme);
  const auto found = std::find(scheme_names().begin(), scheme_names().end(), scheme);
  if (found == scheme_names().end())
    throw ArrayFile::Failure("its time scheme is unknown");
  if (node.reading())
    time.scheme = static_cast<Scheme>(found - scheme_names().begin());
}

static void describe(Archive node, Combination &c) {
  node("weights", c.weights)("vectors", c.vectors);
}

void describe(Archive node, AffineTerm &term) {
  node("weight", term.weight)("matrix", term.matrix);
}

static void describe(Archive node, PluginNeeds::Need &need) {
  node("kind", need.kind)("name", need.name)("file", need.file);
}

static void describe(Archive node, ProjectedEquations &e) {
  node("mass", e.mass)("stiffness", e.stiffness)("load", e.load);
  if (node.file.version >= 4)
    node("nonlinear", e.nonlinear);
  else
    e.nonlinear = read_untagged_terms(node);
  if (node.file.version >= 7)
    node("inertia", e.inertia);
}

static void describe(Archive node, PointTerm &term) {
  term.transfer(std::move(node));
}

static void describe(Archive node, Output &o) {
  node("quantity", o.quantity)("sum", o.sum)("peak", o.peak)("sign", o.sign);
  if (node.file.version < 7)
    return;
  int reading = static_cast<int>(o.reading);
  node("reading", reading)("mode", o.mode);
  require_fit(reading >= 0 && reading <= static_cast<int>(Reading::natural_frequency));
  if (node.reading())
    o.reading = static_cast<Reading>(reading);
}

static void describe(Archive node, Vibration &v) {
  node("stiffness", v.stiffness)("inertia", v.inertia)("shift", v.shift);
}

static void describe(Archive node, DerivedField &d) {
  node("name", d.name)("components", d.components);
}

static void describe(Archive node, Drive &d) {
  node("from", d.from)("to", d.to)("strength", d.strength);
}

static void describe(Archive node, PluginNeeds &plugins) {
  node("needs", plugins.needs)("fingerprint", plugins.fingerprint);
}

static void describe(Archive node, DualProblem &d) {
  node("equations", d.equations)("residual", d.residual)("primal", d.primal);
}

static void describe(Archive node, QuantityBound &q) {
  node("field", q.field)("norm", q.norm)("size", q.size)("dual", q.dual);
}

static void describe(Archive node, Calibration &c) {
  node("positions", c.positions)("log_factors", c.log_factors);
}

static void describe(Archive node, FieldMeasure &f) {
  node("name", f.name)("gram", f.gram)("means", f.means)("couplings", f.couplings);
}

static void describe(Archive node, Measures &m) {
  node("fields", m.fields)("least_share", m.least_share);
}

static void describe(Archive node, KnownSolutions &k) {
  node("positions", k.positions)("modes", k.modes);
}

static void describe(Archive node, Verdict &v) {
  node("outcome", v.outcome)("text", v.text)("names", v.names)("errors", v.errors);
}

static void describe(Archive node, SuccessiveConstraints &c) {
  node("weights", c.weights)("lower", c.lower)("upper", c.upper)("anchors", c.anchors)("constants", c.constants);
}

static void describe(Archive node, ReducedShape &s) {
  node("position", s.position)("soundness", s.soundness)("witnesses", s.witnesses);
}

static void describe(Archive node, Estimator &e) {
  node("caveat", e.caveat)("residual", e.residual)("initial_error", e.initial_error);
  node("energy_ratios", e.energy_ratios)("mass_ratios", e.mass_ratios)("nonnegative", e.nonnegative);
  node("coercivity", e.coercivity)("growth", e.growth)("l2_factor", e.l2_factor)("allowance", e.allowance);
  if (node.file.version < 3)
    return;
  node("rounding", e.rounding)("quantity_allowance", e.quantity_allowance)("residual_fields", e.residual_fields);
  node("initial_fields", e.initial_fields)("field_l2_factors", e.field_l2_factors)("uncoupled", e.uncoupled);
  node("quantities", e.quantities)("calibration", e.calibration);
  if (node.file.version >= 7)
    node("drives", e.drives)("quasi_static", e.quasi_static)("initial_momentum", e.initial_momentum);
  if (node.file.version >= 8)
    node("constraints", e.constraints);
  if (node.file.version == 3)
    read_convection_of_estimator(node, e);
}

static void describe(Archive node, SaddlePoint &s) {
  node("primal_modes", s.n_primal_modes)("eliminated", s.eliminated)("picard", s.picard)("bicgstab", s.bicgstab);
  node("nonlinear_preconditioner", s.nonlinear_preconditioner)("nominal_preconditioner", s.nominal_preconditioner);
}

static void describe(Archive node, ProgramRecord::Part &p) {
  node("name", p.name)("fingerprint", p.fingerprint)("needed", p.needed);
}

static void describe(Archive node, ProgramRecord &p) {
  node("name", p.name)("parts", p.parts)("probe", p.probe);
}

static void describe(Archive node, ReducedModel &m) {
  node("method", m.method)("tolerance", m.tolerance)("accuracy", m.accuracy);
  node("parameters", m.parameters.parameters)("time", m.time);
  node("fields", m.field_names)("quantity_names", m.quantity_names)("prescribed", m.prescribed);
  node("mode_fields", m.mode_fields)("equations", m.equations)("initial", m.initial)("gram", m.gram);
  node("quantities", m.quantities)("estimator", m.estimator);
  if (node.file.version >= 7)
    node("initial_rate", m.initial_rate)("settles_at_start", m.settles_at_start)("vibration", m.vibration)("derived",
                                                                                                           m.derived);
  if (node.file.version >= 8)
    node("shape", m.shape);
  if (node.file.version >= 5)
    node("outputs", m.outputs);
  if (node.file.version >= 4)
    node("saddle", m.saddle);
  else if (node.has("flow"))
    read_flow(node.at("flow"), m);
  if (node.file.version >= 3)
    node("measures", m.measures)("known", m.known)("verdict", m.verdict);
  else
    measure_fields_as_one(m);
}

static void describe(Archive node, FieldBasis &f) {
  node("points", f.mesh.points)("cell_type", f.mesh.cell_type)("cells", f.mesh.cells)("regions", f.mesh.regions);
  node("basis", f.vectors);
  if (node.file.version >= 6)
    node("unknowns", f.unknowns);
  if (node.file.version >= 7)
    node("derivatives", f.derivatives);
  if (node.file.version >= 8)
    node("places", f.places);
  if (node.file.version != 7)
    return;
  Vector regions = f.places.cols() > 0 ? Vector(f.places.rightCols(1)) : Vector();
  node("point_regions", regions);
  if (node.reading() && regions.size() > 0) {
    require_shape(f.mesh.points, 3, regions.size());
    append_columns(f.places = f.mesh.points.transpose(), regions);
  }
}

namespace {

using Json = nlohmann::json;

template <typename Action>
void read_or_refuse(const std::filesystem::path &file, const std::string &image, const Action &read) {
  const auto refuse = [&](const std::string &cause) {
    throw InputError("'" + file.string() + "' is damaged: " + cause + ". Copy it again, or train the model again.");
  };
  try {
    ArrayFile arrays = image.empty() ? ArrayFile(file) : ArrayFile(ArrayFile::Image{image});
    read(arrays);
  } catch (const ArrayFile::Failure &failure) {
    refuse(failure.what());
  } catch (const Json::exception &) {
    refuse("its manifest is malformed");
  }
}

[[noreturn]] void refuse_as_foreign(const std::filesystem::path &file) {
  throw InputError("'" + file.string() + "' is not a dealrom model. Name the model.h5 that dealrom wrote.");
}

/// The earliest that holds all of a model, so that more releases can read it.
int version_for(const ReducedModel &model) {
  const auto is_plain = [](const Output &output) { return output.reading == Reading::plain; };
  const auto &estimator = model.estimator;
  if (model.shape || (estimator && estimator->constraints))
    return 8;
  if (model.second_order() || model.settles_at_start || !model.derived.empty() ||
      !std::all_of(model.outputs.begin(), model.outputs.end(), is_plain) ||
      (estimator && !(estimator->drives.empty() && estimator->quasi_static.empty())))
    return 7;
  return model.program ? 6 : 5;
}

void write_model(ArrayFile &arrays, Json manifest, const ReducedModel &model, const FieldBasis *fields) {
  manifest["written_by"] = "dealrom " DEALROM_VERSION;
  // A writing node changes nothing.
  PluginNeeds plugins;
  const Archive::File target{arrays, version_for(model), nullptr, &plugins};
  Archive root(manifest, target);
  root("model", const_cast<ReducedModel &>(model));
  if (model.program)
    root("program", const_cast<ProgramRecord &>(*model.program));
  if (fields != nullptr)
    root("fields", const_cast<FieldBasis &>(*fields));
  if (!plugins.needs.empty()) {
    // A solve would take the program, and all its ranks.
    if (model.called_program() == nullptr)
      plugins.take_fingerprint(model);
    root("plugins", plugins);
  }
  const std::string text = manifest.dump(1, ' ', false, Json::error_handler_t::replace);
  arrays.write<char>("manifest", ArrayFile::Array<char>::Map(text.data(), count(text), 1));
  arrays.write_attribute("dealrom_format", target.version);
  arrays.write_attribute("manifest_crc32", checksum(text));
}

} // namespace

void write_model_file(const std::filesystem::path &file, const ReducedModel &model, const std::string &parameter_file,
                      const FieldBasis &fields) {
  write_array_file(file, [&](ArrayFile &arrays) {
    write_model(arrays, {{"parameter_file", parameter_file}}, model, &fields);
  });
}

ModelFile::ModelFile(const std::filesystem::path &path, std::shared_ptr<Program> program)
    : file(std::filesystem::absolute(path)) {
  if (!ArrayFile::has_signature(path))
    refuse_as_foreign(path);
  std::error_code ignored;
  n_bytes = std::filesystem::file_size(path, ignored);
  read_model(path, std::move(program));
}

ModelFile::ModelFile(ArrayFile::Image packed)
    : n_bytes(packed.bytes.size()), file("the packed model"), image(packed.bytes) {
  if (image.empty())
    refuse_as_foreign(file);
  read_model("the packed model", nullptr);
}

void ModelFile::read_model(const std::filesystem::path &name, std::shared_ptr<Program> program) {
  PluginNeeds called;
  bool holds_fields = true;
  read_or_refuse(name, image, [&](ArrayFile &arrays) {
    if (!arrays.has_attribute("dealrom_format"))
      refuse_as_foreign(name);
    const std::int64_t version = arrays.read_attribute("dealrom_format");
    if (version > model_format_version)
      throw InputError(concat("'", name.string(), "' has format version ", version, ", and this dealrom reads up to ",
                              model_format_version, ". Use a newer dealrom."));
    const auto text = arrays.read<char>("manifest");
    manifest_checksum = checksum(text);
    if (version < 1 || manifest_checksum != arrays.read_attribute("manifest_crc32"))
      throw ArrayFile::Failure("the checksum of its manifest is wrong");
    Json json = Json::parse(text.data(), text.data() + text.size());
    if (json.contains("plugins"))
      Archive(json, {arrays, version})("plugins", called);
    called.check_loaded(name);
    if (version == 6 || (version > 6 && json.contains("program"))) {
      Archive(json, {arrays, version})("program", model.program.emplace());
      if (!program)
        program = absent_program(concat(
            "'", name.string(), "' calls the workers of a deal.II program, and answers only inside that. It needs ",
            model.program->needs(), ". Open it there with NonlinearProblem::load."));
    }
    // Each component has a variable for its value, three for its derivatives, and six for its second ones.
    const Symbols symbols =
        stored_symbols(count(json.at("model").at("parameters")), (version >= 5   ? 10
                                                                  : version == 4 ? 4
                                                                                 : 1) *
                                                                     count(json["model"].at("fields")));
    Archive(json, {arrays, version, &symbols, nullptr, model.program ? program : nullptr})("model", model)(
        "parameter_file", parameter_file);
    check_consistency(model);
    holds_fields = image.empty() || json.contains("fields");
    if (!holds_fields) {
      const Json &source = json.at("fields_in");
      file = source.at("file").get<std::string>();
      source.at("manifest_crc32").get_to(manifest_checksum);
      source.at("bytes").get_to(n_bytes);
    }
  });
  if (!holds_fields)
    image = {};
  called.check_unchanged(model, name);
  for (const auto &[kind, item, library] : called.needs)
    plugins.push_back(concat("the ", kind, " ", item, library.empty() ? "" : " of " + library));
}

FieldBasis ModelFile::read_fields() const {
  if (std::error_code ignored; image.empty() && !std::filesystem::exists(file, ignored))
    throw InputError("'" + file.string() + "' is gone, and the mesh and the basis are read from it. Put it back.");
  FieldBasis fields;
  read_or_refuse(file, image, [&](ArrayFile &arrays) {
    const auto text = arrays.read<char>("manifest");
    if (checksum(text) != manifest_checksum)
      throw InputError("'" + file.string() + "' has changed since it was opened. Open it again.");
    Json json = Json::parse(text.data(), text.data() + text.size());
    Archive(json, {arrays, version_for(model)})("fields", fields);
    check_consistency(fields, model);
  });
  return fields;
}

std::string ModelFile::pack(const FieldBasis *fields) const {
  if (!image.empty())
    return image;
  Json manifest{{"parameter_file", parameter_file}};
  if (fields == nullptr)
    manifest["fields_in"] = {{"file", file.string()}, {"manifest_crc32", manifest_checksum}, {"bytes", n_bytes}};
  std::string packed;
  ArrayFile::create([&](ArrayFile &arrays) { write_model(arrays, manifest, model, fields); },
                    [&](ArrayFile::Image made) { packed = made.bytes; });
  return packed;
}

} // namespace dealrom
