#pragma once

#include "fe/discretisation.h"
#include "forms/term.h"

namespace dealrom {

/// A term's own rows as its functions, one for each of some fields.
class RowFunctions : public Term::Functions {
public:
  /// `preference` has an entry for each of a state's. The rows that are not `free` are left out if `free_only`.
  RowFunctions(Term &term, const Discretisation &discretisation, int first_field, int n_fields, Vector free,
               bool free_only, const Vector &preference);

  std::vector<Vector> values(const Rate &at, const Vector &sample) final;
  Vector dual(int k, const ConstVectorRef &values) const final;
  Vector tested(int k, const ConstVectorRef &state) const final { return discretisation.field(state, list[k].field); }
  ReducedTerms reduce(const std::vector<Rows> &rows, const std::vector<Matrix> &weights,
                      const ConstMatrixRef &basis) const final;

private:
  /// `weights` times some rows of the term, each with its index in its owner's state.
  virtual ReducedTerms reduce_rows(Rows rows, Matrix weights, const ConstMatrixRef &basis) const = 0;

  Term &sampled;
  const Discretisation &discretisation;
  const Vector free;
  const bool free_only;
};

} // namespace dealrom
