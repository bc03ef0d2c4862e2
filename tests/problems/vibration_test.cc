#include "core/time_stepper.h"
#include "online/file/model_file.h"
#include "online/reduced_system.h"
#include "support/solids.h"

#include <complex>

namespace dealrom::testing {
namespace {

const Settings string_of_length_one{"Dimension = 1",       "Degree = 4",           "Mesh/Cells = 16",
                                    "Field u/Inertia = 1", "Field u/Capacity = 0", "Field u/Diffusion = 1"};

double order_in_time(const Settings &settings, const std::string &scheme, double step) {
  const auto error = [&](double length) {
    return Case(
        settings + unreduced +
        Settings{"Time/Scheme = " + scheme, concat("Time/Step = ", length)})["full.error_vs_exact.l2_max_relative"];
  };
  return std::log2(error(step) / error(step / 2));
}

TEST(Waves, AViscoelasticWaveHasTheOrderOfEachScheme) {
  // u_tt + 0.2 u_t − u_xx − 0.1 u_xxt = 0 has solutions exp(−a t) cos(w t) sin(π x).
  const Settings wave = string_of_length_one + Settings{"Constants = a = 0.1 + 0.05*pi^2, w = sqrt(pi^2 - a^2)",
                                                        "Degree = 6",
                                                        "Time/End = 1",
                                                        "Field u/Capacity = 0.2",
                                                        "Field u/Rate diffusion = 0.1",
                                                        "Field u/Boundary all/Value = 0",
                                                        "Field u/Initial value = sin(pi*x)",
                                                        "Field u/Initial rate = -a*sin(pi*x)",
                                                        "Field u/Exact solution = exp(-a*t)*cos(w*t)*sin(pi*x)"};
  for (const auto &[scheme, order] :
       {std::pair{"backward euler", 1}, {"crank nicolson", 2}, {"bdf2", 2}, {"cg2", 4}, {"cg3", 6}})
    EXPECT_NEAR(order_in_time(wave, scheme, order > 2 ? 0.1 : 0.01), order, 0.1) << scheme;

  // The same wave in a solid, along a strip that cannot narrow.
  const Settings solid{"Problem = elasticity",
                       "Constants = a = 0.1 + 0.05*pi^2, w = sqrt(pi^2 - a^2)",
                       "Degree = 4",
                       "Mesh/Cells = 8, 1",
                       "Time/End = 1",
                       "Solid/Young modulus = 2",
                       "Solid/Poisson ratio = 0",
                       "Solid/Density = 2",
                       "Solid/Mass damping = 0.2",
                       "Solid/Stiffness damping = 0.1",
                       "Solid/Boundary left, right/Displacement = 0; 0",
                       "Solid/Initial displacement = sin(pi*x); 0",
                       "Solid/Initial velocity = -a*sin(pi*x); 0",
                       "Solid/Exact displacement = exp(-a*t)*cos(w*t)*sin(pi*x); 0"};
  EXPECT_NEAR(order_in_time(solid, "crank nicolson", 0.02), 2, 0.05);
}

TEST(Waves, MovingEndsKeepTheOrder) {
  const Settings wave =
      string_of_length_one + Settings{"Time/End = 2", "Field u/Boundary all/Value = sin(3*(x - t))",
                                      "Field u/Initial value = sin(3*x)", "Field u/Initial rate = -3*cos(3*x)",
                                      "Field u/Exact solution = sin(3*(x - t))"};
  EXPECT_NEAR(order_in_time(wave, "crank nicolson", 0.02), 2, 0.05);
  for (const char *method : {"krylov", "pod", "extrapolation"}) {
    Case run(wave + Settings{"Time/Step = 0.002", concat("Reduction/Method = ", method)});
    EXPECT_TRUE(run.ok()) << method;
    EXPECT_LT(run["reduced.error_vs_exact.l2_max_relative"], 2e-4) << method;
  }
}

TEST(Waves, TheBreatherOfTheSineGordonEquation) {
  const Settings breather = string_of_length_one + Settings{"Constants = m = 0.5, w = sqrt(1 - m^2)",
                                                            "Degree = 3",
                                                            "Mesh/Lower corner = -25",
                                                            "Mesh/Upper corner = 25",
                                                            "Mesh/Cells = 100",
                                                            "Time/End = 15",
                                                            "Time/Step = 0.05",
                                                            "Time/Scheme = cg2",
                                                            "Field u/Nonlinear reaction = sin(u)",
                                                            "Field u/Initial rate = -4*m/cosh(m*x)",
                                                            "Field u/Exact solution = -4*atan(m/w*sin(w*t)/cosh(m*x))"};
  for (const std::string method : {"pod", "extrapolation"}) {
    Case run(breather + Settings{"Reduction/Method = " + method});
    EXPECT_TRUE(run.ok()) << method;
    EXPECT_LT(run["full.error_vs_exact.l2_max_relative"], 2e-5) << method;
    EXPECT_LT(run["reduced.error_vs_exact.l2_max_relative"], 1.2e-4) << method;
    EXPECT_LT(run["reduced.full_steps"], method == "pod" ? 301 : 150);
  }
}

const Settings struck{"Solid/Density = 7800",
                      "Solid/Initial velocity = 0; x^2",
                      "Time/End = 0.03",
                      "Time/Step = 2e-4",
                      "Parameter f/Range = 0, 1e6",
                      "Solid/Boundary right/Traction = 0; f*sin(400*t)^2",
                      "Reduction/Tolerance = 1e-3",
                      "Reduction/Test samples = 2"};

TEST(Waves, EveryMethodAndSchemeKeepsItsToleranceAndItsBound) {
  const auto expect_true_model = [](const Settings &settings) {
    SCOPED_TRACE(join(settings));
    Case run(cantilever + struck + settings);
    EXPECT_TRUE(run.ok() && run.saved_model().has_error_bound());
    const Truth truth(run, 2);
    EXPECT_LE(truth.worst(), 1);
    EXPECT_GE(truth.effectivities.at(0), 1);
    EXPECT_GE(truth.quantity_effectivities.at(0).at(0), 1);
  };
  for (const char *method : {"krylov", "pod", "greedy", "extrapolation"})
    expect_true_model({concat("Reduction/Method = ", method), "Solid/Stiffness damping = 1e-6"});
  for (const char *scheme : {"backward euler", "bdf2", "cg2", "cg3"})
    expect_true_model({concat("Time/Scheme = ", scheme)});
  Case varied(cantilever + struck + quantity("wall", "uy", "Force on = left") +
              Settings{"Parameter rho/Range = 6000, 9000", "Solid/Density = rho", "Solid/Mass damping = 20"});
  EXPECT_TRUE(varied.ok());
  expect_gradients_match_differences(varied.saved_model());
}

TEST(Waves, ABoundHoldsWhereTheBasisMissesTheStart) {
  for (const int n_modes : {2, 4, 6}) {
    Case run(string_of_length_one + Settings{"Time/End = 0.05", "Time/Step = 0.005", "Field u/Capacity = 3",
                                             "Field u/Boundary all/Value = 0", "Parameter a/Range = 0, 1",
                                             "Field u/Initial value = x*(1 - x)", "Field u/Initial rate = a*sin(9*x)",
                                             "Reduction/Method = pod", concat("Reduction/Modes = ", n_modes)});
    EXPECT_GE(Truth(run, 3).effectivities.at(0), 1) << n_modes;
  }
}

TEST(Waves, AnUndampedReducedModelKeepsItsEnergy) {
  Case run(cantilever + struck + Settings{"Solid/Boundary right/Traction = 0; 0"});
  const ModelFile file(run.model_path());
  const ReducedModel &model = file.model;
  ASSERT_TRUE(model.second_order() && model.equations.mass.empty() && model.n_modes() > 3);
  const Vector sample = model.parameters.nominal();
  const auto sum_of = [&](const std::vector<AffineTerm> &terms) {
    Matrix sum = Matrix::Zero(model.size(), model.size());
    for (const auto &[weight, matrix] : terms)
      sum += value_at(weight, 0, sample) * matrix;
    return sum;
  };
  const Matrix inertia = sum_of(model.equations.inertia);
  const Matrix stiffness = sum_of(model.equations.stiffness);
  // The longest step is above the longest period.
  for (const auto &[scheme, step] :
       {std::pair{Scheme::crank_nicolson, 2e-4}, {Scheme::crank_nicolson, 2e-2}, {Scheme::cg2, 2e-4}}) {
    ReducedModel copy = model;
    copy.time = {1e5 * step, 100'000, scheme};
    ReducedSystem system(copy);
    system.set_sample(sample.data());
    TimeStepper stepper(system, copy.time);
    Vector energies(copy.time.n_levels());
    stepper.run([&](int level, const Vector &state) {
      energies[level] = stepper.state_rate().dot(inertia * stepper.state_rate()) + state.dot(stiffness * state);
    });
    EXPECT_WITHIN(energies[0], 7800 * 0.1 / 5, 1e-3);
    EXPECT_LT((energies.array() / energies[0] - 1).abs().maxCoeff(), 1e-10) << step;
  }
}

TEST(Waves, ASupportFeelsTheInertiaAndAFreeBodyFlies) {
  // Slowly, so that the body moves as a whole.
  Case shaken(cantilever + unreduced + quantity("wall", "ux", "Force on = left") +
              Settings{"Solid/Density = 7800", "Time/End = 1", "Time/Step = 0.01", "Time/Scheme = bdf2",
                       "Solid/Boundary left/Displacement = t^3; 0"});
  EXPECT_WITHIN(shaken["full.quantities.wall"], -780 * 6, 1e-3);
  Case falling(cantilever + Settings{"Solid/Density = 7800", "Time/End = 0.01",
                                     "Solid/Boundary left/Displacement = free; free", "Solid/Force = 0; -78000"});
  EXPECT_TRUE(falling.ok());
  EXPECT_FALSE(falling.has("reduced.error_bound"));
  EXPECT_WITHIN(falling["reduced.quantities.tip"], -5e-4, 1e-6);
}

TEST(Waves, ARubberStripSwingsFar) {
  Case run(cantilever + Settings{"Solid/Material = neo hookean", "Solid/Plane = strain", "Solid/Young modulus = 5e6",
                                 "Solid/Density = 1000", "Solid/Force = 0; -1e4*min(t/0.3, 1)",
                                 "Solid/Mass damping = 1", "Time/End = 1", "Time/Step = 0.01",
                                 "Reduction/Tolerance = 1e-3"});
  EXPECT_TRUE(run.ok());
  EXPECT_LT(run["reduced.quantities.tip"], -0.1);
}

TEST(Vibration, Nafems5T) {
  Case run(deep_beam + Settings{"Parameter s/Range = 0.5, 2", "Solid/Force = 0; s*2.5e5", "Time/End = 0.02",
                                "Time/Step = 1e-4", "Reduction/Test samples = 2"});
  EXPECT_EQ(run.at("reduced.method"), "krylov");
  EXPECT_TRUE(run.ok());
  const std::vector<std::vector<double>> history = run.saved_model().solve({1}, {false, true}).history;
  const auto peak = std::max_element(history.begin(), history.end());
  EXPECT_WITHIN(peak->at(0), 1.043e-3, 0.01);
  EXPECT_WITHIN(1e-4 * (peak - history.begin()), 0.0117, 0.01);
}

TEST(Vibration, Nafems5H) {
  const Settings harmonic = deep_beam + Settings{"Frequency/Range = 1, 400", "Frequency/Value = 42.65"};
  for (const char *method : {"automatic", "greedy", "pod"}) {
    SCOPED_TRACE(method);
    Case run(harmonic + Settings{concat("Reduction/Method = ", method)});
    EXPECT_TRUE(run.ok());
    EXPECT_WITHIN(run["full.quantities.middle"], 13.45e-3, 0.01);
    EXPECT_WITHIN(run.at("full.resonances").at(0).get<double>(), 42.65, 0.01);
    const online::Model model = run.saved_model();
    std::pair<double, double> peak;
    for (int k = 0; k < 600; ++k)
      peak = std::max(peak, {model.solve({40 + 0.01 * k}).quantities[0], 40 + 0.01 * k});
    EXPECT_WITHIN(peak.first, 13.45e-3, 0.01);
    EXPECT_WITHIN(peak.second, 42.65, 0.01);
    EXPECT_EQ(model.quantity_names().at(1), "phase(middle)");
    EXPECT_NEAR(model.solve({peak.second}).quantities[1], -90, 2);
    EXPECT_LE(run.has("reduced.complex_factorisations") ? run["reduced.complex_factorisations"] : 0, 1);
  }
}

TEST(Vibration, ADampedBarHasItsAmplitudesAndPhases) {
  // Its end is moved by 1e-6, so that U = 1e-6 cos(k (1 − x))/cos k.
  Case run(cantilever + quantity("tip", "ux", "At = 1, 0.05") + quantity("wall", "ux", "Force on = left") +
           quantity("stress", "sxx", "At = 0.5, 0.05") + quantity("peak", "von_mises", "Maximum over = left") +
           Settings{"Degree = 4", "Mesh/Cells = 10, 1", "Solid/Poisson ratio = 0", "Parameter rho/Range = 6000, 9000",
                    "Solid/Density = rho", "Solid/Stiffness damping = 1e-6", "Solid/Mass damping = 100",
                    "Frequency/Range = 200, 5000", "Solid/Boundary left/Displacement = 1e-6; 0",
                    "Solid/Boundary top, bottom/Displacement = free; 0", "Reduction/Tolerance = 1e-6"});
  EXPECT_TRUE(run.ok());
  const online::Model model = run.saved_model();
  for (const double frequency : {300.0, 1310.0, 2500.0, 3900.0}) {
    using Complex = std::complex<double>;
    const double omega = 2 * M_PI * frequency;
    const Complex modulus = 210e9 * Complex(1, 1e-6 * omega);
    const Complex k = std::sqrt(7700 * omega * Complex(omega, -100) / modulus);
    const auto strain = [&](double x) { return 1e-6 * k * std::sin(k * (1 - x)) / std::cos(k); };
    const std::vector<double> values = model.solve({7700, frequency}).quantities;
    const std::array<Complex, 3> exact{1e-6 / std::cos(k), 0.1 * modulus * strain(0), 210e9 * strain(0.5)};
    for (std::size_t q = 0; q < exact.size(); ++q)
      EXPECT_LT(std::abs(std::polar(values[2 * q], values[2 * q + 1] * M_PI / 180) - exact[q]),
                2e-4 * std::abs(exact[q]))
          << q << " at " << frequency;
    EXPECT_WITHIN(values.at(6), 210e9 * std::abs(strain(0)), 2e-4);
  }
  expect_gradients_match_differences(model);
}

TEST(Vibration, AFieldHasAHarmonicResponseToo) {
  // A thermal wave, and then a room whose walls take nothing.
  Case wall({"Dimension = 1", "Degree = 3", "Mesh/Cells = 64", "Field T/Capacity = 2e6", "Field T/Diffusion = 1",
             "Field T/Boundary left/Value = 10", "Mesh/Upper corner = 2", "Frequency/Range = 1e-5, 1e-4",
             "Quantity q/At = 0.1"});
  EXPECT_TRUE(wall.ok());
  const double depth = std::sqrt(1 / (M_PI * 2e-5 * 2e6));
  const std::vector<double> values = wall.saved_model().solve({2e-5}).quantities;
  EXPECT_WITHIN(values[0], 10 * std::exp(-0.1 / depth), 1e-4);
  EXPECT_WITHIN(values[1], -0.1 / depth * 180 / M_PI, 1e-4);

  Case room(string_of_length_one +
            Settings{"Field u/Boundary left/Flux = 1", "Frequency/Range = 0.1, 2.2", "Quantity q/At = 1"});
  EXPECT_TRUE(room.ok());
  EXPECT_TRUE(room.warned_of("nothing damps the resonance at 0.5 Hz"));
  EXPECT_EQ(room.at("full.resonances").size(), 4U);
  EXPECT_WITHIN(room.saved_model().solve({0.25}).quantities[0], 2 / M_PI, 1e-5);
  EXPECT_EQ(room.saved_model().solve({0.25}).quantities[1], 180);
}

TEST(Vibration, TheCheckFindsAResonanceThatTheSamplesMiss) {
  // The first mode has almost no damping, and the load hardly excites it.
  Case run(string_of_length_one + Settings{"Field u/Boundary all/Value = 0", "Field u/Capacity = 1e-5",
                                           "Field u/Source = sin(2*pi*x) + 1e-6*sin(pi*x)",
                                           "Frequency/Range = 0.1, 0.8", "Reduction/Method = pod",
                                           "Reduction/Modes = 1", "Quantity q/At = 0.5"});
  EXPECT_GT(run["reduced.test.worst_error"], 0.5);
  EXPECT_LT(run["reduced.test.median_error"], 1e-3);
}

TEST(Vibration, WhatHasNoHarmonicFormIsRefused) {
  const auto refuses = [](const std::string &part, const Settings &settings) {
    EXPECT_TRUE(fails_with(part, [&] { Case{deep_beam + Settings{"Frequency/Range = 1, 100"} + settings}; }));
  };
  refuses("has no time", {"Time/End = 1"});
  refuses("not linear", {"Solid/Material = neo hookean", "Solid/Stiffness damping = 0"});
  refuses("has no amplitude", quantity("q", "ux^2", "Mean over = domain"));
  refuses("has no amplitude", quantity("q", "ux*uy", "Maximum over = domain"));
  refuses("nothing in the problem depends on it", {"Solid/Density = 0", "Solid/Stiffness damping = 0"});
  refuses("Rename or remove", {"Parameter frequency/Range = 1, 2"});
}

Settings frequencies_up_to(int n) {
  Settings settings;
  for (int k = 1; k <= n; ++k)
    settings.push_back(concat("Quantity f", k, "/Natural frequency = ", k));
  return settings;
}

TEST(NaturalFrequencies, NafemsFV32) {
  Case run(steel + solid_mesh("fv32") + frequencies_up_to(6) +
           Settings{"Mesh/Refinements = 3", "Solid/Plane = stress", "Solid/Young modulus = 200e9",
                    "Solid/Density = 8000", "Parameter nu/Range = 0.1, 0.45", "Parameter nu/Value = 0.3",
                    "Solid/Poisson ratio = nu", "Solid/Boundary left/Displacement = 0; 0",
                    "Reduction/Test samples = 3"});
  EXPECT_TRUE(run.ok());
  const std::array<double, 6> published{44.623, 130.03, 162.70, 246.05, 379.90, 391.44};
  for (int k = 0; k < 6; ++k)
    for (const char *side : {"full", "reduced"})
      EXPECT_WITHIN(run[concat(side, ".quantities.f", k + 1)], published[k], 1e-3) << side << k;
}

TEST(NaturalFrequencies, AreRightWhereModesCross) {
  Case run(frequencies_up_to(5) + Settings{"Degree = 5", "Mesh/Cells = 4", "Parameter a/Range = 0.1, 10",
                                           "Parameter a/Scale = log", "Parameter a/Value = 1", "Field u/Inertia = 1",
                                           "Field u/Diffusion = 1; a", "Field u/Boundary all/Value = 0",
                                           "Reduction/Test samples = 3"});
  EXPECT_TRUE(run.ok());
  const online::Model model = run.saved_model();
  for (const double a : {0.1, 0.2, 0.375, 0.99, 1.0, 1.01, 8.0 / 3, 5.0, 10.0}) {
    std::vector<double> exact;
    for (int i = 1; i < 7; ++i)
      for (int j = 1; j < 7; ++j)
        exact.push_back(std::sqrt(i * i + a * j * j) / 2);
    std::sort(exact.begin(), exact.end());
    for (int k = 0; k < 5; ++k)
      EXPECT_WITHIN(model.solve({a}).quantities[k], exact[k], 1e-4) << k << " at " << a;
  }
  EXPECT_WITHIN(model.solve({2}, {false, false, true}).gradient[1][0], 1 / (4 * std::sqrt(6)), 1e-5);
}

TEST(NaturalFrequencies, OfAFreeBodyBeginWithItsRigidMotions) {
  Case run(cantilever + frequencies_up_to(4) +
           Settings{"Mesh/Upper corner = 1, 0.01", "Mesh/Cells = 40, 1", "Quantity tip/At = 1, 0",
                    "Solid/Density = 7800", "Frequency/Range = 10, 100", "Solid/Mass damping = 5",
                    "Solid/Boundary left/Displacement = free; free", "Solid/Boundary right/Traction = 0; 1"});
  EXPECT_TRUE(run.ok());
  EXPECT_EQ(run["reduced.quantities.f3"], 0);
  EXPECT_WITHIN(run["reduced.quantities.f4"], 22.373 / (2 * M_PI) * 0.01 * std::sqrt(210e9 / 7800 / 12), 1e-3);
}

TEST(SolidExamples, TheVibratingBracketResonatesAtItsNaturalFrequency) {
  Case run("vibrating_bracket", {"Degree = 1"});
  EXPECT_TRUE(run.ok());
  const online::Model model = run.saved_model();
  const double f1 = run["reduced.quantities.f1"];
  EXPECT_WITHIN(run.at("full.resonances").at(0).get<double>(), f1, 1e-9);
  EXPECT_GT(model.solve({f1}).quantities[0], 30 * model.solve({100}).quantities[0]);
}

TEST(TwoRanksVibration, GivesTheSameModels) {
  // In a symmetric beam, rounding alone would decide whether the modes of the other symmetry enter the basis.
  expect_same_on_two_ranks("", cantilever + struck + Settings{"Solid/Density = 7800*(1 + 3*y)"}, 1e-6);
  expect_same_on_two_ranks("",
                           deep_beam + frequencies_up_to(2) + quantity("peak", "von_mises", "Maximum over = domain") +
                               Settings{"Frequency/Range = 1, 400"},
                           1e-5);
}

} // namespace
} // namespace dealrom::testing
