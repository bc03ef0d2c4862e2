// The nonlocal heat equation on an insulated rod with one heated spot, by backward Euler.
#include <dealrom/parts/deim.h>
#include <dealrom/parts/krylov.h>
#include <dealrom/parts/nonlocal.h>
#include <dealrom/parts/pod.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/numerics/matrix_tools.h>

#include <iostream>

using namespace dealii;

int main() try {
  constexpr double step = 0.001;
  constexpr double horizon = 0.05;
  Triangulation<1> mesh;
  GridGenerator::subdivided_hyper_cube(mesh, 400);
  DoFHandler<1> dofs(mesh);
  dofs.distribute_dofs(FE_Q<1>(1));

  const dealrom::parts::NonlocalMatrix nonlocal(
      dofs, [](double) { return 1.5 / std::pow(horizon, 3); }, horizon);
  DynamicSparsityPattern couplings(dofs.n_dofs());
  nonlocal.add_pattern(couplings);

  SparsityPattern pattern;
  pattern.copy_from(couplings);
  SparseMatrix<double> mass(pattern);
  SparseMatrix<double> matrix(pattern);
  MatrixCreator::create_mass_matrix(dofs, QGauss<1>(2), mass);
  nonlocal.add_to(matrix);
  matrix.add(1 / step, mass);
  SparseDirectUMFPACK inverse;
  inverse.initialize(matrix);
  Vector<double> load(dofs.n_dofs());
  load[100] = 1;
  Vector<double> u(dofs.n_dofs());
  Vector<double> right_side(dofs.n_dofs());

  dealrom::parts::Pod pod(u, mass);
  for (int n = 0; n < 100; ++n) {
    mass.vmult(right_side, u);
    right_side.sadd(1 / step, load);
    inverse.vmult(u, right_side);
    pod.add(u);
  }
  const std::vector<Vector<double>> modes = pod.modes(pod.size_for(1e-6));
  const dealrom::parts::Interpolation deim = dealrom::parts::deim(modes);
  const auto cells = dealrom::parts::sample_cells(dofs, AffineConstraints<double>(), deim.points);
  const std::vector<Vector<double>> basis = dealrom::parts::krylov_basis(std::vector{load}, inverse, mass, 22);

  Vector<double> missed = u;
  for (const Vector<double> &vector : basis)
    missed.add(-mass.matrix_scalar_product(vector, u), vector);
  std::cout << modes.size() << " modes are sampled on " << cells.size() << " cells\n"
            << basis.size() << " Krylov vectors miss " << missed.l2_norm() / u.l2_norm() << " of the last step\n";
} catch (const std::exception &error) {
  std::cerr << error.what() << "\n";
  return 1;
}
