#include "support/allocations.h"

#include <dealrom/online/model.h>

#include <algorithm>
#include <chrono>
#include <iostream>
#include <random>

/// Times a saved model on random samples through the public interface, and prints JSON: the seconds and the allocations
/// for each query. A second argument asks for the error estimate too, and a third for one batch.
int main(int argc, char **argv) try {
  using Clock = std::chrono::steady_clock;
  const dealrom::online::Model model(argc > 1 ? argv[1] : "model.h5");
  const dealrom::online::Request request{argc > 2};
  std::mt19937_64 generator(1);
  std::vector<std::vector<double>> samples(100);
  std::vector<double> batch;
  for (std::vector<double> &sample : samples)
    for (const dealrom::Parameter &p : model.parameters())
      batch.push_back(sample.emplace_back(std::uniform_real_distribution(p.lower, p.upper)(generator)));

  std::vector<double> times;
  long n_allocations = 0;
  for (const auto end = Clock::now() + std::chrono::seconds(1);
       times.empty() || (times.size() < 3 && times[0] < 0.05) || Clock::now() < end;) {
    const long before = dealrom::testing::n_allocations();
    const auto start = Clock::now();
    if (argc > 3)
      model.solve_batch(batch.data(), samples.size(), request);
    else
      for (const std::vector<double> &sample : samples)
        model.solve(sample, request);
    const std::chrono::duration<double> taken = Clock::now() - start;
    n_allocations = dealrom::testing::n_allocations() - before;
    times.push_back(taken.count() / static_cast<double>(samples.size()));
  }
  std::sort(times.begin(), times.end());
  std::cout << R"({"seconds": )" << times[times.size() / 2] << R"(, "allocations": )"
            << static_cast<double>(n_allocations) / static_cast<double>(samples.size()) << "}\n";
  return 0;
} catch (const std::exception &error) {
  std::cerr << error.what() << "\n";
  return 1;
}
