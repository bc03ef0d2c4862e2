#include "support/case.h"

namespace dealrom::testing {
namespace {

const Settings moving_boundary{"Mesh/Cells = 16",
                               "Time/End = 1",
                               "Time/Step = 0.02",
                               "Field u/Diffusion = 0.2 + 0.1*sin(3*t*x)",
                               "Field u/Nonlinear reaction = u^3",
                               "Field u/Nonlinear flux = u^2/2; 0",
                               "Field u/Initial value = (1 - x)*cos(4*y)",
                               "Field u/Boundary left/Value = cos(4*y - 5*t)",
                               "Quantity edge/At = 0, 0.25",
                               "Reduction/Method = pod"};

TEST(Pod, MeetsTheToleranceInEveryInnerProductAndScheme) {
  for (const auto &[product, scheme] : std::map<std::string, std::string>{
           {"l2", "cg2"}, {"h1", "bdf2"}, {"h1 seminorm", "crank nicolson"}, {"euclidean", "backward euler"}})
    for (const double tolerance : {1e-3, 1e-6}) {
      Case run(moving_boundary + Settings{"Reduction/Inner product = " + product, "Time/Scheme = " + scheme,
                                          "Time/Damped steps = 1", concat("Reduction/Tolerance = ", tolerance)});
      EXPECT_TRUE(run.ok());
      EXPECT_LE(run.error(), tolerance) << product;
      EXPECT_GT(run.error(), tolerance / 100) << product << ": the model is larger than it need be";
      EXPECT_FALSE(run.has("reduced.error_bound"));
      EXPECT_GT(run["reduced.error_indicator"], run.error() / 3);
    }
}

TEST(Pod, ModesAreOrthonormalInTheChosenProduct) {
  // The first mode of one snapshot is the snapshot over its norm. For u = x those norms are known.
  for (const auto &[product, norm] : std::map<std::string, double>{{"l2", std::sqrt(1.0 / 3)},
                                                                   {"h1", std::sqrt(4.0 / 3)},
                                                                   {"h1 seminorm", 1},
                                                                   {"euclidean", std::sqrt(30.0 / 16)}}) {
    Case run({"Dimension = 1", "Mesh/Cells = 4", "Field u/Diffusion = 1", "Field u/Boundary left/Value = 0",
              "Field u/Boundary right/Flux = 1", "Reduction/Inner product = " + product});
    EXPECT_NEAR(run["reduced.singular_values.u.0"], norm, 1e-13) << product;
  }
}

TEST(Pod, BoundaryValuesHoldAtEverySize) {
  for (const int modes : {1, 2, 6}) {
    Case run(moving_boundary + Settings{concat("Reduction/Modes = ", modes)});
    const online::Model model = run.saved_model();
    const online::Answer answer = model.solve({}, {false, true});
    for (int level = 0; level <= 50; ++level)
      ASSERT_NEAR(answer.history[level][0], std::cos(1 - 5 * model.times()[level]), 1e-13);
  }
}

TEST(Pod, EverySamplingMethodConvergesToFeic) {
  const Settings fixed{"Reduction/Modes = 7", "Mesh/Cells = 128"};
  const double feic = Case("fitzhugh_nagumo", fixed + Settings{"Reduction/Nonlinearity = interpolated"}).error();
  for (const auto &[method, points] : std::map<std::string, int>{{"deim", 20}, {"qdeim", 20}, {"gappy", 41}}) {
    Case run("fitzhugh_nagumo",
             fixed + Settings{"Reduction/Nonlinearity = " + method, concat("Reduction/Points = ", points)});
    EXPECT_EQ(run["reduced.points"], points);
    EXPECT_WITHIN(run.error(), feic, 0.02) << method;
  }
}

TEST(Pod, MoreModesOrPointsThanTheRankUseTheRankAndSaySo) {
  Case run({"Mesh/Cells = 8", "Time/End = 1", "Field u/Diffusion = 1", "Field u/Nonlinear reaction = u^2",
            "Field u/Initial value = 1", "Reduction/Modes = 10", "Reduction/Nonlinearity = deim",
            "Reduction/Points = 12"});
  EXPECT_EQ(run["reduced.size"], 1);
  EXPECT_EQ(run["reduced.points"], 1);
  EXPECT_LT(run.error(), 1e-8);
  EXPECT_TRUE(run.warned_of("Modes is 10, but field u has rank 1"));
  EXPECT_TRUE(run.warned_of("Points is 12"));
}

TEST(Pod, AToleranceOutOfReachIsReported) {
  // Interpolation at the nodes of so coarse a mesh leaves an error that no basis removes.
  Case run(moving_boundary + Settings{"Reduction/Nonlinearity = deim", "Reduction/Tolerance = 1e-7"});
  EXPECT_EQ(run.at("status"), "tolerance not met");
  EXPECT_GT(run.error(), 1e-7);
  EXPECT_TRUE(std::filesystem::exists(run.model_path()));
}

TEST(EveryMethod, HandlesZeroDataAndASteadyStart) {
  for (const char *method : {"pod", "greedy", "krylov", "extrapolation"})
    for (const char *value : {"0", "300 + x"}) {
      Case run({"Mesh/Cells = 8", "Time/End = 1", "Field u/Diffusion = 1", concat("Field u/Initial value = ", value),
                concat("Field u/Boundary all/Value = ", value), concat("Reduction/Method = ", method)});
      EXPECT_TRUE(run.ok()) << method;
      EXPECT_LE(run["reduced.size"], 2) << method;
      EXPECT_LT(run.error(), 1e-12) << method;
    }
}

TEST(EveryMethod, DoesNotDependOnUnits) {
  for (const char *method : {"pod", "greedy", "krylov", "extrapolation"}) {
    const auto error = [&](const std::string &units) {
      return Case({"Constants = " + units, "Mesh/Cells = 12", "Mesh/Upper corner = m, m", "Time/End = s",
                   "Field u/Diffusion = 0.1*m^2/s", "Field u/Source = K/s*exp(-9*(x^2 + 2*y^2)/m^2)*sin(7*t/s)",
                   "Field u/Boundary right/Value = K*t/s*y/m", concat("Reduction/Method = ", method)})
          .error();
    };
    const double expected = error("m = 1, s = 1, K = 1");
    EXPECT_WITHIN(error("m = 1e-6, s = 1e3, K = 1e9"), expected, 0.01) << method;
    EXPECT_WITHIN(error("m = 1e3, s = 1e-6, K = 1e-9"), expected, 0.01) << method;
  }
}

} // namespace
} // namespace dealrom::testing
