#pragma once

#include "input/input.h"
#include "problems/own_program/given_mesh.h"

namespace dealrom::given {

/// What a user's program has said of its problem. Each entry's text is a weight, a formula or a quantity's name.
/// Vectors have this rank's entries of the user's own, in our order.
struct Statement {
  struct MatrixTerm {
    Entry entry;
    Triplets matrix;
    bool semidefinite;
    Vector lost; ///< One for each entry whose row and column the constraints have taken out.
  };
  struct VectorTerm {
    Entry entry;
    Vector values;
  };
  struct BoundaryFormula {
    Entry entry;
    BoundaryNodes nodes;
  };
  using Row = std::vector<std::pair<UserIndex, double>>;

  Statement(std::shared_ptr<GivenMesh> mesh, GivenSpace space, Section input)
      : mesh(std::move(mesh)), space(std::move(space)), input(std::move(input)) {}

  /// Takes this rank's rows, with the constraints applied or without.
  MatrixTerm take(const Entry &entry, const std::function<void(UserIndex, Row &)> &rows, bool semidefinite) const;
  /// Throws an InputError if a matrix has lost the columns that carry some values of the constraints.
  void check_columns(const MatrixTerm &term, const ConstMatrixRef &values) const;

  std::shared_ptr<GivenMesh> mesh;
  GivenSpace space;
  Section input;
  std::vector<MatrixTerm> mass, stiffness;
  std::vector<VectorTerm> loads, initial_values, quantities, boundary_values;
  std::vector<BoundaryFormula> boundary_formulas;
  std::function<void(const Instant &, const std::vector<UserIndex> &owned, double *entries)> solver;
};

} // namespace dealrom::given
