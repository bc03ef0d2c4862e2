#pragma once

#include "algebra/route.h"
#include "model/full_solver.h"
#include "study/plan.h"

namespace dealrom {

/// Groups of ranks that each have a copy of the full model, and so solve a sample each at the same time. The solutions
/// go back to the mesh that all ranks share, where everything else is done as without groups.
class SideBySide final : public SolverGroups {
public:
  /// Null unless groups pay and fit the memory. It is collective.
  static std::unique_ptr<SideBySide> if_worthwhile(const Plan &plan, const FullModel &model);

  SideBySide(const Plan &plan, const FullModel &model, int n_groups);

  int size() const override { return n_groups; }
  std::vector<std::optional<Solution>> solve(const std::vector<Vector> &samples, bool every_stage) override;

private:
  const FullModel &model;
  const int n_groups, group;
  const std::shared_ptr<MPI_Comm> members;
  Log silent;
  Section input;
  Plan own_plan;
  FullModel copy;
  std::optional<FullSolver> solver;
  /// From the copies' entries to the model's. Each rank's share holds its own entries for one group after the other.
  std::optional<Route> route;
};

} // namespace dealrom
