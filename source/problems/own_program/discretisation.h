#pragma once

#include "problems/own_program/given_space.h"

namespace dealrom::given {

/// A user's unknowns. Each field is one part of the layout, and its modes span its components.
class GivenDiscretisation final : public Discretisation {
public:
  /// The layout gets a ghost for every column that the matrices have elsewhere.
  GivenDiscretisation(const GivenSpace &space, std::vector<const Triplets *> matrices);

  Matrix nodal_values(const ConstMatrixRef &states) const override { return at_nodes * layout->with_ghosts(states); }
  Vector dual_of(int c, const ConstVectorRef &nodal_weights) const override;
  Vector constant(int c) const override { return constants.col(c); }
  Matrix entry_keys() const override { return keys; }
  Matrix entry_positions() const override { return {}; }

  SparseMatrix matrix_of(const Triplets &entries) const;
  /// With the layout's relevant entries in place of the global columns.
  Csr localised(const Csr &matrix) const;
  /// C states: the user's vectors that they stand for. And the inverse, and the transpose.
  Matrix expand(const ConstMatrixRef &states) const { return constraints * layout->with_ghosts(states); }
  Matrix states_of(const ConstMatrixRef &vectors) const { return 2 * vectors - expand(vectors); }
  Vector condense(const Vector &values) const { return layout->add_ghosts(constraints.transpose() * values); }

private:
  Csr constraints, at_nodes;
  Matrix constants, keys;
};

} // namespace dealrom::given
