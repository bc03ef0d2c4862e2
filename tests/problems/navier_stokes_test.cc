#include "support/case.h"

namespace dealrom::testing {
namespace {

const Settings full_only{"Reduction/Method = none"};

void expect_cavity(const std::string &viscosity, const Settings &settings, const std::array<double, 4> &expected) {
  Case run("cavity", full_only + settings +
                         Settings{"Flow/Viscosity = " + viscosity, "Quantity a/Of = ux", "Quantity a/At = 0.5, 0.5",
                                  "Quantity b/Of = uy", "Quantity b/At = 0.5, 0.5"});
  int k = 0;
  for (const char *name : {"centre_ux", "centre_uy", "a", "b"})
    EXPECT_NEAR(run[concat("full.quantities.", name)], expected[k++], 5e-6) << viscosity << ", " << name;
}

TEST(FullFlow, TheCavityHasTheReferenceValues) {
  const std::string blocks = "region == 1 ? 0.05 : region == 2 ? 0.5 : region == 3 ? 0.01 : 1";
  expect_cavity("0.02", {}, {-0.1984504, 0.0595215, -0.0396427, -0.2235103});
  expect_cavity(blocks, {"Flow/Iteration = picard"}, {-0.2161584, -0.1577358, -0.0676107, -0.2944838});
  expect_cavity(blocks, {"Mesh/Cells = 32"}, {-0.2164554, -0.1581440, -0.0677318, -0.2945949});
}

TEST(FullFlow, SchaeferAndTureksDragLiftAndPressureDifference) {
  // The example's own mesh has a polygon for a cylinder, which has 0.12% less drag.
  Case run("cylinder",
           full_only + Settings{"Mesh/File = " + (project / "prm/meshes/shedding.msh").string(), "Mesh/Refinements = 1",
                                "Quantity drag/Of = ux", "Quantity drag/Force on = cylinder", "Quantity lift/Of = uy",
                                "Quantity lift/Force on = cylinder"});
  EXPECT_WITHIN(500 * run["full.quantities.drag"], 5.579535, 0.001);
  EXPECT_WITHIN(500 * run["full.quantities.lift"], 0.010619, 0.02);
  EXPECT_WITHIN(run["full.quantities.p_front"] - run["full.quantities.p_back"], 0.11752, 0.01);
}

/// An enclosed flow whose force comes from differentiating its solution.
Settings manufactured_flow(int dimension) {
  const Symbols symbols;
  const std::vector<std::string> velocity =
      dimension == 2 ? std::vector<std::string>{"sin(2*x)*cos(2*y + 1)", "-cos(2*x)*sin(2*y + 1)"}
                     : std::vector<std::string>{"sin(2*y + z)", "cos(x - 2*z)", "sin(2*x + y)"};
  const Expression p = symbols.parse("cos(2*x + y)");
  const Expression nu = symbols.parse("0.5 + x/4");
  const auto d = [](const Expression &e, int direction) { return e.derivative({Variable::coordinate, direction}); };
  std::vector<std::string> force;
  for (int i = 0; i < dimension; ++i) {
    const Expression u = symbols.parse(velocity[i]);
    Expression f = d(p, i);
    for (int j = 0; j < dimension; ++j)
      f = f - d(nu * d(u, j), j) + symbols.parse(velocity[j]) * d(u, j);
    force.push_back(f.text());
  }
  return full_only + Settings{concat("Dimension = ", dimension),
                              "Problem = navier stokes",
                              "Flow/Viscosity = " + nu.text(),
                              "Flow/Force = " + join(force, ";"),
                              "Flow/Boundary all/Velocity = " + join(velocity, ";"),
                              "Flow/Exact velocity = " + join(velocity, ";"),
                              "Flow/Exact pressure = " + p.text()};
}

void expect_flow_orders(int dimension, int n_cells) {
  for (const char *kind :
       {"Flow/Element = discontinuous pressure", "Flow/Element = taylor hood", "Mesh/Cell type = simplex"}) {
    Case coarse(manufactured_flow(dimension) + Settings{kind, concat("Mesh/Cells = ", n_cells)});
    Case fine(manufactured_flow(dimension) + Settings{kind, concat("Mesh/Cells = ", 2 * n_cells)});
    const auto order = [&](const std::string &key) {
      return std::log2(coarse["full.error_vs_exact." + key] / fine["full.error_vs_exact." + key]);
    };
    EXPECT_NEAR(order("l2_final"), 3, 0.15) << kind;
    EXPECT_NEAR(order("h1_final"), 2, 0.15) << kind;
    EXPECT_GT(order("pressure_l2"), 1.85) << kind;
  }
}

TEST(FullFlow, OrdersIn2D) {
  expect_flow_orders(2, 8);
}

TEST(FullFlow, OrdersIn3D) {
  expect_flow_orders(3, 3);
}

TEST(FullFlow, AnOutflowLetsPoiseuilleFlowPass) {
  Case run(full_only + Settings{"Problem = navier stokes", "Mesh/Cells = 3", "Flow/Viscosity = 0.01",
                                "Flow/Boundary left/Velocity = y*(1-y); 0", "Flow/Boundary right/Outflow = true",
                                "Flow/Exact velocity = y*(1-y); 0", "Flow/Exact pressure = 0.02*(1-x)"});
  EXPECT_LT(run["full.error_vs_exact.l2_final"], 1e-11);
  EXPECT_LT(run["full.error_vs_exact.pressure_l2"], 1e-11);
}

TEST(FullFlow, PressuresDriveWaterAlongASlantedPlaneOfSymmetry) {
  // Half of a gap of 2 mm, which is 4 mm long and turned so that its axis points along (0.8, 0.6).
  for (const char *method : {"Reduction/Method = pod", "Reduction/Method = greedy"}) {
    Case run({"Problem = navier stokes", "Mesh/Upper corner = 4e-3, 1e-3", "Mesh/Cells = 3",
              "Mesh/Map = 0.8*x - 0.6*y; 0.6*x + 0.8*y", "Parameter head/Range = 0.1, 1", "Flow/Density = 1000",
              "Flow/Viscosity = 1e-3", "Flow/Boundary left/Pressure = 1e5 + head", "Flow/Boundary right/Pressure = 1e5",
              "Flow/Boundary top/Slip = true", "Quantity speed/Of = ux/0.8", "Quantity speed/Mean over = top",
              "Quantity push/Of = uy", "Quantity push/Force on = bottom", method});
    EXPECT_TRUE(run.ok()) << method;
    const double head = 0.55;
    for (const char *side : {"full", "reduced"}) {
      EXPECT_WITHIN(run[concat(side, ".quantities.speed")], head / 4e-3 * 1e-6 / 2e-3, 1e-5) << method;
      EXPECT_NEAR(run[concat(side, ".quantities.push")], 0.6 * head * 1e-3 - 0.8 * (1e5 + head / 2) * 4e-3, 1e-6);
    }
  }
}

TEST(FullFlow, ACurvedSlipWallLetsTheFluidTurnAsAWhole) {
  Case run(full_only + Settings{"Problem = navier stokes", "Mesh/Generator = hyper_shell",
                                "Mesh/Generator arguments = 0, 0 : 0.5 : 1 : 8 : true", "Mesh/Refinements = 2",
                                "Flow/Boundary 0/Velocity = -y; x", "Flow/Boundary 1/Slip = true",
                                "Flow/Exact velocity = -y; x"});
  EXPECT_LT(run["full.error_vs_exact.l2_final_relative"], 1e-3);
}

/// In one solve with the Jacobian at the solution.
long block_iterations(const Settings &settings) {
  const Case run(full_only + settings + Settings{"Linear solver = multigrid"});
  const FullModel &model = run.full_model();
  Log log;
  FullSolver solver(model, log);
  Vector state;
  solver.run(model.parameters.nominal(), [&](int, const ConstMatrixRef &states) { state = states.rightCols(1); });
  solver.system.linearise(0, state, {0.0, std::nullopt});
  const long before = solver.system.n_cycles();
  Vector residual = solver.system.residual(state / 2);
  solver.system.solve(residual);
  return solver.system.n_cycles() - before;
}

TEST(FullFlow, TheBlockSolverAgreesWithLuAndHardlySlowsOnFinerMeshes) {
  for (const int dimension : {2, 3}) {
    const Settings flow = manufactured_flow(dimension) + Settings{"Mesh/Cells = 4"};
    EXPECT_WITHIN(Case(flow + Settings{"Linear solver = multigrid"})["full.error_vs_exact.pressure_l2"],
                  Case(flow + Settings{"Linear solver = direct"})["full.error_vs_exact.pressure_l2"], 1e-6);
  }
  const Settings cavity{"Problem = navier stokes", "Flow/Viscosity = 0.01", "Flow/Boundary top/Velocity = 1; 0"};
  EXPECT_LT(block_iterations(cavity + Settings{"Mesh/Cells = 64"}),
            1.4 * block_iterations(cavity + Settings{"Mesh/Cells = 24"}));
}

TEST(FullFlow, GravityOnAFluidAtRest) {
  Case run({"Problem = navier stokes", "Mesh/Cells = 4", "Flow/Force = 0; -9.81", "Quantity floor/Of = p",
            "Quantity floor/Mean over = bottom", "Quantity v/Of = uy", "Quantity v/At = 0.3, 0.4",
            "Reduction/Method = none"});
  EXPECT_NEAR(run["full.quantities.floor"], 9.81 / 2, 1e-9);
  EXPECT_NEAR(run["full.quantities.v"], 0, 1e-11);
}

TEST(FullFlow, ContinuationReachesAReynoldsNumberOf2000) {
  const Settings fast = full_only + Settings{"Flow/Viscosity = 1e-3", "Mesh/Cells = 24"};
  Case newton("cavity", fast);
  Case picard("cavity", fast + Settings{"Flow/Iteration = picard"});
  EXPECT_NEAR(newton["full.quantities.centre_ux"], picard["full.quantities.centre_ux"], 1e-8);
  EXPECT_LT(newton["full.quantities.centre_ux"], -0.01);
}

TEST(FullFlow, DivergenceIsAnError) {
  Case run("cavity", full_only + Settings{"Flow/Viscosity = 1e-9", "Mesh/Cells = 6"});
  EXPECT_TRUE(fails_with<ComputationError>("diverges", [&] { run.ok(); }));
  EXPECT_TRUE(fails_with<ComputationError>("subsection Time", [&] { run.ok(); }));
}

TEST(FullFlow, BadInputIsNamed) {
  const auto refused = [](const std::string &part, const Settings &settings) {
    return fails_with(part, [&] { Case("cavity", Settings{"Mesh/Cells = 4"} + settings); });
  };
  EXPECT_TRUE(refused("net flow", {"Flow/Boundary left/Velocity = 1 - y^2; 0"}));
  EXPECT_TRUE(refused("Viscosity", {"Flow/Viscosity = x"}));
  EXPECT_TRUE(refused("Keep one kind of condition", {"Flow/Boundary top/Slip = true"}));
  EXPECT_TRUE(
      refused("no boundary holds ux", {"Flow/Boundary top/Velocity = ", "Flow/Boundary top/Slip = true",
                                       "Flow/Boundary bottom/Slip = true", "Flow/Boundary left, right/Pressure = 0"}));
  EXPECT_TRUE(refused("taylor hood", {"Mesh/Cell type = simplex", "Flow/Element = discontinuous pressure"}));
  EXPECT_TRUE(refused("Outflow", {"Flow/Boundary top/Outflow = true"}));
  EXPECT_TRUE(refused("Method", {"Reduction/Method = krylov"}));
  EXPECT_TRUE(Case("cavity", {"Mesh/Cells = 5"}).warned_of("cut"));
}

} // namespace
} // namespace dealrom::testing
