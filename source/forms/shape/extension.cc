#include "forms/shape/extension.h"

#include "algebra/dense.h"
#include "core/text.h"
#include "forms/boundary_owners.h"
#include "forms/data/separation.h"
#include "online/reduced_shape.h"

namespace dealrom {
namespace {

class Extension {
public:
  Extension(const Space &space, const Setting &setting)
      : space(space), setting(setting), comm(setting.comm), moves(setting.motion->moves), n(space.nodes.rows()),
        owners(moves, setting, space), free(Matrix::Ones(n, space.dimension)),
        samples(setting.parameters.training_samples(17, setting.seed)) {
    for (const int id : space.face_ids.periodic)
      if (owners.owner(id) != owners.nobody)
        moves[owners.owner(id)].title.fail("a Periodic side cannot move by itself. Stretch the mesh with a Map.");
    given.vectors = overridden.vectors = Matrix(n * space.dimension, 0);
    for (int d = 0; d < space.dimension; ++d)
      prescribe(d);
  }

  Combination run() const {
    constexpr int n_stiffenings = 4;
    // Cells that are hardly strained soften by no more than this at a time.
    constexpr double least_share = 0.15;
    const auto rule = space.cell_quadrature();
    Vector stiffness = Vector::Ones(rule->n_points());
    if (space.axisymmetric) // The section moves as a plane one would.
      stiffness = rule->places.col(0).cwiseInverse();
    Combination result = solve(rule->assemble_gradients(stiffness));
    for (int k = 0; k < n_stiffenings; ++k) {
      const Vector strains = strains_of(result, *rule);
      const double largest = comm.largest(strains);
      if (!(comm.smallest(strains) < 0.99 * largest))
        break;
      stiffness.array() *= strains.array() / largest + least_share;
      result = solve(rule->assemble_gradients(stiffness));
    }
    warn_of_junctions();
    warn_of_interfaces(result);
    return result;
  }

private:
  /// The outer faces that no subsection names. Points on an axis stay on it, and slide along it.
  std::vector<int> staying_nodes(int d) const {
    std::vector<int> nodes;
    for (const int id : space.face_ids.outer)
      if (owners.owner(id) == owners.nobody && (d == 0 || space.face_ids.axis.count(id) == 0))
        nodes.insert(nodes.end(), space.face_nodes.at(id).begin(), space.face_nodes.at(id).end());
    return nodes;
  }

  /// Adds a datum's values at some nodes to one component of a displacement.
  void add_values(const Datum &datum, const std::vector<int> &nodes, int d, Combination &target) const {
    for (const auto &[weight, values, factors] :
         Separator(setting, space.regions).separate({datum}, space.nodes(nodes, Eigen::all))) {
      Matrix nodal = Matrix::Zero(n, space.dimension);
      nodal(nodes, d) = values.col(0);
      target.add(weight, nodal.reshaped());
    }
  }

  void prescribe(int d) {
    std::vector<bool> prescribes;
    for (const Motion::Move &move : moves)
      prescribes.push_back(move.displacement[d].has_value());
    const std::vector<std::vector<int>> nodes = owners.nodes(prescribes);
    Vector is_shared = Vector::Zero(n);
    is_shared(staying_nodes(d)).setOnes();
    free(staying_nodes(d), d).setZero();
    for (const int b : owners.order) {
      if (!prescribes[b])
        continue;
      free(nodes[b], d).setZero();
      add_values(*moves[b].displacement[d], nodes[b], d, given);
      std::set<int> lost;
      for (const int id : owners.ids(b))
        for (const int node : space.face_nodes.at(id))
          if (is_shared[node] == 0 && !std::binary_search(nodes[b].begin(), nodes[b].end(), node))
            lost.insert(node);
      const std::vector<int> others(lost.begin(), lost.end());
      is_shared(others).setOnes();
      add_values({-moves[b].displacement[d]->expression, moves[b].title}, others, d, overridden);
    }
    for (int k = 0; k < given.size(); ++k) {
      Matrix nodal = Matrix::Zero(n, space.dimension);
      nodal.col(d) = given.vectors.col(k).segment(d * n, n).cwiseProduct(is_shared);
      overridden.add(given.weights[k], nodal.reshaped());
    }
  }

