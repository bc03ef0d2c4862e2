#include "problems/elasticity/entries.h"

#include "core/text.h"

namespace dealrom::elasticity {
namespace {

constexpr unsigned anything = Variable::place | Variable::instant | Variable::field;

Boundary read_boundary(Section &section, const Setting &setting) {
  const Entry displacement =
      section.get("Displacement", "", "With ';' between its components, of which any may be 'free'.");
  const Entry traction = section.get("Traction", "", "A force per unloaded area, with ';' between its components.");
  const Entry pressure = section.get("Pressure", "0", "Positive pushes in. At large strain it follows the surface.");
  section.check_all_known();

  Boundary boundary;
  boundary.title = section.heading();
  boundary.supports = setting.mesh.take_supports_from(boundary.title.text);
  boundary.traction = setting.components(traction, anything | Variable::attribute);
  boundary.pressure = setting.datum(pressure, anything | Variable::attribute);
  boundary.displacement = setting.free_components(displacement);
  for (int d = 0; d < setting.dimension; ++d) {
    if (boundary.displacement[d] && !boundary.traction[d].expression.is(0))
      traction.fail(concat("this boundary has a Displacement along ", "xyz"[d], " too. Make that component free, or ",
                           "this one 0."));
  }
  const auto is_given = [](const std::optional<Datum> &datum) { return datum.has_value(); };
  if (pressure.is_set && std::all_of(boundary.displacement.begin(), boundary.displacement.end(), is_given))
    pressure.fail("this boundary has a Displacement in every direction too. Keep one kind of condition.");
  for (const Entry &load : {traction, pressure})
    if (load.is_set && !boundary.supports.empty())
      load.fail("'" + boundary.supports[0] + "' has only points or lines, where a load would make infinite stresses. " +
                "Spread it over a group of faces.");
  return boundary;
}

} // namespace

Solid::Solid(Setting &setting, int first)
    : first(first), dimension(setting.dimension),
      axisymmetric(setting.mesh.axisymmetric), components{"ux", "uy", "uz"} {
  Section &section = setting.input.section("Solid");
  title = {"Solid", "", section.origin};
  const Entry young_entry = section.get("Young modulus", "", "E. Like the next entries, it may name the region.");
  const Entry poisson_entry = section.get("Poisson ratio", "", "nu, between -1 and 0.5.");
  const Entry density_entry =
      section.get("Density", "0", "For vibrations. It adds no weight, and without it the solid is always at rest.");
  const Entry force_entry = section.get("Force", "", "Per unloaded volume, with ';' between its components.");
  const Entry plane = section.get("Plane", "strain", "In 2D: strain or stress. Both are per unit of thickness.");
  const Entry kind = section.get("Material", "linear", "linear, or neo hookean for large strains.");
  const Entry thermal = section.get("Thermal strain", "0", "The free expansion of a length, as in alpha*(T - 293).");
  const Entry by_mass = section.get("Mass damping", "0", "a in Rayleigh's damping a M + b K.");
  const Entry by_stiffness = section.get("Stiffness damping", "0", "b in that.");
  const Entry start = section.get("Initial displacement", "", "At t = 0, with ';' between its components.");
  const Entry velocity = section.get("Initial velocity", "", "The same for its rate.");
  const Entry exact_entry = section.get("Exact displacement", "", "If known, errors are measured against it too.");
  const std::vector<Section *> boundary_sections = section.named_sections("Boundary");
  if (dimension == 1)
    setting.input.fail(
        "a solid needs two or three dimensions. For a bar, use a Field with a Diffusion and an Inertia.");
  components.resize(dimension);

  young = setting.datum(young_entry, anything);
  poisson = setting.datum(poisson_entry, anything);
  thermal_strain = setting.datum(thermal, anything);
  material = {young.expression, poisson.expression, thermal_strain.expression, plane.choice({"strain", "stress"}) == 1,
              kind.choice({"linear", "neo hookean"}) == 1};
  if (plane.is_set && (dimension == 3 || axisymmetric))
    plane.fail(concat("the body is ", axisymmetric ? "axisymmetric" : "3D", ", and not plane. Remove the entry."));
  offer_names(setting);
  for (Section *boundary : boundary_sections)
    boundaries.push_back(read_boundary(*boundary, setting));
  section.check_all_known();
  if (young_entry.empty() || poisson_entry.empty())
    section.fail(young_entry.empty()
                     ? "the material has no stiffness. Add 'set Young modulus = ...', as 210e9 for steel."
                     : "the material needs a Poisson ratio. Add 'set Poisson ratio = ...', as 0.3 for steel.");

  constexpr unsigned fixed = Variable::place | Variable::parameter;
  density = setting.datum(density_entry, fixed);
  mass_damping = setting.datum(by_mass, fixed);
  stiffness_damping = setting.datum(by_stiffness, fixed);
  force = setting.components(force_entry, anything);
  initial_displacement = setting.start_components(start);
  initial_velocity = setting.start_components(velocity);
  if (!exact_entry.empty())
    exact = setting.components(exact_entry);
  check_dynamics(setting);
}

Tensor Solid::gradient(bool on_axis) const {
  // A radius below this is the axis, but for rounding.
  constexpr double least_radius = 1e-13;
  Tensor result;
  for (int c = 0; c < dimension; ++c)
    for (int d = 0; d < dimension; ++d)
      result[c][d] = unknown(c, d);
  const Expression radius(Variable{Variable::coordinate, 0});
  if (axisymmetric)
    result[2][2] = Expression::select(on_axis ? Expression::binary(Operation::less, least_radius, radius) : 1,
                                      unknown(0) / radius, result[0][0]);
  return result;
}

void Solid::offer_names(Setting &setting) {
  Symbols &symbols = setting.symbols;
  DerivedField displacement{"displacement", {0, 0, 0}};
  for (int c = 0; c < dimension; ++c) {
    if (symbols.knows(components[c]))
      title.fail("its displacement has the component " + components[c] +
                 ", and that name is in use. Rename the other.");
    symbols.define(components[c], displacement.components[c] = unknown(c));
  }
  derived.push_back(displacement);
  const auto offer = [&](const std::string &name, const Expression &formula) {
    symbols.offer(name, formula);
    setting.derived_names.push_back(name);
    if (!symbols.knows(name))
      derived.push_back({name, {formula}});
  };
  const Tensor stress = material.response(gradient(true)).cauchy;
  for (int i = 0; i < 3; ++i)
    for (int j = i; j < (i < dimension ? dimension : 3); ++j) {
      offer(concat("s", "xyz"[i], "xyz"[j]), stress[i][j]);
      symbols.offer(concat("s", "xyz"[j], "xyz"[i]), stress[i][j]);
    }
  offer("von_mises", von_mises(stress));
}

void Solid::check_dynamics(Setting &setting) const {
  const auto warn_if = [&](bool unused, const Entry &entry, const std::string &needed) {
    if (unused && entry.is_set)
      setting.log.warn(entry.label() + " has no effect without " + needed + ".");
  };
  const bool has_mass = !density.expression.is(0);
  if (has_mass)
    setting.inertia = density.entry;
  for (const Datum *damping : {&mass_damping, &stiffness_damping})
    warn_if(!setting.is_dynamic(), damping->entry, "an End in subsection Time, or a Frequency");
  warn_if(!has_mass, mass_damping.entry, "a Density");
  const std::string motion = "a Density and an End in subsection Time";
  warn_if(setting.time.steady() || (!has_mass && stiffness_damping.expression.is(0)), initial_displacement[0].entry,
          motion);
  warn_if(setting.time.steady() || !has_mass, initial_velocity[0].entry, motion);
  if (setting.is_dynamic() && !density.entry.is_set)
    setting.log.warn(title.label() +
                     " has no Density, so it follows its loads without inertia. Set one, or 0 if that is "
                     "meant.");
  if (const Expression &strain = thermal_strain.expression;
      setting.frequency && strain.depends_on(Variable::field) && !without_fields(strain).is(0))
    setting.log.warn(thermal_strain.entry.label() +
                     " has a part that names no field, which is taken as an amplitude too. "
                     "Leave the reference temperature out.");
  if (!stiffness_damping.expression.is(0) &&
      (material.neo_hookean ||
       any_depends_on({young.expression, poisson.expression}, Variable::field | Variable::time)))
    stiffness_damping.entry.fail(
        "it needs a linear material whose stiffness names neither t nor a field. Use Mass damping.");
}

} // namespace dealrom::elasticity
