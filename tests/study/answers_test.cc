// The problems in tests/answers, each of which invites a wrong answer.
#include "support/truth.h"

namespace dealrom::testing {
namespace {

const Settings full_only{"Reduction/Method = none"};
const Settings with_resolution{"Reduction/Check resolution = true"};

std::string answers_file(const std::string &name) {
  return "../tests/answers/" + name;
}

std::vector<double> history_of(Case &run, const std::vector<double> &sample, int quantity) {
  std::vector<double> values;
  for (const std::vector<double> &level : run.saved_model().solve(sample, {false, true}).history)
    values.push_back(level[quantity]);
  return values;
}

TEST(AnswersOfSmallThings, ATypoInAFluxIsNamed) {
  EXPECT_TRUE(fails_with("Flux: unknown name 'qq'", [] { Case(answers_file("crash_flux_typo"), {}); }));
}

TEST(AnswersOfSmallThings, ATraceBesideATemperature) {
  Case run(answers_file("small_field"), {});
  expect_true_verdict(run);
  const online::Answer answer = run.saved_model().solve({0.05, 1, 1, 0.3}, {true, false, false, true});
  EXPECT_WITHIN(answer.quantities[0], 4.180e-5, 2e-4);
  EXPECT_LT(answer.bounds[0], 1e-8);
}

TEST(AnswersOfSmallThings, ChipsInKelvinAndInCelsius) {
  Case kelvin(answers_file("kelvin_chips"), {});
  expect_true_verdict(kelvin);
  EXPECT_NEAR(kelvin.saved_model().solve({0.001, 0.001, 50}).quantities[0], 300.0987, 1e-4);
  Case celsius(answers_file("kelvin_chips"),
               {"Field T/Source = (abs(y-0.3)<0.005)*((abs(x-0.2)<0.005)*p1 + (abs(x-0.4)<0.005)*p2)/1.6e-7"});
  EXPECT_NEAR(kelvin["reduced.size"], celsius["reduced.size"], 3);
}

TEST(AnswersOfSmallThings, AChipSmallerThanACell) {
  Case run(answers_file("missed_chip"), with_resolution);
  EXPECT_WITHIN(run["reduced.quantities.mean"], 0.625, 1e-4);
  EXPECT_TRUE(run.ok());
  EXPECT_TRUE(run.warned_of("the mesh does not resolve the problem: chip"));
  EXPECT_WITHIN(Case(answers_file("missed_chip"), full_only + Settings{"Mesh/Cells = 200"})["full.quantities.chip"],
                10.54, 1e-3);
}

TEST(AnswersOfSmallThings, ALayerThinnerThanACell) {
  Case coarse(answers_file("missed_layer"), {});
  EXPECT_TRUE(coarse.ok());
  EXPECT_TRUE(coarse.warned_of("Diffusion has a layer thinner than a cell"));
  Case fine(answers_file("missed_layer"), with_resolution + Settings{"Mesh/Cells = 200, 1"});
  EXPECT_WITHIN(fine["reduced.quantities.hot"], 7.4875, 1e-6);
  EXPECT_EQ(join(fine.log.warnings()), "");
}

TEST(AnswersOfSmallThings, ConvectionOnACoarseMesh) {
  EXPECT_TRUE(Case(answers_file("convection_upstream"), {"Field T/Stabilisation = none"})
                  .warned_of("the cell Péclet number is 272"));
  Case coarse(answers_file("convection_upstream"), {});
  EXPECT_NEAR(coarse["reduced.quantities.upstream"], 300, 1e-6);
  EXPECT_NEAR(coarse["reduced.quantities.downstream"], 300 + 1e6 / 4.18e4, 1e-6);
  Case fine(answers_file("convection_upstream"), with_resolution + Settings{"Mesh/Cells = 40000"});
  EXPECT_NEAR(fine["reduced.quantities.upstream"], 300, 1e-6);
  EXPECT_NEAR(fine["reduced.quantities.downstream"], 300 + 1e6 / 4.18e4, 1e-6);
  EXPECT_EQ(join(fine.log.warnings()), "");
}

TEST(AnswersOfSmallThings, ThinFilms) {
  for (const char *type : {"cube", "simplex"})
    for (const char *thickness : {"1e-3", "1e-4", "1e-5", "1e-6"}) {
      SCOPED_TRACE(concat(type, ", ", thickness));
      Case run(answers_file("thin_film"),
               {concat("Mesh/Upper corner = 1, ", thickness), concat("Mesh/Cell type = ", type)});
      EXPECT_TRUE(run.ok());
      EXPECT_WITHIN(run["reduced.quantities.c"], 0.125, 1e-6);
      EXPECT_GE(run["reduced.error_bound"], run.error());
    }
  Case run(answers_file("bound_below_error"), {});
  EXPECT_GE(run["reduced.error_bound"], run.error());
}

TEST(AnswersOfFlows, WaterAtRest) {
  Case run(answers_file("hydrostatic"), with_resolution);
  EXPECT_TRUE(run.ok());
  EXPECT_WITHIN(run["reduced.quantities.bottom"], 4.905, 1e-9);
  EXPECT_EQ(join(run.log.warnings()), "");
  Case varied(answers_file("hydrostatic"), {"Parameter g/Range = 1, 10", "Flow/Force = 0; -g"});
  EXPECT_TRUE(varied.ok());
  const online::Answer answer = varied.saved_model().solve({3});
  EXPECT_WITHIN(answer.quantities[0], 1.5, 1e-9);
  EXPECT_FALSE(answer.doubtful);
}

TEST(AnswersOfFlows, GravityDoesNotStirALargeTank) {
  const Settings tank{"Problem = navier stokes", "Mesh/Cells = 8",           "Mesh/Upper corner = 10, 100",
                      "Flow/Viscosity = 1e-6",   "Quantity bottom/Of = p",   "Quantity bottom/At = 5, 0",
                      "Quantity drift/Of = ux",  "Quantity drift/At = 5, 95"};
  const Settings gravity{"Parameter g/Range = 1, 10", "Flow/Force = 0; -g"};
  for (const char *type : {"cube", "simplex"}) {
    Case run(tank + gravity + Settings{concat("Mesh/Cell type = ", type)});
    EXPECT_TRUE(run.ok());
    EXPECT_WITHIN(run.saved_model().solve({9.81}).quantities[0], 490.5, 1e-9);
    EXPECT_EQ(run["full.quantities.drift"], 0);
  }
  const Settings lid{"Flow/Boundary top/Velocity = 1e-6*x*(10 - x)/25; 0"};
  const double drift = Case(tank + lid + full_only)["full.quantities.drift"];
  EXPECT_WITHIN(Case(tank + lid + gravity + full_only)["full.quantities.drift"], drift, 1e-8);
}

TEST(AnswersOfFlows, AUniformInflowCarriesItsWholeFlow) {
  for (const Settings &variant :
       {Settings{}, Settings{"Mesh/Cell type = simplex"}, Settings{"Flow/Boundary top, bottom/Velocity = 0; 0"},
        Settings{"Flow/Boundary top/Velocity = 3; 0"},
        Settings{"Dimension = 3", "Mesh/Cells = 3", "Mesh/Upper corner = 2, 1, 1",
                 "Flow/Boundary left/Velocity = 1; 0; 0"},
        Settings{"Dimension = 3", "Mesh/Cells = 2", "Mesh/Upper corner = 2, 1, 1",
                 "Flow/Boundary left/Velocity = 1; 0; 0", "Mesh/Cell type = simplex"}})
    EXPECT_NEAR(Case(answers_file("plug_inflow"), variant)["reduced.quantities.out"], 1, 1e-8) << join(variant);
}

TEST(AnswersInTime, APulseShorterThanAStep) {
  EXPECT_WITHIN(Case(answers_file("missed_pulse"), {})["reduced.quantities.mean"], 2e6 / 3.45e6, 1e-7);
  for (const std::string &scheme : scheme_names())
    for (const int n_damped : {0, 11})
      for (const char *pulse : {"t > 0.103 && t < 0.105", "t > 0.001 && t < 0.003", "t > 0.109 && t < 0.111"}) {
        Case run(answers_file("missed_pulse"),
                 {"Time/Step = 0.01", "Time/Scheme = " + scheme, concat("Time/Damped steps = ", n_damped),
                  concat("Field T/Source = ", pulse, " ? 1e9 : 0")});
        EXPECT_WITHIN(run["reduced.quantities.mean"], 2e6 / 3.45e6, 1e-7) << scheme << n_damped << pulse;
      }
}

TEST(AnswersInTime, AQuenchDoesNotRing) {
  Case run(answers_file("quench"), with_resolution);
  const std::vector<double> face = history_of(run, {}, 0);
  // At t = 0.6 only the first term of the series is left: 800 · 0.9209 · exp(−5.869).
  EXPECT_NEAR(face[(face.size() - 1) / 100], 302.08, 0.03);
  EXPECT_NEAR(face.back(), 300, 1e-3);
  EXPECT_GT(*std::min_element(face.begin(), face.end()), 299.9);
  EXPECT_EQ(join(run.log.warnings()), "");

  Case coarse(answers_file("quench"), with_resolution + Settings{"Time/Step = 2"});
  const std::vector<double> rough = history_of(coarse, {}, 0);
  EXPECT_GT(*std::min_element(rough.begin(), rough.end()), 299.9);
}

TEST(AnswersInTime, AWallDoesNotRing) {
  Case run(answers_file("wall_rings"), {});
  EXPECT_NEAR(run["reduced.quantities.outside"], 2.79, 0.005);
  expect_true_verdict(run);
}

TEST(AnswersInTime, TheGradientOfADutyCycle) {
  Case run(answers_file("gradient_of_duty"), {});
  const online::Model model = run.saved_model();
  const auto junction = [&](double period, double duty) { return model.solve({period, duty, 1000}).quantities[0]; };
  const std::vector<double> gradient = model.solve({0.6, 0.5, 1000}, {false, false, true}).gradient[0];
  EXPECT_WITHIN(gradient[1], 34.8, 0.02);
  EXPECT_WITHIN(gradient[1], (junction(0.6, 0.5001) - junction(0.6, 0.4999)) / 2e-4, 1e-4);
  EXPECT_WITHIN(gradient[0], (junction(0.6001, 0.5) - junction(0.5999, 0.5)) / 2e-4, 1e-4);
  expect_true_verdict(run);
}

TEST(AnswersInTime, AnIndicatorIsNearTheError) {
  Case run(answers_file("indicator_too_large"), {});
  const Vector sample{{410, 50, 1.4e5, 0.5, 2e8}};
  const double ratio =
      run.saved_model().solve({sample.begin(), sample.end()}).error_indicator.value() / TrueError(run)(sample);
  EXPECT_GT(ratio, 0.1);
  EXPECT_LT(ratio, 10);
  expect_true_verdict(run);
}

TEST(AnswersAtCorners, AFrontWithFiveParameters) {
  Case run(answers_file("front_corner"), {"Time/Step = 3"});
  EXPECT_NEAR(run.saved_model().solve({2e-9, 0.2, 0.1, 0.0015, 1}).quantities[1], 0.926206, 1e-4);
  expect_true_verdict(run);
}

TEST(AnswersAtCorners, APlume) {
  Case run(answers_file("plume"), {"Time/Step = 0.2", "Time/Scheme = crank nicolson"});
  EXPECT_LT(TrueError(run)(Vector{{3, 1.042, 20}}), 1e-4);
  EXPECT_WITHIN(run.saved_model().solve({3, 1.042, 20}).quantities[0], 7.98134e-8, 1e-4);
}

TEST(AnswersOfMovingSources, ALaser) {
  Case run(answers_file("laser"), {"Time/Step = 0.02"});
  EXPECT_TRUE(run.ok());
  EXPECT_LT(TrueError(run)(Vector{{0.015, 0.0019832, 50}}), 1e-4);
  EXPECT_WITHIN(run.saved_model().solve({0.015, 0.0019832, 50}).quantities[1], 207.593, 1e-4);
}

TEST(AnswersOfMovingSources, AShortShotAtAnyPlace) {
  Case run(answers_file("lost_shot"), {});
  EXPECT_TRUE(run.ok());
  // The integrals of the two exponentials, over the heat capacity of the strip.
  const double rise = 1e11 * 0.002 * std::sqrt(M_PI) * 0.003 * std::tgamma(1.125) / (3.77e6 * 0.1);
  for (const double place : {0.013, 0.055, 0.0871})
    EXPECT_WITHIN(run.saved_model().solve({place, 35}).quantities[0], rise, 2e-4);
}

TEST(AnswersOfAMovableHeater, ItMaySitAnywhere) {
  Case run(answers_file("movable_heater"), {});
  expect_true_verdict(run);
  Case fixed(answers_file("movable_heater"),
             full_only + Settings{"Field T/Source = 5/(pi*1e-4)*exp(-((x-0.043)^2+(y-0.061)^2)/1e-4)"});
  EXPECT_WITHIN(run.saved_model().solve({0.043, 0.061, 50}).quantities[0], fixed["full.quantities.centre"], 1e-3);
}

TEST(AnswersOfSteadyStates, APopulationIsStable) {
  Case run(answers_file("unstable_population"), {});
  EXPECT_WITHIN(run["reduced.quantities.mid"], 98.016, 1e-4);
  EXPECT_WITHIN(run.saved_model().solve({1e-4, 8.111e-8, 1e-8}).quantities[0], 100.123, 1e-4);
  expect_true_verdict(run);
  // Without a seed, zero is a solution too.
  EXPECT_GT(
      Case(answers_file("unstable_population"), full_only + Settings{"Field u/Source = 0"})["full.quantities.mid"], 97);
}

TEST(AnswersOfSteadyStates, PseudoTimeGoesOnWhereNewtonGivesUp) {
  Case run(answers_file("newton_gives_up"), {});
  EXPECT_NEAR(run.saved_model().solve({-0.3, 0.01}).quantities[0], -1.1245, 1e-4);
  EXPECT_NEAR(run.saved_model().solve({0.3, 0.01}).quantities[0], 1.1245, 1e-4);
  EXPECT_TRUE(run.warned_of("different branches"));
}

TEST(AnswersOfSteadyStates, APelletHasTwoBranches) {
  for (const int seed : {1, 2, 3}) {
    Case run(answers_file("pellet_other_branch"), {concat("Reduction/Seed = ", seed)});
    EXPECT_FALSE(run.ok());
    EXPECT_TRUE(run.warned_of("different branches"));
    EXPECT_TRUE(run.saved_model().missed_tolerance());
  }
}

} // namespace
} // namespace dealrom::testing
