// A cantilever of two materials in plane strain, on a mesh that is refined towards the wall. All but the function
// `reduce` is an ordinary deal.II program.
#include <dealrom/study/linear_problem.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>

#include <iostream>

using namespace dealii;

struct Cantilever {
  Cantilever() {
    GridGenerator::subdivided_hyper_rectangle(mesh, {32, 8}, {0, 0}, {4, 1}, true);
    for (const double reach : {1.0, 0.5}) {
      for (const auto &cell : mesh.active_cell_iterators())
        if (cell->center()[0] < reach)
          cell->set_refine_flag();
      mesh.execute_coarsening_and_refinement();
    }
    dofs.distribute_dofs(element);
    DoFTools::make_hanging_node_constraints(dofs, constraints);
    DoFTools::make_zero_boundary_constraints(dofs, 0, constraints);
    constraints.close();
    DynamicSparsityPattern couplings(dofs.n_dofs());
    DoFTools::make_sparsity_pattern(dofs, couplings, constraints, false);
    pattern.copy_from(couplings);
    assemble();
  }

  /// For a Young's modulus of one, and a force of one on each unit of area.
  void assemble() {
    constexpr double nu = 0.3, mu = 1 / (2 + 2 * nu), lambda = 2 * mu * nu / (1 - 2 * nu);
    core.reinit(pattern);
    skin.reinit(pattern);
    FEValues<2> values(element, QGauss<2>(3), update_values | update_gradients | update_JxW_values);
    const FEValuesExtractors::Vector u(0);
    std::vector<types::global_dof_index> indices(element.n_dofs_per_cell());
    for (int d = 0; d < 2; ++d)
      forces[d].reinit(dofs.n_dofs());
    for (const auto &cell : dofs.active_cell_iterators()) {
      values.reinit(cell);
      FullMatrix<double> matrix(indices.size());
      std::array<Vector<double>, 2> loads{Vector<double>(indices.size()), Vector<double>(indices.size())};
      for (const unsigned q : values.quadrature_point_indices())
        for (const unsigned i : values.dof_indices()) {
          for (const unsigned j : values.dof_indices())
            matrix(i, j) += (2 * mu * values[u].symmetric_gradient(i, q) * values[u].symmetric_gradient(j, q) +
                             lambda * values[u].divergence(i, q) * values[u].divergence(j, q)) *
                            values.JxW(q);
          for (int d = 0; d < 2; ++d)
            loads[d](i) += values[u].value(i, q)[d] * values.JxW(q);
        }
      cell->get_dof_indices(indices);
      constraints.distribute_local_to_global(matrix, indices, std::abs(cell->center()[1] - 0.5) < 0.25 ? core : skin);
      for (int d = 0; d < 2; ++d)
        constraints.distribute_local_to_global(loads[d], indices, forces[d]);
    }
  }

  Vector<double> solve(double e_core, double e_skin, double angle) const {
    SparseMatrix<double> matrix(pattern);
    matrix.add(e_core, core);
    matrix.add(e_skin, skin);
    Vector<double> solution(dofs.n_dofs());
    solution.add(std::sin(angle), forces[0], -std::cos(angle), forces[1]);
    SparseDirectUMFPACK().solve(matrix, solution);
    constraints.distribute(solution);
    return solution;
  }

  Triangulation<2> mesh;
  FESystem<2> element{FE_Q<2>(2), 2};
  DoFHandler<2> dofs{mesh};
  AffineConstraints<double> constraints;
  SparsityPattern pattern;
  SparseMatrix<double> core, skin;
  std::array<Vector<double>, 2> forces;
};

dealrom::ReducedProblem reduce(const Cantilever &beam) {
  dealrom::LinearProblem problem(beam.dofs, beam.constraints, {"ux", "uy"});
  problem.add_parameter("E_core", 1e3, 1e4);
  problem.add_parameter("E_skin", 2e4, 2e5);
  problem.add_parameter("angle", -1, 1);
  problem.add_stiffness("E_core", beam.core, dealrom::LinearProblem::semidefinite);
  problem.add_stiffness("E_skin", beam.skin, dealrom::LinearProblem::semidefinite);
  problem.add_load("sin(angle)", beam.forces[0]);
  problem.add_load("-cos(angle)", beam.forces[1]);
  problem.set("Quantity tip/Of = uy");
  problem.set("Quantity tip/At = 4, 0.5");
  problem.set("Reduction/Tolerance = 1e-4");
  return problem.reduce("output/elasticity");
}

int main() try {
  const Cantilever beam;
  const dealrom::ReducedProblem reduced = reduce(beam);

  const std::vector<double> sample{2e3, 1.5e5, 0.4};
  const dealrom::online::Answer answer = reduced.model().solve(sample);
  Vector<double> difference(beam.dofs.n_dofs());
  reduced.solution(sample, difference);

  const Vector<double> own = beam.solve(sample[0], sample[1], sample[2]);
  difference -= own;
  std::cout << "The tip moves by " << answer.quantities[0] << ", with an error bound of " << *answer.error_bound
            << "\nAgainst the program's own solve: " << difference.linfty_norm() / own.linfty_norm() << "\n";
  return reduced.tolerance_met() ? 0 : 3;
} catch (const std::exception &error) {
  std::cerr << error.what() << "\n";
  return 1;
}
