#include "study/check/size_study.h"

#include "online/reduced_solver.h"
#include "study/check/truncated_model.h"

namespace dealrom {

std::shared_ptr<SizeStudy> SizeStudy::if_cheap(const FullModel &model, const Reduction &reduction,
                                               const Vector &sample) {
  const ReducedModel &reduced = reduction.model;
  // Cutting the modes of mixed fields short would take their supremizers. A balanced model has no fields to measure.
  if (model.mixed || reduced.truncation_bound || reduction.cost == HyperReducer::Cost::mesh ||
      reduced.size() * (model.time.n_steps + 1.0) > 1e6)
    return nullptr;
  return std::make_shared<SizeStudy>(model, reduction, sample);
}

SizeStudy::SizeStudy(const FullModel &model, const Reduction &reduction, const Vector &sample)
    : sample(sample), model(model), reduction(reduction) {
  constexpr int n_sizes = 10;
  const ReducedModel &whole = reduction.model;
  const Index n_measured = whole.saddle ? whole.n_prescribed() + whole.saddle->n_primal_modes : whole.size();
  for (int k = 1, n_before = -1; k <= n_sizes; ++k) {
    const std::vector<Index> entries = leading_entries(whole, static_cast<double>(k) / n_sizes);
    if (std::exchange(n_before, count(entries)) == count(entries))
      continue;
    try {
      const ReducedModel part = truncated_model(whole, entries);
      ReducedSolver solver(part);
      Matrix states = Matrix::Zero(whole.size(), whole.time.n_levels());
      states(entries, Eigen::all) = solver.trajectory(sample, part.estimator.has_value());
      for (const int field : whole.multipliers)
        states.bottomRows(whole.n_modes())(modes_of(whole.mode_fields, field), Eigen::all).setZero();
      points.push_back({part.n_modes(), {}, 0, states.topRows(n_measured)});
      if (part.estimator)
        points.back().estimate = solver.estimate().relative();
    } catch (const ComputationError &) {
      continue;
    }
  }
}

/// With e the error of the largest model and d the difference to it, the error's square is that of e + V d.
void SizeStudy::compare(int first_level, const ConstMatrixRef &full_states) {
  if (points.empty())
    return;
  const Index n = points.back().states.rows();
  const ConstMatrixRef largest = points.back().states.middleCols(first_level, full_states.cols());
  Matrix errors = full_states;
  errors.bottomRows(model.size() - model.n_primal_rows()).setZero();
  add_product(errors, 1, -1, reduction.basis.leftCols(n), largest);
  const Matrix weighted = model.weigh(InnerProduct::l2, errors);
  const Matrix squares = model.comm().sum_entries(errors.cwiseProduct(weighted).colwise().sum());
  const Matrix overlaps = inner_products(model.comm(), reduction.basis.leftCols(n), weighted);
  const auto largest_square = [&](const Matrix &d) {
    const Matrix factors = 2 * overlaps + product(reduction.model.gram.topLeftCorner(n, n), d);
    return (squares + d.cwiseProduct(factors).colwise().sum()).maxCoeff();
  };
  squared_norm = std::max(squared_norm, largest_square(largest));
  for (Point &point : points)
    point.squared_error =
        std::max(point.squared_error, largest_square(largest - point.states.middleCols(first_level, largest.cols())));
}

} // namespace dealrom
