#include "study/side_by_side.h"

#include "fe/entry_order.h"

namespace dealrom {
namespace {

std::shared_ptr<MPI_Comm> split(const Communicator &comm, int group) {
  std::shared_ptr<MPI_Comm> part(new MPI_Comm, [](MPI_Comm *owned) {
    MPI_Comm_free(owned);
    delete owned;
  });
  MPI_Comm_split(comm.handle(), group, comm.rank(), part.get());
  return part;
}

} // namespace

std::unique_ptr<SideBySide> SideBySide::if_worthwhile(const Plan &plan, const FullModel &model) {
  // Training and checking take a few tens of samples at a time.
  constexpr double most_groups = 16;
  // On so many unknowns for each rank, splitting the mesh is efficient, and a copy would take gigabytes.
  const double most_unknowns = model.dimension() == 3 ? 100'000 : 500'000;
  // A group's whole run waits in memory until its turn comes.
  constexpr double most_waiting = 3e7;
  const auto n = static_cast<double>(model.layout->n_global());
  const double n_states = model.time.n_states(true);
  const double per_rank = std::min({1.0, most_unknowns / n, most_waiting / (n * n_states)});
  const auto n_groups = static_cast<int>(std::min(most_groups, per_rank * model.comm().size()));
  // A nonlocal operator is too large to copy.
  if (n_groups < 2 || model.parameters.empty() || plan.problem->is_discretised() || plan.setting.mesh.collar_region)
    return nullptr;
  auto groups = std::make_unique<SideBySide>(plan, model, n_groups);
  return groups->route ? std::move(groups) : nullptr;
}

SideBySide::SideBySide(const Plan &plan, const FullModel &model, int n_groups)
    : model(model), n_groups(n_groups), group(model.comm().rank() * n_groups / model.comm().size()),
      members(split(model.comm(), group)), input(plan.setting.input),
      own_plan(input, Communicator(*members), silent, {}, [&](Setting &setting) { setting.time = model.time; }),
      copy([&] {
        own_plan.setting.shape_accuracy = plan.setting.shape_accuracy;
        return own_plan.assemble(own_plan.discretise());
      }()) {
  const Communicator &comm = model.comm();
  const EntryOrder order(*model.discretisation);
  if (comm.any(order.has_ties || copy.layout->n_global() != model.layout->n_global()))
    return;
  const Route from_order(comm, order.shares, EntryOrder(*copy.discretisation).positions);
  const Vector numbers = from_order.pull(order.sort(Vector::NullaryExpr(
      model.size(), [&](Index i) { return static_cast<double>(model.layout->first_owned() + i); })));

  const Shares starts = shares_of(comm, model.size());
  std::vector<GlobalIndex> targets(numbers.begin(), numbers.end());
  for (GlobalIndex &target : targets) {
    const int owner = model.layout->owner(target);
    target += (n_groups - 1) * starts[owner] + group * (starts[owner + 1] - starts[owner]);
  }
  route.emplace(comm, shares_of(comm, n_groups * model.size()), targets);

  if (plan.spin_up > 0) {
    copy.initial = {model.initial.weights, from_order.pull(order.sort(model.initial.vectors))};
    if (!model.inertia.empty())
      copy.initial_rate = {model.initial_rate.weights, from_order.pull(order.sort(model.initial_rate.vectors))};
  }
  solver.emplace(copy, silent);
}

std::vector<std::optional<SolverGroups::Solution>> SideBySide::solve(const std::vector<Vector> &samples,
                                                                     bool every_stage) {
  Matrix states = Matrix::Zero(copy.size(), model.time.n_states(every_stage));
  Matrix seconds = Matrix::Zero(n_groups, 1);
  try {
    if (group < count(samples)) {
      const double taken = solver->run(
          samples[group], [&](int first, const ConstMatrixRef &some) { states.middleCols(first, some.cols()) = some; },
          every_stage);
      seconds(group) = copy.comm().rank() == 0 && !solver->was_unstable ? taken + 1e-12 : 0;
    }
  } catch (const ComputationError &) { // All ranks then try that sample together, and report it.
  }
  seconds = model.comm().sum_entries(seconds);
  states = route->push(states);

  std::vector<std::optional<Solution>> solutions(samples.size());
  for (int k = 0; k < count(samples); ++k)
    if (seconds(k) > 0)
      solutions[k] = {states.middleRows(k * model.size(), model.size()), seconds(k)};
  return solutions;
}

} // namespace dealrom
