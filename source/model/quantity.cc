#include "model/quantity.h"

#include "core/text.h"
#include "model/natural_modes.h"
#include "model/quantity_forms.h"

#include <algorithm>

namespace dealrom {
namespace {

/// A mean stays the same functional where a shape only stretches its part.
bool is_fixed(const Combination &functionals, const Setting &setting) {
  if (!any_depends_on(functionals.weights, Variable::parameter))
    return true;
  Evaluator weights(functionals.weights);
  const Vector nominal = weights.values(0, setting.parameters.nominal());
  const std::vector<Vector> samples = setting.parameters.training_samples(64, setting.seed);
  // Beyond the ranges too, as one of them may be a single value.
  return std::all_of(samples.begin(), samples.end(),
                     [&](const Vector &sample) { return weights.values(0, 1.001 * sample).isApprox(nominal, 1e-12); });
}

} // namespace

Quantity::Quantity(Section &section, const Setting &setting, const std::vector<std::string> &field_names,
                   bool takes_formulas)
    : setting(setting), name(section.heading()), takes_formulas(takes_formulas) {
  const Entry of = section.get("Of", field_names[0], "A field, or any formula in the fields.");
  const std::array<Entry, 8> places{
      section.get("At", "", "The point at which it is taken."),
      section.get(
          "Mean over", "",
          "Or where it is averaged: domain, a region or boundaries. 'region 2' and 'boundary 2' tell them apart."),
      section.get("Integral over", "", "Or where it is integrated."),
      section.get("Maximum over", "", "Or where its greatest value is sought."),
      section.get("Minimum over", "", "Or its least."),
      section.get("Flux through", "", "Or the boundaries through which the field's diffusive flux flows in."),
      section.get("Force on", "",
                  "Or those on which a solid or a flow exerts a force, in the direction of ux, uy or uz."),
      section.get("Natural frequency", "", "Or n for the nth natural frequency in Hz, with no Of.")};
  const Entry tolerance =
      section.get("Tolerance", "", "The largest error, in its units. Default: Reduction's Tolerance times its spread.");
  section.check_all_known();
  if (!tolerance.empty() && !(limit.emplace(tolerance.real(setting.symbols)) > 0))
    tolerance.fail("it must be positive.");
  check_quantity_name(name, setting.parameters);

  const auto is_given = [](const Entry &entry) { return !entry.empty(); };
  if (std::count_if(places.begin(), places.end(), is_given) != 1)
    section.fail(
        "set exactly one of 'At', 'Mean over', 'Integral over', 'Maximum over', 'Minimum over', 'Flux through', "
        "'Force on' and 'Natural frequency'.");
  kind = static_cast<Kind>(std::find_if(places.begin(), places.end(), is_given) - places.begin());
  where = places[kind];
  if (kind == natural_frequency) {
    constexpr int highest = 200;
    if (of.is_set)
      of.fail("a natural frequency is that of the whole model. Remove the entry.");
    mode = where.integer(setting.symbols, 1, highest) - 1;
    return;
  }
  if (field_names.size() > 1 && !of.is_set)
    section.fail("say which field it is of. Add 'set Of = " + field_names[0] + "'.");
  read_formula(of, field_names);
  if (kind == at)
    point = where.reals(setting.symbols, setting.dimension);
}

void Quantity::read_formula(const Entry &of, const std::vector<std::string> &field_names) {
  Symbols symbols = setting.symbols;
  for (int c = 0; c < count(field_names); ++c) {
    const Expression unknown(Variable{Variable::field, c});
    if (field_names[c] == of.text) {
      component = c;
      formula = {unknown, of};
      return;
    }
    if (!symbols.knows(field_names[c]))
      symbols.define(field_names[c], unknown);
  }
  if (is_identifier(of.text) && !symbols.knows(of.text) && !symbols.offers(of.text)) {
    std::vector<std::string> known = field_names;
    known.insert(known.end(), setting.derived_names.begin(), setting.derived_names.end());
    of.fail("there is no field '" + of.text + "'. " + suggest(of.text, known));
  }
  if (kind == force)
    of.fail("a force has the direction of a displacement or a velocity, and '" + of.text +
            "' is none. Write ux, uy or uz.");
  if (kind == flux)
    of.fail("a flux is that of a field, and '" + of.text + "' is none. Name one, or use Integral over with normal(x).");
  symbols.define_directions(setting.dimension, count(field_names));
  formula = setting.datum(
      of, Variable::place | Variable::instant | Variable::field | (kind == at ? 0 : Variable::attribute), &symbols);
}

GeneralQuantity Quantity::as_flux(FullModel &model) const {
  if (kind == force && (model.flux_laws.empty() || !model.flux_laws[*component].is_force))
    where.fail("only a solid or a flow exerts a force. Set Of to its ux, uy or uz, or use Flux through for a field.");
  if (kind != force && model.constraint && !model.flux_laws.empty() &&
      model.discretisation->components[*component].field >= model.constraint->partner)
    where.fail("a flow has no flux of its own. Use Force on or, for the volume that flows out, the Integral over the "
               "boundary of ux*normal(x) + uy*normal(y).");
  Entry faces = where;
  const std::vector<std::string> supports =
      kind == force ? setting.mesh.take_supports_from(faces.text) : std::vector<std::string>();
  const std::set<int> ids = find_part(faces, setting, model.discretisation->space_of(0), true).ids;
  return QuantityForms(model, setting).flux(*component, ids, supports, where, kind == force ? -1 : 1);
}

GeneralQuantity Quantity::as_natural_frequency(FullModel &model) const {
  if (!model.natural_modes) {
    if (const std::string objection = NaturalModes::objection(model); !objection.empty())
      where.fail(objection);
    model.natural_modes = std::make_shared<NaturalModes>(model);
  }
  NaturalModes &modes = *model.natural_modes;
  if (const double n = model.comm().sum(modes.terms.free.sum()); n <= mode)
    where.fail(concat("the mesh has only ", n, " free unknowns. Refine it, or ask for a lower frequency."));
  modes.n_wanted = std::max<Index>(modes.n_wanted, mode + 1);
  GeneralQuantity quantity;
  quantity.reading = Reading::natural_frequency;
  quantity.mode = mode;
  return quantity;
}

GeneralQuantity Quantity::as_general(FullModel &model) const {
  if (kind == flux || kind == force)
    return as_flux(model);
  QuantityForms forms(model, setting);
  const Space &space = model.discretisation->space_of(0);
  if (kind == at)
    return forms.at_point(formula, point);
  const MeshPart part = find_part(where, setting, space, false);
  const std::set<int> &outer = space.face_ids.outer;
  if (formula.expression.depends_on(Variable::attribute) &&
      !(part.of_faces && std::includes(outer.begin(), outer.end(), part.ids.begin(), part.ids.end())))
    formula.entry.fail("only the outer boundary has a normal, and '" + where.text +
                       "' is not on it. Write the direction as numbers.");
  const bool is_extreme = kind == maximum || kind == minimum;
  const bool on_axis = part.of_faces && std::includes(space.face_ids.axis.begin(), space.face_ids.axis.end(),
                                                      part.ids.begin(), part.ids.end());
  const Expression measure = forms.measure_of(part, where);
  if (!(value_at(measure, 0, setting.parameters.nominal()) > 0) && !(on_axis && is_extreme))
    where.fail("'" + where.text + (on_axis ? "' lies on the axis, and has no area." : "' has no cells.") +
               " Name another part of the mesh.");
  if (is_extreme)
    return forms.extreme(formula, part, kind == maximum ? 1 : -1);
  return forms.integral({formula.expression / (kind == mean ? measure : 1), formula.entry}, part);
}

void Quantity::add_to(FullModel &model) const {
  if (kind == natural_frequency)
    model.add_quantity(name, as_natural_frequency(model));
  else
    add_formula(model);
  if (limit)
    model.quantity_limits[name.text] = *limit;
}

void Quantity::add_formula(FullModel &model) const {
  const Discretisation &discretisation = *model.discretisation;
  const int n = discretisation.n_components();
  const Expression &g = formula.expression;
  const std::vector<Unknown> unknowns = unknowns_in({g}, n);
  const bool is_plain = kind <= integral && unknowns.size() == 1 && unknowns[0].direction == undifferentiated &&
                        is_affine_in_fields(g) && without_fields(g).is(0) &&
                        !g.depends_on(kind == at ? Variable::instant | Variable::place : Variable::instant);
  if (!is_plain && !takes_formulas)
    name.fail("in a program's own problem an entry takes only a multiple of one component: At a point, or its Mean or "
              "Integral. Give others to add_quantity, or to a NonlinearProblem's add_cell_quantity.");
  const int c = is_plain ? unknowns[0].component : 0;
  const std::optional<Vector> weights = kind == at ? discretisation.space_of(c).point_weights(point) : Vector();
  if (!weights)
    where.fail("the point (" + where.text + ") is outside the mesh. Move it inside.");
  if (is_plain && kind == at)
    model.add_quantity(name, g.substitute(unknowns[0].variable(n), 1).value() * discretisation.dual_of(c, *weights));
  else if (GeneralQuantity general = as_general(model); is_plain && is_fixed(general.of_state, setting))
    model.add_quantity(name,
                       general.of_state.vectors * values_at(general.of_state.weights, 0, setting.parameters.nominal()));
  else
    model.add_quantity(name, std::move(general));
}

} // namespace dealrom
