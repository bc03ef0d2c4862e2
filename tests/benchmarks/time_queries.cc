#include "support/allocations.h"

#include <dealrom/online/model.h>

#include <algorithm>
#include <chrono>
#include <iostream>
#include <random>

namespace {

using Clock = std::chrono::steady_clock;

/// One way to ask, such as "estimate+batch".
struct Variant {
  explicit Variant(std::string given)
      : name(std::move(given)), request{has("estimate"), false, has("gradient")}, in_a_batch(has("batch")) {}
  bool has(const char *word) const { return name.find(word) != std::string::npos; }

  std::string name;
  dealrom::online::Request request;
  bool in_a_batch;
  std::vector<double> times;
  double n_allocations = 0;
};

} // namespace

/// Times a saved model on random samples through the public interface. Each further argument is a Variant, made of the
/// words `estimate`, `gradient` and `batch`, or of none. They take turns, so that a busy machine slows all alike. It
/// prints JSON with the seconds and the allocations for each query of each.
int main(int argc, char **argv) try {
  const dealrom::online::Model model(argc > 1 ? argv[1] : "model.h5");
  std::vector<Variant> variants(argv + std::min(argc, 2), argv + argc);
  if (variants.empty())
    variants.emplace_back("plain");
  std::mt19937_64 generator(1);
  std::vector<std::vector<double>> samples(96);
  std::vector<double> batch;
  for (std::vector<double> &sample : samples)
    for (const dealrom::Parameter &p : model.parameters())
      batch.push_back(sample.emplace_back(std::uniform_real_distribution(p.lower, p.upper)(generator)));

  const auto n = static_cast<double>(samples.size());
  const std::vector<double> &first = variants[0].times;
  for (const auto end = Clock::now() + std::chrono::seconds(variants.size());
       first.empty() || (first.size() < 3 && first[0] < 0.05) || Clock::now() < end;)
    for (Variant &variant : variants) {
      const long before = dealrom::testing::n_allocations();
      const auto start = Clock::now();
      if (variant.in_a_batch)
        model.solve_batch(batch.data(), samples.size(), variant.request);
      else
        for (const std::vector<double> &sample : samples)
          model.solve(sample, variant.request);
      const std::chrono::duration<double> taken = Clock::now() - start;
      variant.n_allocations = static_cast<double>(dealrom::testing::n_allocations() - before) / n;
      variant.times.push_back(taken.count() / n);
    }
  for (Variant &variant : variants) {
    std::sort(variant.times.begin(), variant.times.end());
    std::cout << (&variant == variants.data() ? "[" : ", ") << R"({"seconds": )"
              << variant.times[variant.times.size() / 2] << R"(, "allocations": )" << variant.n_allocations << "}";
  }
  std::cout << "]\n";
  return 0;
} catch (const std::exception &error) {
  std::cerr << error.what() << "\n";
  return 1;
}
