#pragma once

#include "reductors/reductor.h"
#include "study/plan.h"
#include "study/result_folder.h"

#include <nlohmann/json_fwd.hpp>

namespace dealrom {

struct ReducedModel;
struct Results;

/// Where the results go: to `chosen`, or else where the parameter file says, or else to `fallback`.
struct OutputFolder {
  std::filesystem::path chosen, fallback;
};

/// The main job for one parameter file. Every rank makes the same calls, and gets the same errors.
class Study {
public:
  /// Reads and checks all entries, and assembles the full model. With `will_write` the folder for the results is
  /// taken before the mesh is built, and trial steps choose what the `Time` subsection leaves open.
  Study(Section &input, const OutputFolder &output, const Communicator &comm, Log &log, bool will_write,
        const Plan::ProblemMaker &make_problem = {});

  /// The sizes, for people.
  std::string describe() const;
  /// Solves, reduces, checks and saves. Returns what it writes to summary.json. With `resume` it goes on from the
  /// checkpoint in its folder.
  nlohmann::ordered_json run(bool resume = false);

  bool reduces() const { return method != "none"; }
  const FullModel &full_model() const { return *model; }
  const std::filesystem::path &output_folder() const { return folder; }

private:
  void check_memory() const;
  void assemble(bool may_solve);
  void follow_shape(bool may_solve);
  ReducedModel finish_model(Results &results) const;

  Log &log;
  const Stopwatch watch;
  Plan plan;
  const Plan::ProblemMaker make_problem;
  const Setting &setting;
  const ReductionOptions &options;
  const std::filesystem::path folder;
  const std::string title;
  std::optional<ResultFolder> result_folder; ///< On the first rank, until the results are written.
  std::optional<FullModel> model;
  std::string method, reason;
  double setup_seconds = 0;
};

} // namespace dealrom
