#include "support/truth.h"

#include <fstream>

namespace dealrom::testing {
namespace {

const Settings unreduced{"Reduction/Method = none"};

double exact_error(const Settings &settings) {
  return Case(settings + unreduced)["full.error_vs_exact.l2_rms"];
}

double order_in_space(const Settings &settings, int cells) {
  return std::log2(exact_error(settings + Settings{concat("Mesh/Cells = ", cells)}) /
                   exact_error(settings + Settings{concat("Mesh/Cells = ", 2 * cells)}));
}

/// The field has this value on the boundary, and is compared with it.
Settings exactly(const std::string &formula) {
  return {"Field u/Boundary all/Value = " + formula, "Field u/Exact solution = " + formula};
}

void expect_reduced_well(Case &run, int n_random = 10) {
  expect_true_verdict(run, n_random);
  expect_gradients_match_differences(run.saved_model(), 1e-3);
}

TEST(Nafems, T2Radiates) {
  Case run({"Dimension = 1", "Mesh/Upper corner = 0.1", "Parameter emissivity/Range = 0.2, 1",
            "Parameter emissivity/Value = 0.98", "Field T/Diffusion = 55.6", "Field T/Boundary left/Value = 1000",
            "Field T/Boundary right/Flux = emissivity*5.67e-8*(300^4 - T^4)", "Quantity end/At = 0.1"});
  EXPECT_WITHIN(run["full.quantities.end"], 927.008, 1e-6);
  EXPECT_WITHIN(run["reduced.quantities.end"], 927, 1e-4);
  expect_reduced_well(run);
}

TEST(Nafems, T3WithItsLoadAsATable) {
  const TemporaryFolder folder;
  std::ofstream table(folder.path / "load.csv");
  table << "time,load\n";
  for (int k = 0; k <= 128; ++k)
    table << 0.25 * k << "," << 100 * std::sin(M_PI * k / 160) << "\r\n";
  table.close();
  Case run({"Dimension = 1", "Mesh/Upper corner = 0.1", "Time/End = 32",
            "Table load/File = " + (folder.path / "load.csv").string(), "Parameter k/Range = 20, 50",
            "Field T/Diffusion = k", "Field T/Capacity = 7200*440.5", "Field T/Boundary left/Value = 0",
            "Field T/Boundary right/Value = load(t)", "Quantity inside/At = 0.08"});
  EXPECT_WITHIN(run["full.quantities.inside"], 36.6, 1e-3);
  EXPECT_WITHIN(run["reduced.quantities.inside"], 36.6, 1e-3);
  EXPECT_EQ(join(run.log.warnings()), "");
  expect_reduced_well(run);
}

// T + b T²/2 is harmonic.
const Settings kirchhoff = exactly("(sqrt(1 + 2*b*exp(x)*sin(y)) - 1)/b") +
                           Settings{"Field u/Diffusion = 1 + b*u", "Quantity q/At = 0.5, 0.5"};

TEST(Equations, AConductivityInTheFieldAgainstKirchhoff) {
  for (const auto &[type, degree] : {std::pair{"cube", 1}, {"simplex", 2}})
    EXPECT_NEAR(order_in_space(kirchhoff + Settings{"Constants = b = 1", concat("Mesh/Cell type = ", type),
                                                    concat("Degree = ", degree)},
                               8),
                degree + 1, 0.1);
  Case run(kirchhoff + Settings{"Parameter b/Range = 0.2, 3", "Mesh/Cells = 12", "Degree = 2"});
  EXPECT_EQ(run.at("reduced.nonlinearity"), "empirical quadrature");
  EXPECT_WITHIN(run.saved_model().solve({2.5}).quantities[0],
                (std::sqrt(1 + 5 * std::exp(0.5) * std::sin(0.5)) - 1) / 2.5, 1e-4);
  expect_reduced_well(run);
}

// Scherk's.
TEST(Equations, AMinimalSurface) {
  const Settings surface =
      exactly("log(cos(a*y)/cos(a*x))/a") +
      Settings{"Mesh/Lower corner = -1, -1", "Field u/Diffusion = 1/sqrt(1 + grad(u, x)^2 + grad(u, y)^2)",
               "Quantity height/At = 0.5, 0", "Quantity area/Of = sqrt(1 + grad(u, x)^2 + grad(u, y)^2)",
               "Quantity area/Integral over = domain"};
  EXPECT_NEAR(order_in_space(surface + Settings{"Constants = a = 1.2"}, 16), 2, 0.1);
  Case run(surface + Settings{"Parameter a/Range = 0.5, 1.3", "Mesh/Cells = 12", "Degree = 2"});
  EXPECT_WITHIN(run.saved_model().solve({1}).quantities[0], -std::log(std::cos(0.5)), 1e-3);
  expect_reduced_well(run);
}

TEST(Equations, AnisotropicDiffusion) {
  const Settings plate =
      exactly("sin(x + 2*y)") + Settings{"Field u/Source = (14 + 4*a)*sin(x + 2*y)", "Quantity q/At = 0.3, 0.6"};
  const Settings matrix{"Field u/Diffusion = 2; a; a; 3"};
  for (const Settings &form :
       {matrix,
        {"Field u/Diffusion = 2, a; a, 3"},
        {"Field u/Diffusion = 2; 3 + a"},
        {"Field u/Diffusion = 1", "Field u/Diffusive flux = grad(u, x) + 2*a*grad(u, y); 2*grad(u, y)"}})
    EXPECT_NEAR(order_in_space(plate + form + Settings{"Constants = a = 1.5", "Degree = 2"}, 4), 3, 0.1) << form.back();
  Case turned(plate + matrix + Settings{"Parameter a/Range = -1, 2", "Field u/Source = 1", "Mesh/Cells = 16"});
  expect_reduced_well(turned);
  Case layered(plate + Settings{"Field u/Diffusion = 2; a", "Parameter a/Range = 0.1, 10", "Mesh/Cells = 16"});
  EXPECT_TRUE(layered.saved_model().has_quantity_bounds());
  expect_reduced_well(layered);
}

TEST(Equations, AnAxisymmetricBody) {
  const Settings rod =
      exactly("cos(x*x)*exp(y)") + Settings{"Mesh/Axisymmetric = true", "Field u/Diffusion = 1",
                                            "Field u/Source = (4*sin(x*x) + (4*x*x - 1)*cos(x*x))*exp(y)"};
  for (const auto &[type, degree] : {std::pair{"cube", 1}, {"cube", 2}, {"simplex", 2}})
    EXPECT_NEAR(order_in_space(rod + Settings{concat("Mesh/Cell type = ", type), concat("Degree = ", degree)}, 8),
                degree + 1, 0.15)
        << type;

  // An insulated pipe, 2 m long. And then a source in a ring that is thinner than a cell.
  Case pipe({"Mesh/Axisymmetric = true", "Mesh/Lower corner = 0.05, 0", "Mesh/Upper corner = 0.1, 2",
             "Mesh/Cells = 16, 2", "Degree = 2", "Parameter h/Range = 2, 50", "Field T/Diffusion = 0.04",
             "Field T/Boundary left/Value = 400", "Field T/Boundary right/Transfer coefficient = h",
             "Field T/Boundary right/Ambient value = 300", "Quantity loss/Flux through = left",
             "Quantity volume/Of = 1", "Quantity volume/Integral over = domain"});
  const std::vector<double> found = pipe.saved_model().solve({10}).quantities;
  EXPECT_WITHIN(found[0], 100 * 4 * M_PI / (std::log(2) / 0.04 + 1 / (0.1 * 10)), 1e-5);
  EXPECT_WITHIN(found[1], 2 * M_PI * (0.01 - 0.0025), 1e-12);
  expect_reduced_well(pipe);
  Case ring(unreduced + Settings{"Mesh/Axisymmetric = true", "Mesh/Cells = 4", "Field u/Diffusion = 1",
                                 "Field u/Boundary all/Value = 0", "Field u/Source = x > 0.3 && x < 0.31",
                                 "Quantity in/Flux through = all"});
  EXPECT_WITHIN(ring["full.quantities.in"], -M_PI * (0.31 * 0.31 - 0.09), 1e-3);
}

TEST(Equations, GradientsAndNormalsOnFaces) {
  const Settings settings =
      exactly("x*x + x*y") +
      Settings{
          "Degree = 2",
          "Mesh/Cells = 3",
          "Field u/Diffusion = 1 + u",
          "Field u/Initial value = 0",
          "Field u/Source = -2*(1 + u) - grad(u, x)^2 - x^2",
          "Field u/Boundary right, top/Flux = (1 + u)*((2*x + y)*normal(x) + x*normal(y)) + 0.1*(grad(u, y)^2 - x^2)",
          "Field u/Boundary right, top/Transfer coefficient = 1 + u^2",
          "Field u/Boundary right, top/Ambient value = x*x + x*y"};
  for (const char *type : {"cube", "simplex"})
    EXPECT_LT(exact_error(settings + Settings{concat("Mesh/Cell type = ", type)}), 1e-9) << type;
}

// By the law of Wiedemann and Franz, the peak depends on the voltage alone. The potential is in units that make it
// fifteen decades smaller than the temperature.
TEST(Equations, JouleHeatingCouplesFieldsOfAnySize) {
  Case run({"Dimension = 1", "Mesh/Upper corner = 0.02", "Parameter U/Range = 0.01, 0.15",
            "Field V/Diffusion = 400/(2.44e-8*T)", "Field V/Boundary left/Value = 0",
            "Field V/Boundary right/Value = 1e-12*U", "Field T/Diffusion = 400",
            "Field T/Source = 400/(2.44e-8*T)*(1e12*grad(V, x))^2", "Field T/Boundary all/Value = 300",
            "Quantity peak/Of = T", "Quantity peak/Maximum over = domain"});
  EXPECT_WITHIN(run.saved_model().solve({0.12}).quantities[0], std::sqrt(300 * 300 + 0.12 * 0.12 / (4 * 2.44e-8)),
                1e-4);
  expect_reduced_well(run);
}

// No boundary has a value, and zero is outside the conductivity's domain.
TEST(Equations, ABodyThatOnlyRadiatesNeedsNoFirstGuess) {
  Case run(unreduced + Settings{"Dimension = 1", "Field T/Diffusion = 100*(T/300)^(-1.3)", "Field T/Source = 1000",
                                "Field T/Boundary right/Flux = -5.67e-8*T^4", "Quantity face/At = 1"});
  EXPECT_WITHIN(run["full.quantities.face"], std::pow(1000 / 5.67e-8, 0.25), 1e-9);
}

// deal.II's code gallery has Cook's membrane at finite strain.
TEST(Equations, ASolidFromDiffusiveFluxes) {
  const std::array<std::string, 4> f{"(1 + grad(ux, x))", "grad(ux, y)", "grad(uy, x)", "(1 + grad(uy, y))"};
  const std::string j = concat("(", f[0], "*", f[3], " - ", f[1], "*", f[2], ")");
  const std::string trace = concat("(1 + ", f[0], "^2 + ", f[1], "^2 + ", f[2], "^2 + ", f[3], "^2)");
  const auto stress = [&](int k) {
    const std::string inverse = concat(k % 3 == 0 ? "(" : "(-", f[3 - k], "/", j, ")");
    return concat("kappa/2*(", j, "^2 - 1)*", inverse, " + mu*", j, "^(-2/3)*(", f[k], " - ", trace, "/3*", inverse,
                  ")");
  };
  const TemporaryFolder folder;
  std::ofstream(folder.path / "cook.inp") << "*Node\n1,0,0\n2,48,44\n3,48,60\n4,0,44\n*Element, type=CPE4\n1,1,2,3,4\n"
                                             "*Nset, nset=held\n1,4\n*Nset, nset=pulled\n2,3\n";
  Case run(unreduced + Settings{"Constants = mu = 0.4225, kappa = 2*mu*1.3/(3*0.4)", "Degree = 2",
                                "Mesh/File = " + (folder.path / "cook.inp").string(), "Mesh/Refinements = 4",
                                "Field ux/Diffusive flux = " + stress(0) + "; " + stress(1),
                                "Field uy/Diffusive flux = " + stress(2) + "; " + stress(3),
                                "Field ux/Boundary held/Value = 0", "Field uy/Boundary held/Value = 0",
                                "Field uy/Boundary pulled/Flux = 1/16", "Quantity tip/Of = uy",
                                "Quantity tip/At = 48, 52"});
  EXPECT_WITHIN(run["full.quantities.tip"], 14.74, 2e-3);
  EXPECT_EQ(join(run.log.warnings()), "");
}

// Ice at its melting point, and a warm wall.
TEST(Capacity, StefansFront) {
  const auto front = [](double wall) {
    double low = 0;
    for (int digit = 1; digit < 40; ++digit)
      if (const double s = low + std::ldexp(1.0, -digit);
          s * std::exp(s * s) * std::erf(s) < 4200 * wall / 334e3 / std::sqrt(M_PI))
        low = s;
    return 2 * low * std::sqrt(0.6 / 4.2e6 * 3600);
  };
  const Settings ice{"Dimension = 1",
                     "Mesh/Upper corner = 0.02",
                     "Time/End = 3600",
                     "Time/Scheme = bdf2",
                     "Field T/Diffusion = 0.6",
                     "Field T/Capacity = 1000*(4200 + (abs(T) < w ? 334e3/(2*w) : 0))",
                     "Field T/Initial value = -w",
                     "Field T/Boundary left/Value = wall",
                     "Quantity front/Of = min(max((T + w)/(2*w), 0), 1)",
                     "Quantity front/Integral over = domain"};
  EXPECT_WITHIN(
      Case(ice + unreduced +
           Settings{"Constants = w = 0.001, wall = 10", "Mesh/Cells = 400", "Time/Step = 18"})["full.quantities.front"],
      front(10), 3e-3);
  Case run(ice + Settings{"Constants = w = 0.2", "Parameter wall/Range = 8, 14", "Mesh/Cells = 80", "Time/Step = 72",
                          "Reduction/Tolerance = 1e-2", "Reduction/Test samples = 4"});
  EXPECT_WITHIN(run.saved_model().solve({12}).quantities[0], front(12), 0.02);
  expect_true_verdict(run, 5);
}

TEST(Capacity, ConservesHeatInEveryScheme) {
  for (const char *scheme : {"backward euler", "crank nicolson", "bdf2", "cg2"}) {
    Case run(unreduced + Settings{"Dimension = 1", "Mesh/Cells = 20", "Time/End = 1", "Time/Step = 0.1",
                                  concat("Time/Scheme = ", scheme), "Field T/Diffusion = 0.1",
                                  "Field T/Capacity = 1 + 2*exp(-((T - 1)/0.05)^2)/(0.05*sqrt(pi))",
                                  "Field T/Source = 6*x", "Quantity heat/Of = T + erf((T - 1)/0.05) + 1",
                                  "Quantity heat/Integral over = domain"});
    EXPECT_NEAR(run["full.quantities.heat"], 3, 1e-8) << scheme;
  }
}

// u = 1 + sin t and v = 2 + t.
TEST(Capacity, MayNameOtherFieldsAndKeepsTheSchemesOrder) {
  for (const auto &[scheme, order] : {std::pair{"backward euler", 1}, {"crank nicolson", 2}, {"bdf2", 2}, {"cg2", 4}}) {
    std::vector<double> errors;
    for (const char *step : {"0.02", "0.01"})
      errors.push_back(exact_error({"Dimension = 1", "Mesh/Cells = 2", "Time/End = 1", concat("Time/Step = ", step),
                                    concat("Time/Scheme = ", scheme), "Time/Damped steps = 0",
                                    "Reduction/Tolerance = 1e-7", "Field u/Capacity = v*u^2 + sqrt(u + v)",
                                    "Field u/Initial value = 1", "Field u/Exact solution = 1 + sin(t)",
                                    "Field u/Source = ((2 + t)*(1 + sin(t))^2 + sqrt(3 + t + sin(t)))*cos(t)",
                                    "Field v/Source = 1", "Field v/Initial value = 2"}));
    EXPECT_NEAR(std::log2(errors[0] / errors[1]), order, 0.2) << scheme;
  }
}

TEST(Stabilisation, ALayerIsExactAtTheNodes) {
  const Settings layer{
      "Dimension = 1",         "Mesh/Cells = 10",      "Parameter b/Range = 1, 1000", "Parameter b/Scale = log",
      "Field u/Diffusion = 1", "Field u/Velocity = b", "Field u/Source = b",          "Field u/Boundary all/Value = 0",
      "Quantity last/At = 0.9"};
  Case run(layer + Settings{"Field u/Stabilisation = supg"});
  for (const double b : {2.0, 30.0, 900.0})
    EXPECT_NEAR(run.saved_model().solve({b}).quantities[0],
                0.9 - std::exp(-0.1 * b) * std::expm1(-0.9 * b) / std::expm1(-b), 1e-4);
  expect_reduced_well(run);

  const auto last = [&](const char *b, const char *kind) {
    return Case(
        layer + unreduced +
        Settings{concat("Parameter b/Value = ", b), concat("Field u/Stabilisation = ", kind)})["full.quantities.last"];
  };
  EXPECT_NEAR(last("19", "automatic"), last("19", "none"), 1e-13);
  EXPECT_NEAR(last("500", "automatic"), 0.9, 1e-12);
  EXPECT_GT(last("500", "none"), 1.5);
  Case rewritten(layer + unreduced +
                 Settings{"Parameter b/Value = 500", "Field u/Velocity = 0", "Field u/Source = b - b*grad(u, x)"});
  EXPECT_NEAR(rewritten["full.quantities.last"], 0.9, 1e-12);
}

// The exact solutions lie in the elements' space and the schemes', so any term that the method left out would show.
TEST(Stabilisation, IsConsistentAtDegreeTwoAndInTime) {
  const Settings stream = exactly("(1 + t)*(1 + x*x + x*y)") +
                          Settings{"Degree = 2",       "Mesh/Cells = 4",     "Time/End = 1",
                                   "Time/Step = 0.25", "Time/Scheme = bdf2", "Field u/Initial value = 1 + x*x + x*y"};
  const std::string rate = "(1 + x*x + x*y)";
  const std::string along = "(1 + t)*(2*x + y)";
  for (const Settings &equation : std::vector<Settings>{
           {"Field u/Diffusion = 0.01*(1 + x)", "Field u/Velocity = 3; y", "Field u/Linear reaction = u",
            "Field u/Capacity = 2",
            concat("Field u/Source = (3 + t)*", rate, " + 3*", along, " + (1 + t)*(x*y - 0.01*(2 + 4*x + y))")},
           {"Field u/Diffusion = 0.01*u", "Field u/Velocity = u; 0",
            concat("Field u/Source = ", rate, "*(1 + (1 + t)*", along, ") - 0.01*((", along,
                   ")^2 + (1 + t)^2*(x*x + 2*", rate, "))")},
           {"Mesh/Axisymmetric = true", "Mesh/Lower corner = 0.5, 0", "Field u/Diffusion = 0.01",
            "Field u/Velocity = 1 + t; 0",
            concat("Field u/Source = ", rate, " + (1 + t)*", along, " - 0.01*(1 + t)*(4 + y/x)")}})
    for (const char *type : {"cube", "simplex"}) {
      Case run(stream + equation + unreduced + Settings{concat("Mesh/Cell type = ", type)});
      EXPECT_LT(run["full.error_vs_exact.l2_final"], 1e-8) << equation[0] << type;
      EXPECT_EQ(run.full_model().data.treatments.count("convection is stabilised"), 1);
    }
}

TEST(Stabilisation, IsReducedWithTheModel) {
  const Settings channel{"Mesh/Cells = 24, 8",
                         "Mesh/Upper corner = 1, 0.1",
                         "Field T/Diffusion = 0.6",
                         "Field T/Capacity = 4.18e6",
                         "Field T/Velocity = 4.18e6*speed*400*y*(0.1 - y); 0",
                         "Field T/Source = 1e5*exp(-((x - 0.5)/0.1)^2)",
                         "Field T/Initial value = 300",
                         "Field T/Boundary left/Value = 300",
                         "Field T/Boundary top, bottom/Value = 300",
                         "Quantity upstream/At = 0.1, 0.05",
                         "Quantity upstream/Tolerance = 1e-3",
                         "Quantity outlet/Mean over = right",
                         "Reduction/Tolerance = 1e-3"};
  const Settings in_time{"Time/End = 200", "Time/Step = 10"};
  for (const Settings &more :
       {Settings{"Parameter speed/Range = 1e-5, 1e-2", "Parameter speed/Scale = log"},
        in_time + Settings{"Parameter speed/Range = 3e-3, 1e-2"}, in_time + Settings{"Constants = speed = 0.01"}}) {
    Case run(channel + more);
    EXPECT_TRUE(run.full_model().linear());
    EXPECT_NEAR(run["reduced.quantities.upstream"], 300, 1e-2);
    expect_reduced_well(run);
  }
}

TEST(Equations, SenselessInputIsRefusedWithItsPlace) {
  const Settings plate{"Field u/Diffusion = 1", "Field u/Boundary left/Value = 0"};
  for (const auto &[setting, part] : std::vector<std::pair<std::string, std::string>>{
           {"Field u/Boundary left/Value = grad(u, x)", "Value: 'grad(u, x)' depends on a field"},
           {"Field u/Source = normal(x)", "Source: 'normal(x)' depends on the normal"},
           {"Field u/Source = grad(u)", "needs a direction"},
           {"Field u/Source = grad(u, z)", "no direction z in 2D"},
           {"Field u/Source = grad(grad(u, x), x)", "first derivatives alone"},
           {"Field u/Diffusion = 1; 2; 3", "has 3 values"},
           {"Field u/Diffusion = 1; 2; 2; 1", "determinant"},
           {"Field u/Stabilisation = upwind", "Stabilisation"},
           {"Table k/Points = 2, 1; 1, 3", "Points: the table is not ascending"},
           {"Table k/Points = 2, 1", "two points"},
           {"Table k/Points = 0, 1,5; 1, 2", "has 3 values"},
           {"Table sin/Points = 0, 1; 1, 2", "already in use"}})
    EXPECT_TRUE(fails_with(part, [&, &one = setting] { Case(plate + Settings{one}); })) << setting;
  const Settings revolved = plate + Settings{"Mesh/Axisymmetric = true"};
  EXPECT_TRUE(fails_with("Axisymmetric: the mesh reaches x = -1",
                         [&] { Case(revolved + Settings{"Mesh/Lower corner = -1, 0"}); }));
  EXPECT_TRUE(fails_with("Axisymmetric: the mesh is 3D", [&] { Case(revolved + Settings{"Dimension = 3"}); }));
  EXPECT_TRUE(fails_with("no axisymmetric form", [&] { Case("cavity", {"Mesh/Axisymmetric = true"}); }));
  EXPECT_TRUE(Case(revolved).warned_of("a Value on the axis"));
  EXPECT_TRUE(fails_with("cannot be integrated", [&] {
    Case(plate + Settings{"Time/End = 1", "Field u/Capacity = 2 + tanh(u*u + x*u)"});
  }));
  // The file's own names win.
  EXPECT_WITHIN(Case(plate + Settings{"Table grad/Points = 0, 0; 2, 4", "Constants = normal = 1",
                                      "Field u/Source = grad(normal)", "Quantity q/At = 1, 0"})["full.quantities.q"],
                1, 1e-9);
}

TEST(Equations, TablesThatAreReadBeyondTheirEndsAreWarnedOf) {
  const auto warnings = [](const Settings &settings) {
    Case run(unreduced +
             Settings{"Dimension = 1", "Mesh/Regions = 2", "Table k/Points = 0, 1; 1, 2", "Field u/Diffusion = 1",
                      "Field u/Boundary left/Value = 0", "Field u/Boundary right/Value = 1.2"} +
             settings);
    EXPECT_TRUE(run.ok());
    return join(run.log.warnings());
  };
  for (const Settings &settings : std::vector<Settings>{{"Field u/Diffusion = k(u)"},
                                                        {"Field u/Source = k(2*x)"},
                                                        {"Field u/Source = k(1.5)"},
                                                        {"Time/End = 1.1", "Field u/Source = k(t)"},
                                                        {"Time/End = 1", "Field u/Capacity = k(u)"},
                                                        {"Parameter a/Range = 0, 2", "Field u/Source = k(a)"},
                                                        {"Quantity q/Of = k(u)", "Quantity q/At = 1"}})
    EXPECT_NE(warnings(settings).find("the table k is read at"), std::string::npos) << settings.back();
  EXPECT_EQ(warnings({"Field u/Diffusion = region == 1 ? k(u) : 1", "Field u/Source = k(x)"}), "");
  EXPECT_NE(warnings({"Field u/Diffusion = 1 - u"}).find("Diffusion is negative"), std::string::npos);
}

TEST(Examples, OfHeatThatEngineersMeet) {
  const auto check = [](Case &&run) {
    expect_true_verdict(run, 4);
    EXPECT_EQ(join(run.log.warnings()), "");
  };
  check(Case("battery_cell", {"Time/Step = 15", "Mesh/Cells = 4, 8"}));
  check(Case("radiating_heat_sink", {"Degree = 1", "Reduction/Test samples = 5"}));
  check(Case("melting_front", {"Mesh/Cells = 20, 6", "Time/Step = 60", "Reduction/Test samples = 4"}));
}

} // namespace
} // namespace dealrom::testing
