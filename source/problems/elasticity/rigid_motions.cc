#include "problems/elasticity/rigid_motions.h"

#include "algebra/dense.h"
#include "core/partition.h"
#include "core/text.h"

#include <Eigen/Geometry>

#include <numeric>

namespace dealrom::elasticity {
namespace {

/// The rigid motions about the centre of some nodes, in units of their extent.
class Motions {
public:
  Motions(const Space &space, const std::vector<int> &nodes) : dim(space.dimension) {
    for (int d = 0; d < dim; ++d) {
      const Vector coordinates = space.nodes(nodes, d);
      const double least = space.comm().smallest(coordinates);
      const double greatest = space.comm().largest(coordinates);
      centre[d] = (least + greatest) / 2;
      size = std::max(size, greatest - least);
    }
    kinds = space.axisymmetric ? std::vector{1} : dim == 2 ? std::vector{0, 1, 5} : std::vector{0, 1, 2, 3, 4, 5};
  }

  /// One component of each motion, with a row for each place.
  Matrix at(const ConstMatrixRef &places, int component) const {
    Matrix result(places.rows(), count(kinds));
    for (Index i = 0; i < places.rows(); ++i) {
      Eigen::Vector3d arm = -centre;
      arm.head(dim) += places.row(i).head(dim);
      for (int k = 0; k < count(kinds); ++k)
        result(i, k) = kinds[k] < 3 ? (kinds[k] == component ? 1 : 0)
                                    : Eigen::Vector3d::Unit(kinds[k] - 3).cross(arm / size)[component];
    }
    return result;
  }

  /// From the products of what the restraints feel of each. Empty if they feel every combination.
  std::string describe_free(const Matrix &gram) const {
    for (int k = 0; k < count(kinds); ++k)
      if (kinds[k] < 3 && gram(k, k) <= least_feeling * gram.norm())
        return concat("move along ", "xyz"[kinds[k]]);
    const Svd svd(gram);
    if (svd.rank(least_feeling * svd.largest()) == count(kinds))
      return "";
    Eigen::Matrix<double, 6, 1> motion = Eigen::Matrix<double, 6, 1>::Zero();
    motion(kinds) = svd.left.rightCols(1);
    const Eigen::Vector3d turn = motion.tail<3>();
    const Eigen::Vector3d pivot = centre + size * turn.cross(motion.head<3>()) / turn.squaredNorm();
    return dim == 2 ? "turn about the point " + text_of(pivot, size)
                    : "turn about the axis through " + text_of(pivot, size) + " along " + text_of(turn.normalized(), 1);
  }

  std::string text_of(const Eigen::Vector3d &vector, double scale) const {
    std::vector<std::string> parts(dim);
    for (int d = 0; d < dim; ++d)
      parts[d] = std::abs(vector[d]) < 1e-6 * scale ? "0" : short_text(vector[d]);
    return "(" + join(parts) + ")";
  }

  std::vector<int> kinds; ///< Translations along x, y and z, and then rotations about them.
  Eigen::Vector3d centre = Eigen::Vector3d::Zero();
  double size = 0;

private:
  static constexpr double least_feeling = 1e-14;
  int dim;
};

/// For each owned node, the least global number among the nodes that are connected with it.
Vector part_numbers(const SparseMatrix &graph) {
  const Layout &layout = *graph.layout;
  Partition parts(layout.n_relevant());
  for_each_entry(graph.entries, [&](int row, int column, double) { parts.join(row, column); });
  Vector numbers =
      Vector::NullaryExpr(layout.n_owned(), [&](Index i) { return layout.first_owned() + static_cast<double>(i); });
  for (bool changed = true; changed;) {
    Vector least = layout.with_ghosts(numbers);
    for (int node = 0; node < least.size(); ++node)
      least[parts.root(node)] = std::min(least[parts.root(node)], least[node]);
    changed = false;
    for (int node = 0; node < numbers.size(); ++node)
      changed = std::exchange(numbers[node], least[parts.root(node)]) != least[parts.root(node)] || changed;
    changed = layout.comm.any(changed);
  }
  return numbers;
}

/// Periodic sides hold a motion that differs between them.
Matrix felt_across_seams(const Space &space, const Motions &motions, const std::vector<int> &nodes, int component) {
  Vector inside = Vector::Zero(space.nodes.rows());
  inside(nodes).setOnes();
  const Index n = space.constrained_nodes.rows();
  const Matrix mismatch = space.cells->spread(motions.at(space.nodes, component)).bottomRows(n) -
                          motions.at(space.constrained_nodes, component);
  return Vector(space.cells->spread(inside).bottomRows(n)).asDiagonal() * mismatch;
}

} // namespace

Matrix rigid_motions(const Space &space) {
  std::vector<int> nodes(space.nodes.rows());
  std::iota(nodes.begin(), nodes.end(), 0);
  const Motions motions(space, nodes);
  Matrix result(space.dimension * nodes.size(), motions.kinds.size());
  for (Index c = 0; c < space.dimension; ++c)
    result.middleRows(c * count(nodes), count(nodes)) = motions.at(space.nodes, static_cast<int>(c));
  return result;
}

std::string free_motion(const Space &space, const SparseMatrix &graph, const Matrix &held) {
  const Communicator &comm = space.comm();
  const Vector numbers = part_numbers(graph);
  const bool has_parts = comm.largest(numbers) > 0;
  for (const double part : comm.distinct(numbers)) {
    std::vector<int> nodes;
    for (int node = 0; node < numbers.size(); ++node)
      if (numbers[node] == part)
        nodes.push_back(node);
    const Motions motions(space, nodes);
    Matrix gram = Matrix::Zero(count(motions.kinds), count(motions.kinds));
    for (int c = 0; c < space.dimension; ++c) {
      const Matrix felt = Vector(held(nodes, c)).asDiagonal() * motions.at(space.nodes(nodes, Eigen::all), c);
      gram += inner_products(comm, felt, felt);
      if (!space.face_ids.periodic.empty()) {
        const Matrix across = felt_across_seams(space, motions, nodes, c);
        gram += inner_products(comm, across, across);
      }
    }
    if (const std::string motion = motions.describe_free(gram); !motion.empty())
      return concat(has_parts ? "the mesh is in separate parts, and the one around " +
                                    motions.text_of(motions.centre, motions.size)
                              : "the body",
                    " is free to ", motion);
  }
  return "";
}

} // namespace dealrom::elasticity
