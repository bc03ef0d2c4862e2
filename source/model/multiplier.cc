#include "model/multiplier.h"

namespace dealrom {

Multiplier::Multiplier(const FullModel &model)
    : model(model), l2(*model.discretisation->fields.back().l2), n_primal(model.n_primal_rows()),
      mean_weights(l2 * Vector::Ones(model.size() - n_primal)) {
  DEALROM_ASSERT(model.constraint && model.discretisation->fields.back().n_components == 1);
  const Vector idle = 1 - model.free.tail(mean_weights.size()).array();
  spread = mean_weights - mean_weights.cwiseProduct(idle);
  if (model.comm().sum(idle.sum()) > 0) {
    const Vector neighbours = l2 * Vector(1 - idle.array());
    idle_scales = (neighbours.array() > 0).select(idle.cwiseQuotient(neighbours), 0);
  }
  spread /= model.comm().sum(spread.sum());
  mean_weights /= model.comm().sum(mean_weights.sum());
}

void Multiplier::balance(VectorRef residual) const {
  auto own = residual.tail(spread.size());
  if (model.constraint->fixes_mean)
    own -= model.comm().dot(own, model.free.tail(own.size())) * spread;
}

void Multiplier::complete(VectorRef state) const {
  auto own = state.tail(spread.size());
  if (idle_scales) {
    own.array() *= model.free.tail(own.size()).array();
    own += idle_scales->cwiseProduct(Vector(l2 * own));
  }
  if (model.constraint->fixes_mean)
    own.array() -= model.comm().dot(own, mean_weights);
}

SparseMatrix Multiplier::regularisation() const {
  // Relative to the diagonal of the Schur complement. A smaller one would lose more to rounding than it gains.
  constexpr double share = 1e-7;
  const Vector primal = model.layout->with_ghosts(diagonal);
  Vector values = Vector::Zero(model.size());
  for_each_entry(model.coupling().entries, [&](int row, int column, double value) {
    if (row >= n_primal && primal[column] != 0)
      values[row] -= share * value * value / primal[column];
  });
  return SparseMatrix::diagonal_matrix(model.layout, values);
}

double Multiplier::primal_length(const ConstVectorRef &state) const {
  return std::sqrt(model.comm().sum(state.head(n_primal).squaredNorm()));
}

double Multiplier::jacobi_length(const ConstVectorRef &residual) const {
  return primal_length(residual.head(n_primal).cwiseQuotient(diagonal.head(n_primal)));
}

} // namespace dealrom
