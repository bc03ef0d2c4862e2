#include "model/problem.h"

#include "model/mesh_part.h"
#include "problems/navier_stokes/boundaries.h"
#include "problems/reaction_diffusion/equations.h"

namespace dealrom::navier_stokes {
namespace {

/// The fields beside a flow have its degree, unless they set their own.
int define_fields(Setting &setting) {
  if (const auto &revolved = setting.mesh.axisymmetric)
    revolved->fail("navier stokes has no axisymmetric form. Mesh the flow in 3D.");
  if (setting.degree_entry.is_set && setting.degree != 2)
    setting.degree_entry.fail("a flow's velocity has degree 2. Remove the entry, or move it into a Field.");
  setting.degree = 2;
  return reaction_diffusion::define_fields(setting, setting.dimension + 1);
}

/// ρ (u_t + u · grad u) − div(μ grad u) + grad p = f and div u = 0, beside any fields. Those come first.
class NavierStokes final : public Problem {
public:
  explicit NavierStokes(Setting &setting)
      : setting(setting), entries(setting, define_fields(setting)),
        others(reaction_diffusion::read_defined_fields(setting)) {
    for (const reaction_diffusion::Field &field : others) {
      if (field.name == "p" || field.name == "velocity" ||
          std::count(entries.components.begin(), entries.components.end(), field.name) > 0)
        field.title.fail("the flow has a field of that name. Rename this one.");
      if (!field.inertia.expression.is(0))
        field.inertia.entry.fail("a field beside a flow is of first order in time. Remove the entry.");
    }
  }

  std::vector<FieldDescription> fields() const override {
    std::vector<FieldDescription> all = reaction_diffusion::descriptions_of(others);
    all.push_back({"velocity", entries.components, 2, setting.degree_entry});
    all.push_back({"p", {"p"}, 1, entries.element, entries.taylor_hood, true});
    return all;
  }

  Terms terms(std::shared_ptr<const Discretisation> discretisation) override {
    if (discretisation->shown->simplices && !entries.taylor_hood && !entries.element.empty())
      entries.element.fail("a discontinuous pressure is not stable on simplices. Use taylor hood.");
    const std::set<int> solid = solid_regions(*discretisation->shown);
    Forms forms(setting, std::move(discretisation));
    std::vector<FluxLaw> laws = reaction_diffusion::state_fields(forms, others, setting);
    for (FluxLaw &law : state_boundaries(forms, entries, solid, setting))
      laws.push_back(std::move(law));
    state_equations(forms, solid, laws);
    describe_constraint(forms, solid);
    Terms result = forms.finish();
    std::copy(entries.exact.begin(), entries.exact.end(), result.exact.begin() + entries.first);
    laws.emplace_back();
    result.flux_laws = std::move(laws);
    if (result.constraint->fixes_mean)
      check_balance(result, entries, setting);
    return result;
  }

private:
  std::set<int> solid_regions(const Space &space) const {
    std::set<int> ids;
    for (Entry piece : entries.solid_regions.pieces(',')) {
      piece.text = fold(piece.text).rfind("region ", 0) == 0 ? piece.text : "region " + piece.text;
      ids.merge(find_part(piece, setting, space).ids);
    }
    if (ids == space.regions)
      entries.solid_regions.fail("that is the whole mesh. Leave a region for the fluid.");
    return ids;
  }

  static Expression outside(const std::set<int> &regions) {
    Expression result = 1;
    for (const int id : regions)
      result = result * (1 - Expression::binary(Operation::equal, Expression(Variable{Variable::region}), id));
    return result;
  }

