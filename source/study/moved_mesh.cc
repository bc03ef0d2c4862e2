#include "study/moved_mesh.h"

#include "fe/shape.h"
#include "model/full_solver.h"
#include "study/traces.h"

namespace dealrom {
namespace {

/// Keeps a log silent for as long as it lives.
class Muted {
public:
  Muted(Log &log, bool mutes) : log(log), kept(mutes ? std::optional(std::exchange(log, Log())) : std::nullopt) {}
  ~Muted() {
    if (kept)
      log = std::move(*kept);
  }
  Muted(const Muted &) = delete;
  Muted &operator=(const Muted &) = delete;

private:
  Log &log;
  std::optional<Log> kept;
};

Trace trace_of(const FullModel &model, const Vector &sample, const TraceSites &sites, double tolerance) {
  Log silent;
  Trace trace(model, sample, sites, tolerance);
  FullSolver(model, silent).run(sample, [&](int first, const ConstMatrixRef &states) { trace.add(first, states); });
  return trace;
}

} // namespace

FullModel assemble_on_moved_mesh(Plan &plan, const FullModel &model, const Vector &sample) {
  const Muted muted(plan.setting.log, sample != model.parameters.nominal());
  FullModel moved = plan.assemble(plan.unmoved->moved(*model.discretisation->shape, sample));
  moved.time = model.time;
  if (plan.spin_up > 0)
    std::tie(moved.initial, moved.initial_rate) = std::tie(model.initial, model.initial_rate);
  // Nothing is separated in what is taken at points. But derivatives that are averaged over cells would be averaged in
  // another way, which is an error of the mesh and not of the reduction.
  for (const GeneralQuantity &quantity : model.general)
    for (GeneralQuantity &other : moved.general)
      if (quantity.is_pointwise && other.number == quantity.number)
        other = quantity;
  return moved;
}

double separation_error(const FullModel &model, double tolerance) {
  const ParameterSpace &parameters = model.parameters;
  const Vector &hardest = model.discretisation->shape->hardest_sample;
  const TraceSites sites(model, model.time);
  Goals goals(model, tolerance);
  std::vector<Deviation> deviations;
  // Corners are likely to be among the samples that the terms were made from, and then exact.
  for (const Vector &sample : {parameters.sample_at(0.04 + 0.92 * parameters.position_of(hardest).array()),
                               parameters.sample_at(0.93 - 0.86 * parameters.position_of(hardest).array().round()),
                               parameters.irregular_sample()}) {
    const Trace separated = trace_of(model, sample, sites, tolerance);
    const Trace::Difference difference =
        separated.minus(trace_of(model.on_moved_mesh(sample), sample, sites, tolerance));
    goals.note(separated.extent);
    deviations.push_back({0, difference.shares.head(goals.n_fields()), difference.quantities});
  }
  double worst = 0;
  for (Deviation &deviation : deviations) {
    for (const int q : goals.phases)
      deviation.quantities[q] = 0;
    worst = std::max(worst, goals.worst(deviation));
  }
  return worst;
}

} // namespace dealrom
