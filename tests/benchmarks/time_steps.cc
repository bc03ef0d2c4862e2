#include "support/allocations.h"

#include <dealrom/online/stepper.h>

#include <Eigen/Core>

#include <algorithm>
#include <chrono>
#include <iostream>

namespace {

constexpr int n_steps = 2000;

template <typename Step>
double seconds_of(const Step &step) {
  const auto start = std::chrono::steady_clock::now();
  for (int k = 0; k < n_steps; ++k)
    step(k);
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() / n_steps;
}

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

} // namespace

/// Times a saved linear model's Stepper in turn with a bare step of its size, x ← A x + B u and y = C x in Eigen, and
/// prints JSON: the seconds of each, and the stepper's allocations.
int main(int argc, char **argv) try {
  const dealrom::online::Model model(argc > 1 ? argv[1] : "model.h5");
  const dealrom::online::StateSpace system = model.state_space(model.nominal_sample());
  const auto n = static_cast<Eigen::Index>(system.x0.size());
  const auto m = static_cast<Eigen::Index>(model.inputs().size());
  const Eigen::MatrixXd a = Eigen::MatrixXd::Random(n, n) / static_cast<double>(n);
  const Eigen::MatrixXd b = Eigen::MatrixXd::Random(n, m);
  const Eigen::MatrixXd c = Eigen::MatrixXd::Random(static_cast<Eigen::Index>(system.outputs.size()), n);
  const Eigen::MatrixXd inputs = Eigen::MatrixXd::Random(m, 64);
  Eigen::VectorXd state = Eigen::VectorXd::Zero(n);
  Eigen::VectorXd next(n);
  Eigen::VectorXd outputs(c.rows());
  dealrom::online::Stepper stepper(model, model.nominal_sample());
  const double length = model.times().at(1);

  double sum = 0;
  long n_allocations = 0;
  std::vector<double> ours(201);
  std::vector<double> bare(ours.size());
  for (std::size_t pass = 0; pass < ours.size(); ++pass) {
    const long before = dealrom::testing::n_allocations();
    ours[pass] = seconds_of([&](int k) { sum += stepper.step(length, inputs.col(k % 64).data())[0]; });
    n_allocations += dealrom::testing::n_allocations() - before;
    bare[pass] = seconds_of([&](int k) {
      next.noalias() = a * state;
      next.noalias() += b * inputs.col(k % 64);
      state.swap(next);
      outputs.noalias() = c * state;
      sum += outputs[0];
    });
  }
  std::cout << R"({"seconds": )" << median(ours) << R"(, "bare_seconds": )" << median(bare) << R"(, "states": )" << n
            << R"(, "allocations": )" << n_allocations << R"(, "sum": )" << sum << "}\n";
  return 0;
} catch (const std::exception &error) {
  std::cerr << error.what() << "\n";
  return 1;
}
