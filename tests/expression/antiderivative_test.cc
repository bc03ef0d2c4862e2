#include "expression/antiderivative.h"
#include "expression/evaluator.h"
#include "expression/expression_parser.h"
#include "expression/time_mean.h"
#include "support/helpers.h"

namespace dealrom::testing {
namespace {

Symbols with_a_table() {
  Symbols symbols = stored_symbols(2, 1);
  symbols.define_table("k", Piecewise::through({300, 310, 400}, {2, 7, 3}));
  return symbols;
}

// The truth is the adaptive integral of the same formula in t.
TEST(Antiderivative, HasEveryJumpAndPeak) {
  const Symbols symbols = with_a_table();
  const Variable time{Variable::time};
  const Vector sample{{333.3, 0.02}};
  for (const char *text :
       {"3 + p2*t - 1e-5*t^3", "1 + (t > p1 && t < p1 + p2 ? 1/p2 : 0)", "abs(t - p1) < p2 ? 50 : 1",
        "exp(-(t - p1)^2/(2*p2^2))/p2", "1/cosh((t - p1)/p2)^2", "k(t)", "k(t + p2)*p1", "k(t)*k(t - 3)",
        "(1 + p2*t)*k(t)", "(t/300)^p2", "2/(1 + p2*t)", "max(1 - abs(t - p1)/p2, 0)",
        "exp(600/t)/(exp(600/t) - 1)^2/t^2", "sqrt(t)*log(t)", "sin(p2*t) + exp(-p2*t)"}) {
    const Expression formula = symbols.parse(text);
    const std::optional<Expression> found = antiderivative(formula, time);
    ASSERT_TRUE(found) << text;
    const Expression stored = symbols.parse(found.value_or(0).text());
    for (const double to : {305.0, 333.31, 500.0}) {
      const double exact = (to - 250) * TimeIntegrator(formula).mean(250, to, sample.data());
      EXPECT_NEAR(value_at(stored, to, sample) - value_at(stored, 250, sample), exact, 1e-7 * std::abs(exact) + 1e-13)
          << text << " to " << to;
    }
  }
  EXPECT_FALSE(antiderivative(symbols.parse("tanh(t*t + p1*t + p2)"), time));
}

TEST(Tables, AreLinearBetweenTheirPointsAndConstantBeyond) {
  const Symbols symbols = with_a_table();
  const Expression k = symbols.parse(symbols.parse("k(t)").text());
  for (const auto &[at, value, slope] :
       {std::tuple{-1e9, 2.0, 0.0}, {305, 4.5, 0.5}, {355, 5, -4.0 / 90}, {400, 3, 0}, {infinity, 3, 0}}) {
    EXPECT_NEAR(value_at(k, at, {}), value, 1e-14);
    EXPECT_NEAR(value_at(k.derivative({Variable::time}), at, {}), slope, 1e-14);
  }
  EXPECT_NEAR(TimeIntegrator(k).mean(290, 410, nullptr), (20 + 45 + 450 + 30) / 120.0, 1e-12);
  const Enclosure range = TimeIntegrator(k).enclose(305, 355, nullptr);
  EXPECT_EQ(std::pair(range.lower, range.upper), std::pair(4.5, 7.0));
}

} // namespace
} // namespace dealrom::testing
