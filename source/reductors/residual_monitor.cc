#include "reductors/residual_monitor.h"

namespace dealrom {
namespace {
constexpr int max_interval = 16;
}

ResidualMonitor::ResidualMonitor(Projection &projection, FullSystem &system, const ReducedModel &reduced,
                                 const Matrix &basis, const Vector &sample)
    : decay_rate(projection.energy.decay_rate() + projection.energy.shift() + 1 / reduced.time.end),
      projection(projection), system(system), basis(basis), sample(sample),
      residual_fields(reduced.estimator ? reduced.estimator->residual_fields : std::vector<int>()) {
  const FullModel &model = projection.model;
  for (int f = 0; f < model.n_fields(); ++f)
    error_factors.push_back(projection.constrained                ? 1
                            : model.coercivity.is_quasi_static(f) ? projection.energy.constants().field_l2_factors[f]
                                                                  : 1 / (decay_rate * model.coercivity.capacity_of(f)));
  if (reduced.estimator) {
    estimate.emplace(reduced).set_sample(sample.data());
    return;
  }
  data_weights = Evaluator(model.load.weights);
  data_sizes = model.comm().sum_entries(model.load.vectors.colwise().squaredNorm().transpose()).cwiseSqrt();
  data = checked_data = Vector::Zero(data_sizes.size());
}

void ResidualMonitor::prepare(double allowed_share, const FieldSizes &its_sizes, bool must_check) {
  allowed = allowed_share;
  sizes = &its_sizes;
  verdict = Verdict::unchecked;
  if (must_check)
    interval = 1;
}

bool ResidualMonitor::data_have_moved(double time) {
  data_weights.set(time, sample.data());
  data_weights.copy_values(data.data());
  data.array() *= data_sizes.array();
  largest_data = std::max(largest_data, data.norm());
  return (data - checked_data).norm() > 0.2 * largest_data;
}

Vector ResidualMonitor::squared_norms_on_mesh(const SolvedStep &step) {
  const int k = step.tableau.n_stages();
  const auto on_mesh = [&](const SolvedStep &of) {
    return std::array<Vector, 3>{product(basis, of.previous), product(basis, of.start),
                                 product(basis, of.stages.reshaped(of.start.size(), k).eval()).reshaped()};
  };
  const std::array<Vector, 3> u = on_mesh(step);
  const std::array<Vector, 3> v = step.rates != nullptr ? on_mesh(*step.rates) : std::array<Vector, 3>();
  const SolvedStep rates{step.tableau, step.length, step.times, v[0], v[1], v[2]};
  Matrix residuals = StepResiduals().compute(
      {step.tableau, step.length, step.times, u[0], u[1], u[2], step.rates != nullptr ? &rates : nullptr}, system,
      system.size(), system.traits().stores);
  Matrix representers = residuals;
  const FullModel &model = projection.model;
  // A flow's residual gives the errors themselves, the pressure's among them.
  if (projection.constrained) {
    projection.constrained->find_errors(representers);
    residuals = model.weigh(InnerProduct::l2, representers);
  } else
    projection.energy.solve(representers);
  const Vector by_entry = residuals.cwiseProduct(representers) * step.tableau.test_weights;
  Vector by_field(model.n_fields());
  for (int f = 0; f < model.n_fields(); ++f)
    by_field[f] = model.field(by_entry, f).sum();
  return model.comm().sum_entries(by_field);
}

void ResidualMonitor::observe(const SolvedStep &step) {
  const FullModel &model = projection.model;
  if (estimate) {
    estimate->observe(step);
    const Matrix &residuals = estimate->last_residuals();
    squares.setZero(model.n_fields());
    for (Index g = 0; g < residuals.cols(); ++g)
      for (Index i = 0; i < residuals.rows(); ++i)
        squares[residual_fields[i]] += step.tableau.test_weights[g] * residuals(i, g) * residuals(i, g);
  } else if (data_have_moved(step.times[step.tableau.n_stages()]) || ++n_unchecked >= interval) {
    squares = squared_norms_on_mesh(step);
    checked_data = data;
    n_unchecked = 0;
  } else
    return;
  lasting_error = squares.allFinite() ? 0 : infinity;
  for (int f = 0; f < model.n_fields(); ++f)
    if (squares[f] > 0)
      lasting_error = std::max(lasting_error, std::sqrt(squares[f] * error_factors[f]) / sizes->scale(f));
  if (verdict != Verdict::failed)
    verdict = lasting_error <= allowed ? Verdict::passed : Verdict::failed;
  interval = lasting_error < allowed / 2 ? std::min(2 * interval, max_interval) : std::max(interval / 2, 2);
}

} // namespace dealrom
