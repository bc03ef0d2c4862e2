#include "fe/moved_space.h"

#include <Eigen/LU>

namespace dealrom {
namespace {

class MovedSpace final : public Space {
public:
  MovedSpace(std::shared_ptr<const Space> its_origin, std::shared_ptr<const Space> its_geometry, Matrix its_positions)
      : Space(*its_origin), origin(std::move(its_origin)), geometry(std::move(its_geometry)),
        positions(std::move(its_positions)) {
    forget_tables();
    const Matrix local = at_local_nodes(*origin, *geometry, positions);
    nodes.leftCols(dimension) = local.topRows(nodes.rows());
    constrained_nodes.leftCols(dimension) = local.bottomRows(constrained_nodes.rows());
    move_faces();
  }

  const Space &unmoved() const override { return *origin; }
  std::vector<Location> locate(const ConstMatrixRef &points) const override { return origin->locate(points); }
  void shape_values(const Eigen::Vector3d &unit_point, VectorRef values) const override {
    origin->shape_values(unit_point, values);
  }

  Vertices vertices(Index cell) const override {
    Vertices result = Vertices::Zero();
    for (int v = 0; v < (simplices ? dimension + 1 : 1 << dimension); ++v)
      result.col(v).head(dimension) = positions.row(geometry->cells->nodes(v, cell));
    return result;
  }

  std::optional<CurvedCell> curved_cell(Index cell) const override {
    if (geometry->degree == 1 || dimension == 1)
      return std::nullopt;
    Vector shapes(geometry->cells->nodes.rows());
    return CurvedCell(dimension, simplices, [&](const CurvedCell::Span &span) {
      geometry->shape_values(CurvedCell::unit_point_of(span, simplices), shapes);
      Eigen::Vector3d point = Eigen::Vector3d::Zero();
      for (Index i = 0; i < shapes.size(); ++i)
        point.head(dimension) += shapes[i] * positions.row(geometry->cells->nodes(i, cell));
      return point;
    });
  }

private:
  /// From `slopes`, which has ∂X_d/∂x_e in column d + dimension · e.
  Eigen::Matrix3d jacobian_at(const Matrix &slopes, Index point) const {
    Eigen::Matrix3d jacobian = Eigen::Matrix3d::Identity();
    for (int k = 0; k < dimension * dimension; ++k)
      jacobian(k % dimension, k / dimension) = slopes(point, k);
    return jacobian;
  }

  /// Moves some points, and has their weights follow the radius of a body of revolution.
  void move(Places &places, Vector &weights, const Matrix &moved) const {
    for (Index p = 0; p < places.rows() && axisymmetric; ++p)
      weights[p] *= weights[p] != 0 ? moved(p, 0) / places(p, 0) : 0;
    places.leftCols(dimension) = moved;
  }

  void move_faces() {
    const Index n = faces.weights.size();
    Matrix slopes(n, dimension * dimension);
    for (int e = 0; e < dimension; ++e)
      slopes.middleCols(Index{e} * dimension, dimension) = geometry->face_table(e) * positions;
    face_inverses.resize(n, 9);
    for (Index p = 0; p < n; ++p) {
      const Eigen::Matrix3d jacobian = jacobian_at(slopes, p);
      const Eigen::Matrix3d inverse = jacobian.inverse();
      face_inverses.row(p) = inverse.reshaped();
      Eigen::Vector3d area = Eigen::Vector3d::Zero();
      area.head(dimension) = faces.directions.row(p);
      area = jacobian.determinant() * (inverse.transpose() * area).eval();
      faces.weights[p] *= area.norm();
      faces.directions.row(p) = area.normalized().head(dimension);
      if (!faces.normals.row(p).isZero(0))
        faces.normals.row(p) = faces.directions.row(p);
    }
    move(faces.places, faces.weights, geometry->faces.values * positions);
  }

  std::vector<Csr> make_face_gradients() const override {
    std::vector<Csr> tables(dimension, Csr(faces.values.rows(), faces.values.cols()));
    for (int d = 0; d < dimension; ++d)
      for (int e = 0; e < dimension; ++e) {
        Csr part = origin->face_table(e);
        for_each_entry(part, [&](int point, int, double &value) { value *= face_inverses(point, e + 3 * d); });
        tables[d] += part;
      }
    return tables;
  }

  std::shared_ptr<const CellQuadrature> make_quadrature(bool fine) const override {
    const auto unmoved_rule = origin->cell_quadrature(fine);
    const auto rule = geometry == origin ? unmoved_rule : geometry->cell_quadrature(fine);
    const Index n = rule->n_points();
    const Index per_cell = rule->values.rows();
    Matrix slopes(n, dimension * dimension);
    Matrix moved(n, dimension);
    for (int k = 0; k < dimension * dimension; ++k)
      rule->interpolate(positions.col(k % dimension), k / dimension, slopes.col(k));
    for (int d = 0; d < dimension; ++d)
      rule->interpolate(positions.col(d), undifferentiated, moved.col(d));

    auto table = std::make_shared<CellQuadrature>(*unmoved_rule);
    bool affine = table->inverse_jacobians.cols() != n;
    for (Index p = 0; p < n && affine; ++p)
      affine = slopes.row(p).isApprox(slopes.row(p - p % per_cell), 1e-11);
    table->inverse_jacobians.resize(Eigen::NoChange, affine ? n / per_cell : n);
    for (Index p = 0; p < n; ++p) {
      const Eigen::Matrix3d jacobian = jacobian_at(slopes, p);
      table->weights[p] *= jacobian.determinant();
      if (affine && p % per_cell != 0)
        continue;
      Eigen::Matrix3d to_cell = Eigen::Matrix3d::Identity();
      for (int k = 0; k < dimension * dimension; ++k)
        to_cell(k % dimension, k / dimension) =
            unmoved_rule->inverse_jacobian(k % dimension, k / dimension, p / per_cell, p % per_cell);
      to_cell *= jacobian.inverse();
      for (int k = 0; k < dimension * dimension; ++k)
        table->inverse_jacobians(k, affine ? p / per_cell : p) = to_cell(k % dimension, k / dimension);
    }
    move(table->places, table->weights, moved);
    return table;
  }

  const std::shared_ptr<const Space> origin, geometry;
  const Matrix positions;
  Matrix face_inverses; ///< ∂x_e/∂X_d in column e + 3 d.
};

} // namespace

std::shared_ptr<const Space> moved_space(std::shared_ptr<const Space> space, std::shared_ptr<const Space> geometry,
                                         Matrix positions) {
  return std::make_shared<MovedSpace>(std::move(space), std::move(geometry), std::move(positions));
}

} // namespace dealrom
