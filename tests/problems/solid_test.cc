#include "core/files.h"
#include "support/solids.h"

namespace dealrom::testing {
namespace {

/// The full model gives a published value, and so does the reduced one at a sample that it was not trained on.
void expect_published(const Settings &settings, const std::string &range, double value, double reference,
                      double share) {
  Case run(settings + Settings{"Parameter a/Range = " + range, "Reduction/Test samples = 3"});
  EXPECT_TRUE(run.ok());
  EXPECT_WITHIN(run.saved_model().solve({value}).quantities.at(0), reference, share);
  EXPECT_WITHIN(Case(settings + unreduced + Settings{concat("Constants = a = ", value)})["full.quantities.q"],
                reference, share);
}

const Settings ellipse = steel + Settings{"Solid/Poisson ratio = a"};

TEST(SolidBenchmarks, NafemsLE1) {
  expect_published(ellipse + solid_mesh("le1") + quantity("q", "syy", "At = 2, 0") +
                       Settings{"Mesh/Refinements = 1", "Solid/Plane = stress", "Solid/Boundary outer/Pressure = -10e6",
                                "Solid/Boundary left/Displacement = 0; free",
                                "Solid/Boundary bottom/Displacement = free; 0"},
                   "0.1, 0.45", 0.3, 92.7e6, 0.01);
}

TEST(SolidBenchmarks, NafemsLE10HasALineForASupport) {
  Case run(steel + unreduced + solid_mesh("le10") + quantity("q", "syy", "At = 2, 0, 0.3") +
           quantity("load", "uz", "Force on = midline") +
           Settings{"Mesh/Refinements = 1", "Solid/Boundary top/Pressure = 1e6",
                    "Solid/Boundary left/Displacement = 0; free; free",
                    "Solid/Boundary bottom/Displacement = free; 0; free",
                    "Solid/Boundary outer/Displacement = 0; 0; free",
                    "Solid/Boundary midline/Displacement = free; free; 0"});
  EXPECT_WITHIN(run["full.quantities.q"], -5.38e6, 0.02);
  EXPECT_WITHIN(run["full.quantities.load"], -1e6 * M_PI / 4 * (3.25 * 2.75 - 2), 1e-4);
}

TEST(SolidBenchmarks, NafemsLE11) {
  expect_published(ellipse + solid_mesh("le11") + quantity("q", "syy", "At = 1, 0") +
                       Settings{"Mesh/Axisymmetric = true", "Solid/Thermal strain = 2.3e-4*(x + y)",
                                "Solid/Boundary bottom, top/Displacement = free; 0"},
                   "0.1, 0.45", 0.3, -105e6, 0.015);
}

TEST(SolidBenchmarks, CooksMembrane) {
  expect_published(ellipse + solid_mesh("cook") + quantity("q", "uy", "At = 48, 52") +
                       Settings{"Mesh/Refinements = 3", "Solid/Plane = stress", "Solid/Young modulus = 1",
                                "Solid/Boundary left/Displacement = 0; 0", "Solid/Boundary right/Traction = 0; 1/16"},
                   "-0.2, 0.5", 1.0 / 3, 23.97, 0.002);
}

/// u = (sin x cos y, x² y) needs these forces, with μ = λ = 1.
TEST(Solid, ConvergesAtTheOrderOfItsElements) {
  const std::string exact = "sin(x)*cos(y); x^2*y";
  for (const char *type : {"cube", "simplex"})
    for (const int degree : {1, 2}) {
      const auto error = [&](int n) {
        return Case(steel + unreduced +
                    Settings{concat("Degree = ", degree), concat("Mesh/Cells = ", n), concat("Mesh/Cell type = ", type),
                             "Solid/Young modulus = 2.5", "Solid/Poisson ratio = 0.25",
                             "Solid/Force = 4*sin(x)*cos(y) - 4*x; 2*cos(x)*sin(y) - 2*y",
                             "Solid/Boundary all/Displacement = " + exact,
                             "Solid/Exact displacement = " + exact})["full.error_vs_exact.l2_final"];
      };
      EXPECT_NEAR(std::log2(error(8) / error(16)), degree + 1, 0.1) << type << degree;
    }
}

TEST(Solid, APipeUnderPressureHasLamesStresses) {
  Case run(steel + unreduced + quantity("hoop", "szz", "At = 1, 0.1") + quantity("axial", "uy", "Force on = top") +
           quantity("peak", "von_mises", "Maximum over = domain") +
           Settings{"Mesh/Lower corner = 1, 0", "Mesh/Upper corner = 2, 0.2", "Mesh/Cells = 32, 1",
                    "Mesh/Axisymmetric = true", "Solid/Boundary left/Pressure = 3e6",
                    "Solid/Boundary bottom, top/Displacement = free; 0"});
  EXPECT_WITHIN(run["full.quantities.hoop"], 5e6, 1e-3);
  EXPECT_WITHIN(run["full.quantities.axial"], -0.6e6 * 3 * M_PI, 1e-6);
  EXPECT_WITHIN(run["full.quantities.peak"], std::sqrt((64 + 4.4 * 4.4 + 3.6 * 3.6) / 2) * 1e6, 1e-3);
}

TEST(Solid, ASpinningDiscHasItsStressOnTheAxis) {
  Case run(steel + unreduced + quantity("hoop", "szz", "At = 0, 0") + quantity("open", "ux", "At = 0, 0.005") +
           quantity("peak", "sxx", "Maximum over = domain") +
           Settings{"Mesh/Upper corner = 1, 0.01", "Mesh/Cells = 32, 1", "Mesh/Axisymmetric = true",
                    "Solid/Force = 1e6*x; 0", "Solid/Boundary bottom/Displacement = free; 0"});
  EXPECT_WITHIN(run["full.quantities.hoop"], 3.3 / 8 * 1e6, 1e-3);
  EXPECT_WITHIN(run["full.quantities.peak"], 3.3 / 8 * 1e6, 1e-3);
  EXPECT_NEAR(run["full.quantities.open"], 0, 1e-20);
}

TEST(Solid, EachMaterialKeepsItsOwnStressWhereTheyMeet) {
  const Settings bar = steel + unreduced + quantity("peak", "sxx", "Maximum over = domain") +
                       quantity("least", "sxx", "Minimum over = domain") + quantity("end", "ux", "At = 1, 0.5") +
                       Settings{"Mesh/Cells = 4", "Solid/Poisson ratio = 0", "Solid/Boundary left/Displacement = 0; 0",
                                "Solid/Boundary right/Traction = 1e6; 0"};
  Case regions(bar + quantity("joint", "sxx", "At = 0.5, 0.5") +
               Settings{"Mesh/Regions = 2, 1", "Solid/Young modulus = region == 1 ? 1e9 : 1e11"});
  Case formula(bar + Settings{"Solid/Young modulus = x < 0.5 ? 1e9 : 1e11"});
  EXPECT_WITHIN(regions["full.quantities.joint"], 1e6, 1e-9);
  for (Case *run : {&regions, &formula}) {
    EXPECT_WITHIN((*run)["full.quantities.peak"], 1e6, 1e-9);
    EXPECT_WITHIN((*run)["full.quantities.least"], 1e6, 1e-9);
    EXPECT_WITHIN((*run)["full.quantities.end"], 0.505e-3, 1e-9);
  }
}

TEST(Solid, PointsHoldItAndTakeItsWeight) {
  Case run(steel + unreduced + solid_mesh("fv32") + quantity("left", "uy", "Force on = lower_left") +
           quantity("both", "uy", "Force on = lower_left, lower_right") +
           Settings{"Mesh/Scale = 2", "Mesh/Refinements = 1", "Solid/Force = 0; -1",
                    "Solid/Boundary lower_left/Displacement = 0; 0",
                    "Solid/Boundary lower_right/Displacement = free; 0"});
  // The centre of gravity lies at 7/18 of the length.
  EXPECT_WITHIN(run["full.quantities.both"], -120, 1e-10);
  EXPECT_WITHIN(run["full.quantities.left"], -120 * 11.0 / 18, 1e-10);
}

const Settings two_materials{"Mesh/Regions = 2, 1",
                             "Parameter E/Range = 20e9, 200e9",
                             "Parameter nu/Range = -0.2, 0.4",
                             "Solid/Young modulus = region == 1 ? E : 70e9",
                             "Solid/Poisson ratio = nu",
                             "Solid/Force = 1e4; -7e4"};

TEST(Solid, GetsTheGreedyMethodAndBounds) {
  const Settings revolved{"Mesh/Axisymmetric = true", "Solid/Boundary left/Displacement = free; free",
                          "Solid/Boundary right/Displacement = 0; 0"};
  Settings disc = cantilever + two_materials + revolved + Settings{"Quantity tip/At = 0.2, 0.05"};
  disc.erase(std::find(disc.begin(), disc.end(), "Solid/Plane = stress"));
  for (const Settings &settings : {cantilever + two_materials, disc}) {
    Case run(settings);
    EXPECT_EQ(run.at("reduced.method"), "greedy");
    EXPECT_TRUE(run.ok() && run.has("reduced.error_bound"));
    const Truth truth(run, 10);
    EXPECT_LE(truth.worst(), 1);
    EXPECT_GE(truth.effectivities.at(0), 1);
    EXPECT_GE(truth.quantity_effectivities.at(0).at(0), 1);
    expect_gradients_match_differences(run.saved_model());
  }
}

const Settings heated{"Parameter h/Range = 10, 1000",
                      "Field T/Diffusion = 40",
                      "Field T/Boundary top/Value = 400",
                      "Field T/Boundary bottom/Transfer coefficient = h",
                      "Field T/Boundary bottom/Ambient value = 293",
                      "Solid/Thermal strain = 1.2e-5*(T - 293)"};

TEST(Solid, AFieldThatIsSolvedWithItBendsItAndLeavesItItsBound) {
  // A linear temperature bends a free beam into a circle, with no stress.
  Case free(cantilever + heated + unreduced + quantity("stress", "von_mises", "Maximum over = domain") +
            Settings{"Parameter h/Value = 400", "Solid/Boundary left/Displacement = 0; 1.2e-5*(53.5*y + 267.5*y^2)"});
  EXPECT_WITHIN(free["full.quantities.tip"], 1.2e-5 * (53.5 * 0.05 + 267.5 * (0.05 * 0.05 - 1)), 1e-8);
  EXPECT_LT(free["full.quantities.stress"], 1);

  Case run(cantilever + heated + Settings{"Field T/Boundary bottom/Transfer coefficient = h*(1 + 5*x^2)"});
  EXPECT_EQ(run.at("reduced.method"), "greedy");
  EXPECT_TRUE(run.ok() && run.has("reduced.error_bound"));
  for (const char *modes : {"1, 4", "4, 1", "2"}) {
    Case small(
        cantilever + heated +
        Settings{"Field T/Boundary bottom/Transfer coefficient = h*(1 + 5*x^2)", concat("Reduction/Modes = ", modes)});
    const Truth truth(small, 5);
    EXPECT_GE(truth.effectivities.at(0), 1) << modes;
    EXPECT_GE(truth.quantity_effectivities.at(0).at(0), 1) << modes;
  }
}

TEST(Solid, FollowsATemperatureInTimeAndAModulusThatDependsOnIt) {
  const Settings warming =
      cantilever + heated + Settings{"Field T/Capacity = 3.6e6", "Field T/Initial value = 293",
                                     "Time/End = 600",           "Field T/Boundary top/Value = 293 + t/6",
                                     "Time/Step = 20",           "Solid/Density = 0"};
  for (const char *method : {"pod", "greedy", "extrapolation"}) {
    Case run(warming + Settings{concat("Reduction/Method = ", method), "Reduction/Test samples = 2"});
    EXPECT_TRUE(run.ok()) << method;
    EXPECT_LE(Truth(run, 2).worst(), 1) << method;
  }
  Case softening(cantilever + heated +
                 Settings{"Solid/Young modulus = 210e9*(1 - (T - 293)/500)", "Solid/Force = 0; -7e4"});
  EXPECT_TRUE(softening.ok());
  EXPECT_LE(Truth(softening, 3).worst(), 1);
}

TEST(Solid, WithoutInertiaItIsAtRestFromTheStart) {
  for (const char *scheme : {"crank nicolson", "bdf2"}) {
    Case run(cantilever + Settings{"Solid/Poisson ratio = 0", "Quantity tip/Of = ux", "Solid/Density = 0",
                                   "Time/End = 1", "Time/Step = 0.1", concat("Time/Scheme = ", scheme),
                                   "Parameter f/Range = 1e6, 5e6", "Reduction/Test samples = 2",
                                   "Solid/Boundary right/Traction = f*cos(t); 0"});
    EXPECT_TRUE(run.ok());
    const online::Model model = run.saved_model();
    const online::Answer answer = model.solve({2.1e6}, {false, true, true});
    for (int level = 0; level <= 10; ++level)
      EXPECT_WITHIN(answer.history[level][0], 1e-5 * std::cos(0.1 * level), 1e-9) << scheme << level;
    EXPECT_WITHIN(answer.gradient[0][0], std::cos(1) / 210e9, 1e-8);
  }
}

TEST(Solid, MultigridKnowsTheRigidMotions) {
  const Case run(steel + unreduced +
                 Settings{"Dimension = 3", "Degree = 1", "Mesh/Upper corner = 40, 1, 1", "Mesh/Cells = 160, 4, 4",
                          "Linear solver = multigrid", "Solid/Boundary left/Displacement = 0; 0; 0",
                          "Solid/Force = 0; 0; 1"});
  const FullModel &model = run.full_model();
  SolverHints hints = model.solver_hints(true, 1);
  hints.tolerance = 1e-6;
  const auto n_cycles = [&] {
    LinearSolver solver(model.free, hints);
    solver.set_matrix(model.sum_at(model.stiffness, {}));
    Matrix solution = model.load.vectors;
    solver.solve(solution);
    // Beam theory, which linear cubes of this size fall a few percent short of.
    EXPECT_WITHIN(solution.maxCoeff(), 1.5 * std::pow(40, 4) / 210e9, 0.05);
    return solver.n_cycles();
  };
  const long with_motions = n_cycles();
  EXPECT_GT(with_motions, 0);
  EXPECT_LT(with_motions, 40);
  hints.solids.clear();
  EXPECT_GT(n_cycles(), 3 * with_motions);
}

TEST(Solid, ABodyThatIsFreeToMoveIsRefusedWithItsMotion) {
  const auto refuses = [](const std::string &part, const Settings &settings) {
    EXPECT_TRUE(fails_with(part, [&] { Case{steel + Settings{"Mesh/Cells = 2"} + settings}; }));
  };
  refuses("free to move along x", {});
  refuses("free to move along y", {"Solid/Boundary left/Displacement = 0; free"});
  refuses("free to move along y", {"Mesh/Axisymmetric = true"});
  refuses("free to turn about the point (0, 0)",
          {"Solid/Boundary left/Displacement = free; 0", "Solid/Boundary bottom/Displacement = 0; free"});
  refuses("free to turn about the point (10, -0.5)",
          solid_mesh("fv32") + Settings{"Solid/Boundary lower_right/Displacement = 0; 0"});
  refuses("the axis through (0, 0, 0.5) along (0, 0, 1)",
          {"Dimension = 3", "Solid/Boundary left/Displacement = free; 0; 0",
           "Solid/Boundary bottom/Displacement = 0; free; 0"});
  refuses("or give it a Density", {"Time/End = 1"});
  refuses("separate parts", {"Mesh/File = " + (project / "tests/mesh/samples/unglued.msh").string(),
                             "Solid/Boundary hot/Displacement = 0; 0"});
  // Springs and periodic sides hold it too.
  EXPECT_WITHIN(Case(steel + unreduced + quantity("q", "uy", "Mean over = bottom") +
                     Settings{"Mesh/Cells = 2", "Solid/Force = 0; -5",
                              "Solid/Boundary bottom/Traction = -1e9*ux; -1e9*uy"})["full.quantities.q"],
                -5e-9, 1e-9);
  EXPECT_NO_THROW(Case(steel + solid_mesh("cook") + Settings{"Time/End = 1", "Time/Step = 1", "Solid/Density = 1"}));
  EXPECT_NO_THROW(Case(steel + Settings{"Mesh/Cells = 2", "Mesh/Periodic = left, right",
                                        "Solid/Boundary bottom/Displacement = 0; free",
                                        "Solid/Boundary left/Displacement = free; 0"}));
}

TEST(Solid, MistakesAreNamedWithTheirCures) {
  const auto refuses = [](const std::string &part, const Settings &settings) {
    EXPECT_TRUE(fails_with(part, [&] { Case{cantilever + settings}; }));
  };
  refuses("for rubber take 0.49", {"Solid/Plane = strain", "Solid/Poisson ratio = 0.5"});
  refuses("at nu = 0.6", {"Parameter nu/Range = 0.2, 0.6", "Solid/Poisson ratio = nu"});
  refuses("is zero", {"Solid/Young modulus = 0"});
  refuses("Add 'set Young modulus", {"Solid/Young modulus = "});
  refuses("Make that component free", {"Solid/Boundary left/Traction = 0; 1"});
  refuses("Did you mean 'free'", {"Solid/Boundary top/Displacement = 0; fre"});
  EXPECT_TRUE(fails_with("Add 'set Problem = elasticity'", [] { Case{Settings{"Solid/Young modulus = 1"}}; }));
  refuses("not plane", {"Mesh/Axisymmetric = true"});
  refuses("Did you mean 'von_mises'", {"Quantity tip/Of = vonmises"});
  refuses("Write ux, uy or uz", quantity("f", "sxx", "Force on = left"));
  refuses("Set the solid's Density", {"Quantity f/Natural frequency = 1"});
  refuses("Use Mass damping", {"Solid/Material = neo hookean", "Solid/Stiffness damping = 1"});
  refuses("Spread it over a group of faces",
          solid_mesh("fv32") + Settings{"Solid/Boundary lower_right/Traction = 0; 1"});

  const Settings rubber = cantilever + Settings{"Solid/Plane = strain", "Solid/Poisson ratio = 0.48"};
  EXPECT_FALSE(Case(rubber).warned_of("lock"));
  EXPECT_TRUE(Case(rubber + Settings{"Degree = 1"}).warned_of("Raise the Degree"));
  EXPECT_TRUE(Case(rubber + Settings{"Solid/Poisson ratio = 0.4999"}).warned_of("lock"));
  EXPECT_TRUE(Case(cantilever + Settings{"Solid/Density = 7800"}).warned_of("A weight is a Force"));
}

TEST(SolidExamples, TheBracketBalancesItsLoad) {
  Case run("bracket", {"Degree = 1", "Reduction/Test samples = 5"});
  EXPECT_TRUE(run.ok() && run.has("reduced.error_bound"));
  const online::Model model = run.saved_model();
  EXPECT_WITHIN(model.solve({1e11, 0.3, 3e10, 45}).quantities.at(2), -2000 / std::sqrt(2), 0.02);
  expect_gradients_match_differences(model, 1e-3);
}

TEST(SolidExamples, ThePipeGivesViewersItsStresses) {
  Case run("hot_pipe", {"Reduction/Test samples = 5"});
  EXPECT_TRUE(run.ok() && run.has("reduced.error_bound"));
  const TemporaryFolder folder;
  const online::Model model = online::Model::unpack(run.saved_model().pack());
  model.write_fields(model.nominal_sample(), folder.path);
  const std::string text = read_file(folder.path / "fields-0000.vtu");
  for (const char *array : {R"("displacement" NumberOfComponents="3")", R"("szz")", R"("von_mises")", R"("T")"})
    EXPECT_NE(text.find(array), std::string::npos) << array;
}

// Large strain, with μ = 1 and λ = 1.5.
const Settings rubber_block{"Problem = elasticity", "Solid/Material = neo hookean", "Solid/Young modulus = 2.6",
                            "Solid/Poisson ratio = 0.3", "Mesh/Cells = 2"};

/// The stretch across a bar that is free in `n` directions and stretched in one.
double lateral_stretch(double stretch, int n) {
  double lower = 0.01;
  double upper = 100;
  while (upper - lower > 1e-14 * upper) {
    const double middle = (lower + upper) / 2;
    (middle * middle - 1 + 1.5 * std::log(stretch * std::pow(middle, n)) > 0 ? upper : lower) = middle;
  }
  return lower;
}

TEST(LargeStrain, AStretchHasItsClosedForm) {
  const Settings flat{"Solid/Boundary left/Displacement = 0; free", "Solid/Boundary bottom/Displacement = free; 0",
                      "Solid/Boundary right/Displacement = s - 1; free"};
  const Settings cube{"Dimension = 3",
                      "Mesh/Cells = 1",
                      "Solid/Boundary left/Displacement = 0; free; free",
                      "Solid/Boundary bottom/Displacement = free; 0; free",
                      "Solid/Boundary back/Displacement = free; free; 0",
                      "Solid/Boundary right/Displacement = s - 1; free; free"};
  for (const auto &[settings, n] : {std::pair{flat, 1}, {flat + Settings{"Solid/Plane = stress"}, 2}, {cube, 2}}) {
    Case run(rubber_block + settings + quantity("force", "ux", "Force on = left") +
             quantity("width", "1 + uy", "Mean over = top") + quantity("stress", "sxx", "Maximum over = domain") +
             Settings{"Parameter s/Range = 0.8, 4", "Parameter s/Value = 3", "Reduction/Test samples = 3"});
    EXPECT_TRUE(run.ok());
    EXPECT_EQ(run.at("reduced.nonlinearity"), "empirical quadrature");
    const auto force_at = [n = n](double s) { return s - std::pow(lateral_stretch(s, n), 2) / s; };
    EXPECT_WITHIN(run["full.quantities.force"], force_at(3), 1e-9);
    EXPECT_WITHIN(run["full.quantities.width"], lateral_stretch(3, n), 1e-9);
    EXPECT_WITHIN(run["full.quantities.stress"], force_at(3) / std::pow(lateral_stretch(3, n), n), 1e-9);
    EXPECT_WITHIN(run.saved_model().solve({2.2}).quantities.at(0), force_at(2.2), 2e-4);
  }
}

TEST(LargeStrain, APressureFollowsTheSurfaceAndHeatSwellsItFreely) {
  const Settings cylinder = rubber_block + unreduced + quantity("q", "1 + ux", "At = 1, 1") +
                            Settings{"Mesh/Axisymmetric = true", "Solid/Boundary bottom/Displacement = free; 0"};
  const double pressure = -(0.64 - 1 + 4.5 * std::log(0.8)) / 0.512;
  EXPECT_WITHIN(
      Case(cylinder + Settings{"Solid/Boundary right, top/Pressure = " + exact_text(pressure)})["full.quantities.q"],
      0.8, 1e-9);
  EXPECT_WITHIN(Case(cylinder + Settings{"Solid/Thermal strain = 0.5"})["full.quantities.q"], 1.5, 1e-9);
}

const Settings strip =
    cantilever + Settings{"Solid/Material = neo hookean", "Mesh/Upper corner = 1, 0.01", "Mesh/Cells = 40, 1",
                          "Solid/Plane = strain",         "Solid/Poisson ratio = 0",     "Solid/Young modulus = 1.2e7",
                          "Quantity tip/At = 1, 0.005"};

TEST(LargeStrain, LoadStepsBendAStripFar) {
  // The elastica of Bisshopp and Drucker, at P L²/(E I) = 10, and beam theory at a load too small for rounding to
  // spare.
  EXPECT_WITHIN(Case(strip + unreduced + Settings{"Solid/Boundary right/Traction = 0; 1000"})["full.quantities.tip"],
                0.8106, 5e-3);
  EXPECT_WITHIN(Case(strip + unreduced + Settings{"Solid/Boundary right/Traction = 0; 3e-6"})["full.quantities.tip"],
                1e-8, 1e-3);
  Case run(strip + Settings{"Parameter P/Range = 10, 300", "Solid/Boundary right/Traction = 0; P",
                            "Reduction/Tolerance = 1e-3", "Reduction/Test samples = 4"});
  EXPECT_TRUE(run.ok());
  EXPECT_LE(Truth(run, 4).worst(), 1);
  expect_gradients_match_differences(run.saved_model(), 1e-3);
}

TEST(LargeStrain, BucklingIsFollowedOrWarnedOf) {
  // Euler's load is 246.7.
  const auto tip_under = [](const std::string &traction, bool warns) {
    Case run(strip + unreduced + Settings{"Solid/Boundary right/Traction = " + traction});
    const double tip = run["full.quantities.tip"];
    EXPECT_EQ(run.warned_of("buckle"), warns) << traction;
    return tip;
  };
  EXPECT_NEAR(tip_under("-240; 0", false), 0, 1e-6);
  EXPECT_NEAR(tip_under("-284.3; 0", true), 0, 1e-6);
  // At 1.152 times that load the end has turned by 60°.
  EXPECT_WITHIN(tip_under("-284.3; 0.3", false), 0.593, 0.01);
}

TEST(TwoRanksSolids, GiveTheSameModels) {
  const Settings stresses = quantity("peak", "von_mises", "Maximum over = domain") +
                            quantity("load", "ux", "Force on = left") + Settings{"Reduction/Test samples = 2"};
  expect_same_on_two_ranks("", cantilever + two_materials + stresses, 1e-6);
  expect_same_on_two_ranks(
      "", cantilever + two_materials + Settings{"Linear solver = multigrid", "Reduction/Test samples = 2"}, 1e-6);
  expect_same_on_two_ranks("",
                           cantilever + Settings{"Solid/Material = neo hookean", "Parameter P/Range = 1e7, 1e8",
                                                 "Solid/Boundary right/Traction = 0; P", "Reduction/Test samples = 2"},
                           1e-5);
  EXPECT_TRUE(fails_with("free to turn about the point (10, -0.5)", [] {
    Case(steel + solid_mesh("fv32") + Settings{"Solid/Boundary lower_right/Displacement = 0; 0"}, MPI_COMM_WORLD);
  }));
}

} // namespace
} // namespace dealrom::testing
