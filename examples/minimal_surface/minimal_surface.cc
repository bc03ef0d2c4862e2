// A soap film on a wire that is bent into waves, with a pressure from below:
//
//     −div(grad u / sqrt(1 + |grad u|²)) = pressure on the unit disk,   u = height · sin(3 φ) on its rim.
//
// It is an ordinary deal.II program with Newton's method and adaptive refinement, but for the lines between the marks
// "dealrom: begin" and "dealrom: end". Its argument is the number of refinement cycles.

// dealrom: begin
#include <dealrom/study/nonlinear_problem.h>
// dealrom: end

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_refinement.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/numerics/error_estimator.h>
#include <deal.II/numerics/vector_tools.h>

#include <chrono>
#include <filesystem>
#include <iostream>

using namespace dealii;
using Cell = DoFHandler<2>::active_cell_iterator;

class Film {
public:
  explicit Film(int n_cycles) {
    GridGenerator::hyper_ball(mesh);
    mesh.refine_global(3);
    set_up();
    for (int cycle = 0; cycle < n_cycles; ++cycle) {
      Vector<float> errors(mesh.n_active_cells());
      KellyErrorEstimator<2>::estimate(mapping, dofs, QGauss<1>(3), {}, solve(0.25, 0.5), errors);
      GridRefinement::refine_and_coarsen_fixed_number(mesh, errors, 0.3, 0);
      mesh.execute_coarsening_and_refinement();
      set_up();
    }
  }

  /// The hanging nodes, and the wire at a height.
  AffineConstraints<double> wire(double height) const {
    AffineConstraints<double> result;
    DoFTools::make_hanging_node_constraints(dofs, result);
    const ScalarFunctionFromFunctionObject<2> shape(
        [&](const Point<2> &p) { return height * std::sin(3 * std::atan2(p[1], p[0])); });
    VectorTools::interpolate_boundary_values(mapping, dofs, 0, shape, result);
    result.close();
    return result;
  }

  /// Adds a cell's residual, and its Jacobian unless that is null.
  void assemble(const Cell &cell, const std::vector<double> &u, double pressure, Vector<double> &residual,
                FullMatrix<double> *jacobian) {
    values.reinit(cell);
    values[FEValuesExtractors::Scalar(0)].get_function_gradients_from_local_dof_values(u, slopes);
    for (const unsigned q : values.quadrature_point_indices()) {
      const double a = 1 / std::sqrt(1 + slopes[q].norm_square());
      for (const unsigned i : values.dof_indices()) {
        const Tensor<1, 2> &test = values.shape_grad(i, q);
        residual[i] += (a * slopes[q] * test - pressure * values.shape_value(i, q)) * values.JxW(q);
        const Tensor<1, 2> row = a * (test - a * a * (slopes[q] * test) * slopes[q]) * values.JxW(q);
        for (unsigned j = 0; jacobian != nullptr && j < values.dofs_per_cell; ++j)
          (*jacobian)(i, j) += row * values.shape_grad(j, q);
      }
    }
  }

  double area(const Cell &cell, const std::vector<double> &u) {
    values.reinit(cell);
    values[FEValuesExtractors::Scalar(0)].get_function_gradients_from_local_dof_values(u, slopes);
    double sum = 0;
    for (const unsigned q : values.quadrature_point_indices())
      sum += std::sqrt(1 + slopes[q].norm_square()) * values.JxW(q);
    return sum;
  }

  /// Newton's method from the harmonic surface, with its steps halved until the residual falls.
  Vector<double> solve(double height, double pressure) {
    Vector<double> u = newton_step(Vector<double>(dofs.n_dofs()), 0, wire(height));
    Vector<double> step;
    for (int iteration = 0; iteration == 0 || step.linfty_norm() > 1e-7; ++iteration) {
      AssertThrow(iteration < 50, ExcMessage("Newton's method does not converge."));
      step = newton_step(u, pressure, constraints);
      const double before = right_side.l2_norm();
      for (u -= step; assemble_all(u, pressure, constraints, false) > before && step.linfty_norm() > 1e-7; u += step)
        step /= 2;
    }
    return u;
  }

