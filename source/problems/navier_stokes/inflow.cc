#include "problems/navier_stokes/inflow.h"

namespace dealrom::navier_stokes {

InflowRepair::InflowRepair(const Space &space, const std::vector<int> &points, const std::vector<int> &own_nodes)
    : space(space) {
  const FaceQuadrature &faces = space.faces;
  for (int d = 0; d < space.dimension; ++d) {
    std::vector<Eigen::Triplet<double>> entries;
    for (int k = 0; k < count(points); ++k)
      for (Csr::InnerIterator node(faces.values, points[k]); node; ++node)
        entries.emplace_back(k / faces.points_per_face, node.col(),
                             node.value() * faces.weights[points[k]] * faces.normals(points[k], d));
    Csr local(count(points) / faces.points_per_face, space.cells->n_local());
    local.setFromTriplets(entries.begin(), entries.end());
    const Csr &constraints = space.cells->constraints;
    flows.emplace_back(Csr(local.leftCols(space.layout().n_relevant())) +
                       Csr(Csr(local.rightCols(constraints.rows())) * constraints));
  }
  Vector owned = Vector::Zero(space.layout().n_owned());
  owned(own_nodes).setOnes();
  is_own = space.layout().with_ghosts(owned);
}

Matrix InflowRepair::change_for(const Matrix &lost) const {
  const Layout &layout = space.layout();
  const Index n_faces = flows[0].rows();
  const Matrix relevant = layout.with_ghosts(lost);
  // A node moves along its normal, and so changes the flow through all of the boundary's faces around it.
  Matrix normals(layout.n_owned(), space.dimension);
  Vector deficits = Vector::Zero(n_faces);
  for (int d = 0; d < space.dimension; ++d) {
    normals.col(d) = layout.add_ghosts(Vector(flows[d].transpose() * Vector::Ones(n_faces)));
    deficits += flows[d] * relevant.col(d);
  }
  const Vector areas = layout.with_ghosts(normals.rowwise().norm());
  Csr on_face = flows[0];
  for_each_entry(on_face, [&](int, int node, double &value) { value = is_own[node]; });
  const Vector open_areas = on_face * areas;
  const Vector speeds = layout.add_ghosts(
      Vector(on_face.transpose() * (open_areas.array() > 0).select(deficits.cwiseQuotient(open_areas), 0)));
  // A triangle's vertices have no area, up to rounding, and no normal.
  const double least_area = 1e-9 * layout.comm.largest_magnitude(areas);
  for (Index node = 0; node < normals.rows(); ++node)
    normals.row(node) *= areas[node] > least_area ? speeds[node] / areas[node] : 0;
  return normals;
}

} // namespace dealrom::navier_stokes
