#pragma once

#include "forms/coefficient_range.h"
#include "model/problem.h"
#include "problems/given_matrices/given_space.h"

namespace dealrom::given {

/// What a user's program has assembled. Each entry's text is a weight, or a quantity's name.
struct Terms {
  struct MatrixTerm {
    Entry entry;
    Triplets matrix;
    bool semidefinite;
  };
  struct VectorTerm {
    Entry entry;
    Vector values;
  };

  /// Takes this rank's rows, with the constraints applied or without.
  MatrixTerm take(const Entry &entry, Triplets rows, bool semidefinite) const;

  GivenSpace space;
  std::vector<std::string> component_names;
  std::vector<MatrixTerm> mass = {}, stiffness = {};
  std::vector<VectorTerm> loads = {}, initial_values = {}, quantities = {};
};

/// Makes a full model of them. It has one field, whose modes span all components.
class GivenProblem final : public Problem {
public:
  GivenProblem(const Terms &terms, Setting &setting);

  std::vector<std::string> field_names() const override { return terms.component_names; }
  std::shared_ptr<const Space> given_space() const override { return terms.space.shown; }
  FullModel assemble(std::shared_ptr<const Space> space) override;

  /// After `assemble`: the user's vectors that some states stand for.
  Matrix expand(const ConstMatrixRef &states) const { return constraints * layout->with_ghosts(states); }

private:
  void make_layout(const Triplets &rows_of_constraints);
  Csr localised(const Triplets &entries, int first_row, Index n_rows) const;
  SparseMatrix matrix_of(const Triplets &entries) const;
  Expression weight_of(const Entry &entry, unsigned allowed) const;
  FullTerm term_of(const Terms::MatrixTerm &given, unsigned allowed, const Matrix &vectors) const;
  void add_stiffness(FullModel &model, const Probes &probes, const Matrix &vectors) const;
  void add_mass(FullModel &model, const Probes &probes, const Matrix &vectors) const;
  void add_vectors(FullModel &model) const;

  const Terms &terms;
  const Setting &setting;
  std::vector<int> ghosts;
  bool switches = false;
  std::shared_ptr<const Layout> layout;
  Csr constraints; ///< The owned rows of C.
};

} // namespace dealrom::given
