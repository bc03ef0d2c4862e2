#include "reductors/inputs/channels.h"

#include "algebra/dense.h"

#include <Eigen/LU>

namespace dealrom {
namespace {

/// Columns T with changes = T · (some of the rows of changes), where each of those rows is scaled to a range of one.
Matrix independent_changes(const Matrix &changes) {
  constexpr double negligible = 1e-8;
  Matrix remainder = changes;
  Matrix columns(changes.rows(), 0);
  std::vector<Index> pivots;
  for (Index i = 0; i < changes.rows(); ++i) {
    if (!(remainder.row(i).norm() > negligible * changes.row(i).norm()))
      continue;
    const Vector direction = remainder.row(i).normalized();
    append_columns(columns, remainder * direction);
    remainder -= columns.rightCols(1) * direction.transpose();
    pivots.push_back(i);
  }
  const Matrix on_pivots = columns(pivots, Eigen::all);
  on_pivots.triangularView<Eigen::Lower>().solveInPlace<Eigen::OnTheRight>(columns);
  for (int k = 0; k < count(pivots); ++k)
    columns.col(k) *= changes.row(pivots[k]).maxCoeff() - changes.row(pivots[k]).minCoeff();
  return columns;
}

ComplexMatrix times(const ConstMatrixRef &matrix, const ComplexMatrix &block) {
  ComplexMatrix result(matrix.rows(), block.cols());
  result.real() = product(matrix, block.real());
  result.imag() = product(matrix, block.imag());
  return result;
}

Vector value_of(const Combination &combination, Index n_rows, const Vector &sample) {
  return combination.size() == 0 ? Vector::Zero(n_rows).eval()
                                 : combination.vectors * values_at(combination.weights, 0, sample);
}

} // namespace

Matrix sum_of(const std::vector<AffineTerm> &terms, const Vector &sample, Index n_rows, Index n_columns) {
  Matrix sum = Matrix::Zero(n_rows, n_columns);
  const Vector weights = values_at(weights_of(terms), 0, sample);
  for (int q = 0; q < count(terms); ++q)
    sum += weights[q] * terms[q].matrix;
  return sum;
}

Channels::Channels(const ReducedModel &model, Vector given) : sample(std::move(given)) {
  constexpr int n_times = 16;
  const Index code = model.parameters.n_own();
  const Index n_loads = model.equations.load.size();
  std::vector<Expression> all = model.equations.load.weights;
  all.insert(all.end(), model.prescribed.begin(), model.prescribed.end());
  Evaluator weights(all);
  sample[code] = 0;
  Matrix values = weights.values(model.time.evaluation_times(), sample);
  std::vector<double> times(n_times);
  for (int k = 0; k < n_times; ++k)
    times[k] = model.time.end * k / (n_times - 1);
  Vector with_signals = sample;
  for (int k = 0, n = 8 + count(all) / 2; k < n; ++k) {
    with_signals[code] = (k + 1.0) / n;
    append_columns(values, weights.values(times, with_signals));
  }
  Matrix columns = independent_changes(values.colwise() - values.col(0));
  append_columns(columns, values.col(0));
  loads = columns.topRows(n_loads);
  lifts = columns.bottomRows(model.n_prescribed());
}

ChannelResponse::ChannelResponse(const ReducedModel &model, const Channels &channels, Complex s) {
  const Index m = model.n_prescribed();
  const Index r = model.n_modes();
  const Index last = channels.size() - 1;
  const auto sum = [&](const std::vector<AffineTerm> &terms) { return sum_of(terms, channels.sample, r, m + r); };
  const Matrix stiffness = sum(model.equations.stiffness);
  const Matrix inertia = sum(model.equations.inertia);
  const ComplexMatrix matrix = stiffness + s * sum(model.equations.mass) + s * s * inertia;
  states.setZero(m + r, channels.size());
  states.topLeftCorner(m, last) = channels.lifts.leftCols(last);
  Vector start(m + r);
  Vector rate = Vector::Zero(m + r);
  start.head(m) = channels.lifts.col(last);
  start.tail(r) = value_of(model.initial, r, channels.sample);
  rate.tail(r) = value_of(model.initial_rate, r, channels.sample);

  ComplexMatrix drives =
      product(model.equations.load.vectors, channels.loads) - matrix.leftCols(m).lazyProduct(states.topRows(m));
  drives.col(last) += s * (inertia * rate) - stiffness * start;
  if (r > 0)
    states.bottomRows(r) = matrix.rightCols(r).partialPivLu().solve(drives);
  displaced = states;
  displaced.col(last) += start;
  accelerated = s * s * states;
  accelerated.col(last) -= s * rate;
}

Matrix ChannelResponse::norms(const Measures &measures, const ComplexMatrix &states) {
  Matrix result(count(measures.fields), states.cols());
  for (int f = 0; f < result.rows(); ++f)
    result.row(f) = states.conjugate().cwiseProduct(times(measures.fields[f].gram, states)).real().colwise().sum();
  return result.cwiseMax(0).cwiseSqrt();
}

} // namespace dealrom
