#include "core/text.h"
#include "fe/communicator_of.h"
#include "problems/nonlocal_diffusion/form_rows.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe.h>
#include <dealrom/parts/nonlocal.h>

namespace dealrom::parts {

namespace {

/// The whole mesh, with its nodes numbered as the unknowns.
template <int dim>
nonlocal::SimplexMesh simplices_of(const dealii::DoFHandler<dim> &dofs, const Communicator &comm) {
  std::vector<double> corners;
  for (const auto &cell : dofs.active_cell_iterators())
    for (unsigned v = 0; cell->is_locally_owned() && v <= dim; ++v) {
      corners.push_back(cell->vertex_dof_index(v, 0));
      for (int d = 0; d < dim; ++d)
        corners.push_back(cell->vertex(v)[d]);
    }
  const Matrix all = comm.gather(Matrix::Map(corners.data(), dim + 1, count(corners) / (dim + 1)).transpose(), true);
  nonlocal::SimplexMesh mesh{Eigen::Matrix3Xd::Zero(3, dofs.n_dofs()),
                             all.col(0).cast<int>().reshaped(dim + 1, all.rows() / (dim + 1))};
  for (const auto corner : all.rowwise())
    mesh.points.col(static_cast<Index>(corner[0])).head(dim) = corner.tail(dim);
  return mesh;
}

} // namespace

template <int dim>
NonlocalMatrix::NonlocalMatrix(const dealii::DoFHandler<dim> &dofs, const std::function<double(double)> &gamma,
                               double horizon, const std::string &ball_name) {
  const auto argument = [](const char *name, const std::string &text = "") {
    return Entry(name, text, {"NonlocalMatrix", {}});
  };
  const Communicator comm = communicator_of(dofs);
  if (!dofs.has_active_dofs() || dofs.get_fe_collection().size() != 1 || dofs.get_fe().n_dofs_per_cell() != dim + 1 ||
      dofs.get_fe().n_dofs_per_vertex() != 1)
    argument("the DoFHandler")
        .fail("nonlocal diffusion has linear elements on simplices. Use FE_SimplexP(1), or FE_Q(1) in 1D.");
  if (comm.any(dim > 1 && dofs.get_triangulation().has_hanging_nodes()))
    argument("the DoFHandler").fail("the mesh has hanging nodes. Refine it so that it has none.");
  const nonlocal::SimplexMesh mesh = simplices_of(dofs, comm);
  if (!(horizon > 0 && std::isfinite(horizon)))
    argument("the horizon").fail("it must be positive.");
  if (dim > 1 && horizon < mesh.longest_edge())
    argument("the horizon")
        .fail(concat("the longest edge is ", short_text(mesh.longest_edge()),
                     ", so the cells cannot approximate a ball of this radius. Refine the mesh."));
  const nonlocal::Kernel kernel(gamma, horizon, dim, argument("the kernel"));
  const std::vector<std::string> names = nonlocal::Balls::names();
  const auto ball = nonlocal::Balls::create(names[argument("the ball", ball_name).choice(names)]);

  std::vector<int> nodes(dofs.n_locally_owned_dofs());
  std::copy(dofs.locally_owned_dofs().begin(), dofs.locally_owned_dofs().end(), nodes.begin());
  // Neighbours should follow each other.
  std::sort(nodes.begin(), nodes.end(), [&](int a, int b) { return mesh.points(0, a) < mesh.points(0, b); });
  nonlocal::FormRows(mesh, kernel, *ball)
      .assemble(nodes, [&](int node, const std::vector<int> &columns, const Vector &values) {
        Row &row = own_rows.emplace_back(Row{Index(node), {columns.begin(), columns.end()}, {}});
        std::sort(row.columns.begin(), row.columns.end());
        for (const Index column : row.columns)
          row.values.push_back(values[column]);
      });
  std::sort(own_rows.begin(), own_rows.end(), [](const Row &a, const Row &b) { return a.index < b.index; });
}

template NonlocalMatrix::NonlocalMatrix(const dealii::DoFHandler<1> &, const std::function<double(double)> &, double,
                                        const std::string &);
template NonlocalMatrix::NonlocalMatrix(const dealii::DoFHandler<2> &, const std::function<double(double)> &, double,
                                        const std::string &);
template NonlocalMatrix::NonlocalMatrix(const dealii::DoFHandler<3> &, const std::function<double(double)> &, double,
                                        const std::string &);

} // namespace dealrom::parts
