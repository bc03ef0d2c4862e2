#pragma once

#include "expression/combination.h"
#include "forms/sites.h"
#include "forms/term.h"

namespace dealrom {

/// A quantity that is no fixed linear function of one field's values. It is a sum of weighted functionals and tested
/// terms or, with `sites`, `sign` times the greatest value of `peak` at those.
struct GeneralQuantity {
  struct TestedTerm {
    std::shared_ptr<Term> term;
    Vector test;
  };

  int number = 0; ///< Among all quantities.
  Combination of_state, of_rate;
  Expression constant;
  std::vector<TestedTerm> terms;
  bool has_derivatives = false; ///< Whether gradients or the residual enter it.

  std::shared_ptr<const Sites> sites;
  Expression peak; ///< Minus infinity at sites that do not count.
  double sign = 1;
};

} // namespace dealrom
