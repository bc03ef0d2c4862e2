#include "support/case.h"

namespace dealrom::testing {
namespace {

/// A manufactured problem with every term and every kind of boundary. The source comes from differentiating `exact`.
Settings manufactured(int dimension, const std::string &exact, bool nonlinear) {
  const Symbols symbols;
  const Expression u = symbols.parse(exact);
  const Expression k = symbols.parse("1 + x/2");
  const auto d = [](const Expression &e, int direction) { return e.derivative({Variable::coordinate, direction}); };
  Expression f = 2 * u.derivative({Variable::time}) + 3 * u + (nonlinear ? u * u * u : 0);
  std::vector<std::string> velocity;
  std::vector<std::string> flux;
  for (int i = 0; i < dimension; ++i) {
    f = f - d(k * d(u, i), i) + (i + 1.0) * d(u, i) + (nonlinear ? d(u * u / (i + 4.0), i) : 0);
    velocity.push_back(concat(i + 1));
    flux.push_back(nonlinear ? concat("u^2/", i + 4) : "0");
  }
  Settings settings{concat("Dimension = ", dimension),
                    "Field u/Capacity = 2",
                    "Field u/Diffusion = 1 + x/2",
                    "Field u/Velocity = " + join(velocity, ";"),
                    "Field u/Linear reaction = 3*u",
                    concat("Field u/Nonlinear reaction = ", nonlinear ? "u^3" : "0"),
                    "Field u/Nonlinear flux = " + join(flux, ";"),
                    "Field u/Source = " + f.text(),
                    "Field u/Exact solution = " + exact,
                    "Field u/Initial value = " + exact,
                    "Field u/Boundary all/Value = " + exact,
                    "Field u/Boundary right/Transfer coefficient = 5",
                    "Field u/Boundary right/Ambient value = " + (u + k * d(u, 0) / 5).text(),
                    "Reduction/Method = none",
                    "Reduction/Tolerance = 1e-7"};
  if (dimension > 1)
    settings.push_back("Field u/Boundary top/Flux = " + (k * d(u, 1)).text());
  return settings;
}

void expect_spatial_orders(int dimension, const std::string &type, int degree, int n_cells) {
  const std::string exact = dimension == 1 ? "sin(2*x + 1)" : dimension == 2 ? "sin(2*x + y)" : "sin(2*x + y - z)";
  const Settings settings =
      manufactured(dimension, exact, true) +
      Settings{"Mesh/Cell type = " + type, concat("Degree = ", degree), "Field u/Initial value = 0"};
  Case coarse(settings + Settings{concat("Mesh/Cells = ", n_cells)});
  Case fine(settings + Settings{concat("Mesh/Cells = ", 2 * n_cells)});
  const auto order = [&](const std::string &key) { return std::log2(coarse[key] / fine[key]); };
  EXPECT_NEAR(order("full.error_vs_exact.l2_final"), degree + 1, 0.15) << type << degree;
  EXPECT_NEAR(order("full.error_vs_exact.h1_final"), degree, 0.15) << type << degree;
}

TEST(SpatialOrders, In1D) {
  for (int degree = 1; degree <= 4; ++degree)
    expect_spatial_orders(1, "cube", degree, 8);
}

TEST(SpatialOrders, In2D) {
  for (int degree = 1; degree <= 3; ++degree)
    expect_spatial_orders(2, "cube", degree, 8);
  for (int degree = 1; degree <= 2; ++degree)
    expect_spatial_orders(2, "simplex", degree, 8);
}

TEST(SpatialOrders, In3D) {
  for (const char *type : {"cube", "simplex"})
    for (int degree = 1; degree <= 2; ++degree)
      expect_spatial_orders(3, type, degree, degree == 1 ? 6 : 4);
}

TEST(SpatialOrders, OnACurvedDomain) {
  const auto error = [](int refinements) {
    return Case({"Degree = 2", "Mesh/Generator = hyper_ball_balanced", "Mesh/Generator arguments = 0, 0 : 1",
                 concat("Mesh/Refinements = ", refinements), "Field u/Diffusion = 1", "Field u/Source = 16*(x^2 + y^2)",
                 "Field u/Boundary 0/Value = 0", "Field u/Exact solution = 1 - (x^2 + y^2)^2",
                 "Reduction/Method = none"})["full.error_vs_exact.l2_final"];
  };
  EXPECT_NEAR(std::log2(error(2) / error(3)), 3, 0.2);
}

TEST(TemporalOrders, InEveryDimension) {
  // The elements hold these solutions exactly, so all error is that of time.
  const std::array<std::string, 3> exact{"cos(3*t)*(1 + x)", "cos(3*t)*(1 + x) + sin(t)*y",
                                         "cos(3*t)*(1 + x - z) + sin(t)*y"};
  for (int dimension = 1; dimension <= 3; ++dimension)
    for (const auto &scheme : std::map<std::string, int>{{"backward euler", 1}, {"crank nicolson", 2}, {"bdf2", 2}}) {
      const auto error = [&](int n_steps) {
        return Case(manufactured(dimension, exact[dimension - 1], true) +
                    Settings{"Mesh/Cells = 3", "Time/End = 1", concat("Time/Step = 1/", n_steps),
                             "Time/Scheme = " + scheme.first})["full.error_vs_exact.l2_final"];
      };
      EXPECT_NEAR(std::log2(error(80) / error(160)), scheme.second, 0.15) << scheme.first << dimension;
    }
}

TEST(ContinuousGalerkinOrders, OnADiscreteEigenvector) {
  // On a uniform mesh sin(πx) at the nodes is an eigenvector, so the exact semi-discrete solution is known.
  const double c = std::cos(M_PI / 8);
  const double exact = std::exp(-0.5 * 64 * 6 * (1 - c) / (2 + c));
  for (int degree = 1; degree <= 3; ++degree)
    for (const std::string side : {"full", "reduced"}) {
      const auto error = [&](int n_steps) {
        Case run({"Dimension = 1", "Mesh/Cells = 8", "Time/End = 0.5", concat("Time/Step = 0.5/", n_steps),
                  concat("Time/Scheme = cg", degree), "Field u/Diffusion = 1", "Field u/Initial value = sin(pi*x)",
                  "Field u/Boundary all/Value = 0", "Quantity middle/At = 0.5"});
        return std::abs(run[side + ".quantities.middle"] - exact);
      };
      EXPECT_NEAR(std::log2(error(16) / error(32)), 2 * degree, 0.15) << side;
    }
}

TEST(ContinuousGalerkinOrders, OnANonlinearProblem) {
  for (int degree = 1; degree <= 3; ++degree)
    for (const std::string side : {"full", "reduced"}) {
      const auto error = [&](int n_steps) {
        return Case({"Mesh/Cells = 2", "Time/End = 2", concat("Time/Step = 2/", n_steps),
                     concat("Time/Scheme = cg", degree), "Field u/Diffusion = 1",
                     "Field u/Nonlinear reaction = u^2 - u", "Field u/Initial value = 0.1",
                     "Field u/Exact solution = 1/(1 + 9*exp(-t))",
                     "Reduction/Tolerance = 1e-8"})[side + ".error_vs_exact.l2_rms"];
      };
      EXPECT_NEAR(std::log2(error(8) / error(16)), 2 * degree, 0.15) << side;
    }
}

TEST(LinearSolvers, MultigridAgreesWithFactorisation) {
  for (const bool nonlinear : {false, true})
    for (const char *scheme : {"bdf2", "cg3"}) {
      const Settings settings = manufactured(2, "sin(2*x + y)*cos(t)", nonlinear) +
                                Settings{"Mesh/Cells = 40",          "Time/End = 0.2",
                                         "Time/Step = 0.1",          concat("Time/Scheme = ", scheme),
                                         "Field v/Diffusion = 1e-3", "Field v/Linear reaction = 1e6*u",
                                         "Quantity q/Of = v",        "Quantity q/At = 0.3, 0.6"};
      EXPECT_WITHIN(Case(settings + Settings{"Linear solver = multigrid"})["full.quantities.q"],
                    Case(settings + Settings{"Linear solver = direct"})["full.quantities.q"], 1e-9);
    }
}

} // namespace
} // namespace dealrom::testing
