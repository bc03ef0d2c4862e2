#pragma once

#include <dealrom/study/program_problem.h>

namespace dealrom {

/// The equations of a deal.II program whose workers give the residual G, to be reduced. The reduced model calls the
/// same workers, on a few cells and faces. ProgramProblem has the equations, the affine terms and the training.
///
/// An exception from a worker or a solver comes out of the call that the program made, unchanged on the rank that threw
/// it. The other ranks get one with its message: an InputError or a ComputationError if it was one, and otherwise a
/// `std::runtime_error`. A Jacobian that does not match its residual raises an InputError.
template <int dim>
class NonlinearProblem : public ProgramProblem {
public:
  /// The names are as for a LinearProblem. The DoFHandler must outlive this object and its models.
  NonlinearProblem(const dealii::DoFHandler<dim> &dof_handler, const dealii::Mapping<dim> &mapping,
                   const dealii::AffineConstraints<double> &constraints, const std::vector<std::string> &field_names);

  void set_cell_worker(typename Workers<dim>::OnCell worker);
  /// For each face on the boundary that is not periodic.
  void set_boundary_worker(typename Workers<dim>::OnBoundary worker);
  /// For each other face, once.
  void set_face_worker(typename Workers<dim>::OnFace worker);
  /// The sum of a functional over all cells.
  void add_cell_quantity(const std::string &name, typename Workers<dim>::Functional functional);
};

} // namespace dealrom
