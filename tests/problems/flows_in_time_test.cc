#include "online/file/model_file.h"
#include "online/reduced_solver.h"
#include "support/truth.h"

#include <dealrom/online/stepper.h>

namespace dealrom::testing {
namespace {

const Settings flow_alone{"Problem = navier stokes", "Reduction/Method = none"};

/// The elements hold this flow exactly, so all its error is that of the steps. Its boundary values move.
const Settings polynomial_flow{
    "Problem = navier stokes",
    "Mesh/Cells = 3",
    "Time/End = 1",
    "Flow/Density = 2",
    "Flow/Viscosity = 0.1",
    concat("Flow/Force = -6*y^2*sin(3*t) + 4*x^2*y*cos(3*t)*exp(t) - 0.2*cos(3*t) + ",
           "sin(2*t + 1); 2*x^2*exp(t) + 4*x*y^2*cos(3*t)*exp(t) - 0.2*exp(t) - sin(2*t + 1)"),
    "Flow/Initial velocity = y^2; x^2",
    "Flow/Boundary all/Velocity = y^2*cos(3*t); x^2*exp(t)",
    "Flow/Exact velocity = y^2*cos(3*t); x^2*exp(t)",
    "Flow/Exact pressure = (x - y)*sin(2*t + 1)",
    "Reduction/Method = none"};

double order_between(Case &coarse, Case &fine, const std::string &key) {
  return std::log2(coarse["full.error_vs_exact." + key] / fine["full.error_vs_exact." + key]);
}

TEST(FlowInTime, VelocityAndPressureHaveTheOrderOfTheScheme) {
  for (const auto &[scheme, order] : {std::pair{"backward euler", 1}, {"bdf2", 2}, {"crank nicolson", 2}}) {
    Case coarse(polynomial_flow + Settings{concat("Time/Scheme = ", scheme), "Time/Step = 0.01"});
    Case fine(polynomial_flow + Settings{concat("Time/Scheme = ", scheme), "Time/Step = 0.005"});
    for (const char *key : {"l2_final", "pressure_l2"})
      EXPECT_NEAR(order_between(coarse, fine, key), order, 0.15) << scheme << ", " << key;
  }
  for (const char *scheme : {"Time/Scheme = cg2", "Time/Scheme = cg3"}) {
    Case coarse(polynomial_flow + Settings{scheme, "Time/Step = 0.1"});
    Case fine(polynomial_flow + Settings{scheme, "Time/Step = 0.05"});
    EXPECT_GT(order_between(coarse, fine, "l2_final"), 2.85) << scheme;
    EXPECT_GT(order_between(coarse, fine, "pressure_l2"), 1.85) << scheme;
  }
}

TEST(FlowInTime, TaylorAndGreensVortexHasTheOrdersOfTheElements) {
  const std::string velocity = "sin(pi*x)*cos(pi*y)*exp(-0.2*pi^2*t); -cos(pi*x)*sin(pi*y)*exp(-0.2*pi^2*t)";
  const Settings vortex = flow_alone + Settings{"Time/End = 0.2",
                                                "Time/Step = 0.004",
                                                "Flow/Viscosity = 0.1",
                                                "Flow/Boundary all/Slip = true",
                                                "Flow/Initial velocity = sin(pi*x)*cos(pi*y); -cos(pi*x)*sin(pi*y)",
                                                "Flow/Exact velocity = " + velocity,
                                                "Flow/Exact pressure = (cos(2*pi*x) + cos(2*pi*y))/4*exp(-0.4*pi^2*t)"};
  Case coarse(vortex + Settings{"Mesh/Cells = 8"});
  Case fine(vortex + Settings{"Mesh/Cells = 16"});
  EXPECT_NEAR(order_between(coarse, fine, "l2_final"), 3, 0.15);
  EXPECT_NEAR(order_between(coarse, fine, "h1_final"), 2, 0.15);
  EXPECT_NEAR(order_between(coarse, fine, "pressure_l2"), 2, 0.15);
}

const Settings swinging_lid{"Problem = navier stokes",
                            "Mesh/Cells = 6",
                            "Parameter nu/Range = 0.02, 0.05",
                            "Time/End = 2",
                            "Time/Step = 0.04",
                            "Flow/Viscosity = nu",
                            "Flow/Boundary top/Velocity = 4*x*(1 - x)*sin(pi*t); 0",
                            "Quantity corner/Of = p",
                            "Quantity corner/At = 0.9, 0.9",
                            "Quantity pull/Of = ux",
                            "Quantity pull/Force on = top",
                            "Reduction/Tolerance = 1e-3",
                            "Reduction/Training samples = 4",
                            "Reduction/Test samples = 2"};

TEST(ReducedFlowInTime, EveryMethodKeepsThePressureAndTheForce) {
  for (const char *variant : {"Reduction/Method = pod", "Reduction/Method = greedy", "Reduction/Method = extrapolation",
                              "Flow/Convection = false", "Time/Scheme = bdf2", "Time/Scheme = cg2",
                              "Flow/Element = taylor hood", "Reduction/Nonlinearity = gappy"}) {
    Case run(swinging_lid + Settings{variant});
    EXPECT_TRUE(run.ok()) << variant;
    EXPECT_LE(run["reduced.test.fields.p"], 1e-3) << variant;
    EXPECT_LE(Truth(run, 2).worst(), 1.5) << variant;
  }
  EXPECT_TRUE(fails_with("Method", [] { Case{swinging_lid + Settings{"Reduction/Method = krylov"}}; }));
}

TEST(ReducedFlowInTime, HasGradients) {
  expect_gradients_match_differences(Case(swinging_lid).saved_model(), 1e-3);
}

TEST(ReducedFlowInTime, GainsNoEnergyFromItsConvection) {
  Case run({"Problem = navier stokes", "Mesh/Cells = 6", "Time/End = 1", "Time/Step = 0.02", "Flow/Viscosity = 1e-9",
            "Flow/Initial velocity = sin(pi*x)^2*sin(2*pi*y)*(1 + x); -sin(2*pi*x)*sin(pi*y)^2",
            "Reduction/Modes = 5"});
  ReducedModel model = ModelFile(run.model_path()).model;
  model.time = {200, 10'000};
  const Matrix states = ReducedSolver(model).trajectory(Vector());
  const Vector energies = states.cwiseProduct(model.measures.fields[0].gram * states).colwise().sum();
  // Crank–Nicolson keeps |u|² + |Δt u' / 2|².
  EXPECT_LT(energies.maxCoeff(), 1.001 * energies[0]);
  EXPECT_GT(energies.minCoeff(), 0.99 * energies[0]);
}

/// The flow through a gap of 1 mm and 2 mm length, a time after a pressure of 1 Pa starts to drive water through it.
double flow_after_start(double time) {
  double sum = 1;
  for (int n = 1; n < 100; n += 2)
    sum -= 96 / std::pow(n * M_PI, 4) * std::exp(-std::pow(n * M_PI, 2) * time);
  return sum * 1e-9 / (12 * 1e-3 * 2e-3);
}

TEST(ReducedFlowInTime, FollowsAnInputInQueriesAndStepByStep) {
  Case run({"Problem = navier stokes", "Mesh/Upper corner = 2e-3, 1e-3", "Mesh/Cells = 2, 8", "Time/End = 0.5",
            "Time/Step = 0.005", "Input head/Range = 0, 2", "Flow/Density = 1000", "Flow/Viscosity = 1e-3",
            "Flow/Boundary left/Pressure = 1e5 + head", "Flow/Boundary right/Pressure = 1e5", "Quantity flow/Of = ux",
            "Quantity flow/Integral over = right", "Reduction/Test samples = 2"});
  ASSERT_TRUE(run.ok());
  const online::Model model = run.saved_model();
  EXPECT_WITHIN(model.driven({{0, 0.2}, {{"head", {1, 1}}}}).solve({}).quantities.at(0), flow_after_start(0.2), 1e-3);
  online::Stepper stepper(model, {});
  const double head = 1;
  for (int k = 0; k < 50; ++k)
    stepper.step(0.002, &head, &head);
  EXPECT_WITHIN(stepper.quantities().at(0), flow_after_start(0.1), 1e-3);
}

TEST(ReducedFlowInTime, ExtrapolationTakesFewFullSteps) {
  for (const char *kind : {"Flow/Convection = true", "Flow/Convection = false"}) {
    Case run({"Problem = navier stokes", "Mesh/Cells = 8", "Time/End = 20", "Time/Step = 0.02", "Flow/Viscosity = 0.02",
              "Flow/Boundary top/Velocity = 4*x*(1 - x)*sin(pi*t); 0", "Reduction/Method = extrapolation",
              "Reduction/Tolerance = 1e-3", kind});
    EXPECT_TRUE(run.ok()) << kind;
    EXPECT_LT(run["reduced.full_steps"], 200) << kind;
    EXPECT_LT(run["reduced.error_vs_full.pressure_l2_relative"], 1e-3) << kind;
  }
}

TEST(ReducedFlowInTime, TheSheddingExampleStarts) {
  Case run("shedding", {"Mesh/Refinements = 0", "Time/Spin-up = 0.2", "Time/End = 0.1", "Time/Step = 0.01",
                        "Reduction/Training samples = 3", "Reduction/Test samples = 1"});
  EXPECT_TRUE(run.ok());
  EXPECT_WITHIN(run["reduced.quantities.drag"], run["full.quantities.drag"], 0.01);
}

TEST(TwoRanksFlowInTime, GivesTheSameModel) {
  expect_same_on_two_ranks("", swinging_lid + Settings{"Reduction/Modes = 8"}, 1e-6);
  expect_same_on_two_ranks("", swinging_lid + Settings{"Reduction/Method = extrapolation", "Reduction/Modes = 8"},
                           1e-5);
}

} // namespace
} // namespace dealrom::testing
