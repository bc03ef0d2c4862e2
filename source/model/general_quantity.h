#pragma once

#include "expression/combination.h"
#include "forms/sites.h"
#include "forms/term.h"
#include "online/reading.h"

namespace dealrom {

/// A quantity that is no fixed linear function of one field's values. It is a sum of weighted functionals and tested
/// terms or, with `sites`, `sign` times the greatest value of `peak` at those.
struct GeneralQuantity {
  struct TestedTerm {
    std::shared_ptr<Term> term;
    Vector test;
  };

  int number = 0; ///< Among all quantities.
  Combination of_state, of_rate, of_acceleration;
  Expression constant;
  std::vector<TestedTerm> terms;
  bool has_derivatives = false; ///< Whether gradients or the residual enter it.

  bool is_pointwise = false; ///< Whether it is taken at points, and no integral.

  std::shared_ptr<const Sites> sites;
  Expression peak; ///< Minus infinity at sites that do not count.
  double sign = 1;

  /// An amplitude or a phase without sites is that of the complex number with the sum for its real part. A phase comes
  /// right after its amplitude.
  Reading reading = Reading::plain;
  Combination imaginary;
  int mode = 0; ///< Of a natural frequency, from zero.
};

} // namespace dealrom