  void state_equations(Forms &forms, const std::set<int> &solid, std::vector<FluxLaw> &laws) const {
    const Datum &viscosity = entries.viscosity;
    if (viscosity.expression.depends_on(Variable::field))
      forms.expect_nonnegative(viscosity);
    else
      require_nonnegative(forms.at_places(viscosity), forms.places(), forms.probes, setting, true);
    require_nonnegative(entries.density, forms.places(), forms.probes, setting, true);

    const int first = entries.first;
    const int p = first + setting.dimension;
    const Expression fluid = outside(solid);
    const Forms::Where own = forms.apart();
    for (int c = first; c < p; ++c) {
      for (int d = 0; d < setting.dimension; ++d) {
        const Expression friction = viscosity.expression * forms.unknown(c, d);
        forms.state({c, d}, {friction, viscosity.entry}, own);
        laws[c].flux.push_back(friction - (c - first == d ? forms.unknown(p) : 0));
      }
      laws[c].is_force = true;
      forms.add({c, c - first}, {-(fluid * forms.unknown(p)), entries.title});
      forms.add({p}, {-(fluid * forms.unknown(c, c - first)), entries.title});
      forms.add_source(c, {fluid * entries.force[c - first].expression, entries.force[c - first].entry}, own);
      if (!setting.time.steady())
        forms.set_capacity(c, entries.density);
      // A viscosity that names the shear rate needs a first guess with the right shear.
      if (!setting.time.steady() || entries.initial[0].entry.is_set || viscosity.expression.depends_on(Variable::field))
        forms.start_from(c, entries.initial[c - first]);
    }
    if (entries.convects)
      forms.add_convection(first, entries.density);
  }

  /// A steady field's Velocity is mostly its capacity times the flow's.
  Expression capacity_of(const reaction_diffusion::Field &field, const Forms &forms, int fluid_region) const {
    const Expression factor = field.velocity[0]
                                  .expression.derivative(forms.unknown(entries.first).variable())
                                  .substitute(Variable{Variable::region}, fluid_region);
    return factor.is(0) || factor.depends_on(Variable::place | Variable::field) ? 1 : factor;
  }

  void describe_constraint(Forms &forms, const std::set<int> &solid) const {
    Constraint &constraint = *forms.terms.constraint;
    const int p = entries.first + setting.dimension;
    const Space &space = forms.terms.discretisation->common_space(p);
    const auto is_fluid = [&](int region) { return solid.count(region) == 0; };
    constraint.linearisation = entries.picard ? Linearisation::picard : Linearisation::newton;
    constraint.checks_stability = entries.checks_stability;
    for (const reaction_diffusion::Field &field : others)
      constraint.capacities.push_back(
          capacity_of(field, forms, *std::find_if(space.regions.begin(), space.regions.end(), is_fluid)));
    constraint.capacities.push_back(entries.density.expression);

    if (!solid.empty()) {
      const auto cells = space.cell_quadrature();
      Vector local = Vector::Zero(space.cells->n_local());
      cells->integrate(
          cells->places.rightCols(1).unaryExpr([&](double id) { return is_fluid(static_cast<int>(id)) ? 1.0 : 0.0; }),
          undifferentiated, local);
      constraint.weights = space.cells->collect(local);
      constraint.present.setZero(constraint.weights.size())(space.nodes_of(is_fluid)).setOnes();
    }

    const std::vector<Expression> formulas = entries.formulas();
    const std::vector<Unknown> named = unknowns_in(formulas, p + 1);
    if (others.empty() ||
        std::any_of(named.begin(), named.end(), [&](const Unknown &one) { return one.component < entries.first; }))
      return;
    std::vector<int> &parameters = constraint.leading_parameters.emplace();
    for (int k = 0; k < setting.parameters.size(); ++k)
      if (forms.terms.discretisation->shape ||
          std::any_of(formulas.begin(), formulas.end(), [&](const Expression &formula) {
            return formula.depends_on(Variable{Variable::parameter, k});
          }))
        parameters.push_back(k);
  }

  const Setting &setting;
  const FlowEntries entries;
  const std::vector<reaction_diffusion::Field> others;
};

const bool registered = Problems::add<NavierStokes>("navier stokes");

} // namespace
} // namespace dealrom::navier_stokes
