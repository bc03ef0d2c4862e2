#include "online/steady_batch.h"

namespace dealrom {
namespace {

Index row_start(Index i) {
  return i * (i + 1) / 2;
}

/// The prescribed entries, and then the weights of the terms and the load: of the equations, and of the residual.
std::vector<Expression> all_weights(const ReducedModel &model) {
  std::vector<Expression> all = model.prescribed;
  const auto add = [&](const ProjectedEquations &equations) {
    for (const std::vector<Expression> &more : {weights_of(equations.stiffness), equations.load.weights})
      all.insert(all.end(), more.begin(), more.end());
  };
  add(model.equations);
  if (model.estimator)
    add(model.estimator->residual);
  return all;
}

/// The matrix that takes `fill_factors` to f − A u. In this order the residual's is a staircase, half of it zero.
Matrix by_factors(const ProjectedEquations &equations, Index n_entries) {
  const Index n_terms = count(equations.stiffness);
  Matrix matrix(equations.n_rows(), equations.load.size() + n_entries * n_terms);
  matrix.leftCols(equations.load.size()) = equations.load.vectors;
  for (Index k = 0; k < n_entries * n_terms; ++k)
    matrix.col(equations.load.size() + k) = -equations.stiffness[k % n_terms].matrix.col(k / n_terms);
  return matrix;
}

} // namespace

bool SteadyBatch::suits(const ReducedModel &model) {
  const std::vector<AffineTerm> &terms = model.equations.stiffness;
  return model.time.steady() && !model.saddle && model.equations.linear() && model.outputs.empty() &&
         (!model.estimator || (model.estimator->residual.linear() && model.estimator->drives.empty())) &&
         std::all_of(terms.begin(), terms.end(), [&](const AffineTerm &term) {
           const auto square = term.matrix.rightCols(model.n_modes());
           return (square - square.transpose()).norm() <= 1e-13 * square.norm();
         });
}

SteadyBatch::Strips::Strips(const Matrix &matrix) : n_columns(matrix.cols()) {
  for (Index top = 0; top < matrix.rows(); top += strip) {
    Matrix rows = matrix.middleRows(top, std::min(strip, matrix.rows() - top));
    grow(rows, strip, n_columns);
    Index &first = firsts.emplace_back(0);
    while (first < n_columns && rows.col(first).isZero(0))
      ++first;
    entries.insert(entries.end(), rows.data() + first * strip, rows.data() + rows.size());
  }
}

void SteadyBatch::Strips::multiply(const Lanes *x, Lanes *y) const {
  const double *a = entries.data();
  for (const Index first : firsts) {
    Lanes sums[strip];
#pragma GCC unroll 8
    for (Lanes &sum : sums)
      sum = Lanes{};
    for (Index k = first; k < n_columns; ++k, a += strip) {
#pragma GCC unroll 8
      for (Index i = 0; i < strip; ++i)
        sums[i] += a[i] * x[k];
    }
#pragma GCC unroll 8
    for (const Lanes &sum : sums)
      *y++ = sum;
  }
}

SteadyBatch::SteadyBatch(const ReducedModel &model)
    : model(model), m(model.n_prescribed()), r(model.n_modes()),
      n_weights(count(model.equations.stiffness) + model.equations.load.size()), evaluator(all_weights(model)),
      known(by_factors(model.equations, m)), outputs(model.quantities), weights(evaluator.size()),
      factors(evaluator.size() * (m + r + 1)), triangle(row_start(r + 4)), pivots(r), scaled(r), state(m + r),
      results(std::max({m + r, model.quantities.rows(), model.estimator ? model.estimator->residual.n_rows() : 0})),
      sums(0) {
  Matrix lower(row_start(r), count(model.equations.stiffness));
  for (Index q = 0; q < lower.cols(); ++q)
    for (Index i = 0; i < r; ++i)
      lower.col(q).segment(row_start(i), i + 1) = model.equations.stiffness[q].matrix.row(i).segment(m, i + 1);
  terms = Strips(lower);
  if (model.estimator) {
    estimate.emplace(model);
    residual = Strips(by_factors(model.estimator->residual, m + r));
    Matrix columns(m + r, 0);
    for (const FieldMeasure &field : model.measures.fields) {
      grams.emplace_back(field.gram);
      append_columns(columns, field.means.transpose());
    }
    means = Strips(columns.transpose());
    n_sums = 2 * count(grams) + columns.cols();
    sums = Values(n_sums);
    lane_sums.resize(n_sums);
  }
}

void SteadyBatch::fill_factors(Index first, const ProjectedEquations &equations, Index n_entries) {
  const Index n_terms = count(equations.stiffness);
  Lanes *next = std::copy_n(weights.data() + first + n_terms, equations.load.size(), factors.data());
  for (Index j = 0; j < n_entries; ++j)
    for (Index q = 0; q < n_terms; ++q)
      *next++ = weights[first + q] * state[j];
}

/// L D Lᵀ, column by column. The right side is the triangle's row r, which thereby becomes D⁻¹ L⁻¹ b.
void SteadyBatch::eliminate() {
  Lanes *a = triangle.data();
  Lanes *w = scaled.data();
  for (Index j = 0; j < r; ++j) {
    const Lanes *row = a + row_start(j);
    for (Index k = 0; k < j; ++k)
      w[k] = row[k] * pivots[k];
    Lanes inverse{};
    // Four rows at a time. Those beyond r are spare, and stay zero.
    for (Index i = j; i <= r; i += 4) {
      Lanes *rows[4] = {a + row_start(i), a + row_start(i + 1), a + row_start(i + 2), a + row_start(i + 3)};
      Lanes sums[4] = {rows[0][j], rows[1][j], rows[2][j], rows[3][j]};
      for (Index k = 0; k < j; ++k) {
#pragma GCC unroll 4
        for (int p = 0; p < 4; ++p)
          sums[p] -= rows[p][k] * w[k];
      }
      if (i == j)
        inverse = 1 / (pivots[j] = sums[0]);
#pragma GCC unroll 4
      for (int p = 0; p < 4; ++p)
        rows[p][j] = i + p <= r ? sums[p] * inverse : Lanes{};
    }
  }
  Lanes *x = state.data() + m;
  std::copy_n(a + row_start(r), r, x);
  for (Index j = r - 1; j > 0; --j) {
    const Lanes known_entry = x[j];
    const Lanes *row = a + row_start(j);
    for (Index k = 0; k < j; ++k)
      x[k] -= row[k] * known_entry;
  }
}

unsigned SteadyBatch::solve(const double *samples, int n_samples, double *quantities, double *errors) {
  const auto sample = [&](int lane) { return samples + Index{lane} * model.parameters.size(); };
  for (int lane = 0; lane < n_lanes; ++lane) {
    if (lane < n_samples)
      evaluator.set(0, sample(lane));
    for (int k = 0; k < evaluator.size(); ++k)
      weights[k][lane] = evaluator[k];
  }
  std::copy_n(weights.data(), m, state.data());
  terms.multiply(weights.data() + m, triangle.data());
  fill_factors(m, model.equations, m);
  known.multiply(factors.data(), results.data());
  std::copy_n(results.data(), r, triangle.data() + row_start(r));
  eliminate();

  outputs.multiply(state.data(), results.data());
  const Index n_quantities = model.quantities.rows();
  Lanes total{};
  auto definite = total == 0;
  for (Index j = 0; j < r; ++j)
    definite &= pivots[j] > 0;
  for (Index j = 0; j < m + r; ++j)
    total += state[j];
  unsigned unsolved = 0;
  for (int lane = 0; lane < n_samples; ++lane) {
    for (Index q = 0; q < n_quantities; ++q)
      *quantities++ = results[q][lane];
    if (definite[lane] == 0 || !std::isfinite(total[lane]))
      unsolved |= 1U << lane;
  }
  doubtful = 0;
  if (errors != nullptr)
    estimate_errors(samples, n_samples, errors);
  return unsolved;
}

void SteadyBatch::estimate_errors(const double *samples, int n_samples, double *errors) {
  const Index n_fields = count(grams);
  for (Index f = 0; f < n_fields; ++f) {
    Lanes square{};
    grams[f].multiply(state.data(), results.data());
    for (Index j = 0; j < m + r; ++j)
      square += state[j] * results[j];
    sums[f] = Lanes{};
    sums[n_fields + f] = square;
  }
  means.multiply(state.data(), sums.data() + 2 * n_fields);

  fill_factors(m + n_weights, model.estimator->residual, m + r);
  residual.multiply(factors.data(), results.data());
  const std::vector<int> &fields = model.estimator->residual_fields;
  for (Index i = 0, n = count(fields); i < n;) {
    Lanes square{};
    const int field = fields[i];
    for (; i < n && fields[i] == field; ++i)
      square += results[i] * results[i];
    sums[field] += square;
  }

  for (int lane = 0; lane < n_samples; ++lane) {
    for (Index k = 0; k < n_sums; ++k)
      lane_sums[k] = sums[k][lane];
    estimate->set_sample(samples + Index{lane} * model.parameters.size());
    estimate->visit_steady(lane_sums.data() + n_fields, lane_sums.data());
    errors[lane] = estimate->relative();
    doubtful |= estimate->doubtful() ? 1U << lane : 0U;
  }
}

} // namespace dealrom
