#include "problems/reaction_diffusion/fields.h"

#include "core/text.h"

namespace dealrom::reaction_diffusion {
namespace {

constexpr unsigned anything = Variable::place | Variable::instant | Variable::field;

Boundary read_boundary(Section &section, const Setting &setting) {
  const Entry value = section.get("Value", "", "The field's value here (Dirichlet).");
  const Entry flux = section.get("Flux", "0", "Or q in (k grad u + G).n = q + h (a - u). A positive flux flows in.");
  const Entry transfer = section.get("Transfer coefficient", "0", "h in that condition.");
  const Entry ambient = section.get("Ambient value", "0", "a in that condition.");
  section.check_all_known();

  Boundary boundary;
  boundary.title = section.heading();
  boundary.flux = setting.datum(flux, anything | Variable::attribute);
  boundary.transfer = setting.datum(transfer, anything | Variable::attribute);
  if (!value.empty()) {
    boundary.value = setting.datum(value);
    for (const Entry &entry : {flux, transfer, ambient})
      if (entry.is_set)
        entry.fail("this boundary has a Value too. Keep one kind of condition.");
  }
  if (ambient.is_set && !transfer.is_set)
    setting.log.warn(ambient.label() + " has no effect without a Transfer coefficient.");
  boundary.ambient = setting.datum(ambient, anything | Variable::attribute);
  return boundary;
}

/// The rows of a matrix may have commas between their values.
std::vector<Datum> read_diffusion(const Entry &entry, const Setting &setting) {
  const int dim = setting.dimension;
  const std::vector<Entry> rows = entry.pieces(';');
  std::vector<Datum> values;
  for (const Entry &row : rows)
    for (const Entry &piece :
         dim > 1 && count(rows) == dim && count(rows[0].pieces(',')) == dim && count(rows[1].pieces(',')) == dim
             ? row.pieces(',', dim)
             : std::vector{row}) {
      if (piece.empty())
        entry.fail("'" + entry.text + "' has an empty value. Write 0 there, or remove the ';'.");
      values.push_back(setting.datum(piece, anything));
    }
  if (count(values) > 1 && count(values) != dim && count(values) != dim * dim)
    entry.fail(concat("'", entry.text, "' has ", values.size(), " values. Give one",
                      dim > 1 ? concat(", the ", dim, " of a diagonal, or the ", dim * dim,
                                       " of a matrix by rows, with ';' between them")
                              : "",
                      "."));
  if (count(values) > count(rows) && !values[1].expression.same_as(values[dim].expression))
    setting.log.warn(entry.label() +
                     " is taken as a matrix that is not symmetric. If its commas are decimal ones, write points.");
  values.resize(std::max<std::size_t>(values.size(), 1));
  return values;
}

void read_second_order(const Entry &inertia, const Entry &initial_rate, Field &field, Setting &setting) {
  field.inertia = setting.datum(inertia, Variable::place | Variable::parameter);
  field.initial_rate = setting.start(initial_rate);
  const bool has_inertia = !field.inertia.expression.is(0);
  if (initial_rate.is_set && (!has_inertia || setting.time.steady()))
    setting.log.warn(initial_rate.label() + " has no effect without an Inertia and an End in subsection Time.");
  if (has_inertia)
    setting.inertia = inertia;
  if (has_inertia && !field.capacity.entry.is_set && setting.is_dynamic())
    setting.log.warn(inertia.label() + ": the Capacity is 1 unless it is set, and damps the field. For a wave without "
                                       "damping, set Capacity = 0.");
  if (has_inertia || !field.rate_diffusion.expression.is(0)) {
    if (field.stabilisation == Stabilisation::supg)
      field.stabilisation_entry.fail("supg is not for a field with an Inertia or a Rate diffusion. Use none.");
    field.stabilisation = Stabilisation::none;
  }
}

Field read_field(Section &section, Setting &setting, bool nonlocal) {
  const auto get_local = [&](const char *name, const char *fallback, const char *help) {
    return nonlocal ? Entry() : section.get(name, fallback, help);
  };
  const Entry capacity =
      section.get("Capacity", "1",
                  nonlocal ? "c in m u_tt + c u_t - 2 integral((u(y) - u(x)) Kernel dy) + L + N = f."
                           : "c in m u_tt + c u_t - div(k grad u + G) + b.grad u + div F + L + N = f.");
  const Entry inertia = section.get("Inertia", "0", "m. With it the field is of second order in time, and c damps it.");
  const Entry diffusion = get_local("Diffusion", "0", "k: one value, a diagonal (kx; ky), or a matrix by rows.");
  const Entry diffusive_flux = get_local("Diffusive flux", "", "G, with ';' between its components.");
  const Entry rate_diffusion =
      get_local("Rate diffusion", "0", "Adds this times grad u_t to G: a viscoelastic damping.");
  const Entry velocity = get_local("Velocity", "", "b, with ';' between its components.");
  const Entry linear =
      section.get("Linear reaction", "0", "L, which is linear in the fields and is projected exactly.");
  const Entry nonlinear =
      section.get("Nonlinear reaction", "0", "N, a function of the fields. Its linear summands are projected exactly.");
  const Entry flux = get_local("Nonlinear flux", "", "F, a function of the fields, with ';' between its components.");
  const Entry source = section.get("Source", "0", "f.");
  const Entry initial = section.get("Initial value", "0", "The field at t = 0, or the first guess of a steady solve.");
  const Entry initial_rate = section.get("Initial rate", "0", "u_t at t = 0, for a field with an Inertia.");
  const Entry exact = section.get("Exact solution", "", "If known, errors are measured against it too.");
  const Entry degree = get_local("Degree", "", "Of this field's elements. Default: the Degree at the top.");
  const Entry stabilisation = get_local("Stabilisation", "automatic",
                                        "automatic (SUPG where the cell Peclet number is above 1), supg or none.");
  Field field;
  if (nonlocal)
    field.collar =
        setting.datum(section.get("Collar value", "0", "The field in the collar and on the domain's boundary."));
  else
    for (Section *boundary : section.named_sections("Boundary"))
      field.boundaries.push_back(read_boundary(*boundary, setting));
  section.check_all_known();

  field.name = section.name;
  field.title = {section.title, "", section.origin};
  field.degree = degree.empty() ? setting.degree : degree.integer(setting.symbols, 1, 10);
  field.degree_entry = degree.empty() ? setting.degree_entry : degree;
  field.capacity = setting.datum(capacity, anything & ~Variable::time);
  field.diffusion = read_diffusion(diffusion, setting);
  field.diffusive_flux = setting.components(diffusive_flux, anything);
  field.velocity = setting.components(velocity, anything);
  field.stabilisation_entry = nonlocal ? Entry("Stabilisation", "none", section.origin) : stabilisation;
  field.stabilisation = static_cast<Stabilisation>(field.stabilisation_entry.choice({"automatic", "supg", "none"}));
  field.nonlinear_reaction = setting.datum(nonlinear, anything);
  field.flux = setting.components(flux, anything);
  field.source = setting.datum(source, anything);
  field.initial = setting.start(initial);
  field.rate_diffusion = setting.datum(rate_diffusion, Variable::place | Variable::parameter);
  read_second_order(inertia, initial_rate, field, setting);
  if (!exact.empty())
    field.exact = setting.datum(exact);
  for (const Datum *datum : {&field.capacity, &field.rate_diffusion})
    if (datum->entry.is_set && !setting.is_dynamic() && !(inertia.is_set && datum->expression.is(0)))
      setting.log.warn(datum->entry.label() + " has no effect, because End is 0 and the problem is steady.");

  const Expression reaction = setting.datum(linear, anything).expression;
  if (!is_affine_in_fields(reaction))
    linear.fail("'" + linear.text + "' is not linear in the fields. Move it to Nonlinear reaction.");

  if (linear.is_set && !reaction.depends_on(Variable::field) && !reaction.is(0))
    setting.log.warn(concat(linear.label(), " names no field, so it acts as a source. For a rate, write '(",
                            linear.text, ")*", field.name, "'."));
  field.linear_reaction = {reaction, linear};
  return field;
}

} // namespace

int define_fields(Setting &setting, int n_more) {
  const std::vector<Section *> sections = setting.input.named_sections("Field");
  for (int f = 0; f < count(sections); ++f)
    Entry{sections[f]->title, "", sections[f]->origin}.blame([&] {
      setting.symbols.define(sections[f]->name, Expression(Variable{Variable::field, f}));
    });
  setting.symbols.define_directions(setting.dimension, count(sections) + n_more);
  return count(sections);
}

std::vector<Field> read_fields(Setting &setting, bool nonlocal) {
  define_fields(setting, 0);
  return read_defined_fields(setting, nonlocal);
}

std::vector<Field> read_defined_fields(Setting &setting, bool nonlocal) {
  const std::vector<Section *> sections = setting.input.named_sections("Field");
  std::vector<Field> fields;
  fields.reserve(sections.size());
  for (Section *section : sections)
    fields.push_back(read_field(*section, setting, nonlocal));
  return fields;
}

std::vector<FieldDescription> descriptions_of(const std::vector<Field> &fields) {
  std::vector<FieldDescription> result;
  result.reserve(fields.size());
  for (const Field &field : fields)
    result.push_back({field.name, {field.name}, field.degree, field.degree_entry});
  return result;
}

} // namespace dealrom::reaction_diffusion
