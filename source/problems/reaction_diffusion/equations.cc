#include "problems/reaction_diffusion/equations.h"

#include "core/text.h"
#include "forms/boundary_owners.h"

namespace dealrom::reaction_diffusion {

namespace {

void state_inflow(Forms &forms, int f, const Boundary &boundary, const std::set<int> &ids, FluxLaw &law) {
  const Space &space = forms.terms.discretisation->space_of(f);
  for (const Datum *datum : {&boundary.flux, &boundary.transfer, &boundary.ambient})
    if (datum->expression.depends_on(Variable::attribute) &&
        !std::includes(space.face_ids.outer.begin(), space.face_ids.outer.end(), ids.begin(), ids.end()))
      datum->entry.fail(
          "some of these faces lie inside the mesh, where no normal points outwards. Write its components as numbers.");
  const Forms::Where faces = forms.faces(space.faces.points_of(ids));
  const Datum &h = boundary.transfer;
  const Expression &a = boundary.ambient.expression;
  forms.expect_nonnegative(h, faces);
  if (h.expression.depends_on(Variable::field) || a.depends_on(Variable::field))
    forms.state({f}, {h.expression * (forms.unknown(f) - a), h.entry}, faces);
  else {
    forms.add_linear({f}, {h.expression * forms.unknown(f), h.entry}, faces);
    forms.add_linear({f}, {-(h.expression * a), boundary.ambient.entry}, faces);
  }
  forms.add_source(f, boundary.flux, faces);
  law.inflows.push_back({ids, boundary.flux, {h.expression * (a - forms.unknown(f)), h.entry}});
}

void state_boundaries(Forms &forms, int f, const Field &field, const Setting &setting, FluxLaw &law) {
  const Space &space = forms.terms.discretisation->space_of(f);
  std::vector<bool> prescribes;
  for (const Boundary &boundary : field.boundaries)
    prescribes.push_back(boundary.value.has_value());
  const BoundaryOwners owners(field.boundaries, setting, space);
  owners.note_in(forms.separator.record);
  const std::vector<std::vector<int>> nodes = owners.nodes(prescribes);
  for (const int b : owners.order) {
    const Boundary &boundary = field.boundaries[b];
    const std::set<int> ids = owners.ids(b);
    if (!boundary.value) {
      state_inflow(forms, f, boundary, ids, law);
      continue;
    }
    forms.prescribe(f, nodes[b], *boundary.value);
    law.prescribed.insert(ids.begin(), ids.end());
    if (std::any_of(ids.begin(), ids.end(), [&](int id) { return space.face_ids.axis.count(id) > 0; }))
      setting.log.warn(boundary.title.label() +
                       " has a Value on the axis, which is a line inside the body and needs no condition. Leave it "
                       "out, unless the field is known to have that value there.");
  }
  if (field.outflow) {
    const Entry &list = field.outflow->entry;
    const std::set<int> ids = list.blame([&] { return setting.mesh.face_ids(list.text, space.face_ids); });
    forms.state({f}, *field.outflow, forms.faces(space.faces.points_of(ids)));
    law.inflows.push_back({ids, {}, {-field.outflow->expression, list}});
  }
  if (field.collar)
    forms.prescribe(f, space.nodes_of([&](int region) { return region == setting.mesh.collar_region; }), *field.collar);
}

/// Of a matrix: its diagonal, and each 2 × 2 minor of its symmetric part, and in 3D its determinant.
void expect_semidefinite(Forms &forms, const std::vector<Datum> &k, int dim) {
  constexpr double rounding = 1 + 1e-9;
  const bool whole = dim > 1 && count(k) == dim * dim;
  for (int i = 0; i < count(k); i += whole ? dim + 1 : 1)
    forms.expect_nonnegative(k[i]);
  if (!whole)
    return;
  const auto part = [&](int a, int b) {
    return (a == b ? rounding : 1) * (k[a * dim + b].expression + k[b * dim + a].expression) / 2;
  };
  const auto minor = [&](int a, int b, int c, int d) { return part(a, c) * part(b, d) - part(a, d) * part(b, c); };
  const Entry entry(k[0].entry.name, "the determinant of the matrix, or of a 2 x 2 part", k[0].entry.origin);
  for (int a = 0; a < dim; ++a)
    for (int b = a + 1; b < dim; ++b)
      forms.expect_nonnegative({minor(a, b, a, b), entry});
  if (dim == 3)
    forms.expect_nonnegative({part(0, 0) * minor(1, 2, 1, 2) - part(0, 1) * minor(1, 2, 0, 2) +
                                  part(0, 2) * minor(1, 2, 0, 1) + 1e-12 * part(0, 0) * part(1, 1) * part(2, 2),
                              entry});
}

void state_second_order(Forms &forms, int f, const Field &field, int dim) {
  if (!field.inertia.expression.is(0)) {
    forms.expect_nonnegative(field.inertia);
    forms.set_inertia(f, field.inertia);
    forms.start_at_rate(f, field.initial_rate);
  }
  forms.expect_nonnegative(field.rate_diffusion);
  for (int d = 0; d < dim; ++d)
    forms.add_damping({f, d}, {field.rate_diffusion.expression * forms.unknown(f, d), field.rate_diffusion.entry});
}

void state_equation(Forms &forms, int f, const Field &field, const Setting &setting, FluxLaw &law) {
  const int dim = setting.dimension;
  Transport strong{f,
                   {},
                   field.velocity,
                   {},
                   {},
                   {field.linear_reaction, field.nonlinear_reaction, {-field.source.expression, field.source.entry}},
                   field.stabilisation_entry};
  if (setting.is_dynamic()) {
    forms.expect_nonnegative(field.capacity);
    forms.set_capacity(f, strong.capacity.emplace(field.capacity));
  }
  state_second_order(forms, f, field, dim);
  expect_semidefinite(forms, field.diffusion, dim);
  forms.add_linear({f}, field.linear_reaction);
  forms.add({f}, field.nonlinear_reaction);
  const int n = count(field.diffusion);
  for (int d = 0; d < dim; ++d) {
    Expression conducted;
    for (int e = 0; e < dim; ++e)
      if (e == d || n > dim)
        conducted = conducted + field.diffusion[n == 1     ? 0
                                                : n == dim ? d
                                                           : d * dim + e]
                                        .expression *
                                    forms.unknown(f, e);
    forms.state({f, d}, {conducted, field.diffusion[0].entry});
    forms.state({f, d}, field.diffusive_flux[d]);
    forms.state({f}, strong.others.emplace_back(
                         Datum{field.velocity[d].expression * forms.unknown(f, d), field.velocity[d].entry}));
    forms.add({f, d, true}, field.flux[d]);
    strong.diffusive.push_back(conducted + field.diffusive_flux[d].expression);
    strong.carried.push_back(field.flux[d].expression);
  }
  forms.add_source(f, field.source);
  stabilise(forms, strong, field.stabilisation, setting);
  forms.start_from(f, field.initial);
  forms.terms.exact[f] = field.exact;
  law.flux = strong.diffusive;
  // Stability is judged by the maximum principle, which fields that share their gradients, as in a solid, do not have.
  for (const Unknown &unknown :
       unknowns_in(field.diffusive_flux[0].entry.is_set ? strong.diffusive : std::vector<Expression>(),
                   forms.terms.discretisation->n_components()))
    forms.terms.has_first_guess =
        forms.terms.has_first_guess || (unknown.component != f && unknown.direction != undifferentiated);
}

/// A steady field that nothing ties to a level is only known up to a constant.
void check_anchored(const std::vector<Field> &fields, int f) {
  const Variable variable{Variable::field, f};
  bool anchored = fields[f].collar || fields[f].has_cell_residual;
  for (const Boundary &boundary : fields[f].boundaries)
    anchored = anchored || boundary.value || !boundary.transfer.expression.is(0);
  for (const Field &field : fields) {
    std::vector<Datum> data{field.nonlinear_reaction, field.source};
    for (const auto *more : {&field.flux, &field.diffusive_flux})
      data.insert(data.end(), more->begin(), more->end());
    for (const Boundary &boundary : field.boundaries)
      data.insert(data.end(), {boundary.flux, boundary.ambient});
    anchored = anchored || !field.linear_reaction.expression.derivative(variable).is(0) ||
               std::any_of(data.begin(), data.end(),
                           [&](const Datum &datum) { return datum.expression.depends_on(variable); });
  }
  if (!anchored)
    fields[f].title.fail("the steady problem is singular, as any constant may be added to this field. Give a boundary "
                         "a Value or a Transfer coefficient, or set End in subsection Time.");
}

} // namespace

std::vector<FluxLaw> state_fields(Forms &forms, const std::vector<Field> &fields, const Setting &setting) {
  std::vector<FluxLaw> laws(fields.size());
  for (int f = 0; f < count(fields); ++f) {
    state_boundaries(forms, f, fields[f], setting, laws[f]);
    state_equation(forms, f, fields[f], setting, laws[f]);
  }
  for (int f = 0; f < count(fields) && setting.can_rest(); ++f)
    check_anchored(fields, f);
  return laws;
}

Terms terms_of(const std::vector<Field> &fields, const Setting &setting,
               std::shared_ptr<const Discretisation> discretisation) {
  Forms forms(setting, std::move(discretisation));
  std::vector<FluxLaw> laws = state_fields(forms, fields, setting);
  Terms terms = forms.finish();
  if (!fields[0].collar)
    terms.flux_laws = std::move(laws);
  return terms;
}

} // namespace dealrom::reaction_diffusion
