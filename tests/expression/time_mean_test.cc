#include "expression/evaluator.h"
#include "expression/expression_parser.h"
#include "support/helpers.h"

namespace dealrom::testing {
namespace {

TEST(Enclosures, HoldEveryValueInTheirBox) {
  std::mt19937_64 generator(5);
  for (const char *text : {"sin(9*x)*cos(5*t) - x*x", "exp(-((x - t)/0.1)^2)/(0.1 + x^2)", "abs(x - p1) < t ? x^3 : -2",
                           "t/0.3 - floor(t/0.3) < p1 && x > 0", "sqrt(x^2 + t^2) + log(2 + x) + tanh(9*t)",
                           "max(x, t, 0.2)^-2 + 2^x + atan2(x, t) + cosh(x) + erfc(t)", "tan(2*x)*sign(t)"}) {
    const Expression formula = stored_symbols(1, 0).parse(text);
    IntervalEvaluator intervals(formula);
    Evaluator evaluator({formula});
    for (int trial = 0; trial < 300; ++trial) {
      const Vector corner = random_matrix(2, 1, generator);
      const Vector widths = random_matrix(2, 1, generator).array().square();
      const double parameter = uniform(generator);
      intervals.lower = {corner[0], 0, 0, corner[1]};
      intervals.upper = {corner[0] + widths[0], 0, 0, corner[1] + widths[1]};
      const Enclosure enclosure = intervals.enclose(&parameter);
      Places place = Places::Zero(1, 2);
      place(0, 0) = corner[0] + uniform(generator) * widths[0];
      evaluator.set(corner[1] + uniform(generator) * widths[1], &parameter);
      Matrix value(1, 1);
      evaluator.evaluate(place, value);
      ASSERT_GE(value(0), enclosure.lower - 1e-12) << text;
      ASSERT_LE(value(0), enclosure.upper + 1e-12) << text;
    }
  }
}

TEST(TimeMeans, FindPulsesHoweverShort) {
  for (const auto &[text, integral] :
       std::map<std::string, double>{{"t > 0.3 && t < 0.300001 ? 1e6 : 0", 1},
                                     {"exp(-((t - 0.7)/1e-5)^2)", 1e-5 * std::sqrt(M_PI)},
                                     {"1/(1 + ((t - 0.5)/1e-4)^2)", 2e-4 * std::atan(5e3)},
                                     {"tanh((t - 0.2)/1e-4) - tanh((t - 0.21)/1e-4)", 0.02},
                                     {"100*t - floor(100*t) < 0.3", 0.3},
                                     {"max(0, 1 - abs(t - 0.4)/1e-3)", 1e-3},
                                     {"sqrt(t)", 2.0 / 3}})
    EXPECT_WITHIN(TimeIntegrator(Symbols().parse(text)).mean(0, 1, nullptr), integral, 1e-5) << text;
}

TEST(TimeMeans, ReadBackFromTheirText) {
  const Symbols symbols = stored_symbols(1, 0);
  const Expression mean = mean_over_windows(symbols.parse("3*(t < p1)"), {2, 4, Scheme::backward_euler, 0});
  EXPECT_TRUE(symbols.parse(mean.text()).same_as(mean));
  EXPECT_NEAR(value_at(mean, 1, Vector::Constant(1, 0.6)), 0.6, 1e-10);
  EXPECT_NEAR(value_at(mean.derivative({Variable::parameter}), 1, Vector::Constant(1, 0.6)), 6, 1e-4);
  EXPECT_TRUE(fails_with("no arguments of '_mean'", [&] { symbols.parse("_mean(t, 1, 0, 0, 0)"); }));
  EXPECT_TRUE(fails_with("unknown function", [] { Symbols().parse("_mean(t, 1, 1, 0, 0)"); }));
}

} // namespace
} // namespace dealrom::testing
