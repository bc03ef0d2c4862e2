// A function, a kernel and a reductor. extensions.prm uses all three.
#include <dealrom/plugin.h>

#include <algorithm>

using namespace dealrom::plugin;

/// The rate at which a cell takes up a substance, from the concentration u around it. What its enzyme turns over must
/// first pass its wall, and Newton's method finds the concentration c inside at which the two balance.
struct Uptake {
  template <typename Number>
  Number operator()(Number u, Number permeability) const {
    using std::exp;
    Number c = 0;
    for (int step = 0; step < 8; ++step)
      c -= (1 - exp(-c) - permeability * (u - c)) / (exp(-c) + permeability);
    return 1 - exp(-c);
  }
};

const bool has_function = add_function<Uptake>("uptake");

struct Tent {
  double operator()(double distance) const { return 1 - distance; }
};

const bool has_kernel = add_kernel<Tent>("tent");

/// Goes through the full solutions, and adds each state of which the basis misses too much.
struct OnePass {
  void operator()(Training &training) const {
    const auto length = [&](const Training::State &state) { return std::sqrt(training.dot(state, state)); };
    std::vector<Training::Sample> samples = training.samples(12);
    samples.insert(samples.end(), training.missed().begin(), training.missed().end());
    for (const Training::Sample &sample : samples) {
      const std::vector<Training::State> states = training.solve(sample);
      double largest = 0;
      for (auto state = states.rbegin(); state != states.rend(); ++state) {
        largest = std::max(largest, length(*state));
        if (length(training.remainder(*state)) > training.target() * largest / 2)
          training.add(*state);
      }
    }
  }
};

const bool has_reductor = add_reductor<OnePass>("one pass");
