#pragma once

#include "fe/discretisation.h"
#include "problems/given_matrices/given_space.h"

namespace dealrom::given {

/// A user's unknowns, in their own order. They are one field, whose modes span all components.
class GivenDiscretisation final : public Discretisation {
public:
  /// The layout gets a ghost for every column that the matrices have elsewhere.
  GivenDiscretisation(const GivenSpace &space, const std::vector<std::string> &names,
                      std::vector<const Triplets *> matrices);

  Matrix nodal_values(const ConstMatrixRef &states) const override { return at_nodes * layout->with_ghosts(states); }
  Vector dual_of(int c, const ConstVectorRef &nodal_weights) const override;

  SparseMatrix matrix_of(const Triplets &entries) const;
  /// C states: the user's vectors that they stand for. And the transpose.
  Matrix expand(const ConstMatrixRef &states) const { return constraints * layout->with_ghosts(states); }
  Vector condense(const Vector &values) const { return layout->add_ghosts(constraints.transpose() * values); }

private:
  Csr localised(const Triplets &entries, int first_row, Index n_rows) const;

  Csr constraints, at_nodes;
};

} // namespace dealrom::given
