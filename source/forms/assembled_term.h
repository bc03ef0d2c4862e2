#pragma once

#include "fe/discretisation.h"
#include "fe/mesh_sampler.h"
#include "forms/term.h"

namespace dealrom {

/// A term that is assembled cell by cell, in some consecutive fields that share one element. Its functions are its
/// free rows in each of those fields, and the reduced term assembles a few of them on a sample mesh.
class AssembledTerm : public Term {
public:
  std::unique_ptr<Functions> functions(bool at_nodes) final;
  std::unique_ptr<Functions> functions_of_all_rows() final;

protected:
  AssembledTerm(std::shared_ptr<const Discretisation> discretisation, int first_field, int n_fields, Vector free);

  /// `weights` times the rows that a sampler's mesh gives, which begin with `rows`. Those count from `first_row`.
  virtual std::shared_ptr<const ReducedTerm> on_sample_mesh(const MeshSampler &sampler, const Rows &rows,
                                                            const ConstMatrixRef &basis, Matrix weights) const = 0;

  /// A state at the local nodes, with a column for each of the term's components.
  Matrix spread(const ConstVectorRef &state) const;
  /// Adds a residual of that shape to the equations.
  void collect(const ConstMatrixRef &local, VectorRef result) const;

  const std::shared_ptr<const Discretisation> discretisation;
  const int first_field, n_fields, first_component, n_components;
  const Space &space;
  const std::shared_ptr<const CellQuadrature> cells;
  const Index first_row, n_rows;
  const Vector free; ///< Of a whole state.

private:
  class OwnRows;
};

} // namespace dealrom
