#pragma once

#include "support/case.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/trilinos_vector.h>
#include <dealrom/study/nonlinear_problem.h>

namespace dealrom::testing {

using OwnCell = Workers<2>::Cell;
using Point2 = dealii::Point<2>;

/// A temporary folder that all ranks know.
struct SharedFolder {
  explicit SharedFolder(MPI_Comm comm) : comm(comm) {
    std::string name = own.path;
    MPI_Bcast(name.data(), count(name), MPI_CHAR, 0, comm);
    path = name;
  }
  ~SharedFolder() { MPI_Barrier(comm); }
  SharedFolder(const SharedFolder &) = delete;
  SharedFolder &operator=(const SharedFolder &) = delete;

  MPI_Comm comm;
  TemporaryFolder own;
  std::filesystem::path path;
};

/// A user's unit square, with the boundaries 0 to 3, and by default with hanging nodes towards the origin.
struct OwnSquare {
  OwnSquare(MPI_Comm comm, const dealii::FiniteElement<2> &element, const std::vector<dealii::types::boundary_id> &held,
            int n_refinements = 3, bool graded = true)
      : comm(comm), mesh(comm), dofs(mesh) {
    dealii::GridGenerator::hyper_cube(mesh, 0, 1, true);
    mesh.refine_global(n_refinements);
    for (const auto &cell : mesh.active_cell_iterators())
      if (graded && cell->is_locally_owned() && cell->center().norm() < 0.7)
        cell->set_refine_flag();
    mesh.execute_coarsening_and_refinement();
    dofs.distribute_dofs(element);
    hold(held);
    values.emplace(mapping, dofs.get_fe(), dealii::QGauss<2>(element.degree + 2),
                   dealii::update_values | dealii::update_gradients | dealii::update_quadrature_points |
                       dealii::update_JxW_values);
  }

  void hold(const std::vector<dealii::types::boundary_id> &ids) {
    constraints.clear();
    dealii::DoFTools::make_hanging_node_constraints(dofs, constraints);
    for (const dealii::types::boundary_id id : ids)
      dealii::DoFTools::make_zero_boundary_constraints(dofs, id, constraints);
    constraints.close();
  }

  /// The largest difference between a reduced solution's components and a function, at the quadrature points.
  double largest_error(const ReducedProblem &reduced, const std::vector<double> &sample,
                       const std::function<double(const Point2 &, unsigned component)> &exact) {
    dealii::TrilinosWrappers::MPI::Vector own(dofs.locally_owned_dofs(), comm);
    reduced.solution(sample, own);
    const dealii::Vector<double> solution(own);
    std::vector found(values->n_quadrature_points, dealii::Vector<double>(dofs.get_fe().n_components()));
    double largest = 0;
    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned()) {
        values->reinit(cell);
        values->get_function_values(solution, found);
        for (const unsigned q : values->quadrature_point_indices())
          for (unsigned c = 0; c < found[q].size(); ++c)
            largest = std::max(largest, std::abs(found[q][c] - exact(values->quadrature_point(q), c)));
      }
    return Communicator(comm).max(largest);
  }

  /// The integrand  k grad u · grad v + s v  of a scalar, with the derivatives of k and s in u.
  struct Law {
    double k, dk, s, ds;
  };
  void add_scalar(const OwnCell &cell, Local &local, const std::function<Law(double u, const Point2 &)> &law,
                  bool with_jacobian = true) {
    dealii::FEValues<2> &v = *values;
    v.reinit(cell);
    for (const unsigned q : v.quadrature_point_indices()) {
      double u = 0;
      dealii::Tensor<1, 2> slope;
      for (const unsigned i : v.dof_indices()) {
        u += local.solution[i] * v.shape_value(i, q);
        slope += local.solution[i] * v.shape_grad(i, q);
      }
      const auto [k, dk, s, ds] = law(u, v.quadrature_point(q));
      for (const unsigned i : v.dof_indices()) {
        local.residual[i] += (k * slope * v.shape_grad(i, q) + s * v.shape_value(i, q)) * v.JxW(q);
        for (unsigned j = 0; with_jacobian && local.wants_jacobian && j < v.dofs_per_cell; ++j)
          local.jacobian(i, j) += ((k * v.shape_grad(j, q) + dk * v.shape_value(j, q) * slope) * v.shape_grad(i, q) +
                                   ds * v.shape_value(j, q) * v.shape_value(i, q)) *
                                  v.JxW(q);
      }
    }
  }

  /// A cell's part of ∫ u².
  double square(const OwnCell &cell, const Local &local) {
    values->reinit(cell);
    std::vector<double> u(values->n_quadrature_points);
    (*values)[dealii::FEValuesExtractors::Scalar(0)].get_function_values_from_local_dof_values(local.solution, u);
    double sum = 0;
    for (const unsigned q : values->quadrature_point_indices())
      sum += u[q] * u[q] * values->JxW(q);
    return sum;
  }

  MPI_Comm comm;
  dealii::parallel::distributed::Triangulation<2> mesh;
  const dealii::MappingQ<2> mapping{1};
  dealii::DoFHandler<2> dofs;
  dealii::AffineConstraints<double> constraints;
  std::optional<dealii::FEValues<2>> values;
};

/// −div((1 + b u) grad u) = 0, with u = 0 on the left and a on the right. Then u + b u²/2 is linear in x.
struct Kirchhoff : OwnSquare, NonlinearProblem<2> {
  explicit Kirchhoff(MPI_Comm comm, int degree = 2, int n_refinements = 3)
      : OwnSquare(comm, dealii::FE_Q<2>(degree), {0, 1}, n_refinements),
        NonlinearProblem(dofs, mapping, constraints, {"u"}) {
    add_parameter("a", 0.5, 1);
    add_parameter("b", 0, 1);
    set_boundary_values(1, "u", "a");
    set_cell_worker([this](const OwnCell &cell, Local &local) {
      visit(cell, local);
      const double b = strength * local.parameter("b");
      add_scalar(
          cell, local,
          [&](double u, const Point2 &) {
            return Law{1 + b * u, b, 0, 0};
          },
          gives_jacobian);
    });
    add_cell_quantity("square", [this](const OwnCell &cell, const Local &local) { return square(cell, local); });
    set("Quantity middle/At = 0.5, 0.3");
  }

  static double exact(double a, double b, double x) { return (std::sqrt(1 + 2 * b * (a + b * a * a / 2) * x) - 1) / b; }
  static double exact_square(double a, double b) {
    return (a * a * a / 3 + b * a * a * a * a / 4) / (a + b * a * a / 2);
  }

  double strength = 1;
  bool gives_jacobian = true;
  Workers<2>::OnCell visit = [](const OwnCell &, Local &) {};
};

} // namespace dealrom::testing
