#include "support/case.h"

// The tables of Z. Wang, Nonlinear model reduction based on the finite element method with interpolated coefficients.

namespace dealrom::testing {
namespace {

Settings pod_with(int n_modes, const std::string &nonlinearity) {
  return {"Reduction/Method = pod", concat("Reduction/Modes = ", n_modes), "Reduction/Nonlinearity = " + nonlinearity};
}

TEST(WangTable1, FitzHughNagumo) {
  struct Row {
    int modes;
    double quadrature, interpolated, h1;
  };
  for (const Row &row : {Row{3, 3.64e-3, 3.64e-3, 9.96e-2}, Row{5, 6.61e-4, 6.60e-4, 2.27e-2},
                         Row{7, 1.20e-4, 1.20e-4, 4.91e-3}, Row{9, 2.03e-5, 2.10e-5, 1.25e-3}})
    for (const bool feic : {false, true}) {
      Case run("fitzhugh_nagumo", pod_with(row.modes, feic ? "interpolated" : "quadrature"));
      EXPECT_EQ(run["reduced.size"], 2 * row.modes);
      EXPECT_WITHIN(run["reduced.error_vs_full.l2_rms"], feic ? row.interpolated : row.quadrature, 0.01);
      EXPECT_WITHIN(run["reduced.error_vs_full.h1_rms"], row.h1, 0.01);
    }
}

TEST(WangTable2, BuckleyLeverettOn64Cells) {
  for (const auto &[modes, l2, h1] : {std::tuple{5, 4.47e-3, 7.68e-2}, {10, 3.64e-4, 1.05e-2}})
    for (const char *nonlinearity : {"quadrature", "interpolated"}) {
      Case run("buckley_leverett", pod_with(modes, nonlinearity) + Settings{"Reduction/Points ="});
      EXPECT_WITHIN(run["reduced.error_vs_full.l2_rms"], l2, 0.03) << nonlinearity;
      EXPECT_WITHIN(run["reduced.error_vs_full.h1_rms"], h1, 0.03) << nonlinearity;
    }
}

void expect_front_errors(int degree, int n_cells, int n_modes, double l2, double h1, double neglected = 0) {
  Case run("travelling_front",
           {concat("Degree = ", degree), concat("Mesh/Cells = ", n_cells), concat("Reduction/Modes = ", n_modes)});
  EXPECT_WITHIN(run["reduced.error_vs_exact.l2_rms"], l2, 0.01) << degree << " " << n_cells << " " << n_modes;
  EXPECT_WITHIN(run["reduced.error_vs_exact.h1_rms"], h1, 0.01) << degree << " " << n_cells << " " << n_modes;
  const Vector::Index rank = count(run.at("reduced.singular_values.u"));
  double sum = 0;
  for (int i = n_modes; i < rank; ++i)
    sum += std::pow(run[concat("reduced.singular_values.u.", i)], 2) / run["reduced.snapshots"];
  EXPECT_NEAR(std::sqrt(sum), neglected, neglected > 0 ? 0.01 * neglected : 1e-7);
}

TEST(WangTable3, ConvergenceInTheMesh) {
  for (const auto &[degree, cells, l2, h1] : {std::tuple{1, 8, 2.09e-2, 5.41e-1},
                                              {1, 16, 5.50e-3, 2.81e-1},
                                              {1, 32, 1.39e-3, 1.42e-1},
                                              {1, 64, 3.50e-4, 7.12e-2},
                                              {2, 8, 2.41e-3, 1.26e-1},
                                              {2, 16, 3.30e-4, 3.42e-2},
                                              {2, 32, 4.22e-5, 8.76e-3},
                                              {2, 64, 5.31e-6, 2.20e-3}})
    expect_front_errors(degree, cells, 34, l2, h1);
}

TEST(WangTable4, ConvergenceInTheModesForLinearElements) {
  for (const auto &[modes, neglected, l2, h1] : {std::tuple{3, 4.13e-2, 4.60e-2, 6.21e-1},
                                                 {4, 2.45e-2, 2.74e-2, 4.47e-1},
                                                 {6, 9.07e-3, 1.02e-2, 2.31e-1},
                                                 {7, 5.59e-3, 6.29e-3, 1.69e-1}})
    expect_front_errors(1, 64, modes, l2, h1, neglected);
}

TEST(WangTable5, ConvergenceInTheModesForQuadraticElements) {
  for (const auto &[modes, neglected, l2, h1] : {std::tuple{3, 4.15e-2, 4.60e-2, 6.19e-1},
                                                 {4, 2.46e-2, 2.74e-2, 4.43e-1},
                                                 {6, 9.18e-3, 1.02e-2, 2.21e-1},
                                                 {7, 5.68e-3, 6.29e-3, 1.54e-1}})
    expect_front_errors(2, 64, modes, l2, h1, neglected);
}

TEST(WangTable6, FitzHughNagumoWithDeim) {
  for (const auto &[points, l2] : std::map<int, double>{{3, 5.94e-3}, {5, 3.00e-3}, {7, 9.66e-4}, {9, 6.63e-4}}) {
    Case run("fitzhugh_nagumo", pod_with(5, "deim") + Settings{concat("Reduction/Points = ", points)});
    EXPECT_EQ(run["reduced.points"], points);
    EXPECT_WITHIN(run["reduced.error_vs_full.l2_rms"], l2, 0.01);
  }
}

} // namespace
} // namespace dealrom::testing
