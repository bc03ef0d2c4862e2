#pragma once

#include "study/plan.h"
#include "study/traces.h"

namespace dealrom {

/// Solves a plan's full model on other meshes and time grids, in silence.
class Variants {
public:
  struct Change {
    TimeGrid time;
    int halvings = 0; ///< Of the cells. Negative for a coarser mesh.
    int degree_drop = 0;
  };

  Variants(const Plan &plan, const FullModel &model, Plan::ProblemMaker make_problem);

  /// It throws what reading, assembling and solving throw.
  Trace solve(const Vector &sample, const Change &change, const TraceSites &sites) const;

  /// Whether the mesh is the plan's to change, and can be made coarser by so many halvings.
  bool can_coarsen(int n_halvings) const;
  bool has_own_mesh() const { return !plan.problem->is_discretised(); }
  bool can_lower_degree() const;
  /// Roughly the seconds that a solve takes, from its size alone.
  double cost(const Change &change) const;

  const Plan &plan;
  const FullModel &model;

private:
  Plan::ProblemMaker make_problem;
};

} // namespace dealrom
