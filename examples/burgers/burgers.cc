// A jet that starts up and sways, in Burgers' equations for a velocity u:
//
//     u_t + (u · grad) u − viscosity Δu = 0 in a channel,   with u given at the inlet and zero on the walls.
//
// The mesh is distributed, and has hanging nodes. The worker gives no Jacobian, so dealrom takes differences. The
// argument is the folder for the results.
#include <dealrom/study/nonlinear_problem.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>

#include <iostream>

using namespace dealii;
using Cell = DoFHandler<2>::active_cell_iterator;

struct Channel {
  Channel() {
    GridGenerator::subdivided_hyper_rectangle(mesh, {2, 1}, {0, 0}, {2, 1}, true);
    mesh.refine_global(4);
    for (const auto &cell : mesh.active_cell_iterators())
      if (cell->is_locally_owned() && cell->center()[0] < 0.25)
        cell->set_refine_flag();
    mesh.execute_coarsening_and_refinement();
    dofs.distribute_dofs(element);
    DoFTools::make_hanging_node_constraints(dofs, constraints);
    for (const types::boundary_id id : {0, 2, 3})
      DoFTools::make_zero_boundary_constraints(dofs, id, constraints);
    constraints.close();
  }

  void residual(const Cell &cell, dealrom::Local &local) {
    const double viscosity = local.parameter("viscosity");
    values.reinit(cell);
    values[velocity].get_function_values_from_local_dof_values(local.solution, u);
    values[velocity].get_function_gradients_from_local_dof_values(local.solution, slopes);
    for (const unsigned q : values.quadrature_point_indices())
      for (const unsigned i : values.dof_indices()) {
        const unsigned c = element.system_to_component_index(i).first;
        local.residual[i] +=
            slopes[q][c] * (u[q] * values.shape_value(i, q) + viscosity * values.shape_grad(i, q)) * values.JxW(q);
      }
  }

  double energy(const Cell &cell, const dealrom::Local &local) {
    values.reinit(cell);
    values[velocity].get_function_values_from_local_dof_values(local.solution, u);
    double sum = 0;
    for (const unsigned q : values.quadrature_point_indices())
      sum += u[q].norm_square() / 2 * values.JxW(q);
    return sum;
  }

  parallel::distributed::Triangulation<2> mesh{MPI_COMM_WORLD};
  const FESystem<2> element{FE_Q<2>(1), 2};
  const MappingQ<2> mapping{1};
  DoFHandler<2> dofs{mesh};
  AffineConstraints<double> constraints;

  const FEValuesExtractors::Vector velocity{0};
  FEValues<2> values{mapping, element, QGauss<2>(2), update_values | update_gradients | update_JxW_values};
  std::vector<Tensor<1, 2>> u{values.n_quadrature_points};
  std::vector<Tensor<2, 2>> slopes{values.n_quadrature_points};
};

int main(int argc, char **argv) {
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  try {
    Channel channel;
    dealrom::NonlinearProblem<2> problem(channel.dofs, channel.mapping, channel.constraints, {"u", "u"});
    problem.add_parameter("viscosity", 0.1, 0.3);
    problem.add_parameter("sway", 0, 0.5);
    problem.set_boundary_values(0, "ux", "4*y*(1 - y) * (1 - exp(-16*t^2))");
    problem.set_boundary_values(0, "uy", "4*y*(1 - y) * sway * sin(pi*t)^3");
    problem.set_cell_worker([&](const Cell &cell, dealrom::Local &local) { channel.residual(cell, local); });
    problem.add_cell_quantity(
        "energy", [&](const Cell &cell, const dealrom::Local &local) { return channel.energy(cell, local); });
    problem.set("Time/End = 1.5");
    problem.set("Time/Step = 0.05");
    problem.set("Reduction/Tolerance = 1e-3");
    const dealrom::ReducedProblem reduced = problem.reduce(argc > 1 ? argv[1] : "output/burgers");

    const dealrom::online::Answer answer = reduced.model().solve({0.15, 0.4});
    std::cout.precision(12);
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      std::cout << "The energy at the end is " << answer.quantities[0] << "\n";
    return reduced.tolerance_met() ? 0 : 3;
  } catch (const std::exception &error) {
    std::cerr << error.what() << "\n";
    return 1;
  }
}
