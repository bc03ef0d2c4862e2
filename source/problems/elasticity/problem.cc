#include "model/problem.h"

#include "core/text.h"
#include "problems/elasticity/restraints.h"
#include "problems/elasticity/rigid_motions.h"
#include "problems/reaction_diffusion/equations.h"

namespace dealrom::elasticity {
namespace {

/// Whether a formula has a step that depends on the position.
bool jumps(const Expression &formula) {
  bool found = false;
  for_each_part(formula, [&](const Expression &part) {
    const Operation operation = part.operation();
    const bool is_step = operation == Operation::less || operation == Operation::less_equal ||
                         (operation == Operation::function && part.function().derivative(0.5).is(0));
    found = found || (is_step && part.depends_on(Variable::coordinate));
  });
  return found;
}

/// Linear elements are far too stiff in bending.
int define_fields(Setting &setting) {
  if (!setting.degree_entry.is_set) {
    setting.degree = 2;
    setting.input.set("Degree", "2", setting.degree_entry.origin);
  }
  return reaction_diffusion::define_fields(setting, setting.dimension);
}

/// ρ (u_tt + a u_t) − div(P(u) + b P(u_t)) = f for the nominal stress P, beside any fields. Those come first.
class Elasticity final : public Problem {
public:
  explicit Elasticity(Setting &setting)
      : setting(setting), solid(setting, define_fields(setting)),
        others(reaction_diffusion::read_defined_fields(setting)) {}

  std::vector<FieldDescription> fields() const override {
    std::vector<FieldDescription> all = reaction_diffusion::descriptions_of(others);
    all.push_back({"displacement", solid.components, setting.degree, setting.degree_entry});
    return all;
  }

  Terms terms(std::shared_ptr<const Discretisation> discretisation) override {
    const Space &space = discretisation->space_of(solid.first);
    const RigidMotions motions{
        discretisation->fields.back().first, solid.dimension,
        std::make_shared<Matrix>(rigid_motions(*discretisation->space_at(solid.first, setting.parameters.nominal())))};
    Forms forms(setting, std::move(discretisation));
    check_material(forms, space);
    const Material &material = solid.material;
    forms.terms.solid = {solid.first,
                         {motions},
                         material.neo_hookean,
                         !jumps(material.young) && !jumps(material.poisson) && !jumps(material.thermal_strain)};
    forms.terms.derived = solid.derived;
    std::vector<FluxLaw> laws = reaction_diffusion::state_fields(forms, others, setting);

    const Material::Response response = material.response(solid.gradient(false));
    const Forms::Where energy = forms.stored_energy();
    for_each_part_of_divergence(response.nominal, [&](const Test &test, const Expression &stress) {
      forms.state(test, {stress, solid.young.entry}, energy);
    });
    state_dynamics(forms);
    for (FluxLaw &law : state_boundaries(forms, solid, response.area, setting)) {
      const int c = count(laws) - solid.first;
      forms.add_source(solid.first + c, solid.force[c]);
      if (!solid.exact.empty())
        forms.terms.exact[solid.first + c] = solid.exact[c];
      law.flux.assign(response.nominal[c].begin(), response.nominal[c].begin() + solid.dimension);
      law.is_force = true;
      laws.push_back(std::move(law));
    }
    Terms result = forms.finish();
    result.flux_laws = std::move(laws);
    return result;
  }

private:
  /// The integrands of −div(stress), with their tests.
  template <typename Visitor>
  void for_each_part_of_divergence(const Tensor &stress, const Visitor &visit) const {
    for (int c = 0; c < solid.dimension; ++c)
      for (int d = 0; d < solid.dimension; ++d)
        visit({solid.first + c, d}, stress[c][d]);
    if (solid.axisymmetric)
      for_each_summand(stress[2][2], [&](const Expression &summand) {
        visit({solid.first}, summand / Expression(Variable{Variable::coordinate, 0}));
      });
  }

  void state_dynamics(Forms &forms) const {
    for (const Datum *datum : {&solid.density, &solid.mass_damping, &solid.stiffness_damping})
      forms.expect_nonnegative(*datum);
    for (int c = 0; c < solid.dimension; ++c) {
      const int own = solid.first + c;
      if (!solid.density.expression.is(0))
        forms.set_inertia(own, solid.density);
      const Expression drag = solid.mass_damping.expression * solid.density.expression;
      forms.add_damping({own}, {drag * forms.unknown(own), solid.mass_damping.entry});
      if (setting.time.steady())
        continue;
      forms.start_from(own, solid.initial_displacement[c]);
      forms.start_at_rate(own, solid.initial_velocity[c]);
    }
    const Material &elastic = solid.material;
    const Material viscous{solid.stiffness_damping.expression * elastic.young, elastic.poisson, 0,
                           elastic.plane_stress};
    for_each_part_of_divergence(viscous.small_strain(solid.gradient(false)).nominal,
                                [&](const Test &test, const Expression &stress) {
                                  forms.add_damping(test, {stress, solid.stiffness_damping.entry});
                                });
  }

  void check_material(Forms &forms, const Space &space) const {
    if (solid.young.expression.depends_on(Variable::field))
      forms.expect_nonnegative(solid.young);
    else
      require_nonnegative(forms.at_places(solid.young), forms.places(), forms.probes, setting, true);
    const Expression &ratio = solid.poisson.expression;
    const Entry &entry = solid.poisson.entry;
    if (ratio.depends_on(Variable::field))
      return forms.expect_nonnegative(
          {(0.5 - ratio) * (1 + ratio), {entry.name + "'s distance from -1 and from 0.5", entry.text, entry.origin}});
    const auto [least, where_least] =
        least_at_probes(forms.at_places(solid.poisson), forms.places(), forms.probes, setting);
    const auto [negated, where] =
        least_at_probes(forms.at_places({-ratio, entry}), forms.places(), forms.probes, setting);
    const double greatest = -negated;
    const Material &material = solid.material;
    if (least <= -1 || greatest > 0.5 || (greatest == 0.5 && (!material.plane_stress || material.neo_hookean)))
      entry.fail(concat("it is ", least <= -1 ? least : greatest, least <= -1 ? where_least : where,
                        ". Keep it above -1 and below 0.5, and for rubber take 0.49."));
    const double locks_above = space.degree == 1 ? 0.45 : space.degree == 2 ? 0.495 : 0.4995;
    if (greatest > locks_above && !material.plane_stress)
      setting.log.warn(concat(entry.label(), " is ", greatest, where, ", and so near 0.5 elements of Degree ",
                              space.degree, " lock: they are too stiff, and their stresses swing. ",
                              space.degree == 1 || !space.simplices ? "Raise the Degree, or lower" : "Lower",
                              " the ratio to ", locks_above, "."));
  }

  const Setting &setting;
  const Solid solid;
  const std::vector<reaction_diffusion::Field> others;
};

const bool registered = Problems::add<Elasticity>("elasticity");

} // namespace
} // namespace dealrom::elasticity