  Triangulation<2> mesh;
  const FE_Q<2> element{2};
  const MappingQ<2> mapping{2};
  DoFHandler<2> dofs{mesh};
  AffineConstraints<double> constraints; ///< Of Newton's steps.

private:
  void set_up() {
    dofs.distribute_dofs(element);
    constraints.copy_from(wire(0));
    DynamicSparsityPattern couplings(dofs.n_dofs());
    DoFTools::make_sparsity_pattern(dofs, couplings, constraints, false);
    matrix.clear();
    pattern.copy_from(couplings);
    matrix.reinit(pattern);
  }

  /// Returns the residual's norm.
  double assemble_all(const Vector<double> &u, double pressure, const AffineConstraints<double> &held,
                      bool with_matrix) {
    const unsigned n = element.n_dofs_per_cell();
    std::vector<double> local_u(n);
    Vector<double> residual(n);
    FullMatrix<double> jacobian(n);
    std::vector<types::global_dof_index> indices(n);
    right_side.reinit(dofs.n_dofs());
    matrix = 0;
    for (const auto &cell : dofs.active_cell_iterators()) {
      cell->get_dof_values(u, local_u.begin(), local_u.end());
      cell->get_dof_indices(indices);
      residual = 0;
      jacobian = 0;
      assemble(cell, local_u, pressure, residual, with_matrix ? &jacobian : nullptr);
      if (with_matrix)
        held.distribute_local_to_global(jacobian, residual, indices, matrix, right_side);
      else
        held.distribute_local_to_global(residual, indices, right_side);
    }
    return right_side.l2_norm();
  }

  Vector<double> newton_step(const Vector<double> &u, double pressure, const AffineConstraints<double> &held) {
    assemble_all(u, pressure, held, true);
    Vector<double> step = right_side;
    SparseDirectUMFPACK().solve(matrix, step);
    held.distribute(step);
    return step;
  }

  FEValues<2> values{mapping, element, QGauss<2>(3), update_values | update_gradients | update_JxW_values};
  std::vector<Tensor<1, 2>> slopes{values.n_quadrature_points};
  SparsityPattern pattern;
  SparseMatrix<double> matrix;
  Vector<double> right_side;
};

template <typename Action>
double seconds_of(const Action &action) {
  const auto start = std::chrono::steady_clock::now();
  action();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

int main(int argc, char **argv) try {
  Film film(argc > 1 ? std::stoi(argv[1]) : 5);
  Vector<double> full;
  const double full_seconds = seconds_of([&] { full = film.solve(0.21, 0.7); });
  std::cout << film.dofs.n_dofs() << " unknowns take " << full_seconds << " s\n";

  // dealrom: begin
  dealrom::NonlinearProblem<2> problem(film.dofs, film.mapping, film.constraints, {"u"});
  problem.add_parameter("height", 0, 0.25);
  problem.add_parameter("pressure", 0, 1);
  problem.add_boundary_values("height", film.wire(1));
  problem.set_cell_worker([&](const Cell &cell, dealrom::Local &local) {
    film.assemble(cell, local.solution, local.parameter("pressure"), local.residual,
                  local.wants_jacobian ? &local.jacobian : nullptr);
  });
  problem.add_cell_quantity(
      "area", [&](const Cell &cell, const dealrom::Local &local) { return film.area(cell, local.solution); });
  problem.set("Quantity centre/At = 0, 0");

  const std::filesystem::path folder = "output/minimal_surface";
  const dealrom::ReducedProblem reduced = exists(folder / "model.h5") ? problem.load(folder) : problem.reduce(folder);

  dealrom::online::Answer answer = reduced.model().solve({0.1, 0.2});
  const double seconds = seconds_of([&] { answer = reduced.model().solve({0.21, 0.7}); });
  Vector<double> difference(film.dofs.n_dofs());
  reduced.solution({0.21, 0.7}, difference);
  difference -= full;
  std::cout << "The reduced model is " << full_seconds / seconds << " times as quick, and off by "
            << difference.linfty_norm() / full.linfty_norm() << "\nThe area is " << answer.quantities[0] << "\n";
  // dealrom: end
} catch (const std::exception &error) {
  std::cerr << error.what() << "\n";
  return 1;
}
