#include "model/multiplier.h"

namespace dealrom {

Multiplier::Multiplier(const FullModel &model)
    : model(model), l2(*model.discretisation->fields.back().l2), partner(model.constraint->partner),
      n_primal(model.n_primal_rows()), mean_weights(model.constraint->weights), present(model.constraint->present),
      reaches(Vector::Zero(model.size() - n_primal)), blocks(std::make_shared<SaddleBlocks>()) {
  DEALROM_ASSERT(model.discretisation->fields.back().n_components == 1);
  if (present.size() == 0)
    mean_weights = l2 * present.setOnes(reaches.size());
  const auto free = model.free.tail(present.size());
  spread = mean_weights.cwiseProduct(free);
  if (const Vector idle = present - free; model.comm().sum(idle.sum()) > 0) {
    const Vector neighbours = l2 * free;
    idle_scales = (neighbours.array() > 0).select(idle.cwiseQuotient(neighbours), 0);
  }
  spread /= model.comm().sum(spread.sum());
  mean_weights /= model.comm().sum(mean_weights.sum());

  blocks->first_partner = model.discretisation->fields[partner].first;
  blocks->first_multiplier = n_primal;
  blocks->multiplier_mass = model.discretisation->fields.back().l2;
  blocks->masses = model.discretisation->l2_diagonal();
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
    own -= model.comm().dot(own, mean_weights) * present;
}

void Multiplier::keep_along_walls(VectorRef vector) const {
  if (const auto &along = model.constraint->along_walls)
    vector = Vector(along->topLeftCorner(vector.size(), vector.size()) * vector);
}

void Multiplier::keep_along_walls(SparseMatrix &matrix, bool is_imaginary) const {
  const auto &along = model.constraint->along_walls;
  if (!along)
    return;
  // A node's components have the same diagonal, so the rows across the wall stay apart from the others.
  const Csr rows = along->topRows(model.size());
  SparseMatrix across = SparseMatrix::diagonal_matrix(model.layout, Vector::Ones(model.size()));
  across.entries = (diagonal + blocks->rates).asDiagonal() * Csr(across.entries - rows);
  matrix.entries = Csr(Csr(rows.leftCols(model.size())) * matrix.entries) * *along;
  if (!is_imaginary)
    matrix.add(1, across);
}

void Multiplier::set_terms(Vector stiffness_diagonal, const ConstVectorRef &load) {
  diagonal = std::move(stiffness_diagonal);
  partner_load = model.field(load, partner);
  load_length = jacobi_length(load);
}

Vector Multiplier::coupling_sums(const Vector &divisors) const {
  const Vector relevant = model.layout->with_ghosts(divisors);
  const Csr &coupling = model.coupling().entries;
  Vector sums = Vector::Zero(reaches.size());
  for (Index node = 0; node < sums.size(); ++node)
    for (Csr::InnerIterator entry(coupling, n_primal + node); entry; ++entry)
      if (relevant[entry.index()] != 0)
        sums[node] += entry.value() * entry.value() / relevant[entry.index()];
  return sums;
}

void Multiplier::prepare(SparseMatrix &matrix, const Vector &rate_diagonal) {
  blocks->rates = rate_diagonal;
  keep_along_walls(matrix);
  const Vector whole = diagonal + rate_diagonal;
  Vector values = Vector::Zero(model.size());
  values.tail(reaches.size()) = -SaddleBlocks::regularisation * coupling_sums(whole);
  matrix.add(1, SparseMatrix::diagonal_matrix(model.layout, values));

  reaches = coupling_sums(whole.cwiseAbs2()).cwiseSqrt();
  load_reach = std::sqrt(model.comm().sum(partner_load.cwiseQuotient(model.field(whole, partner)).squaredNorm()));
  const Discretisation::Field &of = model.discretisation->fields[partner];
  model.field(values.setZero(), partner) = of.gradients->diagonal().replicate(of.n_components, 1);
  const Vector viscous = coupling_sums(diagonal);
  blocks->viscosities = (viscous.array() > 0).select(coupling_sums(values).cwiseQuotient(viscous), 0);
}

SolverHints Multiplier::hints(int n_solves) const {
  SolverHints result = model.solver_hints(false, n_solves);
  result.saddle = blocks;
  // Newton's method corrects what an iterative solver leaves.
  result.tolerance = 1e-3;
  return result;
}

Vector Multiplier::own_free() const {
  Vector free = model.free;
  free.head(blocks->first_partner).setZero();
  return free;
}

double Multiplier::partner_length(const ConstVectorRef &state) const {
  return std::sqrt(model.comm().sum(model.field(state, partner).squaredNorm()));
}

double Multiplier::jacobi_length(const ConstVectorRef &residual) const {
  return std::sqrt(
      model.comm().sum(model.field(residual, partner).cwiseQuotient(model.field(diagonal, partner)).squaredNorm()));
}

double Multiplier::relative_size(const ConstVectorRef &change, const ConstVectorRef &state) const {
  // Forces that balance each other leave a motion of rounding errors, which is not held to its own size.
  constexpr double share_of_forces = 1e-4;
  const auto squares = [&](const ConstVectorRef &of) {
    return Eigen::Vector2d(model.field(of, partner).squaredNorm(),
                           of.tail(reaches.size()).cwiseProduct(reaches).squaredNorm());
  };
  Matrix lengths(2, 2);
  lengths << squares(change), squares(state);
  lengths = model.comm().sum_entries(lengths).cwiseSqrt();
  if (!std::isfinite(lengths.sum()))
    return lengths.sum();
  const double least = share_of_forces * (lengths(1, 1) + load_reach) + 1e-300;
  return std::max(lengths(0, 0) / (lengths(0, 1) + least), lengths(1, 0) / (lengths.col(1).sum() + least));
}

} // namespace dealrom