  Combination solve(const SparseMatrix &matrix) const {
    Combination result = given;
    for (int d = 0; d < space.dimension; ++d) {
      auto rows = result.vectors.middleRows(d * n, n);
      if (!(comm.largest_magnitude(rows) > 0))
        continue;
      // So accurate that a displacement which is affine in each region is seen to be.
      LinearSolver solver(free.col(d), {SolverChoice::automatic, space.dimension, true, false, given.size(), 1e-13});
      solver.set_matrix(matrix);
      Matrix inside = -(matrix * rows);
      solver.solve(inside);
      rows += inside;
    }
    return result;
  }

  Matrix at_samples(const Combination &displacement) const {
    Matrix weights(displacement.size(), count(samples));
    for (int j = 0; j < count(samples); ++j)
      weights.col(j) = values_at(displacement.weights, 0, samples[j]);
    return product(displacement.vectors, weights);
  }

  /// At each point: the size of the displacement's gradient, as a root mean square over the samples and the cell.
  Vector strains_of(const Combination &displacement, const CellQuadrature &rule) const {
    const Matrix local = space.cells->spread(at_samples(displacement).reshaped(n, space.dimension * count(samples)));
    Vector squares = Vector::Zero(rule.n_points());
    Vector slopes(rule.n_points());
    for (const auto function : local.colwise())
      for (int e = 0; e < space.dimension; ++e) {
        rule.interpolate(function, e, slopes);
        squares += slopes.cwiseAbs2();
      }
    const Index per_cell = rule.values.rows();
    const Eigen::RowVectorXd means = squares.reshaped(per_cell, rule.cells->nodes.cols()).colwise().mean();
    return Matrix(means.cwiseSqrt().replicate(per_cell, 1)).reshaped();
  }

  /// The largest displacement of each node over the samples, as a share of the largest that is given.
  Vector shares_of(const Combination &displacement) const {
    const Vector sizes =
        at_samples(displacement).reshaped(n, space.dimension * count(samples)).cwiseAbs().rowwise().maxCoeff();
    return sizes / (comm.largest_magnitude(at_samples(given)) + std::numeric_limits<double>::min());
  }

  /// Warns if one of some nodes moves. The message ends with its place and the cure.
  void warn_if_moved(const Vector &shares, const std::string &finding, const std::string &cure) const {
    constexpr double noticeable = 0.01;
    if (comm.largest(shares) > noticeable)
      setting.log.warn(
          concat(moves[0].title.label(), ": ", finding, ", as at ",
                 describe_place(comm.fetch(space.nodes,
                                           {comm.row_of_largest(shares.cwiseProduct(tie_breakers(comm, space.nodes)))}),
                                space.dimension),
                 ". ", cure));
  }

  void warn_of_junctions() const {
    warn_if_moved(shares_of(overridden),
                  "a boundary that moves meets one that stays or moves otherwise, so a single row of cells takes up "
                  "the difference",
                  "Name both in a Move, with 'free' for the direction in which each slides.");
  }

  void warn_of_interfaces(const Combination &displacement) const {
    Vector n_regions = Vector::Zero(n);
    for (const int region : space.regions)
      n_regions(space.nodes_of([&](int other) { return other == region; })).array() += 1;
    const Vector follows = (n_regions.array() > 1 && free.rowwise().minCoeff().array() > 0).cast<double>();
    warn_if_moved(shares_of(displacement).cwiseProduct(follows), "a border between regions moves with the inside",
                  "If it parts two materials, make it a group of faces, and say in a Move where it goes.");
  }

  const Space &space;
  const Setting &setting;
  const Communicator &comm;
  const std::vector<Motion::Move> &moves;
  const Index n;
  const BoundaryOwners owners;
  Matrix free; ///< A column for each component.
  Combination given;
  Combination overridden; ///< Where boundaries meet: what a node is given, less what the other boundary asks for.
  const std::vector<Vector> samples;
};

} // namespace

Combination extended_displacement(const Space &space, const Setting &setting) {
  return Extension(space, setting).run();
}

} // namespace dealrom
