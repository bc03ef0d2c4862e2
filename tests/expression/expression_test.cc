#include "core/text.h"
#include "expression/evaluator.h"
#include "support/helpers.h"

#include <muParser.h>

namespace dealrom::testing {
namespace {

/// A random formula in x, y and t that is finite everywhere, with few parentheses so that precedence matters.
std::string random_formula(std::mt19937_64 &generator, int depth, bool smooth) {
  const auto part = [&] { return random_formula(generator, depth - 1, smooth); };
  if (depth == 0)
    return std::array<std::string, 5>{"x", "y", "t", "1.5", "2e-1"}[generator() % 5];
  switch (generator() % (smooth ? 9 : 13)) {
  case 0: return part() + " + " + part();
  case 1: return part() + "-" + part();
  case 2: return part() + "*" + part();
  case 3: return part() + "/(2 + cos(" + part() + "))";
  case 4: return "(-sin(" + part() + ")^2)";
  case 5: return "(1.5 + tanh(" + part() + "))^sin(" + part() + ")";
  case 6: return "sqrt(1 + (" + part() + ")^2)";
  case 7: return "exp(atan(" + part() + "))";
  case 8: return "ln(3 + sin(" + part() + "))";
  case 9: return "(" + part() + " < 0.123 ? " + part() + " : " + part() + ")";
  case 10: return "max(" + part() + ", " + part() + ", " + part() + ")";
  case 11: return "(" + part() + " >= 0.321 && x < 0 || y > 0.5)";
  default: return "abs(" + part() + ")";
  }
}

Vector values_of(const Expression &e, const Places &places, double time) {
  Evaluator evaluator({e});
  evaluator.set(time, nullptr);
  Vector values(places.rows());
  evaluator.evaluate(places, values);
  return values;
}

TEST(Expressions, ExponentialsAndRootsAtManyPlacesAreTheCLibrarysButForRounding) {
  std::mt19937_64 generator(2);
  Places places = 720 * random_matrix(4001, 2, generator);
  places.topRows(2000) /= 300;
  places.col(0).head(7) << 0, infinity, -infinity, 1e300, -1e300, -740, std::nan("");
  const Expression x(Variable{Variable::coordinate});
  const auto expect_like = [&](const Expression &formula, double n_roundings, const auto &exact) {
    const Vector values = values_of(formula, places, 0);
    for (Index i = 0; i < values.size(); ++i)
      if (const double wanted = exact(places(i, 0)); std::isnan(wanted)) {
        EXPECT_TRUE(std::isnan(values[i]));
      } else if (values[i] != wanted) {
        EXPECT_WITHIN(values[i], wanted, n_roundings * std::numeric_limits<double>::epsilon()) << places(i, 0);
      }
  };
  expect_like(Expression::call("exp", x), 1, [](double value) { return std::exp(value); });
  expect_like(Expression::call("sqrt", x), 0, [](double value) { return std::sqrt(value); });
  places.col(0).head(5).setZero();
  for (const double exponent : {0.25, -0.5, 1.25, 1.5, -1.75})
    expect_like(power(x, exponent), 8, [&](double value) { return std::pow(value, exponent); });
}

TEST(Expressions, AgreeWithMuParser) {
  std::mt19937_64 generator(1);
  const Places places = random_matrix(70, 3, generator);
  for (int trial = 0; trial < 300; ++trial) {
    const std::string text = random_formula(generator, 4, false);
    const Vector values = values_of(Symbols().parse(text), places, 0.7);
    double x = 0;
    double y = 0;
    mu::Parser oracle;
    oracle.DefineVar("x", &x);
    oracle.DefineVar("y", &y);
    oracle.DefineConst("t", 0.7);
    oracle.EnableOptimizer(false);
    oracle.SetExpr(text);
    for (Index p = 0; p < places.rows(); ++p) {
      x = places(p, 0);
      y = places(p, 1);
      ASSERT_NEAR(values[p], oracle.Eval(), 1e-11 * (1 + std::abs(values[p]))) << text;
    }
  }
}

TEST(Expressions, DerivativesMatchDifferences) {
  std::mt19937_64 generator(2);
  const Places places = random_matrix(5, 3, generator);
  std::vector<std::string> texts{"atan2(t, 2 + x*t)"};
  for (const MathFunction &function : math_functions())
    texts.push_back(concat(function.name, std::string(function.name) == "acosh" ? "(t + 1.1)" : "(t)"));
  for (int trial = 0; trial < 200; ++trial)
    texts.push_back(random_formula(generator, 3, true));
  for (const std::string &text : texts) {
    const Expression e = Symbols().parse(text);
    const Vector difference = (values_of(e, places, 0.3 + 1e-6) - values_of(e, places, 0.3 - 1e-6)) / 2e-6;
    ASSERT_LT((values_of(e.derivative({Variable::time}), places, 0.3) - difference).norm(), 1e-7) << text;
  }
}

TEST(Expressions, TextReadsBackExactly) {
  std::mt19937_64 generator(3);
  for (int trial = 0; trial < 200; ++trial) {
    const Expression e = Symbols().parse(random_formula(generator, 4, false));
    ASSERT_TRUE(stored_symbols(0, 0).parse(e.text()).same_as(e)) << e.text();
    ASSERT_TRUE(stored_symbols(0, 0).parse(e.shared_text()).same_as(e)) << e.shared_text();
  }
}

TEST(Expressions, SharedPartsAreWrittenAndDifferentiatedOnce) {
  // Written out, this would have 2^40 operations.
  Expression e(Variable{Variable::time});
  for (int k = 0; k < 40; ++k)
    e = e * 0.75 + e * 0.25;
  const std::string text = e.substitute({Variable::time}, Symbols().parse("t^2")).shared_text();
  EXPECT_LT(text.size(), 4000);
  EXPECT_NEAR(value_at(stored_symbols(0, 0).parse(text).derivative({Variable::time}), 3, {}), 6, 1e-13);
  EXPECT_TRUE(fails_with("unknown name '_s2'", [] { stored_symbols(0, 0).parse("t;_s2"); }));
}

TEST(Expressions, TheTextOfAnExtremeGrowsWithItsArguments) {
  std::vector<std::string> arguments(500);
  for (int i = 0; i < count(arguments); ++i)
    arguments[i] = concat("abs(x-", i, ")");
  const std::string text = "min(" + join(arguments) + ")";
  const Expression e = Symbols().parse(text);
  EXPECT_LT(e.text().size(), 2 * text.size());
  EXPECT_EQ(values_of(e, Matrix{{321.25, 0}}, 0)[0], 0.25);
  EXPECT_EQ(values_of(e.derivative({Variable::coordinate}), Matrix{{320.75, 0}}, 0)[0], -1);
}

TEST(Expressions, TheBranchNotTakenDoesNoHarm) {
  const Vector values = values_of(Symbols().parse("if(x > 0, sqrt(x), 7)"), Matrix{{-1, 0}, {4, 0}}, 0);
  EXPECT_EQ(values, (Vector{{7, 2}}));
}

TEST(Expressions, MistakesAreNamed) {
  for (const auto &mistake : std::map<std::string, std::string>{{"7200*440,5", "decimals with a point"},
                                                                {"2x", "operator is missing"},
                                                                {"sine(x)", "'sin'"},
                                                                {"(1 + x", "')' is missing"},
                                                                {"pow(x)", "takes 2 arguments"},
                                                                {"x = 1", "'=='"}})
    EXPECT_TRUE(fails_with(mistake.second, [&] { Symbols().parse(mistake.first); }));
}

} // namespace
} // namespace dealrom::testing
