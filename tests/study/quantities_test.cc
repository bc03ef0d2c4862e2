#include "online/file/model_file.h"
#include "online/reduced_system.h"
#include "support/truth.h"

namespace dealrom::testing {
namespace {

const Settings no_reduction{"Reduction/Method = none"};

TEST(Quantities, OfEveryKindHaveTheirExactValues) {
  // u = x² + x y
  const Settings plate = no_reduction + Settings{"Degree = 2",
                                                 "Mesh/Cells = 4",
                                                 "Mesh/Regions = 2, 1",
                                                 "Parameter k/Range = 2, 4",
                                                 "Field u/Diffusion = k",
                                                 "Field u/Source = -2*k",
                                                 "Field u/Boundary all/Value = x*x + x*y"};
  for (const char *type : {"cube", "simplex"})
    for (const auto &[of, where, value] : std::vector<std::tuple<std::string, std::string, double>>{
             {"2*u", "At = 0.3, 0.4", 0.42},
             {"u - 273 + k*region", "At = 0.3, 0.4", -269.79},
             {"grad(u, x)*grad(u*u, y)", "At = 0.3, 0.4", 0.126},
             {"u", "Integral over = region 2", 7.0 / 24 + 3.0 / 16},
             {"u*u", "Mean over = domain", 1.0 / 5 + 1.0 / 4 + 1.0 / 9},
             {"y*u", "Mean over = boundary right", 5.0 / 6},
             {"grad(u, x)*normal(x) + grad(u, y)*normal(y)", "Integral over = all", 2},
             {"u", "Maximum over = region 1", 0.75},
             {"u", "Minimum over = right", 1},
             {"-(u - 0.75)^2", "Maximum over = top", 0},
             {"grad(u, y)", "Maximum over = right", 1},
             {"u", "Flux through = left", -1.5},
             {"u", "Flux through = top, right", 9}}) {
      Case run(plate + Settings{concat("Mesh/Cell type = ", type), "Quantity q/Of = " + of, "Quantity q/" + where});
      EXPECT_NEAR(run["full.quantities.q"], value, 1e-10) << of << ", " << where;
    }
}

TEST(Quantities, AreTakenAtTheLevelsEvenIfTheDataAreAveraged) {
  Case run({"Dimension = 1", "Time/End = 1", "Time/Step = 0.1", "Time/Scheme = backward euler",
            "Field u/Source = t < 0.25", "Quantity q/Of = t*u", "Quantity q/Mean over = domain",
            "Quantity swept/Of = x < t/2 ? u : 0", "Quantity swept/Integral over = domain"});
  EXPECT_NEAR(run["reduced.quantities.q"], 0.25, 1e-9);
  EXPECT_NEAR(run["reduced.quantities.swept"], 0.125, 1e-5);
}

const Settings furnace_wall{"Mesh/Cells = 10",
                            "Mesh/Refine where = x < 0.3",
                            "Parameter power/Range = 1e4, 1e5",
                            "Parameter b/Range = 1e-4, 2e-3",
                            "Field T/Diffusion = 20*(1 + b*T)",
                            "Field T/Source = power*(1 + x)",
                            "Field T/Boundary left/Value = 400 + 100*y",
                            "Field T/Boundary bottom/Value = 400",
                            "Field T/Boundary right/Transfer coefficient = 5*abs(T - 300)^0.25",
                            "Field T/Boundary right/Ambient value = 300",
                            "Field T/Boundary top/Flux = 1e4*exp(-((x - 0.53)/0.01)^2) + 4e-8*(300^4 - T^4)",
                            "Quantity west/Flux through = left",
                            "Quantity south/Flux through = bottom",
                            "Quantity east/Flux through = right",
                            "Quantity north/Flux through = top",
                            "Quantity hottest/Maximum over = domain",
                            "Quantity steepest/Of = grad(T, x)",
                            "Quantity steepest/Minimum over = domain",
                            "Quantity steepest/Tolerance = 1",
                            "Reduction/Tolerance = 1e-3",
                            "Reduction/Test samples = 5"};

double total_inflow(Case &run) {
  double sum = 0;
  for (const char *side : {"west", "south", "east", "north"})
    sum += run[concat("full.quantities.", side)];
  return sum;
}

TEST(Quantities, FluxesBalanceTheSources) {
  Case steady(furnace_wall + no_reduction);
  EXPECT_WITHIN(total_inflow(steady), -1.5 * 5.5e4, 1e-9);

  // One step of backward Euler, in which the heat that is stored counts too.
  Case step(furnace_wall + no_reduction +
            Settings{"Time/End = 100", "Time/Step = 100", "Time/Scheme = backward euler",
                     "Field T/Initial value = 400 + 100*y", "Field T/Capacity = 1e6 + 1e3*T",
                     "Quantity heat/Of = 1e6*(T - 400 - 100*y) + 500*(T^2 - (400 + 100*y)^2)",
                     "Quantity heat/Integral over = domain"});
  EXPECT_WITHIN(total_inflow(step) + 1.5 * 5.5e4, step["full.quantities.heat"] / 100, 1e-8);
}

TEST(Quantities, AreReducedByEveryMethod) {
  const Settings in_time{"Time/End = 2000", "Time/Step = 200", "Field T/Initial value = 400 + 100*y",
                         "Field T/Capacity = 1e5 + 100*T", "Reduction/Training samples = 10"};
  const Settings linear{"Field T/Diffusion = 30", "Field T/Capacity = 1e5",
                        "Field T/Boundary right/Transfer coefficient = 20", "Field T/Boundary top/Flux = 1e7*b"};
  for (const Settings &more : {Settings{"Reduction/Method = pod"},
                               {"Reduction/Method = greedy"},
                               in_time + Settings{"Reduction/Method = greedy"},
                               {"Reduction/Nonlinearity = gappy"},
                               in_time + Settings{"Time/Scheme = cg2"},
                               in_time + Settings{"Reduction/Nonlinearity = quadrature"},
                               in_time + Settings{"Reduction/Test samples = 10", "Reduction/Method = extrapolation"},
                               in_time + linear + Settings{"Reduction/Method = krylov"}}) {
    SCOPED_TRACE(more.back());
    Case run(furnace_wall + more);
    expect_true_verdict(run, 6);
    expect_gradients_match_differences(run.saved_model(), 1e-3);
    EXPECT_TRUE(fails_with("no bounds", [&] { run.saved_model().solve({2e4, 1e-3}, {true, false, false, true}); }));
  }
}

TEST(Quantities, OfAFlow) {
  Case run("cavity", {"Mesh/Cells = 8", "Reduction/Tolerance = 1e-3", "Quantity energy/Of = (ux^2 + uy^2)/2",
                      "Quantity energy/Integral over = domain", "Quantity backflow/Of = ux",
                      "Quantity backflow/Minimum over = domain"});
  expect_true_verdict(run, 5);
  expect_gradients_match_differences(run.saved_model(), 1e-3);
  EXPECT_TRUE(fails_with("no flux of its own", [] {
    Case("cavity", {"Mesh/Cells = 4", "Quantity q/Of = ux", "Quantity q/Flux through = top"});
  }));
  EXPECT_TRUE(fails_with("is not for flows", [] {
    Case("cavity", {"Mesh/Cells = 4", "Reduction/Nonlinearity = empirical quadrature"});
  }));
}

TEST(Quantities, APeakThatMovesTakesNoMorePlacesOnAFinerMesh) {
  std::vector<Index> n_places;
  for (const int cells : {1000, 16000}) {
    // The peak of u = a x + x (1 - x)/2 is at x = a + 1/2.
    Case run({"Dimension = 1", concat("Mesh/Cells = ", cells), "Parameter a/Range = -0.45, 0.4",
              "Field u/Diffusion = 1", "Field u/Source = 1", "Field u/Boundary all/Value = a*x",
              "Quantity peak/Maximum over = domain", "Reduction/Tolerance = 1e-3"});
    expect_true_verdict(run, 100);
    const online::Answer answer = run.saved_model().solve({0.1}, {true, false, true});
    EXPECT_NEAR(answer.quantities[0], 0.18, 4e-4);
    EXPECT_NEAR(answer.gradient[0][0], 0.6, 0.02);
    n_places.push_back(ModelFile(run.model_path()).model.outputs.at(0).peak.value_or(PointTerm()).n_points());
  }
  EXPECT_LT(n_places[1], 1.3 * static_cast<double>(n_places[0]));
}

// The flux into a wall whose face is suddenly warmed is infinite at first, which no step resolves.
TEST(Quantities, AFluxAfterASuddenStart) {
  Case run({"Dimension = 1", "Time/End = 0.01", "Field u/Diffusion = 1", "Field u/Boundary left/Value = 1",
            "Quantity in/Flux through = left", "Reduction/Check resolution = true"});
  EXPECT_TRUE(run.ok());
  EXPECT_WITHIN(run["reduced.quantities.in"], 1 / std::sqrt(M_PI * 0.01), 2e-3);
  EXPECT_LE(run["full.steps"], 800);
  EXPECT_EQ(join(run.log.warnings()), "");
}

TEST(Quantities, BadOnesAreNamed) {
  for (const auto &[settings, part] : std::vector<std::pair<Settings, std::string>>{
           {{"Quantity q/At = 0, 0", "Quantity q/Maximum over = domain"}, "exactly one"},
           {{"Quantity q/Of = 2*u", "Quantity q/Flux through = left"}, "a flux is that of a field"},
           {{"Quantity q/Flux through = domain"}, "no boundary 'domain'"},
           {{"Quantity q/Of = u*normal(x)", "Quantity q/Mean over = domain"}, "only the outer boundary has a normal"},
           {{"Quantity q/Of = v + 1", "Quantity q/At = 0, 0"}, "unknown name 'v'"},
           {{"Mesh/Periodic = bottom, top", "Quantity q/Flux through = top"}, "periodic"},
           {{"Mesh/Axisymmetric = true", "Quantity q/Mean over = left"}, "lies on the axis"}})
    EXPECT_TRUE(fails_with(part, [&, &more = settings] {
      Case(more + Settings{"Field u/Diffusion = 1", "Field u/Boundary right/Value = -1"});
    })) << part;
  Case undefined({"Field u/Diffusion = 1", "Field u/Boundary right/Value = -1", "Quantity q/Of = log(u)",
                  "Quantity q/Maximum over = domain"});
  EXPECT_TRUE(fails_with<ComputationError>("the quantity q is not finite", [&] { undefined.ok(); }));
}

TEST(EmpiricalQuadrature, KeepsAnOperatorSymmetricAndPositiveWithFewPoints) {
  std::vector<double> n_points;
  for (const int cells : {24, 72}) {
    Case run({concat("Mesh/Cells = ", cells), "Parameter f/Range = 1, 30", "Parameter g/Range = 0, 5",
              "Field u/Diffusion = 1 + grad(u, x)^2 + grad(u, y)^2", "Field u/Source = f + g*x",
              "Field u/Boundary all/Value = 0", "Reduction/Tolerance = 1e-3", "Reduction/Training samples = 16",
              "Reduction/Test samples = 4"});
    EXPECT_TRUE(run.ok());
    n_points.push_back(run["reduced.points"]);
    const ModelFile file(run.model_path());
    ReducedSystem system(file.model);
    const Vector sample{{3, 1}};
    system.set_sample(sample.data());
    ProjectedOperators operators(file.model.equations, file.model.size(), true);
    operators.set_sample(sample.data());
    std::mt19937_64 generator(1);
    for (int trial = 0; trial < 10; ++trial) {
      const Vector state = random_matrix(file.model.size(), 1, generator);
      SmallMatrix matrix(file.model.n_modes(), file.model.size());
      operators.jacobian(0, state.data(), 0, 0, matrix);
      const Matrix jacobian = matrix.view();
      EXPECT_LT((jacobian - jacobian.transpose()).norm(), 1e-12 * jacobian.norm());
      EXPECT_TRUE(system.is_definite_at(state));
    }
  }
  EXPECT_LT(n_points[0], 100);
  EXPECT_LT(n_points[1], 1.3 * n_points[0]);
}

TEST(TwoRanksQuantities, GiveTheSameAnswers) {
  for (const Settings &more :
       {Settings{},
        {"Time/End = 2000", "Time/Step = 400", "Field T/Initial value = 400", "Field T/Capacity = 1e5 + 100*T",
         "Field T/Velocity = 1000*(1 + 1000*b); 0", "Reduction/Training samples = 6"}}) {
    const Settings settings =
        furnace_wall + more + Settings{"Quantity slope/Of = grad(T, y)", "Quantity slope/At = 0.5, 0.5"};
    Case together(settings, MPI_COMM_WORLD);
    Case alone(settings);
    EXPECT_TRUE(together.ok());
    for (const std::string name : {"west", "north", "hottest", "steepest", "slope"}) {
      EXPECT_WITHIN(together["full.quantities." + name], alone["full.quantities." + name], 1e-8);
      EXPECT_WITHIN(together["reduced.quantities." + name], alone["full.quantities." + name], 3e-3);
    }
  }
}

} // namespace
} // namespace dealrom::testing
