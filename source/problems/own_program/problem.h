#pragma once

#include "forms/data/coefficient_range.h"
#include "model/problem.h"
#include "problems/own_program/bound_program.h"

namespace dealrom::given {

/// Makes a full model of what a user's program has stated. The program must outlive that.
class GivenProblem final : public Problem {
public:
  GivenProblem(const BoundProgram &program, Setting &setting);

  std::vector<FieldDescription> fields() const override { return given.space.fields; }
  bool is_discretised() const override { return true; }
  std::shared_ptr<const Discretisation>
  discretise(const Setting & /*setting*/, const std::vector<FieldDescription> & /*descriptions*/) const override {
    return unknowns;
  }
  Terms terms(std::shared_ptr<const Discretisation> discretisation) override;
  void add_quantities(FullModel &model) const override;
  std::vector<std::string> identity() const override;
  void complete(ReducedModel &reduced, const Matrix &basis) const override;

private:
  Expression weight_of(const Entry &entry, unsigned allowed) const;
  void add_boundary_values(Terms &model) const;
  FullTerm term_of(const Statement::MatrixTerm &one, unsigned allowed, const Matrix &vectors) const;
  void add_stiffness(Terms &model, const Probes &probes, const Matrix &vectors) const;
  void add_mass(Terms &model, const Probes &probes, const Matrix &vectors) const;
  void add_own_code(Terms &model) const;

  const BoundProgram &program;
  const Statement &given;
  const std::shared_ptr<const GivenDiscretisation> unknowns;
  const Setting &setting;
  const std::vector<ProgramRecord::Part> fixed_parts;

  bool switches = false;
  Vector moving; ///< One for each entry that is ever other than zero.
};

} // namespace dealrom::given
