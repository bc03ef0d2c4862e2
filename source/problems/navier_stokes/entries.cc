#include "problems/navier_stokes/entries.h"

namespace dealrom::navier_stokes {
namespace {

Boundary read_boundary(Section &section, const Setting &setting) {
  const Entry velocity = section.get("Velocity", "", "The velocity here, with ';' between its components.");
  const Entry outflow = section.get("Outflow", "false", "Or true for an open boundary, where nu du/dn = p n.");
  section.check_all_known();
  if (outflow.boolean() && !velocity.empty())
    velocity.fail("this boundary is an Outflow too. Keep one kind of condition.");
  Boundary boundary;
  boundary.title = section.heading();
  if (!outflow.boolean())
    boundary.velocity = setting.components(velocity);
  return boundary;
}

} // namespace

FlowEntries::FlowEntries(Setting &setting) {
  Section &section = setting.input.section("Flow");
  title = {"Flow", "", section.origin};
  const Entry viscosity_entry = section.get("Viscosity", "1", "nu in -div(nu grad u) + u.grad u + grad p = f.");
  const Entry force_entry = section.get("Force", "", "f, with ';' between its components.");
  const Entry convection = section.get("Convection", "true", "false leaves u.grad u out, for a Stokes flow.");
  element = section.get("Element", "", "discontinuous pressure (the default on cubes) or taylor hood.");
  const Entry iteration = section.get("Iteration", "newton", "newton or picard.");
  const Entry exact_velocity = section.get("Exact velocity", "", "If known, errors are measured against it too.");
  const Entry exact_pressure = section.get("Exact pressure", "", "The same for the pressure.");
  if (setting.dimension == 1)
    setting.input.fail("a flow needs two or three dimensions. Set Dimension to 2 or 3.");
  if (!setting.time.steady())
    setting.input.section("Time").fail("navier stokes is for steady flows. Remove End.");
  if (setting.degree_entry.is_set && setting.degree != 2)
    setting.degree_entry.fail("a flow's velocity has degree 2. Remove the entry.");
  setting.degree = 2;
  if (setting.solver == SolverChoice::multigrid)
    setting.log.warn("Linear solver has no effect, because flows are solved directly.");

  for (Section *boundary : section.named_sections("Boundary"))
    boundaries.push_back(read_boundary(*boundary, setting));
  section.check_all_known();
  viscosity = setting.datum(viscosity_entry);
  force = setting.components(force_entry);
  taylor_hood = !element.empty() && element.choice({"discontinuous pressure", "taylor hood"}) == 1;
  convects = convection.boolean();
  picard = iteration.choice({"newton", "picard"}) == 1;
  exact.resize(setting.dimension + 1);
  for (int d = 0; d < setting.dimension && !exact_velocity.empty(); ++d)
    exact[d] = setting.components(exact_velocity)[d];
  if (!exact_pressure.empty() && exact_velocity.empty())
    exact_pressure.fail("it needs the Exact velocity too. Set that, or remove this.");
  if (!exact_pressure.empty())
    exact.back() = setting.datum(exact_pressure);
}

} // namespace dealrom::navier_stokes
