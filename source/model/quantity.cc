#include "model/quantity.h"

#include "core/text.h"
#include "model/quantity_forms.h"

#include <algorithm>

namespace dealrom {

Quantity::Quantity(Section &section, const Setting &setting, const std::vector<std::string> &field_names,
                   bool takes_formulas)
    : setting(setting), name(section.heading()), takes_formulas(takes_formulas) {
  const Entry of = section.get("Of", field_names[0], "A field, or any formula in the fields.");
  const std::array<Entry, 6> places{
      section.get("At", "", "The point at which it is taken."),
      section.get(
          "Mean over", "",
          "Or where it is averaged: domain, a region or boundaries. 'region 2' and 'boundary 2' tell them apart."),
      section.get("Integral over", "", "Or where it is integrated."),
      section.get("Maximum over", "", "Or where its greatest value is sought."),
      section.get("Minimum over", "", "Or its least."),
      section.get("Flux through", "", "Or the boundaries through which the field's diffusive flux flows in.")};
  const Entry tolerance =
      section.get("Tolerance", "", "The largest error, in its units. Default: Reduction's Tolerance times its spread.");
  section.check_all_known();
  if (!tolerance.empty() && !(limit.emplace(tolerance.real(setting.symbols)) > 0))
    tolerance.fail("it must be positive.");
  check_quantity_name(name, setting.parameters);

  const auto is_given = [](const Entry &entry) { return !entry.empty(); };
  if (std::count_if(places.begin(), places.end(), is_given) != 1)
    section.fail(
        "set exactly one of 'At', 'Mean over', 'Integral over', 'Maximum over', 'Minimum over' and 'Flux through'.");
  kind = static_cast<Kind>(std::find_if(places.begin(), places.end(), is_given) - places.begin());
  where = places[kind];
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
  if (is_identifier(of.text) && !symbols.knows(of.text))
    of.fail("there is no field '" + of.text + "'. " + suggest(of.text, field_names));
  if (kind == flux)
    of.fail("a flux is that of a field, and '" + of.text + "' is none. Name one, or use Integral over with normal(x).");
  symbols.define_directions(setting.dimension, count(field_names));
  formula = setting.datum(
      of, Variable::place | Variable::instant | Variable::field | (kind == at ? 0 : Variable::attribute), &symbols);
}

GeneralQuantity Quantity::as_general(FullModel &model) const {
  QuantityForms forms(model, setting);
  const Space &space = model.discretisation->space_of(0);
  if (kind == at)
    return forms.at_point(formula, point);
  const MeshPart part = find_part(where, setting, space, kind == flux);
  if (kind == flux)
    return forms.flux(*component, part.ids, where);
  const std::set<int> &outer = space.face_ids.outer;
  if (formula.expression.depends_on(Variable::attribute) &&
      !(part.of_faces && std::includes(outer.begin(), outer.end(), part.ids.begin(), part.ids.end())))
    formula.entry.fail("only the outer boundary has a normal, and '" + where.text +
                       "' is not on it. Write the direction as numbers.");
  const bool is_extreme = kind == maximum || kind == minimum;
  const bool on_axis = part.of_faces && std::includes(space.face_ids.axis.begin(), space.face_ids.axis.end(),
                                                      part.ids.begin(), part.ids.end());
  const double measure = forms.measure_of(part);
  if (!(measure > 0) && !(on_axis && is_extreme))
    where.fail("'" + where.text + (on_axis ? "' lies on the axis, and has no area." : "' has no cells.") +
               " Name another part of the mesh.");
  if (is_extreme)
    return forms.extreme(formula, part, kind == maximum ? 1 : -1);
  return forms.integral({formula.expression / (kind == mean ? measure : 1), formula.entry}, part);
}

void Quantity::add_to(FullModel &model) const {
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
  else if (GeneralQuantity general = as_general(model); is_plain)
    model.add_quantity(name, general.of_state.vectors * values_at(general.of_state.weights, 0, {}));
  else
    model.add_quantity(name, std::move(general));
  if (limit)
    model.quantity_limits[name.text] = *limit;
}

} // namespace dealrom
