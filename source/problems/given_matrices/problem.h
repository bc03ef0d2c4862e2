#pragma once

#include "forms/data/coefficient_range.h"
#include "model/problem.h"
#include "problems/given_matrices/discretisation.h"

namespace dealrom::given {

/// What a user's program has assembled. Each entry's text is a weight, or a quantity's name.
struct Matrices {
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

/// Makes a full model of them.
class GivenProblem final : public Problem {
public:
  GivenProblem(const Matrices &given, Setting &setting);

  std::vector<FieldDescription> fields() const override { return {{"solution", given.component_names}}; }
  bool is_discretised() const override { return true; }
  std::shared_ptr<const Discretisation>
  discretise(const Setting & /*setting*/, const std::vector<FieldDescription> & /*descriptions*/) const override;
  Terms terms(std::shared_ptr<const Discretisation> discretisation) override;
  void add_quantities(FullModel &model) const override;

private:
  Expression weight_of(const Entry &entry, unsigned allowed) const;
  FullTerm term_of(const Matrices::MatrixTerm &one, unsigned allowed, const Matrix &vectors) const;
  void add_stiffness(Terms &model, const Probes &probes, const Matrix &vectors) const;
  void add_mass(Terms &model, const Probes &probes, const Matrix &vectors) const;

  const Matrices &given;
  const Setting &setting;

  bool switches = false;
  std::shared_ptr<const GivenDiscretisation> unknowns;
};

} // namespace dealrom::given
