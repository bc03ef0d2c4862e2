#include "forms/data/separation.h"

#include "input/input_reader.h"
#include "support/case.h"

namespace dealrom::testing {
namespace {

struct SeparationResult {
  int n_terms;
  bool exact;
  double error; ///< At fresh samples, relative to the largest value.
};

SeparationResult separate_and_check(const std::string &formula) {
  Section input = read_parameter_text("subsection Parameter k\n set Count = 3\n set Range = 0.5, 2\nend\n"
                                      "subsection Time\n set End = 1\nend\n",
                                      "case.prm");
  Log log;
  const Setting setting(input, Communicator(MPI_COMM_SELF), log);
  std::mt19937_64 generator(11);
  Places places = random_matrix(900, 3, generator);
  places.col(2) = (places.col(2).array() * 1.49 + 2).round();
  Separator separator(setting, {1, 2, 3});
  const Datum datum = setting.datum({"Source", formula, {"case.prm:1", ""}});
  const Separated terms = separator.separate({datum}, places);

  double error = 0;
  double scale = 0;
  Evaluator evaluator({datum.expression});
  for (int level = 0; level <= 100; ++level) {
    const Vector sample = setting.parameters.random_sample(generator);
    evaluator.set(setting.time.time(level), sample.data());
    Matrix rest = finite_values(setting.comm, evaluator, places, datum.entry);
    scale = std::max(scale, rest.cwiseAbs().maxCoeff());
    for (const auto &[weight, values, factors] : terms)
      rest -= value_at(weight, setting.time.time(level), sample) * values;
    error = std::max(error, rest.cwiseAbs().maxCoeff());
  }
  return {count(terms), separator.exact(), error / scale};
}

TEST(Separation, IsExactWhereTheRankIsFinite) {
  for (const auto &[formula, rank] : std::map<std::string, int>{{"k(region)", 3},
                                                                {"region == 2 ? k_1*t : 7", 2},
                                                                {"exp(k(region)*t)*x", 3},
                                                                {"(x + t)^2/k_2", 3},
                                                                {"x < 0.2 ? k_1 : t > 0.5 ? y : 0", 2},
                                                                {"sin(3*x - k_1*t)", 2},
                                                                {"exp(k_3 - x*y)", 1}}) {
    const SeparationResult result = separate_and_check(formula);
    EXPECT_EQ(result.n_terms, rank) << formula;
    EXPECT_TRUE(result.exact) << formula;
    EXPECT_LT(result.error, 1e-14) << formula;
  }
}

TEST(Separation, IsFarBelowTheToleranceOtherwise) {
  for (const char *formula : {"1 + k_1*exp(-x*k_2)", "exp(-20*((x - t)^2 + y^2))", "1/(1 + k_1*x^2 + k_2*t*y^2)"}) {
    const SeparationResult result = separate_and_check(formula);
    EXPECT_FALSE(result.exact) << formula;
    EXPECT_LT(result.error, 5e-8) << formula;
    EXPECT_LT(result.n_terms, 80) << formula;
  }
}

TEST(Separation, SaysWhatItCannotDo) {
  EXPECT_FALSE(separate_and_check("x < k_1/20 ? 1 : 0").exact) << "samples cannot prove where a jump lies";
  EXPECT_TRUE(fails_with("at t = 0.5", [] { separate_and_check("x/(t - 0.5)"); }));
  EXPECT_TRUE(fails_with("Widen or smooth", [] { separate_and_check("x*k_1 + y*k_2 < 4*t - 2*k_3"); }));
  EXPECT_TRUE(fails_with("not finite", [] { separate_and_check("sqrt(x + 2 - 2*t)"); }));
  EXPECT_TRUE(fails_with("region 3", [] { separate_and_check("k(region + 1)"); }));
}

} // namespace
} // namespace dealrom::testing
