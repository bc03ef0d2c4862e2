#include "problems/reaction_diffusion/equations.h"

#include "forms/boundary_owners.h"
#include "forms/forms.h"

namespace dealrom::reaction_diffusion {

namespace {

void state_boundaries(Forms &forms, int f, const Field &field, const Setting &setting) {
  const Space &space = forms.terms.discretisation->space_of(f);
  std::vector<Entry> titles;
  std::vector<bool> prescribes;
  for (const Boundary &boundary : field.boundaries) {
    titles.push_back(boundary.title);
    prescribes.push_back(boundary.value.has_value());
  }
  const BoundaryOwners owners(titles, setting, space);
  owners.note_in(forms.separator.record);
  const std::vector<std::vector<int>> nodes = owners.nodes(prescribes);
  for (const int b : owners.order) {
    const Boundary &boundary = field.boundaries[b];
    if (boundary.value) {
      forms.prescribe(f, nodes[b], *boundary.value);
      continue;
    }
    const Forms::Where faces = forms.faces(owners.points(b));
    require_nonnegative(boundary.transfer, forms.places(faces), forms.probes, setting);
    forms.add_linear({f}, {boundary.transfer.expression * forms.unknown(f), boundary.transfer.entry}, faces);
    forms.add_linear({f}, {-boundary.exchange.expression, boundary.exchange.entry}, faces);
    forms.add_source(f, boundary.flux, faces);
  }
  if (field.collar)
    forms.prescribe(f, space.nodes_of([&](int region) { return region == setting.mesh.collar_region; }), *field.collar);
}

void state_equation(Forms &forms, int f, const Field &field, const Setting &setting) {
  if (!setting.time.steady()) {
    require_nonnegative(field.capacity, forms.places(), forms.probes, setting);
    forms.set_capacity(f, field.capacity);
  }
  require_nonnegative(field.diffusion, forms.places(), forms.probes, setting);
  forms.add_linear({f}, field.linear_reaction);
  forms.add({f}, field.nonlinear_reaction);
  for (int d = 0; d < setting.dimension; ++d) {
    forms.add_linear({f, d}, {field.diffusion.expression * forms.unknown(f, d), field.diffusion.entry});
    forms.add_linear({f}, {field.velocity[d].expression * forms.unknown(f, d), field.velocity[d].entry});
    forms.add({f, d, true}, field.flux[d]);
  }
  forms.add_source(f, field.source);
  forms.start_from(f, field.initial);
  forms.terms.exact[f] = field.exact;
}

/// A steady field that nothing ties to a level is only known up to a constant.
void check_anchored(const std::vector<Field> &fields, int f) {
  const Variable variable{Variable::field, f};
  bool anchored = fields[f].collar || fields[f].has_cell_residual;
  for (const Boundary &boundary : fields[f].boundaries)
    anchored = anchored || boundary.value || !boundary.transfer.expression.is(0);
  for (const Field &field : fields) {
    anchored = anchored || !field.linear_reaction.expression.derivative(variable).is(0) ||
               field.nonlinear_reaction.expression.depends_on(variable);
    for (const Datum &component : field.flux)
      anchored = anchored || component.expression.depends_on(variable);
  }
  if (!anchored)
    fields[f].title.fail("the steady problem is singular, as any constant may be added to this field. Give a boundary "
                         "a Value or a Transfer coefficient, or set End in subsection Time.");
}

} // namespace

Terms terms_of(const std::vector<Field> &fields, const Setting &setting,
               std::shared_ptr<const Discretisation> discretisation) {
  Forms forms(setting, std::move(discretisation));
  for (int f = 0; f < count(fields); ++f) {
    state_boundaries(forms, f, fields[f], setting);
    state_equation(forms, f, fields[f], setting);
  }
  Terms terms = forms.finish();
  for (int f = 0; f < count(fields) && setting.time.steady(); ++f)
    check_anchored(fields, f);
  return terms;
}

} // namespace dealrom::reaction_diffusion
