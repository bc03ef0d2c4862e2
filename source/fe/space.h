#pragma once

#include "fe/quadrature.h"
#include "mesh/mesh_description.h"

namespace dealrom {

/// The scalar functions of one element of a Discretisation, in a nodal basis and without the constrained nodes. It
/// hands deal.II's shape functions and geometry on as plain tables, so that no other code depends on the dimension or
/// the cell type. The spaces of one Discretisation have the same cells, faces and quadrature points, in the same order.
class Space {
public:
  virtual ~Space() = default;

  /// A rule that integrates the mass matrix exactly on affine cells or, if `fine`, one fit for measuring errors. It is
  /// collective.
  std::shared_ptr<const CellQuadrature> cell_quadrature(bool fine = false) const;
  /// Frees the usual rule once nothing else holds it.
  void forget_quadrature() const { kept.reset(); }

  /// From the local nodes to the values, or a first derivative, at the points of `faces`.
  const Csr &face_table(int direction) const;

  /// A cell of this rank that holds a point, or nearly, with its shape functions' values there.
  struct Location {
    Index point, cell;
    double distance; ///< Outside the cell, in units of the reference cell.
    Vector shape_values;
  };
  /// `points` has a row for each.
  virtual std::vector<Location> locate(const ConstMatrixRef &points) const = 0;
  /// From the local nodes to this rank's share of the values at some points, averaged over the cells that meet
  /// there, or to a first derivative. A point outside the mesh has no entries. With a region, only its cells count.
  Csr values_at_points(const ConstMatrixRef &points, int direction = undifferentiated,
                       std::optional<int> region = {}) const;

  /// A cell's vertices, in the first columns.
  using Vertices = Eigen::Matrix<double, 3, 8>;
  virtual Vertices vertices(Index cell) const = 0;
  /// Its map, if the mesh has curved cells.
  virtual std::optional<CurvedCell> curved_cell(Index cell) const = 0;
  /// The shape functions at a point of the reference cell.
  virtual void shape_values(const Eigen::Vector3d &unit_point, VectorRef values) const = 0;
  /// The same at the nodes of another space's reference cell, with a column for each.
  Matrix shapes_at_nodes_of(const Space &other) const;
  /// The weights of the owned nodes in a function's value at a point, averaged over the cells that meet there. Nothing,
  /// on all ranks, if it is outside the mesh.
  std::optional<Vector> point_weights(const std::vector<double> &point, int direction = undifferentiated,
                                      std::optional<int> region = {}) const;

  /// The owned nodes of the cells whose regions are wanted.
  std::vector<int> nodes_of(const std::function<bool(int region)> &wanted) const;

  /// Itself, unless it lies on a mesh that has been moved. Points that it is asked about are those of the unmoved mesh.
  virtual const Space &unmoved() const { return *this; }

  const Layout &layout() const { return *cells->layout; }
  const Communicator &comm() const { return layout().comm; }

  int dimension = 0;
  int degree = 1, rule_degree = 1; ///< Its own, and the one that its quadrature is for.
  bool simplices = false, continuous = true;
  bool axisymmetric = false; ///< All quadrature weights then have the factor 2 π x.
  long n_global_cells = 0;
  Matrix unit_nodes; ///< A row for each node of the reference cell. Its vertices come first.
  std::shared_ptr<const CellNodes> cells;
  std::vector<int> cell_regions;
  /// The owned nodes, and the constrained ones. One between regions takes the highest number. Those of a discontinuous
  /// element stand at its centre, with their number in place of a region.
  Places nodes, constrained_nodes;
  FaceQuadrature faces;
  /// The ids and the regions of the whole mesh, and the owned nodes on the faces of each id.
  FaceIds face_ids;
  std::set<int> regions;
  std::map<int, std::vector<int>> face_nodes;

  /// How a viewer draws a cell: pieces of a VTK type, with one column of the cell's node numbers for each.
  int piece_type = 0;
  IndexMatrix pieces;

protected:
  /// For a copy that is to have another geometry.
  void forget_tables() {
    face_gradients.clear();
    kept.reset();
    in_use.reset();
  }

private:
  virtual std::shared_ptr<const CellQuadrature> make_quadrature(bool fine) const = 0;

  virtual std::vector<Csr> make_face_gradients() const = 0;

  mutable std::vector<Csr> face_gradients;
  mutable std::shared_ptr<const CellQuadrature> kept;
  mutable std::weak_ptr<const CellQuadrature> in_use;
};

/// From values at the local nodes of one space of a Discretisation to those at the local nodes of another.
Matrix at_local_nodes(const Space &target, const Space &source, const ConstMatrixRef &local);

} // namespace dealrom
