#include "reductors/constrained_modes.h"

namespace dealrom {

ConstrainedModes::ConstrainedModes(const FullModel &model, EnergyProduct &energy)
    : model(model), energy(energy), partner(model.constraint->partner),
      solver(model, model.energy(), energy.shift() + (model.time.steady() ? 0 : 1 / model.time.end)) {
  forget_modes();
}

void ConstrainedModes::mend_lifts(Matrix &lifts) {
  for (Index j = 0; j < lifts.cols(); ++j)
    if (const Vector given = model.boundary.vectors.col(j);
        model.comm().largest_magnitude(model.field(given, partner)) > 0)
      model.field(lifts, partner).col(j) = model.field(solver.extension(given), partner);
}

bool ConstrainedModes::mend_modes(Matrix &modes) {
  // A steady model keeps the little that the multiplier does to them, and one in time leaves it out. Neither keeps what
  // a wall does. A pressure's level may be a million times its changes.
  constexpr double rounding = 1e-14;
  const double limit = model.time.steady() ? 1e-5 : rounding;
  bool changed = false;
  for (auto mode : modes.colwise()) {
    Vector along = mode;
    solver.multiplier.keep_along_walls(along);
    if (solver.defect(mode) <= limit &&
        model.comm().largest_magnitude(along - mode) <= rounding * model.comm().largest_magnitude(mode))
      continue;
    mode = solver.constrained(mode, limit);
    changed = true;
  }
  return changed;
}

const Matrix &ConstrainedModes::tests(const Matrix &basis, const std::vector<int> &mode_fields) {
  const Index n_lifts = basis.cols() - count(mode_fields);
  const Index old = known_tests.cols();
  append_columns(known_tests, basis.rightCols(basis.cols() - old));
  std::vector<Index> columns;
  for (Index j = std::max(old, n_lifts); j < basis.cols(); ++j)
    if (mode_fields[j - n_lifts] > partner)
      columns.push_back(j);
  Matrix supremizers = model.coupling() * Matrix(basis(Eigen::all, columns));
  const auto keep_along_walls = [&] {
    for (auto column : supremizers.colwise())
      solver.multiplier.keep_along_walls(column);
  };
  keep_along_walls();
  energy.solve(supremizers);
  keep_along_walls();
  // With unit length they make equations of the same size as the partner's.
  for (auto column : supremizers.colwise())
    column /= std::sqrt(model.comm().dot(column, model.weigh(InnerProduct::l2, column).col(0))) + 1e-300;
  known_tests(Eigen::all, columns) = supremizers;
  return known_tests;
}

void ConstrainedModes::find_errors(MatrixRef residuals) {
  const Discretisation::Field &of = model.discretisation->fields[partner];
  for (auto residual : residuals.colwise()) {
    Vector errors = Vector::Zero(model.size());
    errors.head(of.first) = residual.head(of.first);
    if (model.comm().largest_magnitude(errors) > 0)
      energy.solve(errors);
    if (model.comm().largest_magnitude(model.field(residual, partner)) > 0)
      errors.tail(model.size() - of.first) = solver.response(residual).tail(model.size() - of.first);
    residual = errors;
  }
}

} // namespace dealrom
