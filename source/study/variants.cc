#include "study/variants.h"

#include "model/full_solver.h"
#include "study/spin_up.h"

namespace dealrom {

Variants::Variants(const Plan &plan, const FullModel &model, Plan::ProblemMaker make_problem)
    : plan(plan), model(model), make_problem(std::move(make_problem)) {}

bool Variants::can_coarsen(int n_halvings) const {
  constexpr unsigned least_cells = 4;
  const MeshDescription &mesh = plan.setting.mesh;
  if (!has_own_mesh())
    return false;
  // Only a box has counts of cells. Its blocks must stay whole.
  for (int d = 0; d < count(mesh.cells); ++d)
    if (const unsigned n = (mesh.cells[d] << mesh.refinements) >> n_halvings;
        n < least_cells || n % mesh.regions[d] != 0)
      return false;
  return !mesh.cells.empty() || mesh.refinements >= n_halvings;
}

bool Variants::can_lower_degree() const {
  const auto &components = model.discretisation->components;
  // Linear elements lock in bending, so their error tells nothing of that of quadratic ones.
  const int least = model.solid ? 2 : 1;
  return has_own_mesh() &&
         std::all_of(components.begin(), components.end(), [&](const auto &one) { return one.space->degree > least; });
}

double Variants::cost(const Change &change) const {
  const int dim = model.dimension();
  const double degree = has_own_mesh() ? model.discretisation->shown->degree : 1;
  const double n =
      model.layout->n_global() * std::pow(std::ldexp(1 - change.degree_drop / degree, change.halvings), dim);
  // Per unknown, for a set-up with its factorisation and for a step.
  const double density = std::pow(degree - change.degree_drop, dim - 1) * (dim == 3 ? 4 : 1);
  const double set_up = model.constraint ? (dim == 3 ? 1e-7 * n : 1e-5 + 2e-7 * std::sqrt(n)) : 6e-6 * density;
  const bool fixed = model.linear() && !model.operators_depend_on(Variable::time);
  const double step = model.constraint
                          ? set_up / 10
                          : (fixed ? 1.2e-7 : 1.5e-6) * density * std::pow(tableau(change.time.scheme).n_stages(), 2);
  const double wide = plan.setting.mesh.collar_region ? 20 * std::pow(2, dim * std::max(change.halvings, 0)) : 1;
  const double n_steps = change.time.n_steps * (plan.spin_up > 0 ? 1 + plan.spin_up / change.time.end : 1);
  return wide * n * (set_up * (!model.linear() && !model.constraint && model.time.steady() ? 4 : 1) + step * n_steps);
}

Trace Variants::solve(const Vector &sample, const Change &change, const TraceSites &sites) const {
  Log silent;
  const bool same_space = change.halvings == 0 && change.degree_drop == 0;
  Section input = plan.setting.input;
  std::optional<Plan> other_plan;
  if (!same_space || (model.data.tied_to_steps && change.time.n_steps != model.time.n_steps))
    other_plan.emplace(input, plan.setting.comm, silent, make_problem, [&](Setting &setting) {
      if (plan.spin_up == 0)
        setting.fixed_sample = sample;
      setting.time = change.time;

      MeshDescription &mesh = setting.mesh;
      mesh.refinements += change.halvings;
      for (; mesh.refinements < 0; ++mesh.refinements)
        for (unsigned &n : mesh.cells)
          n /= 2;
    });
  FullModel other =
      other_plan ? other_plan->assemble(same_space ? model.discretisation : other_plan->discretise(change.degree_drop))
                 : model;
  other.time = change.time;
  // A user's solver may be built for its one step.
  other.own_solver = nullptr;
  if (other_plan)
    spin_up(other, plan.spin_up, silent);
  Trace trace(other, sample, sites, plan.options->tolerance);
  FullSolver(other, silent).run(sample, [&](int first, const ConstMatrixRef &states) { trace.add(first, states); });
  return trace;
}

} // namespace dealrom
