#include "forms/shape/soundness.h"

#include "algebra/dense.h"
#include "core/text.h"

namespace dealrom {
namespace {

/// The nominal sample, the corners if there are no more than 512, and some others.
std::vector<Vector> searched_samples(const Setting &setting, int least) {
  if (setting.fixed_sample)
    return {*setting.fixed_sample};
  return setting.parameters.training_samples(std::max(least, 2 << std::min(setting.parameters.size(), 9)),
                                             setting.seed);
}

/// " at r = 0.5, near (1, 0) in region 2 of the unmoved mesh"
std::string where_is(const Vector &scores, const Places &places, const Vector &sample, const Setting &setting) {
  const Communicator &comm = setting.comm;
  const Matrix place = comm.fetch(places, {comm.row_of_largest(scores.cwiseProduct(tie_breakers(comm, places)))});
  return concat(sample.size() > 0 ? " at " + setting.parameters.describe(sample) + "," : "", " near ",
                describe_place(place, setting.dimension), " of the unmoved mesh");
}

/// The first `per_cell` nodes of each cell, with that cell's region.
Places cell_nodes_of(const Space &space, Index per_cell) {
  const IndexMatrix nodes = space.cells->nodes.topRows(per_cell);
  Places places = space.cells->spread(space.nodes)(nodes.reshaped(), Eigen::all);
  for (Index i = 0; i < places.rows(); ++i)
    places(i, space.dimension) = space.cell_regions[i / per_cell];
  return places;
}

class FoldSearch {
public:
  FoldSearch(const MovingShape &shape, const Setting &setting)
      : setting(setting), comm(setting.comm), parameters(setting.parameters), evaluator({shape.reduced.soundness}) {
    const Space &space = *shape.space;
    const auto rule = space.cell_quadrature();
    Matrix at_points(rule->values.rows(), space.cells->nodes.cols());
    places = shape.with_attributes(cell_nodes_of(space, space.cells->nodes.rows()), [&](const ConstVectorRef &nodal,
                                                                                        int direction) {
      rule->interpolate(Vector(space.cells->spread(nodal)), direction, Vector::Map(at_points.data(), at_points.size()));
      return Vector(product(rule->to_nodes(), at_points).reshaped());
    });
    if (shape.is_affine && !space.axisymmetric)
      keep_distinct();
    const Vector first = setting.fixed_sample.value_or(parameters.nominal());
    sizes = Vector::Ones(places.rows());
    sizes = margins(first);
    require_sound(first, sizes / (comm.largest_magnitude(sizes) + std::numeric_limits<double>::min()));
  }

  /// Returns the sample with the least margin.
  Vector search_range() {
    Vector worst;
    double least = infinity;
    const auto improves = [&](const Vector &sample) {
      const Vector values = margins(sample);
      require_sound(sample, values);
      const bool is_worse = comm.smallest(values) < least * (1 - 1e-6);
      if (is_worse) {
        least = comm.smallest(values);
        worst = sample;
      }
      return is_worse;
    };
    for (const Vector &sample : searched_samples(setting, 64))
      improves(sample);
    // A compass search from there.
    for (int halvings = 2; halvings <= 12 && !setting.fixed_sample;) {
      bool has_moved = false;
      for (int k = 0; k < 2 * parameters.size(); ++k) {
        Vector position = parameters.position_of(worst);
        const double before = position[k / 2];
        position[k / 2] = std::clamp(before + std::ldexp(k % 2 == 0 ? 1 : -1, -halvings), 0.0, 1.0);
        has_moved = (position[k / 2] != before && improves(parameters.sample_at(position))) || has_moved;
      }
      halvings += has_moved ? 0 : 2;
    }
    return worst;
  }

