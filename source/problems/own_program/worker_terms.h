#pragma once

#include "forms/terms.h"
#include "model/general_quantity.h"
#include "problems/own_program/bound_program.h"

namespace dealrom::given {

/// The residual G(u) that a program's workers give, less a fixed matrix L.
///
/// Empirical quadrature weights the places, and takes L = 0. A method that samples rows takes a likeness of G, which
/// the model holds among its linear terms, because at a steady solution the rows of G vanish and would teach nothing.
class WorkerTerm final : public Term {
public:
  /// The program must outlive it.
  WorkerTerm(const BoundProgram &program, std::optional<SparseMatrix> subtracted)
      : program(program), subtracted(std::move(subtracted)) {}

  Traits traits() const override;
  void add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result) override;
  void add_jacobian(double time, const Vector &sample, const ConstVectorRef &state, Linearisation linearisation,
                    SparseMatrix &matrix) override;
  std::unique_ptr<Functions> functions(bool at_nodes) override;
  /// Holds the workers' Jacobians against differences: at all places the first few times, and then at a part of them.
  void check_jacobians(double time, const Vector &sample, const ConstVectorRef &state);

private:
  class SampledRows;

  const BoundProgram &program;
  const std::optional<SparseMatrix> subtracted;
  bool symmetric = true; ///< So far.
  long n_checks = 0;
};

/// The sum of a program's functional over the cells.
GeneralQuantity cell_quantity(const BoundProgram &program, const std::string &name);

} // namespace dealrom::given
