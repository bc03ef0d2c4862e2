#pragma once

#include <complex>
#include <string>
#include <vector>

namespace dealrom::online {

/// A linear model at one sample, as x' = A x + B u and y = C x + D u. The matrices lie row after row.
struct StateSpace {
  /// C (2πi f − A)⁻¹ B + D at a frequency f in Hz, with a row for each output and a column for each input.
  std::vector<std::complex<double>> transfer(double frequency) const;
  /// The eigenvalues of A.
  std::vector<std::complex<double>> poles() const;
  /// Whether none of those has a positive real part, beyond rounding.
  bool is_stable() const;

  std::vector<double> a, b, c, d;
  std::vector<double> x0; ///< At t = 0, where the inputs have their nominal values.
  /// The model's inputs, and last `one`, which is always 1 and carries the constant data.
  std::vector<std::string> inputs;
  /// The quantities that are linear in the fields. The others are left out.
  std::vector<std::string> outputs;
};

} // namespace dealrom::online
