#include "problems/navier_stokes/entries.h"

#include "expression/gradient.h"

namespace dealrom::navier_stokes {
namespace {

Boundary read_boundary(Section &section, const Setting &setting) {
  const Entry velocity = section.get("Velocity", "", "The velocity here, with ';' between its components.");
  const Entry pressure = section.get("Pressure", "", "Or P for an open boundary, where mu du/dn = (p - P) n.");
  const Entry outflow = section.get("Outflow", "false", "Or true for that with P = 0.");
  const Entry slip = section.get("Slip", "false", "Or true for a wall without friction, or a plane of symmetry.");
  section.check_all_known();
  const bool is_open = outflow.boolean() || !pressure.empty();
  if (is_open && (!velocity.empty() || slip.boolean()))
    (velocity.empty() ? slip : velocity)
        .fail(concat("this boundary ", pressure.empty() ? "is an Outflow" : "has a Pressure",
                     " too. Keep one kind of condition."));
  if (slip.boolean() && !velocity.empty())
    velocity.fail("this boundary has Slip too. Keep one kind of condition.");
  return {section.heading(),
          is_open          ? Boundary::open
          : slip.boolean() ? Boundary::slip
                           : Boundary::moving,
          setting.components(velocity), setting.datum(pressure)};
}

} // namespace

void FlowEntries::offer_names(Setting &setting) const {
  // It keeps the root's derivative finite in a fluid at rest.
  constexpr double least_square = 1e-20;
  const int dim = setting.dimension;
  const auto unknown = [&](int c, int direction = undifferentiated) {
    return Expression(Unknown{first + c, direction}.variable(first + dim + 1));
  };
  Expression square = least_square;
  for (int c = 0; c < dim; ++c) {
    setting.symbols.offer(components[c], unknown(c));
    for (int d = c; d < dim; ++d)
      square = square + (d == c ? 0.5 : 1) * power(unknown(c, d) + unknown(d, c), 2);
  }
  setting.symbols.offer("p", unknown(dim));
  setting.symbols.offer(setting.derived_names.emplace_back("shear_rate"), Expression::call("sqrt", square));
}

FlowEntries::FlowEntries(Setting &setting, int first) : first(first) {
  constexpr unsigned anything = Variable::place | Variable::instant | Variable::field;
  Section &section = setting.input.section("Flow");
  title = {"Flow", "", section.origin};
  const Entry viscosity_entry =
      section.get("Viscosity", "1",
                  "mu in rho (u_t + u.grad u) - div(mu grad u) + grad p = f. It may name fields, and shear_rate.");
  const Entry density_entry = section.get("Density", "1", "rho. It is the same everywhere.");
  const Entry force_entry =
      section.get("Force", "", "f, per volume, with ';' between its components. It may name fields.");
  const Entry convection = section.get("Convection", "true", "false leaves u.grad u out, for a Stokes flow.");
  const Entry start = section.get("Initial velocity", "", "At t = 0, or the first guess of a steady solve.");
  solid_regions = section.get("Solid regions", "", "Where nothing flows, with ',' between them. Fields go on there.");
  element = section.get("Element", "", "discontinuous pressure (the default on cubes) or taylor hood.");
  const Entry iteration = section.get("Iteration", "newton", "newton or, for a steady flow alone, picard.");
  const Entry stability = section.get("Check stability", "",
                                      "Whether to warn of a steady flow that is unstable, or one of several. Default: "
                                      "true, unless it is solved by an iteration.");
  const Entry exact_velocity = section.get("Exact velocity", "", "If known, errors are measured against it too.");
  const Entry exact_pressure = section.get("Exact pressure", "", "The same for the pressure.");
  if (setting.dimension == 1)
    setting.input.fail("a flow needs two or three dimensions. Set Dimension to 2 or 3.");
  components.resize(setting.dimension);
  offer_names(setting);

  for (Section *boundary : section.named_sections("Boundary"))
    boundaries.push_back(read_boundary(*boundary, setting));
  section.check_all_known();
  viscosity = setting.datum(viscosity_entry, anything);
  density = setting.datum(density_entry, anything);
  if (density.expression.depends_on(anything & ~Variable::parameter))
    density_entry.fail("an incompressible flow has one density, which may name parameters alone. For buoyancy, put its "
                       "change into the Force, as in '0; rho*g*beta*(T - T0)'.");
  force = setting.components(force_entry, anything);
  std::vector<Datum> coupled = force;
  coupled.push_back(viscosity);
  for (const Datum &datum : coupled)
    for (const Unknown &unknown : unknowns_in({datum.expression}, first + setting.dimension + 1))
      if (unknown.component == first + setting.dimension)
        datum.entry.fail("it names the pressure, which only keeps the flow incompressible. Take p out of it.");
  initial = setting.start_components(start);
  taylor_hood = !element.empty() && element.choice({"discontinuous pressure", "taylor hood"}) == 1;
  if (!stability.empty())
    checks_stability = stability.boolean();
  convects = convection.boolean();
  picard = iteration.choice({"newton", "picard"}) == 1;
  if (picard && (first > 0 || !setting.time.steady()))
    iteration.fail("picard is for a steady flow without fields. Use newton.");
  exact.resize(setting.dimension + 1);
  for (int d = 0; d < setting.dimension && !exact_velocity.empty(); ++d)
    exact[d] = setting.components(exact_velocity)[d];
  if (!exact_pressure.empty() && exact_velocity.empty())
    exact_pressure.fail("it needs the Exact velocity too. Set that, or remove this.");
  if (!exact_pressure.empty())
    exact.back() = setting.datum(exact_pressure);
}

std::vector<Expression> FlowEntries::formulas() const {
  std::vector<Expression> all{viscosity.expression, density.expression};
  const auto add = [&](const std::vector<Datum> &data) {
    for (const Datum &datum : data)
      all.push_back(datum.expression);
  };
  add(force);
  add(initial);
  for (const Boundary &boundary : boundaries) {
    add(boundary.velocity);
    all.push_back(boundary.pressure.expression);
  }
  return all;
}

} // namespace dealrom::navier_stokes
