#include "study/check/truncated_model.h"

#include "algebra/dense.h"
#include "reductors/initial_error.h"

namespace dealrom {
namespace {

using Indices = std::vector<Index>;

} // namespace

Indices leading_entries(const ReducedModel &model, double share) {
  Index n_open = model.n_modes();
  if (const auto &saddle = model.saddle)
    n_open = saddle->eliminated ? saddle->n_primal_modes : 2 * saddle->n_primal_modes - model.n_modes();
  std::vector<double> room(model.field_names.size());
  for (Index i = 0; i < n_open; ++i)
    room[model.mode_fields[i]] += share;
  Indices entries;
  for (Index i = -model.n_prescribed(); i < model.n_modes(); ++i)
    if (i < 0 || i >= n_open || room[model.mode_fields[i]]-- > 1e-9)
      entries.push_back(model.n_prescribed() + i);
  return entries;
}

ReducedModel truncated_model(const ReducedModel &model, const Indices &entries) {
  if (count(entries) == model.size())
    return model;
  ReducedModel result = model;
  Indices modes;
  result.mode_fields.clear();
  result.outputs.clear();
  result.vibration.reset();
  for (const Index entry : entries)
    if (entry >= model.n_prescribed())
      result.mode_fields.push_back(model.mode_fields[modes.emplace_back(entry - model.n_prescribed())]);
  const Selection selection{modes, entries};
  result.equations = model.equations.restricted(selection);
  result.gram = model.gram(entries, entries);
  result.quantities = selection.of_columns(model.quantities);
  result.measures = measures_on_entries(model.measures, entries);
  result.known.modes = selection.of_rows(model.known.modes);
  if (auto &saddle = result.saddle)
    saddle->n_primal_modes =
        static_cast<int>(std::lower_bound(modes.begin(), modes.end(), saddle->n_primal_modes) - modes.begin());

  const Matrix gram = model.gram.bottomRightCorner(model.n_modes(), model.n_modes());
  const auto project = [&](Combination &start) {
    start.vectors = least_squares(gram(modes, modes), product(gram(modes, Eigen::all), start.vectors));
  };
  project(result.initial);
  if (model.second_order())
    project(result.initial_rate);
  // The modes that are cut would leave an initial momentum, which takes the mesh to measure.
  if (model.second_order() && model.initial.size() + model.initial_rate.size() > 0)
    result.estimator.reset();
  if (result.estimator) {
    result.estimator->residual = result.estimator->residual.restricted({std::nullopt, entries});
    result.estimator->quantities.clear();
  }
  if (result.estimator && !model.time.steady() && !model.second_order() && model.multipliers.empty()) {
    Matrix change = model.initial.vectors;
    change(modes, Eigen::all) -= result.initial.vectors;
    add_initial_error(*result.estimator, model, change);
  }
  return result;
}

} // namespace dealrom
