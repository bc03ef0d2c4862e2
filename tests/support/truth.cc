#include "support/truth.h"

#include "model/quantity_meter.h"

namespace dealrom::testing {
namespace {

std::vector<Vector> corners_and_random(const ParameterSpace &parameters, int n_random) {
  std::vector<Vector> samples;
  const int p = parameters.size();
  for (int corner = 0; corner < 1 << std::min(p, 8); ++corner)
    samples.push_back(parameters.sample_at(Vector::NullaryExpr(p, [&](Index i) { return (corner >> (i % 8)) % 2; })));
  std::mt19937_64 generator(20240613);
  for (int k = 0; k < n_random && p > 0; ++k)
    samples.push_back(parameters.random_sample(generator));
  return samples;
}

/// The worst field's error over its scale, and the error of all fields but a pressure over their norm.
std::pair<double, double> field_errors(const FullModel &model, const Matrix &full, const Matrix &reduced) {
  const Discretisation &discretisation = *model.discretisation;
  const auto cells = discretisation.shown->cell_quadrature();
  const SparseMatrix l2 = cells->assemble({{undifferentiated, undifferentiated, Vector::Ones(cells->n_points())}});
  const Index n = l2.entries.rows();
  const Vector weights = l2 * Vector::Ones(n);
  const auto squares = [&](const Matrix &nodal) { return Vector(nodal.cwiseProduct(l2 * nodal).colwise().sum()); };
  double worst = 0;
  Matrix whole = Matrix::Zero(full.cols(), 2);
  for (const Discretisation::Field &of : discretisation.fields) {
    Matrix sums = Matrix::Zero(full.cols(), 3); // Of the error, the field, and its distance from its mean.
    for (int first = of.first_component; first < of.first_component + of.n_components; ++first) {
      const Matrix field = full.middleRows(first * n, n);
      sums.col(0) += squares(reduced.middleRows(first * n, n) - field);
      sums.col(1) += squares(field);
      sums.col(2) += squares(field.array() - (weights.transpose() * field).mean() / weights.sum());
    }
    const Vector largest = sums.colwise().maxCoeff().cwiseSqrt();
    worst = std::max(worst, largest[0] / std::max({largest[2], 1e-5 * largest[1], 1e-300}));
    if (!of.is_multiplier)
      whole += sums.leftCols(2);
  }
  return {worst, std::sqrt(whole.col(0).maxCoeff() / (whole.col(1).maxCoeff() + 1e-300))};
}

} // namespace

Truth::Truth(Case &run, int n_random) {
  const online::Model saved = run.saved_model();
  const FullModel &model = run.full_model();
  const double tolerance = run["reduced.tolerance"];
  const std::vector<Vector> samples = corners_and_random(model.parameters, n_random);
  const int n_quantities = count(model.quantity_names);
  TrueError solver(run);
  errors.resize(count(samples));
  quantity_effectivities.resize(saved.has_quantity_bounds() ? n_quantities : 0);
  Matrix quantity_errors = Matrix::Zero(n_quantities, count(samples));
  Matrix all_quantities(n_quantities, 0);
  for (int k = 0; k < count(samples); ++k) {
    const Matrix full = solver.full_states(samples[k]);
    const Matrix quantities = QuantityMeter(model, samples[k]).add(full);
    append_columns(all_quantities, quantities);
    online::Answer answer;
    try {
      answer = saved.solve({samples[k].begin(), samples[k].end()}, {true, true, false, saved.has_quantity_bounds()});
    } catch (const ComputationError &) {
      errors[k] = infinity;
      continue;
    }
    const auto [worst_field, whole] =
        field_errors(model, model.discretisation->at_shown_nodes(full), solver.reduced_at_nodes(samples[k]));
    errors[k] = std::max(worst_field, whole) / tolerance;
    if (whole > (answer.error_bound ? 0 : 1e-9))
      effectivities.push_back(answer.error_bound.value_or(answer.error_indicator.value_or(0)) / whole);
    for (int q = 0; q < n_quantities; ++q) {
      for (Index level = 0; level < full.cols(); ++level)
        quantity_errors(q, k) =
            std::max(quantity_errors(q, k), std::abs(answer.history[level][q] - quantities(q, level)));
      if (!answer.bounds.empty())
        quantity_effectivities[q].push_back(answer.bounds[q] / (quantity_errors(q, k) + 1e-300));
    }
  }
  for (int q = 0; q < n_quantities; ++q) {
    const auto own = model.quantity_limits.find(model.quantity_names[q]);
    const double spread = all_quantities.row(q).maxCoeff() - all_quantities.row(q).minCoeff();
    const double size = all_quantities.row(q).cwiseAbs().maxCoeff();
    const double limit =
        own != model.quantity_limits.end() ? own->second : tolerance * (spread > 1e-7 * size ? spread : size);
    errors = errors.cwiseMax(quantity_errors.row(q).transpose() / limit);
  }
  std::sort(effectivities.begin(), effectivities.end());
  for (std::vector<double> &values : quantity_effectivities)
    std::sort(values.begin(), values.end());
}

void expect_true_verdict(Case &run, int n_random) {
  ASSERT_TRUE(run.ok());
  const Truth truth(run, n_random);
  EXPECT_LE((truth.errors.array() > 1).count(), truth.errors.size() / 100);
  EXPECT_LE(truth.worst(), 3);
  if (run.saved_model().has_error_bound()) {
    EXPECT_GE(truth.effectivities.front(), 1);
  }
  for (const std::vector<double> &ratios : truth.quantity_effectivities)
    EXPECT_GE(ratios.front(), 1);
}

double Truth::share_within() const {
  return static_cast<double>((errors.array() <= 1).count()) / static_cast<double>(errors.size());
}

} // namespace dealrom::testing
