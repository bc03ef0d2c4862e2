#include "hyper/quadrature_fit.h"

#include "algebra/dense.h"
#include "hyper/nonnegative_fit.h"
#include "hyper/point_selection.h"

#include <dealrom/core/errors.h>
#include <map>
#include <numeric>
#include <set>

namespace dealrom {

namespace {

/// A cell with many unknowns shows much, and takes much memory.
double first_pool_size(const Term::Functions &functions) {
  return std::clamp(4e4 / count(functions.list), 300.0, 2000.0);
}

/// A number from 0 to 1 that looks random, and that depends on a place alone.
double scattered(double preference) {
  const double value = 4375.85453 * std::sin(1e7 * (preference - 1) + 1);
  return value - std::floor(value);
}

/// Of the columns of a tall matrix.
Svd column_combinations(const Matrix &tall) {
  return Svd(tall.rows() > tall.cols() ? triangular_factor(tall.transpose()) : Matrix(tall.transpose()));
}

} // namespace

Probe Probe::of(const Rate &rate, const Vector &sample, Index size) {
  Probe probe{rate.time, sample, Matrix(size, std::max(rate.n, 1)), Vector::Map(rate.factors.data(), rate.n)};
  for (Index j = 0; j < probe.states.cols(); ++j)
    probe.states.col(j) = Vector::Map(rate.n > 0 ? rate.states[j] : rate.state, size);
  return probe;
}

/// The column of a place holds, for each family, the matrix Σ_k tests_k(place) ⊗ values_k(place).
class PooledFunctions::Constraints final : public Dictionary {
public:
  explicit Constraints(const PooledFunctions &pooled)
      : of(pooled), n(count(pooled.pool)), n_functions(count(pooled.functions.list)), lengths(Vector::Zero(n)) {}

  /// `tested` has the tests at the pool. The probes are replaced by the few combinations of them that matter.
  void add(const ProbeFamily &family, const ConstMatrixRef &tests, const Matrix &tested) {
    constexpr double negligible = 0.05;
    Matrix values(n * n_functions, count(family.probes));
    Matrix exact(tests.cols(), values.cols());
    for (int s = 0; s < count(family.probes); ++s) {
      const std::vector<Vector> all = of.values(family.probes[s]);
      values.col(s) = of.pooled(all);
      exact.col(s) = inner_products(of.comm, tests, of.dual(all));
    }
    exact = transposed_product(family.mix, exact);
    Part part{product(tested, family.mix), {}};
    const Vector scales = part.tests.rowwise().norm().cwiseProduct(of.multiplicities.replicate(n_functions, 1));
    const Svd svd = column_combinations(scales.asDiagonal() * values);
    const Matrix kept = svd.left.leftCols(svd.rank(negligible / std::sqrt(static_cast<double>(values.rows()))));
    part.values = product(values, kept);
    const Matrix seen = product(exact, kept);
    unseen = std::hypot(unseen, (exact - product(seen, kept.transpose())).norm());
    target.conservativeResize(target.size() + seen.size());
    target.tail(seen.size()) = seen.reshaped();
    for (Index k = 0; k < n_functions; ++k)
      for (Index l = 0; l < n_functions; ++l) {
        const auto products = [&](const Matrix &m) {
          return Vector(m.middleRows(k * n, n).cwiseProduct(m.middleRows(l * n, n)).rowwise().sum());
        };
        lengths += products(part.tests).cwiseProduct(products(part.values));
      }
    parts.push_back(std::move(part));
  }

  Vector column(Index place) const override {
    Vector result = Vector::Zero(target.size());
    double *first = result.data();
    for (const Part &part : parts) {
      auto block = Matrix::Map(first, part.tests.cols(), part.values.cols());
      for (Index row = place; row < part.tests.rows(); row += n)
        block.noalias() += part.tests.row(row).transpose() * part.values.row(row);
      first += block.size();
    }
    return result;
  }

  Vector alignments(const Vector &vector) const override {
    Vector sums = Vector::Zero(n * n_functions);
    const double *first = vector.data();
    for (const Part &part : parts) {
      const auto block = Matrix::Map(first, part.tests.cols(), part.values.cols());
      const Matrix products = product(part.values, block.transpose());
      for (Index j = 0; j < products.cols(); ++j)
        sums += products.col(j).cwiseProduct(part.tests.col(j));
      first += block.size();
    }
    const Vector total = sums.reshaped(n, n_functions).rowwise().sum().cwiseProduct(of.preference);
    // A place where the term is lost in rounding would get a weight that magnifies the rounding.
    return (lengths.array() > 1e-16 * lengths.mean()).select(total.array() / lengths.array().sqrt(), 0);
  }

