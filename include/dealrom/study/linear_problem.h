#pragma once

#include <dealrom/study/program_problem.h>

namespace dealrom {

/// The equations  Σ m(μ) M u' + Σ a(t, μ) A u = Σ f(t, μ) b  of a deal.II program, to be reduced. Its models answer
/// without the program too.
class LinearProblem : public ProgramProblem {
public:
  /// `field_names` has a name for each of the element's components. Neighbours with the same name are one field, which
  /// has modes of its own and is judged on its own: {"u", "u", "p"} makes the field u of ux and uy, and the field p.
  template <int dim>
  LinearProblem(const dealii::DoFHandler<dim> &dof_handler, const dealii::Mapping<dim> &mapping,
                const dealii::AffineConstraints<double> &constraints, const std::vector<std::string> &field_names)
      : ProgramProblem("LinearProblem", dof_handler, &mapping, constraints, field_names) {}

  /// For cells with straight sides, and all components as one field. Each gets a name, such as "ux".
  template <int dim>
  LinearProblem(const dealii::DoFHandler<dim> &dof_handler, const dealii::AffineConstraints<double> &constraints,
                const std::vector<std::string> &component_names)
      : ProgramProblem("LinearProblem", dof_handler, static_cast<const dealii::Mapping<dim> *>(nullptr), constraints,
                       component_names) {}
};

} // namespace dealrom