  /// All places if they are few, or else the worst at samples ever further beyond the ranges.
  Places witnesses() {
    constexpr double few = 256;
    if (comm.sum(static_cast<double>(places.rows())) <= few)
      return comm.gather(places, true);
    std::set<std::pair<int, Index>> seen;
    Rows rows;
    const Vector preference = tie_breakers(comm, places);
    for (const double reach : {0.0, 0.15, 0.35, 0.75, 1.5, 3.5})
      for (const Vector &sample : widened(reach).training_samples(4 << std::min(parameters.size(), 4), setting.seed)) {
        const Vector values = margins(sample);
        const Communicator::Row row = comm.row_of_largest((2 - values.array()) * preference.array());
        if (seen.emplace(row.rank, row.index).second)
          rows.push_back(row);
      }
    return comm.fetch(places, rows);
  }

private:
  /// The ranges, with so many times their width added at each end.
  ParameterSpace widened(double reach) const {
    ParameterSpace result = parameters;
    for (Parameter &p : result.parameters) {
      const double width = p.upper > p.lower ? p.upper - p.lower : std::abs(p.upper);
      p = {p.name, p.lower - reach * width, p.upper + reach * width, p.nominal, false};
    }
    return result;
  }

  /// Each place's volume as a multiple of its `sizes`, or −1 if that is not finite.
  Vector margins(const Vector &sample) {
    Vector values(places.rows());
    evaluator.set(0, sample.data());
    evaluator.evaluate(places, values);
    return values.array().isFinite().select(values.cwiseQuotient(sizes), -1);
  }

  void require_sound(const Vector &sample, const Vector &values) const {
    constexpr double collapsed = 1e-12;
    if (comm.smallest(values) > collapsed)
      return;
    const Motion &motion = *setting.motion;
    motion.entry.fail(concat(comm.largest(values) < 0 ? "the mesh turns inside out" : "a cell folds",
                             where_is(1 - values.array(), places, sample, setting), ". ",
                             parameters.empty() ? "Move it less, or " : "Narrow the parameters' ranges, or ",
                             motion.moves.empty()
                                 ? "change the Map so that it keeps the order of the points."
                                 : "let the boundaries around it slide, with 'free' in a Move of their own."));
  }

  /// Places with the same Jacobian fold together.
  void keep_distinct() {
    sizes = Vector::Ones(places.rows());
    std::mt19937_64 generator(setting.seed);
    const Vector a = margins(parameters.irregular_sample());
    const Vector b = margins(parameters.random_sample(generator));
    const Vector preference = tie_breakers(comm, places);
    std::map<std::pair<double, double>, Index> leaders;
    for (Index i = 0; i < places.rows(); ++i)
      if (Index &leader = leaders.try_emplace({a[i], b[i]}, i).first->second; preference[i] > preference[leader])
        leader = i;
    std::vector<Index> rows;
    rows.reserve(leaders.size());
    for (const auto &leader : leaders)
      rows.push_back(leader.second);
    places = places(rows, Eigen::all).eval();
  }

