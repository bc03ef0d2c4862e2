#include "online/file/model_layout.h"

#include "expression/expression_parser.h"
#include "online/file/earlier_formats.h"
#include "online/file/plugin_needs.h"
#include "online/terms/program_term.h"

#include <nlohmann/json.hpp>

namespace dealrom {

// Each function serves both writing and reading.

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

void describe(Archive node, PluginNeeds &plugins) {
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

void describe(Archive node, ProgramRecord &p) {
  node("name", p.name)("parts", p.parts)("probe", p.probe);
}

static void describe(Archive node, InputSignal &i) {
  node("name", i.name)("lower", i.lower)("upper", i.upper)("shortest_time", i.shortest_time)("nominal", i.nominal);
}

static void describe(Archive node, Versatility &v) {
  node("any_signal", v.any_signal)("any_time", v.any_time)("currents", v.currents);
}

void describe(Archive node, ReducedModel &m) {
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
  if (node.file.version >= 9)
    node("inputs", m.parameters.inputs)("versatility", m.versatility)("truncation_bound", m.truncation_bound);
  if (node.file.version >= 10)
    node("multipliers", m.multipliers)("multiplier_follows", m.multiplier_follows);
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

void describe(Archive node, FieldBasis &f) {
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

int version_for(const ReducedModel &model) {
  const auto is_plain = [](const Output &output) { return output.reading == Reading::plain; };
  const auto &estimator = model.estimator;
  if (!model.multipliers.empty())
    return 10;
  if (!model.parameters.inputs.empty() || model.versatility.any_time || model.versatility.any_signal ||
      model.truncation_bound)
    return 9;
  if (model.shape || (estimator && estimator->constraints))
    return 8;
  if (model.second_order() || model.settles_at_start || !model.derived.empty() ||
      !std::all_of(model.outputs.begin(), model.outputs.end(), is_plain) ||
      (estimator && !(estimator->drives.empty() && estimator->quasi_static.empty())))
    return 7;
  return model.program ? 6 : 5;
}

Symbols symbols_of(const nlohmann::json &model, std::int64_t version) {
  // Each component has a variable for its value, three for its derivatives, and six for its second ones.
  const int n_variables = version >= 5 ? 10 : version == 4 ? 4 : 1;
  return stored_symbols(count(model.at("parameters")), n_variables * count(model.at("fields")));
}

ReducedModel rewritten(ReducedModel model, const Rewrite &rewrite) {
  nlohmann::json unused;
  PluginNeeds plugins;
  const Archive::File nowhere{nullptr, model_format_version, nullptr, &plugins, {}, &rewrite};
  describe(Archive(unused, nowhere), model);
  return model;
}

} // namespace dealrom
