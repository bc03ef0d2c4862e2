#include "forms/data/hidden_features.h"

#include "core/text.h"

namespace dealrom {
namespace {

Matrix values_of(const std::vector<Expression> &formulas, const Places &places, double time, const Vector &sample) {
  Evaluator evaluator(formulas);
  evaluator.set(time, sample.data());
  Matrix values(places.rows(), count(formulas));
  evaluator.evaluate(places, values);
  return values;
}

} // namespace

void warn_of_thin_layers(const Datum &coefficient, const Patches &patches, const Setting &setting, bool conducts) {
  constexpr double allowed_by_quadrature = 0.03;
  // An element spreads a layer over its cell. That happens at every jump, so it has to be gross to count.
  constexpr double allowed_by_elements = 0.25;
  const Expression &k = coefficient.expression;
  if (!k.depends_on(Variable::coordinate) || k.depends_on(Variable::attribute))
    return;
  const Communicator &comm = setting.comm;
  double worst = 0;
  const auto compare = [&](const Vector &seen, const Vector &precise, double allowed) {
    const double share = std::abs(comm.sum((seen - precise).sum())) / comm.sum(precise.cwiseAbs().sum());
    worst = share > allowed ? std::max(worst, share) : worst;
  };
  const int n_samples = k.depends_on(Variable::parameter) ? 4 : 1;
  std::mt19937_64 generator(setting.seed);
  for (int i = 0; i < n_samples; ++i) {
    const Vector sample = i == 0 ? setting.parameters.nominal() : setting.parameters.random_sample(generator, 1);
    const double time = setting.time.end / 2;
    const Vector values = values_of({k}, patches.places(), time, sample);
    const Patches::Integrals direct = patches.integrate({k, time, sample, values}, false);
    compare(direct.usual, direct.precise, allowed_by_quadrature);
    if (!conducts || !(comm.smallest(values) > 0))
      continue;
    const Patches::Integrals inverse = patches.integrate({1 / k, time, sample, values.cwiseInverse()}, false);
    if (comm.any(!inverse.precise.allFinite()))
      worst = 1;
    compare(inverse.usual, inverse.precise, allowed_by_quadrature);
    compare(direct.volumes.cwiseAbs2().cwiseQuotient(direct.usual), inverse.precise, allowed_by_elements);
  }
  if (worst > 0)
    setting.log.warn(concat(coefficient.entry.label(), " has a layer thinner than a cell, or a jump inside cells, and ",
                            "the model misses ", short_text(100 * worst), "% of its effect. Refine the mesh, or lay ",
                            "cell edges along it."));
}

void warn_of_missed_start(const Datum &initial, const Patches &patches, const Setting &setting) {
  constexpr double allowed = 0.25;
  if (!initial.expression.depends_on(Variable::coordinate) || initial.expression.depends_on(Variable::attribute))
    return;
  const Communicator &comm = setting.comm;
  const Vector sample = setting.parameters.nominal();
  const Vector values = values_of({initial.expression}, patches.places(), 0, sample);
  const Patches::Integrals integrals = patches.integrate({initial.expression, 0, sample, values}, false);
  const Vector nodal = values_of({initial.expression}, patches.space.nodes, 0, sample);
  const auto cells = patches.space.cell_quadrature();
  Vector interpolated(cells->n_points());
  cells->interpolate(Vector(cells->cells->spread(nodal)), undifferentiated, interpolated);
  const double total = comm.sum(integrals.precise.sum());
  const double mean = total / comm.sum(integrals.volumes.sum());
  const double content = comm.sum((integrals.precise - mean * integrals.volumes).cwiseAbs().sum()) / 2;
  const double error = std::abs(comm.dot(interpolated, cells->weights) - total);
  if (error > allowed * content && content > 1e-9 * std::abs(total))
    setting.log.warn(concat(initial.entry.label(), " has a spot or a layer thinner than a cell, and its values at the ",
                            "nodes are ", short_text(100 * error / content), "% off in all. Refine the mesh."));
}

} // namespace dealrom
