#include "online/batch/symmetric_lanes.h"

namespace dealrom {
namespace {

constexpr int rows_at_a_time = 4;

Index row_start(Index i) {
  return i * (i + 1) / 2;
}

} // namespace

bool SymmetricLanes::suits(const ReducedModel &model) {
  const std::vector<AffineTerm> &terms = model.equations.stiffness;
  return model.time.steady() && !model.saddle && model.equations.linear() &&
         std::all_of(terms.begin(), terms.end(), [&](const AffineTerm &term) {
           const auto square = term.matrix.rightCols(model.n_modes());
           return (square - square.transpose()).norm() <= 1e-13 * square.norm();
         });
}

SymmetricLanes::SymmetricLanes(const ReducedModel &model)
    : state(model.size() * n_lanes), m(model.n_prescribed()), r(model.n_modes()),
      n_terms(count(model.equations.stiffness)), n_loads(model.equations.load.size()),
      weights(steady_weights(model), model.parameters.size()), factors((n_loads + m * n_terms) * n_lanes),
      triangle(Vector::Zero(row_start(r + rows_at_a_time) * n_lanes)), pivots(r * n_lanes), scaled(r * n_lanes) {
  Matrix lower(row_start(r), n_terms);
  Matrix by_factors(r, n_loads + m * n_terms);
  by_factors.leftCols(n_loads) = model.equations.load.vectors;
  for (Index q = 0; q < n_terms; ++q)
    for (Index i = 0; i < r; ++i) {
      const auto row = model.equations.stiffness[q].matrix.row(i);
      lower.col(q).segment(row_start(i), i + 1) = row.segment(m, i + 1);
      for (Index j = 0; j < m; ++j)
        by_factors(i, n_loads + j * n_terms + q) = -row[j];
    }
  terms = SharedMatrix(lower);
  known = SharedMatrix(by_factors);
}

/// L D Lᵀ, column by column. The right side is the triangle's row r, which thereby becomes D⁻¹ L⁻¹ b.
void SymmetricLanes::eliminate() {
  const Index n = r;
  Lanes *a = Lanes::at(triangle.data());
  Lanes *d = Lanes::at(pivots.data());
  Lanes *w = Lanes::at(scaled.data());
  for (Index j = 0; j < n; ++j) {
    const Lanes *row = a + row_start(j);
    for (Index k = 0; k < j; ++k)
      w[k] = row[k] * d[k];
    Lanes inverse{};
    // The rows beyond r are spare, and stay zero.
    for (Index i = j; i <= n; i += rows_at_a_time) {
      const std::array rows{a + row_start(i), a + row_start(i + 1), a + row_start(i + 2), a + row_start(i + 3)};
      std::array sums{rows[0][j], rows[1][j], rows[2][j], rows[3][j]};
      for (Index k = 0; k < j; ++k) {
#pragma GCC unroll 4
        for (int p = 0; p < rows_at_a_time; ++p)
          sums[p] -= rows[p][k] * w[k];
      }
      if (i == j)
        inverse = (d[j] = sums[0]).inverse();
#pragma GCC unroll 4
      for (int p = 0; p < rows_at_a_time; ++p)
        if (i + p <= n)
          rows[p][j] = sums[p] * inverse;
    }
  }

  Lanes *x = Lanes::at(state.data()) + m;
  state.tail(n * n_lanes) = triangle.segment(row_start(n) * n_lanes, n * n_lanes);
  for (Index j = n - 1; j > 0; --j) {
    const Lanes known_entry = x[j];
    const Lanes *row = a + row_start(j);
    for (Index k = 0; k < j; ++k)
      x[k] -= row[k] * known_entry;
  }
}

unsigned SymmetricLanes::solve(const double *samples) {
  weights.set_samples(samples);
  weights.set_time(0);
  const Lanes *all = Lanes::at(weights.values.data());
  Lanes *next = std::copy_n(all + n_terms, n_loads, Lanes::at(factors.data()));
  for (Index j = 0; j < m; ++j) {
    const Lanes entry = Lanes::at(state.data())[j] = all[n_terms + n_loads + j];
    for (Index q = 0; q < n_terms; ++q)
      *next++ = all[q] * entry;
  }
  terms.multiply(weights.values.data(), triangle.data());
  known.multiply(factors.data(), triangle.data() + row_start(r) * n_lanes);
  eliminate();

  LaneArray least = LaneArray::Ones();
  for (Index j = 0; j < r; ++j)
    least = least.min(Lanes::at(pivots.data())[j].array());
  return lanes_where(least > 0);
}

} // namespace dealrom
