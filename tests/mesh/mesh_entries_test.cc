#include "support/case.h"

namespace dealrom::testing {

namespace {

const Settings cell_types{"Mesh/Cell type = cube", "Mesh/Cell type = simplex"};

double exact_error(const Settings &settings) {
  return Case(settings + Settings{"Reduction/Method = none"}, MPI_COMM_WORLD)["full.error_vs_exact.l2_final_relative"];
}

/// A polynomial that the elements hold is found exactly only if the constraints are right.
void expect_exact_with_hanging_nodes() {
  for (const int dim : {1, 2, 3})
    for (const std::string &type : cell_types)
      for (const int degree : {1, 2}) {
        const std::string y = dim > 1 ? "y" : "0";
        const std::string u = degree == 1 ? "1 + x + 2*" + y : "x^2 + x*" + y;
        const Settings plain{concat("Dimension = ", dim),
                             concat("Degree = ", degree),
                             type,
                             "Mesh/Cells = 4",
                             "Field u/Diffusion = 1",
                             concat("Field u/Source = ", 2 - 2 * degree),
                             "Field u/Boundary all/Value = " + u,
                             "Field u/Exact solution = " + u,
                             "Reduction/Method = none"};
        Case refined(plain + Settings{"Mesh/Refine where = x + " + y + " < 0.6", "Mesh/Local refinements = 2"},
                     MPI_COMM_WORLD);
        EXPECT_LT(refined["full.error_vs_exact.l2_final_relative"], 1e-9) << dim << type << degree;
        EXPECT_GT(refined["full.unknowns"], 2 * Case(plain)["full.unknowns"]);
      }
}

TEST(RefineWhere, KeepsPolynomialsExact) {
  expect_exact_with_hanging_nodes();
}
TEST(TwoRanksMeshEntries, HangingNodesKeepPolynomialsExact) {
  expect_exact_with_hanging_nodes();
}

TEST(RefineWhere, ResolvesALayerWithFewUnknowns) {
  for (const std::string &type : cell_types) {
    const Settings layer{type,
                         "Mesh/Cells = 8",
                         "Field u/Diffusion = 1/2500",
                         "Field u/Linear reaction = u",
                         "Field u/Boundary left/Value = 1",
                         "Field u/Exact solution = exp(-50*x)",
                         "Reduction/Method = none"};
    Case local(layer + Settings{"Mesh/Refine where = x < 0.12", "Mesh/Local refinements = 4"});
    Case global(layer + Settings{"Mesh/Refinements = 4"});
    EXPECT_LT(local["full.error_vs_exact.l2_final"], 1.5 * global["full.error_vs_exact.l2_final"]) << type;
    EXPECT_LT(local["full.unknowns"], 0.3 * global["full.unknowns"]) << type;
  }
}

/// Waves that go through the sides, and have no symmetry there.
void expect_periodic_convergence() {
  for (const int dim : {1, 2, 3})
    for (const std::string &type : cell_types)
      for (const char *more : {"Mesh/Refinements = 0", "Mesh/Refine where = x < 0.2"}) {
        const std::string u =
            concat("sin(2*pi*x + 1)", dim > 1 ? " + sin(2*pi*y + 2)" : "", dim > 2 ? " + sin(2*pi*z + 4)" : "");
        const Settings wave{
            concat("Dimension = ", dim),
            "Degree = 2",
            type,
            more,
            concat("Mesh/Periodic = left, right", dim > 1 ? "; bottom, top" : "", dim > 2 ? "; back, front" : ""),
            "Field u/Diffusion = 1",
            "Field u/Linear reaction = u",
            "Field u/Source = (1 + 4*pi^2)*(" + u + ")",
            "Field u/Exact solution = " + u};
        const int n = dim == 3 ? 6 : 8;
        EXPECT_GT(exact_error(wave + Settings{concat("Mesh/Cells = ", n)}) /
                      exact_error(wave + Settings{concat("Mesh/Cells = ", 2 * n)}),
                  6)
            << dim << type << more;
      }
}

TEST(PeriodicSides, KeepTheOrder) {
  expect_periodic_convergence();
}
TEST(TwoRanksMeshEntries, PeriodicSidesKeepTheOrder) {
  expect_periodic_convergence();
}

TEST(PeriodicSides, CarryPoiseuilleFlow) {
  for (const std::string &type : cell_types) {
    Case run({"Problem = navier stokes", type, "Mesh/Cells = 4", "Mesh/Periodic = left, right",
              "Mesh/Refine where = x < 0.3 && y < 0.3", "Flow/Viscosity = 0.1", "Flow/Force = 0.8; 0",
              "Flow/Exact velocity = 4*y*(1 - y); 0", "Reduction/Method = none"});
    EXPECT_LT(run["full.error_vs_exact.l2_final_relative"], 1e-9) << type;
  }
}

TEST(MeshEntries, FaultsAreNamed) {
  const auto fails = [](const std::string &part, const Settings &more) {
    return fails_with(part, [&] {
      Case{Settings{"Mesh/Cells = 4", "Field u/Diffusion = 1", "Field u/Linear reaction = u"} + more};
    });
  };
  EXPECT_TRUE(fails("no pair", {"Mesh/Periodic = left"}));
  EXPECT_TRUE(fails("'right'", {"Mesh/Periodic = left, rigth"}));
  EXPECT_TRUE(fails("do not match", {"Mesh/Periodic = left, top"}));
  EXPECT_TRUE(fails("named twice", {"Mesh/Periodic = left, right; left, top"}));
  EXPECT_TRUE(Case({"Field u/Diffusion = 1", "Mesh/Periodic = left, right", "Field u/Boundary left/Value = 1"})
                  .warned_of("Periodic side"));
  EXPECT_TRUE(fails("Set Refine where", {"Mesh/Local refinements = 2"}));
  EXPECT_TRUE(fails("Refine where", {"Parameter a/Range = 0, 1", "Mesh/Refine where = x < a"}));
  EXPECT_TRUE(fails("positive", {"Mesh/Scale = -1"}));
  EXPECT_TRUE(fails("degree 1 or 2", {"Mesh/Cell type = simplex", "Field u/Degree = 3"}));
  EXPECT_TRUE(fails_with("no periodic sides", [] {
    Case{{"Problem = nonlocal diffusion", "Nonlocal/Horizon = 0.2", "Field u/Source = 1",
          "Mesh/Periodic = left, right"}};
  }));
  EXPECT_TRUE(Case({"Field u/Linear reaction = u", "Mesh/Refine where = x > 30"}).warned_of("nothing is refined"));
}

TEST(MeshEntries, ScaleChangesTheUnitOfLength) {
  // −Δu = 4 on a disc of 2 mm has u = R² − r².
  for (const std::string &type : cell_types)
    EXPECT_WITHIN(
        Case({"Degree = 2", type, "Mesh/Generator = hyper_ball", "Mesh/Generator arguments = 5, 0 : 2 : false",
              "Mesh/Refinements = 2", "Mesh/Scale = 1e-3", "Field u/Diffusion = 1", "Field u/Source = 4",
              "Field u/Boundary all/Value = 0", "Quantity q/At = 6e-3, 0"})["reduced.quantities.q"],
        3e-6, 1e-3);
  const Settings plate{"Mesh/File = " + (project / "tests/mesh/meshes/plate_order2.msh").string(),
                       "Field u/Diffusion = 1", "Field u/Source = 1", "Field u/Boundary hot/Value = 0",
                       "Quantity q/Mean over = domain"};
  EXPECT_WITHIN(Case(plate + Settings{"Mesh/Scale = 1e-3"})["reduced.quantities.q"],
                1e-6 * Case(plate)["reduced.quantities.q"], 1e-9);
}

TEST(MeshEntries, EachFieldHasItsOwnDegree) {
  for (const std::string &type : cell_types) {
    // u = x², and v = 1 + x.
    const Settings pair{type,
                        "Mesh/Cells = 4",
                        "Field u/Degree = 2",
                        "Field u/Diffusion = 1",
                        "Field u/Linear reaction = -v",
                        "Field u/Source = -3 - x",
                        "Field u/Boundary all/Value = x^2",
                        "Field u/Exact solution = x^2",
                        "Field v/Diffusion = 1",
                        "Field v/Nonlinear reaction = u*v",
                        "Field v/Source = x^2*(1 + x)",
                        "Field v/Boundary all/Value = 1 + x",
                        "Field v/Exact solution = 1 + x"};
    Case run(pair);
    EXPECT_EQ(run["full.unknowns"], 81 + 25);
    EXPECT_LT(run["reduced.error_vs_exact.l2_final_relative"], 1e-8) << type;
    const online::Model saved = run.saved_model();
    const std::vector<double> nodes = saved.nodes();
    const auto fields = saved.fields({});
    for (std::size_t i = 0; i < 81; ++i)
      EXPECT_NEAR(fields[1].at(i), 1 + nodes.at(nodes.size() / 81 * i), 1e-8);
    EXPECT_TRUE(
        fails_with("different Degree", [&] { Case{pair + Settings{"Reduction/Nonlinearity = interpolated"}}; }));
  }
}

/// A bar of length 2. `joint` is the line x = 1, `wires` that and the left edge, and `cold` the right edge.
void expect_inner_faces_to_count() {
  for (const char *more : {"Mesh/Refinements = 0", "Mesh/Refinements = 2", "Mesh/Refine where = x < 1.01 && y < 0.4"}) {
    const auto mid = [&](const Settings &settings) {
      return Case(Settings{"Mesh/File = " + (project / "tests/mesh/meshes/partly_inside.msh").string(), more,
                           "Field u/Diffusion = 1"} +
                      settings,
                  MPI_COMM_WORLD)["reduced.quantities.mid"];
    };
    const std::string middle = "Quantity mid/At = 1, 0.5";
    EXPECT_NEAR(mid({"Field u/Boundary all/Value = 1 - x/2", "Quantity mid/Mean over = joint"}), 0.5, 1e-9) << more;
    EXPECT_NEAR(mid({"Field u/Boundary wires/Value = 1", "Field u/Boundary cold/Value = 0", middle}), 1, 1e-9) << more;
    // All that the line gives off flows to the cold end.
    EXPECT_NEAR(mid({"Field u/Boundary joint/Flux = 3", "Field u/Boundary cold/Value = 0", middle}), 3, 1e-9) << more;
    EXPECT_NEAR(mid({"Field u/Boundary joint/Transfer coefficient = 3", "Field u/Boundary joint/Ambient value = 4",
                     "Field u/Boundary cold/Value = 0", middle}),
                3, 1e-9)
        << more;
  }
}

TEST(InnerFaces, TakeAValueASourceOrAQuantity) {
  expect_inner_faces_to_count();
}
TEST(TwoRanksMeshEntries, InnerFacesCountOnce) {
  expect_inner_faces_to_count();
}

const Settings all_entries{"Mesh/Cells = 6",
                           "Mesh/Upper corner = 1000, 1000",
                           "Mesh/Scale = 1e-3",
                           "Mesh/Periodic = left, right",
                           "Mesh/Refine where = x < 0.3 && y < 0.4",
                           "Parameter a/Range = 1, 2",
                           "Reduction/Test samples = 3"};
const Settings two_fields = all_entries + Settings{"Field u/Degree = 2",
                                                   "Field u/Diffusion = 0.1",
                                                   "Field u/Source = a*(1 + sin(2*pi*x + 1)) + a^2*y",
                                                   "Field u/Boundary bottom/Value = 0",
                                                   "Field v/Diffusion = 0.2",
                                                   "Field v/Linear reaction = v - u",
                                                   "Quantity q/Of = v",
                                                   "Quantity q/At = 0.1, 0.2"};
const Settings in_time{"Time/End = 0.5", "Time/Step = 0.025"};

/// Every method, and every way to treat a nonlinear term.
std::vector<Settings> every_method() {
  std::vector<Settings> all;
  for (const char *method : {"krylov", "pod", "greedy", "extrapolation", "random sampling"})
    all.push_back(two_fields + in_time + Settings{concat("Reduction/Method = ", method)});
  for (const char *how : {"automatic", "quadrature", "deim", "qdeim", "gappy", "tensor"})
    all.push_back(two_fields +
                  Settings{"Field u/Nonlinear reaction = a*u*v", concat("Reduction/Nonlinearity = ", how)});
  all.push_back(two_fields + Settings{"Field u/Nonlinear flux = u^2/50; 0", "Reduction/Nonlinearity = interpolated",
                                      "Reduction/Modes = 6"});
  const Settings flow =
      all_entries + Settings{"Problem = navier stokes", "Flow/Viscosity = 0.05*a", "Flow/Force = 1; sin(2*pi*x + 1)",
                             "Quantity q/Of = ux", "Quantity q/At = 0.1, 0.2"};
  for (const char *how : {"Method = pod", "Nonlinearity = gappy", "Nonlinearity = quadrature", "Method = greedy"})
    all.push_back(flow + Settings{concat("Reduction/", how)});
  all.push_back(all_entries + Settings{concat("Plugins = ", BUILD_FOLDER, "/libconduction.so"), "Problem = conduction",
                                       "Field T/Source = 1 + sin(2*pi*x + 1)", "Field T/Boundary bottom/Value = 1",
                                       "Conduction/Conductivity = a", "Quantity q/At = 0.1, 0.2"});
  return all;
}

TEST(MeshEntries, WorkWithEveryMethod) {
  for (const std::string &type : cell_types)
    for (const Settings &settings : every_method()) {
      Case run(settings + Settings{type});
      EXPECT_TRUE(run.ok()) << type << join(settings);
      EXPECT_WITHIN(run["reduced.quantities.q"], run["full.quantities.q"], 2e-3) << type << join(settings);
    }
}

TEST(TwoRanksMeshEntries, WorkWithEveryMethod) {
  int number = 0;
  for (const Settings &settings : every_method()) {
    const Settings all = settings + Settings{cell_types[++number % 2]};
    Case together(all, MPI_COMM_WORLD);
    EXPECT_TRUE(together.ok()) << join(all);
    EXPECT_WITHIN(together["reduced.quantities.q"], together["full.quantities.q"], 2e-3) << join(all);
    EXPECT_WITHIN(together["full.quantities.q"], Case(all + Settings{"Reduction/Method = none"})["full.quantities.q"],
                  1e-8)
        << join(all);
  }
}

} // namespace

} // namespace dealrom::testing
