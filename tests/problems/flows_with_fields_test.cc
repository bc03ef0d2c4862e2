#include "support/truth.h"

namespace dealrom::testing {
namespace {

const Settings unreduced_flow{"Problem = navier stokes", "Reduction/Method = none"};

TEST(NaturalConvection, OneModelGivesDeVahlDavissNusseltNumbers) {
  Case run("heated_cavity", {});
  ASSERT_TRUE(run.ok());
  const online::Model model = run.saved_model();
  for (const auto &[rayleigh, nusselt] : {std::pair{1e3, 1.118}, {1e4, 2.243}, {1e5, 4.519}})
    EXPECT_WITHIN(model.solve({rayleigh}).quantities.at(0), nusselt, 0.003) << rayleigh;
  expect_gradients_match_differences(model);
}

TEST(NaturalConvection, SettlesInTimeToTheSteadyState) {
  const Settings small{"Mesh/Cells = 6", "Parameter Ra/Range = 1e3, 1e4", "Reduction/Tolerance = 1e-3",
                       "Reduction/Training samples = 4", "Reduction/Test samples = 2"};
  Case steady("heated_cavity", small);
  Case in_time("heated_cavity",
               small + Settings{"Time/End = 1", "Time/Step = 0.01", "Field T/Initial value = 0.5 - x"});
  EXPECT_TRUE(in_time.ok());
  EXPECT_WITHIN(in_time["reduced.quantities.Nusselt"], steady["full.quantities.Nusselt"], 1e-3);
}

TEST(ForcedConvection, TheWaterCarriesOffWhatTheChipGives) {
  Case run("cooled_channel",
           {"Quantity carried/Of = rho*cp*ux*(T - 293)", "Quantity carried/Integral over = outlet",
            "Quantity conducted/Of = T", "Quantity conducted/Flux through = inlet", "Quantity given/Of = heating",
            "Quantity given/Integral over = chip", "Quantity in_solid/Of = ux^2*(region == silicon)",
            "Quantity in_solid/Integral over = domain", "Reduction/Method = none"});
  EXPECT_WITHIN(run["full.quantities.carried"] - run["full.quantities.conducted"], run["full.quantities.given"], 2e-3);
  EXPECT_EQ(run["full.quantities.in_solid"], 0);
}

/// Water between a solid floor, which is heated from below, and a cold lid that slides.
const Settings sliding_lid{"Problem = navier stokes",
                           "Mesh/Cells = 4",
                           "Mesh/Regions = 1, 2",
                           "Parameter speed/Range = 1, 10",
                           "Parameter heating/Range = 1, 2",
                           "Flow/Solid regions = 1",
                           "Flow/Boundary top/Velocity = speed*4*x*(1 - x); 0",
                           "Field T/Diffusion = region == 1 ? 5 : 0.1",
                           "Field T/Velocity = ux; uy",
                           "Field T/Boundary top/Value = 300",
                           "Field T/Boundary bottom/Flux = heating",
                           "Quantity floor/Of = T",
                           "Quantity floor/Mean over = bottom",
                           "Reduction/Test samples = 3"};

TEST(ForcedConvection, IsReducedBesideASolid) {
  for (const char *method : {"Reduction/Method = pod", "Reduction/Method = greedy"}) {
    Case run(sliding_lid + Settings{method});
    EXPECT_TRUE(run.ok()) << method;
    EXPECT_LE(Truth(run, 5).worst(), 1.5) << method;
  }
  Case at_rest(sliding_lid + Settings{"Flow/Boundary top/Velocity = 0; 0", "Reduction/Method = none"});
  EXPECT_NEAR(at_rest["full.quantities.floor"], 300 + 1.5 * (0.5 / 5 + 0.5 / 0.1), 1e-8);
}

TEST(ForcedConvection, AFlowThatNoFieldActsOnIsSolvedOnce) {
  Case run(sliding_lid);
  const FullModel &model = run.full_model();
  Log log;
  FullSolver solver(model, log);
  const auto last_entry = [&](double speed, double heating) {
    double value = 0;
    solver.run(Vector{{speed, heating}},
               [&](int, const ConstMatrixRef &states) { value = states(states.rows() - 1, 0); });
    return value;
  };
  const double pressure = last_entry(2, 1);
  // A mark on the flow that is kept shows whether it is solved again.
  solver.system.solved_part.value().second.tail(1)[0] += 1;
  EXPECT_NEAR(last_entry(2, 2), pressure + 1, 0.2);
  EXPECT_NEAR(last_entry(2 + 1e-9, 2), pressure, 1e-6);
}

TEST(Viscosity, DependsOnTheTemperature) {
  // With T = y, the shear stress exp(-T) u' is the same at every height.
  const std::string velocity = "(exp(y) - 1)/(exp(1) - 1); 0";
  Case run(unreduced_flow + Settings{"Mesh/Cells = 2, 16", "Flow/Viscosity = exp(-T)",
                                     "Flow/Boundary top/Velocity = 1; 0", "Flow/Boundary left, right/Pressure = 0",
                                     "Flow/Exact velocity = " + velocity, "Field T/Diffusion = 1",
                                     "Field T/Velocity = ux; uy", "Field T/Boundary top, bottom/Value = y",
                                     "Quantity pull/Of = ux", "Quantity pull/Force on = bottom"});
  EXPECT_LT(run["full.error_vs_exact.l2_final"], 1e-5);
  EXPECT_WITHIN(run["full.quantities.pull"], 1 / (M_E - 1), 1e-5);
}

TEST(Viscosity, DependsOnTheShearRate) {
  Case run({"Problem = navier stokes", "Mesh/Cells = 2, 16", "Parameter head/Range = 1, 4",
            "Flow/Viscosity = (1e-6 + shear_rate^2)^(-0.25)", "Flow/Boundary left/Pressure = head",
            "Flow/Boundary right/Pressure = 0", "Quantity flow/Of = ux", "Quantity flow/Integral over = right",
            "Reduction/Tolerance = 1e-3", "Reduction/Test samples = 3"});
  EXPECT_TRUE(run.ok());
  // A power law of index 1/2 between plates that are 2 h apart carries G² h⁴ / 2.
  EXPECT_WITHIN(run.saved_model().solve({3}).quantities.at(0), 9.0 / 32, 1e-3);
}

TEST(FlowsWithFields, BadInputIsNamed) {
  const auto refused = [](const std::string &part, const Settings &settings) {
    return fails_with(part, [&] { Case{sliding_lid + settings}; });
  };
  EXPECT_TRUE(refused("one density", {"Flow/Density = 1 - T/1000"}));
  EXPECT_TRUE(refused("names the pressure", {"Flow/Viscosity = 1 + p"}));
  EXPECT_TRUE(refused("picard is for a steady flow", {"Flow/Iteration = picard"}));
  EXPECT_TRUE(refused("first order in time", {"Field T/Inertia = 1"}));
  EXPECT_TRUE(refused("whole mesh", {"Flow/Solid regions = 1, 2"}));
  EXPECT_TRUE(refused("Rename", {"Field p/Diffusion = 1"}));
}

TEST(TwoRanksFlowWithFields, GivesTheSameModel) {
  const Settings few{"Reduction/Training samples = 8", "Reduction/Test samples = 2", "Reduction/Tolerance = 1e-3"};
  expect_same_on_two_ranks("heated_cavity", few + Settings{"Mesh/Cells = 6", "Parameter Ra/Range = 1e3, 1e4"}, 1e-5);
  expect_same_on_two_ranks("", sliding_lid + few + Settings{"Linear solver = multigrid"}, 1e-5);
}

} // namespace
} // namespace dealrom::testing
