#include "support/case.h"

// The tables are those of Walkington, Weber and Zhang, A new reduced order model of linear parabolic PDEs.

namespace dealrom::testing {
namespace {

TEST(WalkingtonTable2, TheUnshiftedSequence) {
  for (const int n : {32, 64, 128}) {
    Case run("krylov_square", {concat("Mesh/Cells = ", n), concat("Time/Step = 1/", n), "Reduction/Krylov shift = 0",
                               "Reduction/Krylov length = 10"});
    EXPECT_GE(run["reduced.size"], 5);
    EXPECT_LE(run["reduced.size"], 6);
    EXPECT_LT(run["reduced.error_vs_full.l2_final"], 1e-11) << n;
    // By then the solution is steady. On the way there this model is far worse, and its bound says so.
    EXPECT_GT(run.error(), 1e-5);
    EXPECT_GT(run["reduced.error_bound"], run.error());
  }
}

/// The final errors, in L2 and in the H1 seminorm, for the paper's manufactured solution.
std::pair<double, double> krylov_errors(int dimension, int degree, int n) {
  const std::string exact = concat("sin(t)*cos(t*x)*x*sin(x-1)*sin(y)*(y-1)", dimension == 3 ? "*sin(z)*(z-1)" : "");
  const Expression u = Symbols().parse(exact);
  Expression f = u.derivative({Variable::time});
  for (int d = 0; d < dimension; ++d)
    f = f - u.derivative({Variable::coordinate, d}).derivative({Variable::coordinate, d});
  Case run({concat("Dimension = ", dimension), concat("Degree = ", degree), concat("Mesh/Cells = ", n),
            "Mesh/Cell type = simplex", "Time/End = 1",
            concat("Time/Step = 1/", std::ceil(std::pow(n, (degree + 1) / 2.0) - 1e-9)), "Time/Scheme = bdf2",
            "Field u/Diffusion = 1", "Field u/Source = " + f.text(), "Field u/Exact solution = " + exact,
            "Field u/Boundary all/Value = 0", "Reduction/Method = krylov", "Reduction/Krylov shift = 0",
            "Reduction/Krylov length = 5", "Reduction/Compare with full model = false"});
  const double l2 = run["reduced.error_vs_exact.l2_final"];
  return {l2, std::sqrt(std::pow(run["reduced.error_vs_exact.h1_final"], 2) - l2 * l2)};
}

TEST(WalkingtonTable4, ConvergenceIn2D) {
  for (const auto &[degree, n, l2, gradient] : {std::tuple{1, 8, 9.3549e-4, 1.9653e-2},
                                                {1, 16, 2.3727e-4, 9.8978e-3},
                                                {1, 32, 5.9521e-5, 4.9579e-3},
                                                {1, 64, 1.4891e-5, 2.4801e-3},
                                                {2, 8, 2.3208e-5, 1.4701e-3},
                                                {2, 16, 2.8977e-6, 3.7004e-4},
                                                {2, 32, 3.6209e-7, 9.2674e-5},
                                                {2, 64, 4.5252e-8, 2.3179e-5}}) {
    const auto errors = krylov_errors(2, degree, n);
    EXPECT_WITHIN(errors.first, l2, 0.025) << degree << " " << n;
    EXPECT_WITHIN(errors.second, gradient, 0.025) << degree << " " << n;
  }
}

TEST(WalkingtonTable5, OrdersIn3D) {
  for (const auto &[degree, n] : {std::pair{1, 8}, {2, 4}}) {
    const auto coarse = krylov_errors(3, degree, n);
    const auto fine = krylov_errors(3, degree, 2 * n);
    EXPECT_NEAR(std::log2(coarse.first / fine.first), degree + 1, 0.15);
    EXPECT_NEAR(std::log2(coarse.second / fine.second), degree, 0.15);
  }
}

void expect_certified(Case &run, double tolerance) {
  EXPECT_EQ(run.at("reduced.method"), "krylov");
  EXPECT_EQ(run["reduced.full_steps"], 0);
  EXPECT_LE(run.error(), run["reduced.error_bound"]);
  EXPECT_LE(run["reduced.error_bound"], tolerance);
}

TEST(Krylov, Reaches1e8OverAllStepsWithAtMost20Vectors) {
  Case run("krylov_square", {});
  expect_certified(run, 1e-8);
  EXPECT_LE(run["reduced.size"], 20);
}

TEST(Krylov, TheShiftPaysOnAShortRun) {
  const Settings short_run{"Mesh/Cells = 64", "Time/End = 0.01", "Time/Step = 1e-4"};
  Case shifted("krylov_square", short_run);
  Case unshifted("krylov_square", short_run + Settings{"Reduction/Krylov shift = 0"});
  expect_certified(shifted, 1e-8);
  expect_certified(unshifted, 1e-8);
  EXPECT_LT(shifted["reduced.size"], 0.6 * unshifted["reduced.size"]);
}

TEST(Krylov, ALoadWhoseSpaceIsOneDimensional) {
  Case run({"Dimension = 1", "Time/End = 1", "Field u/Diffusion = 1", "Field u/Source = sin(pi*x)*cos(t)",
            "Field u/Boundary all/Value = 0", "Reduction/Tolerance = 1e-10"});
  expect_certified(run, 1e-10);
  EXPECT_EQ(run["reduced.size"], 1);
}

TEST(Krylov, IsPickedAndCertifiedOnEveryKindOfLinearProblem) {
  const Settings base{"Mesh/Cells = 20", "Time/End = 1", "Field u/Diffusion = 0.05", "Reduction/Tolerance = 1e-6"};
  const Settings walls{"Field u/Boundary all/Value = 0"};
  const Settings spot{"Field u/Source = exp(-30*((x - 0.3)^2 + (y - 0.4)^2))*cos(4*t)"};
  for (const Settings &variant :
       {walls + Settings{"Field u/Initial value = x*(1 - x)*y*(1 - y)*exp(3*x)"},
        spot + Settings{"Field u/Initial value = x", "Field u/Boundary left/Flux = t"},
        walls + spot + Settings{"Field u/Velocity = 0.5 - y; x - 0.5", "Time/Scheme = cg2"},
        Settings{"Field u/Velocity = 1; 0", "Field u/Boundary left/Value = sin(5*t)*y*(1 - y)"},
        spot + Settings{"Field u/Linear reaction = 2*(u - v)", "Field v/Linear reaction = 3*v - 2*u",
                        "Time/Scheme = bdf2"},
        Settings{"Parameter a/Range = -1, 2", "Parameter w/Range = 1, 9", "Field u/Source = a*x*sin(w*t)",
                 "Field u/Initial value = a^2*y*(1 - y)*x", "Field u/Boundary top/Value = a*t*x"}}) {
    SCOPED_TRACE(join(variant));
    Case run(base + variant);
    expect_certified(run, 1e-6);
    EXPECT_TRUE(run.ok());
    EXPECT_LT(run["reduced.size"], 100);
  }
}

TEST(Krylov, CompressesTheBlockOfAMovingSource) {
  Case run("moving_source", {"Reduction/Method = krylov", "Time/End = 4"});
  EXPECT_LE(run.error(), 1e-4);
  EXPECT_LT(run["reduced.size"], 2 * run.full_model().load.size());
}

TEST(Krylov, SaysWhereItDoesNotApply) {
  EXPECT_TRUE(fails_with("for linear problems", [] { Case("ignition", {"Reduction/Method = krylov"}); }));
  EXPECT_TRUE(fails_with("fixed operators", [] {
    Case("heat", {"Reduction/Method = krylov", "Field u/Diffusion = 1 + t"}).ok();
  }));
  EXPECT_TRUE(fails_with("in time", [] { Case("thermal_block", {"Reduction/Method = krylov"}); }));
}

} // namespace
} // namespace dealrom::testing
