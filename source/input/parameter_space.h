#pragma once

#include "core/algebra.h"
#include "input/input.h"

#include <dealrom/core/parameter.h>

#include <random>

namespace dealrom {

/// A signal that is given at query time.
struct InputSignal {
  std::string name;
  double lower = 0, upper = 0;
  double shortest_time = 0; ///< In which it may cross that range.
  Expression nominal;       ///< In t.
};

/// A box of parameter values. A sample is a Vector with one value for each parameter.
///
/// If there are inputs, one more parameter follows the user's own. It is zero for the nominal signals, and otherwise
/// the code of `GeneratedSignal`s. So whatever samples parameters also samples signals.
struct ParameterSpace {
  std::vector<Parameter> parameters;
  std::vector<InputSignal> inputs = {};

  /// Reads the `Parameter NAME` subsections and defines their names in `symbols`.
  static ParameterSpace read(Section &input, Symbols &symbols);

  int size() const { return count(parameters); }
  bool empty() const { return parameters.empty(); }
  /// Those that the user knows of.
  std::vector<Parameter> own() const { return {parameters.begin(), parameters.begin() + n_own()}; }
  int n_own() const { return size() - (inputs.empty() ? 0 : 1); }
  Expression with_nominal_signals(const Expression &formula) const {
    return inputs.empty() ? formula : formula.substitute({Variable::parameter, n_own()}, 0);
  }
  Vector nominal() const;
  /// One with nothing special about it, where no term vanishes as it may at the nominal point.
  Vector irregular_sample() const {
    return sample_at(
        Vector::NullaryExpr(size(), [](Index i) { return 0.55 + 0.25 * std::fmod(0.618034 * (i + 1), 1); }));
  }
  /// "k = 0.1, h = 20"
  std::string describe(const Vector &sample) const;

  /// How far through its range each value lies, on the parameter's scale, and the reverse.
  void find_position(const double *sample, double *position) const;
  Vector position_of(const Vector &sample) const;
  Vector sample_at(const ConstVectorRef &position) const;

  /// The nominal point, the corners if they take at most half of `n`, and then a shifted Sobol sequence. Where there
  /// are more corners, and `n` is not small, a quarter are random corners.
  std::vector<Vector> training_samples(int n, std::uint64_t seed) const;
  /// A uniform sample, the same with every standard library.
  Vector random_sample(std::mt19937_64 &generator) const;
  /// The same, with each value at an end of its range with this probability.
  Vector random_sample(std::mt19937_64 &generator, double share_at_ends) const;
};

/// A parameter from its entries `Range` and `Scale`, with its middle for the nominal value.
Parameter read_range(const std::string &name, const Entry &range, const Entry &scale, const Symbols &symbols);
/// Of the nominal value, which the entry has given.
void require_in_range(const Parameter &parameter, const Entry &value);

/// Uniform in [0, 1), the same with every standard library.
inline double uniform(std::mt19937_64 &generator) {
  return static_cast<double>(generator() >> 11U) * 0x1p-53;
}

} // namespace dealrom
