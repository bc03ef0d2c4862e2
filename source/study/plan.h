#pragma once

#include "model/problem.h"
#include "model/quantity.h"
#include "reductors/options.h"

namespace dealrom {

/// All that a parameter file asks for, read and checked before any mesh is built.
struct Plan {
  using ProblemMaker = std::function<std::unique_ptr<Problem>(Setting &)>;

  /// It loads the plugins. `make_problem`, if given, takes the place of the entry `Problem`, and `change` may alter the
  /// setting before the problem reads it.
  Plan(Section &input, const Communicator &comm, Log &log, const ProblemMaker &make_problem = {},
       const std::function<void(Setting &)> &change = {});

  /// The mesh and the elements that the plan describes, with every degree lower by `degree_drop`.
  std::shared_ptr<const Discretisation> discretise(int degree_drop = 0) const;
  FullModel assemble(const std::shared_ptr<const Discretisation> &discretisation);

  /// The files that it has read.
  std::vector<std::filesystem::path> inputs() const;
  /// A line for everything that is set and bears on the model. Files count by their content, so that they may move.
  std::string problem_text() const;

  std::vector<std::filesystem::path> plugins;
  Setting setting;
  std::unique_ptr<Problem> problem;
  std::vector<Quantity> quantities;
  std::optional<ReductionOptions> options;
  std::filesystem::path folder; ///< Empty unless the file names one.
  std::optional<int> n_frames;
  std::shared_ptr<const Discretisation> unmoved; ///< The last that `assemble` has got with a shape.
  double checkpoint_interval = 0, checkpoint_bytes = 0;
  double spin_up = 0;
};

} // namespace dealrom
