#include "problems/navier_stokes/slip.h"

#include "algebra/dense.h"

namespace dealrom::navier_stokes {
namespace {

constexpr double rounding_of_normals = 1e-9;

/// For each owned node, in a row: the matrix that projects on its normals.
Matrix normal_projectors(const Space &space, const std::set<int> &ids) {
  // Faces that meet at 30° or more make an edge.
  constexpr double least_share = 0.07;
  const FaceQuadrature &faces = space.faces;
  const int dim = space.dimension;
  Matrix normals = Matrix::Zero(faces.normals.rows(), dim);
  normals(faces.points_of(ids), Eigen::all) = faces.normals(faces.points_of(ids), Eigen::all);
  Matrix flows(space.nodes.rows(), dim);
  Matrix moments(space.nodes.rows(), dim * dim);
  for (int a = 0; a < dim; ++a) {
    flows.col(a) = faces.integrate(normals.col(a));
    for (int b = 0; b < dim; ++b)
      moments.col(a + dim * b) =
          faces.assemble(normals.col(a).cwiseProduct(normals.col(b)), faces.values, *space.cells).diagonal();
  }
  std::set<int> nodes;
  for (const int id : ids)
    nodes.insert(space.face_nodes.at(id).begin(), space.face_nodes.at(id).end());
  Matrix result = Matrix::Zero(moments.rows(), moments.cols());
  for (const int node : nodes) {
    const Svd svd(moments.row(node).reshaped(dim, dim));
    Matrix directions = svd.left.leftCols(svd.rank(least_share * svd.largest()));
    // A triangle's vertices have next to no flow, and keep the mean of their faces' normals.
    if (directions.cols() == 1 && flows.row(node).norm() > 0.3 * svd.largest())
      directions = flows.row(node).normalized().transpose();
    result.row(node) = product(directions, directions.transpose()).reshaped().transpose();
  }
  return result;
}

Csr along_walls(const Discretisation &discretisation, int first, const Matrix &owned) {
  const Layout &layout = *discretisation.layout;
  const Space &space = discretisation.space_of(first);
  const Matrix projectors = space.layout().with_ghosts(owned);
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(layout.n_relevant());
  for (int i = 0; i < layout.n_relevant(); ++i)
    entries.emplace_back(i, i, 1);
  for (int node = 0; node < projectors.rows(); ++node)
    for (int k = 0; k < projectors.cols() && !projectors.row(node).isZero(0); ++k)
      entries.emplace_back(layout.index_in_part(first + k % space.dimension, node),
                           layout.index_in_part(first + k / space.dimension, node), -projectors(node, k));
  Csr result(layout.n_relevant(), layout.n_relevant());
  result.setFromTriplets(entries.begin(), entries.end());
  return result;
}

bool turns(const Discretisation &discretisation, int c, const std::set<int> &ids, const Setting &setting) {
  const FaceQuadrature &faces = discretisation.space_of(c).faces;
  const std::vector<int> points = faces.points_of(ids);
  bool found = false;
  for (const Vector &sample : setting.parameters.training_samples(9, setting.seed))
    found =
        found || !(discretisation.space_at(c, sample)->faces.normals - faces.normals)(points, Eigen::all).isZero(1e-6);
  return setting.comm.any(found);
}

} // namespace

void forbid_crossing(Forms &forms, const std::set<int> &ids, const Entry &title, const Setting &setting) {
  Terms &model = forms.terms;
  const Discretisation &discretisation = *model.discretisation;
  const int first = discretisation.fields[model.constraint->partner].first_component;
  const Space &space = discretisation.space_of(first);
  const int dim = space.dimension;
  Matrix projectors = discretisation.component(model.free, first).asDiagonal() * normal_projectors(space, ids);
  std::vector<std::vector<int>> held(dim);
  for (int node = 0; node < projectors.rows(); ++node) {
    const Matrix projector = projectors.row(node).reshaped(dim, dim);
    if (!(projector - Matrix(projector.diagonal().asDiagonal())).isZero(rounding_of_normals))
      continue;
    for (int d = 0; d < dim; ++d)
      if (projector(d, d) > 0.5)
        held[d].push_back(node);
    projectors.row(node).setZero();
  }
  for (int d = 0; d < dim; ++d)
    forms.prescribe(first + d, held[d]);
  const bool is_slanted = model.comm().largest_magnitude(projectors) > 0;
  if (discretisation.shape && (is_slanted || turns(discretisation, first, ids, setting)))
    title.fail("where parameters move the mesh, a boundary with Slip must stay across one axis. Give it a Velocity, or "
               "keep it straight.");
  if (is_slanted)
    model.constraint->along_walls = along_walls(discretisation, first, projectors);
}

} // namespace dealrom::navier_stokes