  const Setting &setting;
  const Communicator &comm;
  const ParameterSpace &parameters;
  Evaluator evaluator;
  Places places;
  Vector sizes;
};

} // namespace

void refuse_tears(const Space &space, const Combination &terms, const Setting &setting) {
  // As a share of the cell. A smaller gap is taken for the error of a mesh that approximates a curved border.
  constexpr double allowed_gap = 0.02;
  // So far inside a cell, a condition on the position decides as it does in all of it.
  constexpr double inwards = 1e-6;
  const int dim = space.dimension;
  const Index per_cell = space.simplices ? dim + 1 : 1 << dim;
  const Places vertices = cell_nodes_of(space, per_cell);
  Places inside = vertices;
  for (Index first = 0; first < inside.rows(); first += per_cell) {
    auto rows = inside.block(first, 0, per_cell, dim);
    rows -= inwards * (rows.rowwise() - rows.colwise().mean()).eval();
  }
  const IndexMatrix nodes = space.cells->nodes.topRows(per_cell);
  std::vector<Expression> formulas;
  for (const Datum &component : setting.motion->map)
    formulas.push_back(component.expression);
  Evaluator evaluator(formulas);
  Matrix own(inside.rows(), dim);
  for (const Vector &sample : searched_samples(setting, 32)) {
    evaluator.set(0, sample.data());
    evaluator.evaluate(inside, own);
    const Matrix nodal = product(terms.vectors, values_at(terms.weights, 0, sample));
    Matrix gaps =
        (space.cells->spread(nodal.reshaped(space.nodes.rows(), dim))(nodes.reshaped(), Eigen::all) - own).cwiseAbs();
    for (Index first = 0; first < inside.rows(); first += per_cell)
      for (int d = 0; d < dim; ++d) {
        const auto corners = own.col(d).segment(first, per_cell);
        auto gap = gaps.col(d).segment(first, per_cell);
        gap = (gap.array() > allowed_gap * (corners.maxCoeff() - corners.minCoeff()) + 1e-9 * std::abs(corners[0]))
                  .select(gap, 0);
      }
    const Vector widths = gaps.rowwise().norm();
    if (const double widest = setting.comm.largest(widths); widest > 0)
      setting.mesh.map.fail(concat("it tears the mesh", where_is(widths, vertices, sample, setting),
                                   ": the cells that meet there are taken ", short_text(widest),
                                   " apart. Make its formulas agree where their regions or conditions meet."));
  }
}

void refuse_open_seams(const MovingShape &shape, const Discretisation &discretisation, const Setting &setting) {
  const Space &space = discretisation.space_of(0);
  const Communicator &comm = setting.comm;
  if (space.face_ids.periodic.empty() && !space.axisymmetric)
    return;
  const int dim = space.dimension;
  const Index n = space.constrained_nodes.rows();
  const auto shifts_of = [&](const Space &of) -> Matrix {
    return (of.constrained_nodes - of.cells->spread(of.nodes).bottomRows(n)).leftCols(dim);
  };
  const double size = comm.largest_magnitude(space.nodes.leftCols(dim));
  // Hanging nodes lie about where their constraints put them.
  const Vector on_seam = (shifts_of(space).rowwise().norm().array() > 1e-2 * size).cast<double>();
  const Matrix periods = on_seam.asDiagonal() * shifts_of(space);
  for (const Vector &sample : searched_samples(setting, 32)) {
    const std::shared_ptr<const Space> moved = shape.moved(discretisation.components[0].space, sample);
    const double moved_size = comm.largest_magnitude(moved->nodes.leftCols(dim));
    const Vector off_axis = (space.nodes.col(0).array() <= 1e-9 * size).select(moved->nodes.col(0).cwiseAbs(), 0);
    if (space.axisymmetric && comm.largest(off_axis) > 1e-8 * moved_size)
      setting.motion->entry.fail(concat("it takes the body off its axis",
                                        where_is(off_axis, space.nodes, sample, setting),
                                        ". Keep points with x = 0 there, or start from a mesh with a bore."));
    if (space.face_ids.periodic.empty())
      continue;
    const Matrix shifts = on_seam.asDiagonal() * shifts_of(*moved);
    const Matrix fit = pseudo_solve(inner_products(comm, periods, periods), inner_products(comm, periods, shifts));
    const Vector misses = (shifts - product(periods, fit)).rowwise().norm();
    if (comm.largest(misses) > 1e-3 * moved_size)
      setting.motion->entry.fail(concat("the Periodic sides no longer match",
                                        where_is(misses, space.constrained_nodes, sample, setting),
                                        ". Move each as its partner moves, up to a shift."));
  }
}

void refuse_folds(MovingShape &shape, const Setting &setting) {
  FoldSearch search(shape, setting);
  shape.hardest_sample = search.search_range();
  if (!setting.fixed_sample && shape.varies())
    shape.reduced.witnesses = search.witnesses();
}

} // namespace dealrom
