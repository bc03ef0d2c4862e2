#include "online/model/parts.h"

namespace dealrom::online {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

void require_quantity_bounds(const ReducedModel &model) {
  const auto &estimator = model.estimator;
  if (estimator && !estimator->rigorous())
    throw InputError("the model has no bounds on its quantities, because " + estimator->caveat +
                     ". Leave them out, and see its error indicator.");
  if (!model.outputs.empty())
    throw InputError("the model has no bounds on its quantities, because " +
                     model.quantity_names[model.outputs[0].quantity] +
                     " is no fixed linear function of one field's values. Leave the bounds out, or that quantity.");
  if (!estimator || estimator->quantities.size() != model.quantity_names.size())
    throw InputError("the model was saved without bounds on its quantities. Train it again, or leave them out.");
}

/// Writes the answers at one sample among many.
class AnswerWriter {
public:
  AnswerWriter(const ReducedModel &model, const Request &request, std::size_t n_samples)
      : n_quantities(model.quantities.rows()), history_length(n_quantities * model.time.n_levels()),
        gradient_length(n_quantities * model.parameters.size()) {
    if (request.bounds)
      require_quantity_bounds(model);
    all.quantities.resize(n_samples * n_quantities);
    all.errors.resize(request.error && model.estimator ? n_samples : 0);
    all.bounds.resize(request.bounds ? n_samples * n_quantities : 0);
    all.history.resize(request.history ? n_samples * history_length : 0);
    all.gradient.resize(request.gradient ? n_samples * gradient_length : 0);
  }

  /// Each is null unless it is asked for.
  double *quantities(std::size_t i) { return at(all.quantities, i * n_quantities); }
  double *error(std::size_t i) { return at(all.errors, i); }
  double *bounds(std::size_t i) { return at(all.bounds, i * n_quantities); }
  double *history(std::size_t i) { return at(all.history, i * history_length); }
  double *gradient(std::size_t i) { return at(all.gradient, i * gradient_length); }

  void fail(std::size_t i, const std::string &cause) {
    all.failures[i] = cause;
    for (const auto &[values, n] : {std::pair{quantities(i), n_quantities},
                                    {error(i), 1},
                                    {bounds(i), n_quantities},
                                    {history(i), history_length},
                                    {gradient(i), gradient_length}})
      std::fill_n(values, values != nullptr ? n : 0, not_a_number);
  }

  Answers all;

private:
  static double *at(std::vector<double> &values, std::size_t k) { return values.empty() ? nullptr : &values[k]; }

  const std::size_t n_quantities, history_length, gradient_length;
};

/// The work space's type is private to Model.
template <typename Workspace>
void answer_one(Workspace &work, const ReducedModel &model, TangentModels &tangents, const double *sample,
                AnswerWriter &out, std::size_t i) {
  const Index n = model.quantities.rows();
  ReducedSolver &solver = work.solver_at(sample);
  Gradients *gradients = out.gradient(i) == nullptr ? nullptr
                         : work.gradients           ? &*work.gradients
                                                    : &work.gradients.emplace(model, tangents);
  double *const error = out.error(i);
  double *const bounds = out.bounds(i);
  const bool estimates = error != nullptr || bounds != nullptr;
  BlockEstimate *blocks = estimates && work.block_estimate ? &*work.block_estimate : nullptr;
  if (blocks != nullptr)
    blocks->set_sample(sample);
  double *history = out.history(i);
  const auto visit = [&](int level, const Vector &state) {
    if (level == 0 && gradients != nullptr)
      gradients->start(state);
    if (blocks != nullptr)
      blocks->visit(state);
    if (history != nullptr)
      std::copy_n(solver.quantities().data(), n, history + level * n);
  };
  TwoObservers observers(blocks, gradients != nullptr ? gradients->observer() : nullptr);
  const Vector &last = solver.solve(sample, estimates && blocks == nullptr, visit,
                                    blocks != nullptr || gradients != nullptr ? &observers : nullptr);
  std::copy_n(solver.quantities().data(), n, out.quantities(i));
  ErrorRecursion *estimate = blocks != nullptr ? &blocks->finish() : estimates ? &solver.estimate() : nullptr;
  if (bounds != nullptr)
    (work.bounds ? *work.bounds : work.bounds.emplace(model)).compute(sample, last, *estimate, bounds);
  if (gradients != nullptr)
    Matrix::Map(out.gradient(i), model.parameters.size(), n) = gradients->find(sample, last);
  if (error != nullptr) {
    *error = estimate->relative();
    if (estimate->doubtful())
      out.all.doubtful.push_back(i);
  }
}

std::vector<std::vector<double>> in_rows(const std::vector<double> &values, std::size_t n_rows) {
  std::vector<std::vector<double>> rows(n_rows);
  for (std::size_t k = 0, n = n_rows > 0 ? values.size() / n_rows : 0; k < n_rows; ++k)
    rows[k].assign(values.data() + k * n, values.data() + (k + 1) * n);
  return rows;
}

} // namespace

Answer Model::solve(const std::vector<double> &sample, const Request &request) const try {
  const ReducedModel &model = shared->model;
  check_sample(model, sample);
  AnswerWriter out(model, request, 1);
  answer_one(*Pool::Lease(*pool, model), model, shared->tangents, sample.data(), out, 0);
  Answer answer;
  answer.quantities = std::move(out.all.quantities);
  answer.bounds = std::move(out.all.bounds);
  answer.history = in_rows(out.all.history, request.history ? model.time.n_levels() : 0);
  answer.gradient = in_rows(out.all.gradient, request.gradient ? answer.quantities.size() : 0);
  if (const double *error = out.error(0))
    (has_error_bound() ? answer.error_bound : answer.error_indicator) = *error;
  answer.doubtful = !out.all.doubtful.empty();
  return answer;
} catch (const ProgramFailure &failure) {
  failure.rethrow();
}

Answers Model::solve_batch(const double *samples, std::size_t n_samples, const Request &request) const try {
  // Fewer samples than this are quicker one by one.
  constexpr int least_in_lanes = 3;
  const ReducedModel &model = shared->model;
  const auto sample = [&](std::size_t i) { return samples + i * model.parameters.size(); };
  check_finite(model, samples, n_samples * model.parameters.size());
  AnswerWriter out(model, request, n_samples);
  Pool::Lease work(*pool, model);
  for (std::size_t first = 0; first < n_samples; first += n_lanes) {
    const int n = static_cast<int>(std::min<std::size_t>(n_lanes, n_samples - first));
    unsigned solved = 0;
    if (n >= least_in_lanes && !request.gradient && !request.bounds) {
      if (!work->suits_batch && *(work->suits_batch = Batch::suits(model)))
        work->batch.emplace(model);
      if (work->batch)
        solved = work->batch->solve(sample(first), n, {out.quantities(first), out.error(first), out.history(first)});
    }
    for (int lane = 0; lane < n; ++lane)
      try {
        if (!has_lane(solved, lane) || (work->guard && work->guard->folds(sample(first + lane))))
          answer_one(*work, model, shared->tangents, sample(first + lane), out, first + lane);
        else if (has_lane(work->batch->doubtful, lane))
          out.all.doubtful.push_back(first + lane);
      } catch (const ComputationError &error) {
        out.fail(first + lane, error.what());
      }
  }
  return std::move(out.all);
} catch (const ProgramFailure &failure) {
  failure.rethrow();
}

} // namespace dealrom::online
