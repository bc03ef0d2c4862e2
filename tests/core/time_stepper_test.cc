#include "expression/expression_parser.h"
#include "online/reduced_solver.h"
#include "online/terms/point_term.h"
#include "support/helpers.h"

namespace dealrom::testing {
namespace {

/// u' + rate · u + nonlinear(u) = load(t), as a reduced model with one mode.
ReducedModel scalar_equation(double rate, const std::string &nonlinear, const std::string &load, double start,
                             TimeGrid time) {
  const Symbols symbols = stored_symbols(0, 1);
  const Matrix one = Matrix::Ones(1, 1);
  ReducedModel model;
  model.accuracy = 1e-14;
  model.time = time;
  model.field_names = {"u"};
  model.mode_fields = {0};
  model.equations = {{{1, one}}, {{rate, one}}, {}, {{symbols.parse(load)}, one}};
  if (!nonlinear.empty())
    model.equations.nonlinear = {
        std::make_shared<PointTerm>(symbols.parse(nonlinear), Places::Zero(1, 2), std::vector{one}, one)};
  model.initial = {{start}, one};
  return model;
}

double final_value(const ReducedModel &model) {
  return ReducedSolver(model).solve(nullptr, false)[0];
}

TEST(TimeSchemes, HaveTheirOrdersAtTheLevels) {
  const std::map<Scheme, double> orders{{Scheme::backward_euler, 1},
                                        {Scheme::crank_nicolson, 2},
                                        {Scheme::bdf2, 2},
                                        {Scheme::cg1, 2},
                                        {Scheme::cg2, 4},
                                        {Scheme::cg3, 6}};
  for (const auto &entry : orders)
    for (const bool nonlinear : {false, true}) {
      // The solution is cos t.
      const auto error = [&](int n_steps) {
        const std::string load = nonlinear ? "2*cos(t) - sin(t) + cos(t)^3" : "2*cos(t) - sin(t)";
        return std::abs(final_value(scalar_equation(2, nonlinear ? "u1^3" : "", load, 1, {2, n_steps, entry.first})) -
                        std::cos(2.0));
      };
      const int n = entry.second > 2 ? 16 : 128;
      EXPECT_NEAR(std::log2(error(n) / error(2 * n)), entry.second, 0.15)
          << scheme_names()[static_cast<int>(entry.first)];
    }
}

TEST(TimeSchemes, ContinuousGalerkinHasOrderOneAboveItsDegreeBetweenTheLevels) {
  struct SquaredError : StepObserver {
    double sum = 0;
    void observe(const SolvedStep &step) override {
      constexpr int n_points = 20;
      const int k = step.tableau.n_stages();
      for (int p = 0; p < n_points; ++p) {
        const double t = step.times[0] + step.length * (p + 0.5) / n_points;
        double error = -std::exp(-3 * t);
        for (int j = 0; j <= k; ++j) {
          double term = step.state(j)[0];
          for (int i = 0; i <= k; ++i)
            term *= i == j ? 1 : (t - step.times[i]) / (step.times[j] - step.times[i]);
          error += term;
        }
        sum += error * error * step.length / n_points;
      }
    }
  };
  for (const Scheme scheme : {Scheme::cg1, Scheme::cg2, Scheme::cg3}) {
    const auto error = [&](int n_steps) {
      const ReducedModel model = scalar_equation(3, "", "0", 1, {1, n_steps, scheme});
      ReducedSystem system(model);
      system.set_sample(nullptr);
      SquaredError squares;
      TimeStepper(system, model.time).run([](int, const Vector &) {}, &squares);
      return std::sqrt(squares.sum);
    };
    EXPECT_NEAR(std::log2(error(16) / error(32)), tableau(scheme).n_stages() + 1, 0.15);
  }
}

TEST(TimeSchemes, DampedStepsCalmARoughStart) {
  EXPECT_GT(std::abs(final_value(scalar_equation(1e6, "", "0", 1, {1, 10, Scheme::cg2}))), 0.99);
  EXPECT_LT(std::abs(final_value(scalar_equation(1e6, "", "0", 1, {1, 10, Scheme::cg2, 1}))), 1e-15);
  // Four backward Euler steps of a quarter each.
  EXPECT_NEAR(final_value(scalar_equation(4, "", "0", 1, {1, 1, Scheme::cg2, 1})), 1.0 / 16, 1e-15);
}

TEST(Newton, IsSafeguardedAgainstOvershooting) {
  EXPECT_NEAR(final_value(scalar_equation(0, "atan(u1 - 1)", "0", 30, {})), 1, 1e-12);
  EXPECT_NEAR(final_value(scalar_equation(0, "log(u1)", "-3", 10, {})), std::exp(-3.0), 1e-12);
}

TEST(Newton, ReportsFailureAndNeverAnAnswer) {
  EXPECT_TRUE(fails_with<ComputationError>("did not converge",
                                           [] { final_value(scalar_equation(0, "u1^2 + 1", "0", 0.7, {})); }));
  EXPECT_TRUE(
      fails_with<ComputationError>("not finite", [] { final_value(scalar_equation(0, "sqrt(u1)", "1", -1, {})); }));
}

} // namespace
} // namespace dealrom::testing