  Vector target;
  double unseen = 0; ///< The part of the integrals that no place of the pool shows.

private:
  struct Part {
    Matrix tests, values;
  };
  const PooledFunctions &of;
  const Index n, n_functions;
  std::vector<Part> parts;
  Vector lengths; ///< Of the columns, squared.
};

std::vector<Vector> PooledFunctions::values(const Probe &probe) const {
  const Matrix states = product(basis, probe.states);
  Rate rate{probe.time, states.rightCols(1).data()};
  for (Index j = 0; j < probe.factors.size(); ++j)
    rate.add(states.col(j).data(), probe.factors[j]);
  const Vector base = probe.base ? Vector(product(basis, *probe.base)) : Vector();
  std::vector<Vector> result;
  std::vector<Vector> at_base;
  try {
    result = functions.values(rate, probe.sample);
    if (probe.base)
      at_base = functions.values({probe.time, base.data()}, probe.sample);
  } catch (const ComputationError &) {
    // A projected state may leave the formulas' domain, and then teaches nothing.
    result.assign(functions.list.size(), Vector::Zero(functions.list[0].preference.size()));
    return result;
  }
  for (int k = 0; k < count(result); ++k) {
    if (probe.base)
      result[k] -= at_base[k];
    result[k] *= probe.weight;
  }
  return result;
}

Vector PooledFunctions::dual(const std::vector<Vector> &values) const {
  Vector sum = Vector::Zero(basis.rows());
  for (int k = 0; k < count(values); ++k)
    sum += functions.dual(k, values[k]);
  return sum;
}

Vector PooledFunctions::pooled(const std::vector<Vector> &values) const {
  Vector result(pool.size() * values.size());
  for (Index k = 0; k < count(values); ++k)
    result.segment(k * count(pool), count(pool)) = comm.fetch(values[k], pool);
  return result;
}

bool PooledFunctions::draw(const ConstMatrixRef &tests, const ProbeFamily &family, double size) {
  constexpr int n_glimpses = 8;
  const Vector &ties = functions.list[0].preference;
  std::vector<Vector> reaches(functions.list.size(), Vector::Zero(ties.size()));
  for (const double turn : {1.0, 2.4}) {
    const Vector blend =
        Vector::NullaryExpr(family.mix.cols(), [&](Index i) { return std::cos(turn * static_cast<double>(i * i)); });
    const Vector test = product(tests, family.mix * blend);
    for (int k = 0; k < count(reaches); ++k)
      reaches[k] += functions.tested(k, test).cwiseAbs();
  }
  Vector importance = Vector::Zero(ties.size());
  const int n_probes = count(family.probes);
  for (int glimpse = 1; glimpse <= std::min(n_glimpses, n_probes); ++glimpse) {
    const std::vector<Vector> all = values(family.probes[glimpse * n_probes / std::min(n_glimpses, n_probes) - 1]);
    for (int k = 0; k < count(all); ++k)
      importance += all[k].cwiseAbs().cwiseProduct(reaches[k]);
  }
  // Half of the pool is spread evenly, for what those probes did not show.
  Vector counts = Vector::Zero(ties.size());
  for (const Vector &reach : reaches)
    counts = (reach.array() > 0).select(1, counts);
  const double n_places = comm.sum(counts.sum());
  const bool takes_all = n_places <= 1.5 * size;
  const Vector chances =
      takes_all
          ? counts
          : Vector((size / 2 * (counts / n_places + importance / (comm.sum(importance.sum()) + 1e-300))).cwiseMin(1));
  std::vector<Index> drawn;
  for (Index p = 0; p < ties.size(); ++p)
    if (scattered(ties[p]) < chances[p])
      drawn.push_back(p);
  Matrix mine(count(drawn), 4);
  for (int i = 0; i < count(drawn); ++i)
    mine.row(i) << comm.rank(), static_cast<double>(drawn[i]), 1 / chances[drawn[i]], ties[drawn[i]];
  const Matrix all = comm.gather(mine, true);
  pool.clear();
  for (const auto row : all.rowwise())
    pool.push_back({static_cast<int>(row[0]), static_cast<Index>(row[1])});
  multiplicities = all.col(2);
  preference = all.col(3);
  return takes_all;
}

/// `weights` has a column for each chosen place, for one function after the other.
ReducedTerms PooledFunctions::reduce(const std::vector<Index> &chosen, const Matrix &weights) const {
  Rows rows;
  for (const Index place : chosen)
    rows.push_back(pool[place]);
  std::vector<Matrix> parts(functions.list.size());
  for (Index k = 0; k < count(parts); ++k)
    parts[k] = weights.middleCols(k * count(rows), count(rows));
  return functions.reduce(std::vector(parts.size(), rows), parts, basis);
}

ReducedTerms PooledFunctions::fit(const ConstMatrixRef &tests, const std::vector<ProbeFamily> &families,
                                  Index max_points) {
  const double largest_pool_size = 20 * first_pool_size(functions);
  for (double size = first_pool_size(functions);; size *= 4) {
    const bool is_last = draw(tests, families[0], size) || 4 * size > largest_pool_size;
    if (pool.empty())
      return {};
    Matrix tested(pool.size() * functions.list.size(), tests.cols());
    for (Index j = 0; j < tests.cols(); ++j)
      for (int k = 0; k < count(functions.list); ++k)
        tested.col(j).segment(Index{k} * count(pool), count(pool)) =
            comm.fetch(functions.tested(k, tests.col(j)), pool);
    Constraints constraints(*this);
    for (const ProbeFamily &family : families)
      constraints.add(family, tests, tested);
    const double tolerance = std::max(1.0, 1e-11 * constraints.target.norm());
    const SparseFit found = fit_nonnegative(constraints, constraints.target, tolerance, max_points);
    if (comm.any(std::max(found.miss, constraints.unseen) > tolerance && count(found.columns) < max_points) && !is_last)
      continue;
    Matrix weights(tests.cols(), 0);
    for (Index k = 0; k < count(functions.list); ++k)
      append_columns(weights, tested.middleRows(k * count(pool), count(pool))(found.columns, Eigen::all).transpose() *
                                  found.weights.asDiagonal());
    return reduce(found.columns, weights);
  }
}

ReducedTerms PooledFunctions::interpolate(const std::vector<Probe> &probes, double cutoff, Index max_rank,
                                          const std::function<Matrix(const ConstMatrixRef &)> &test) {
  draw(basis, {probes, Matrix::Identity(basis.cols(), basis.cols())}, 2 * first_pool_size(functions));
  const Index n = count(pool);
  const Index n_functions = count(functions.list);
  if (n == 0)
    return {};
  Matrix at_pool(n * n_functions, count(probes));
  for (int s = 0; s < count(probes); ++s)
    at_pool.col(s) = pooled(values(probes[s]));
  // Each field's functions have units of their own.
  std::map<int, double> squares;
  for (Index k = 0; k < n_functions; ++k)
    squares[functions.list[k].field] += at_pool.middleRows(k * n, n).squaredNorm();
  Vector scales(at_pool.rows());
  for (Index k = 0; k < n_functions; ++k)
    scales.segment(k * n, n).setConstant(1 / std::sqrt(squares[functions.list[k].field] + 1e-200));
  at_pool = scales.asDiagonal() * at_pool;
  const Svd svd = column_combinations(at_pool);
  const Index rank = std::min(svd.rank(std::max(cutoff, 1e-12) * svd.largest()), max_rank);
  if (rank == 0)
    return {};
  const Matrix combinations = svd.left.leftCols(rank) * svd.values.head(rank).cwiseInverse().asDiagonal();
  const Matrix modes = product(at_pool, combinations);
  Matrix duals = Matrix::Zero(basis.rows(), rank);
  for (int s = 0; s < count(probes); ++s)
    add_product(duals, 1, 1, dual(values(probes[s])), combinations.row(s));

  std::set<Index> places;
  const Index n_rows = std::min(n_functions > 1 ? rank : 2 * rank, modes.rows());
  for (const Communicator::Row &row :
       greedy_rows(Communicator(MPI_COMM_SELF), modes, preference.replicate(n_functions, 1), n_rows))
    places.insert(row.index % n);
  std::vector<Index> rows;
  for (Index k = 0; k < n_functions; ++k)
    for (const Index place : places)
      rows.push_back(k * n + place);
  const Svd sampled(modes(rows, Eigen::all), true);
  const Matrix fitted = product(sampled.right * sampled.values.cwiseInverse().asDiagonal(), sampled.left.transpose()) *
                        Vector(scales(rows)).asDiagonal();
  return reduce({places.begin(), places.end()}, product(test(duals), fitted));
}

} // namespace dealrom
