#pragma once

#include "full/problem.h"
#include "full/quantity.h"
#include "reductors/reductor.h"

#include <nlohmann/json_fwd.hpp>

namespace dealrom {

/// Where the results go: to `chosen`, or else where the parameter file says, or else to `fallback`.
struct OutputFolder {
  std::filesystem::path chosen, fallback;
};

/// The main job for one parameter file. Every rank makes the same calls, and gets the same errors.
class Study {
public:
  /// Reads and checks all entries, and assembles the full model. With `will_write` the folder for the results is
  /// checked before the mesh is built.
  Study(Section &input, const OutputFolder &output, const Communicator &comm, Log &log, bool will_write);

  /// The sizes, for people.
  std::string describe() const;
  /// Solves, reduces, checks and saves. Returns what it writes to summary.json. With `resume` it goes on from the
  /// checkpoint in its folder.
  nlohmann::ordered_json run(bool resume = false);

  const FullModel &full_model() const { return *model; }
  const std::filesystem::path &output_folder() const { return folder; }

private:
  std::string problem_text() const;
  void check_memory() const;

  Section &input;
  Log &log;
  const Stopwatch watch;
  Setting setting;
  std::filesystem::path folder;
  int n_frames = 0;
  std::unique_ptr<Problem> problem;
  std::optional<ReductionOptions> options;
  std::optional<FullModel> model;
  std::string method, reason;
  double setup_seconds = 0, checkpoint_interval = 0, checkpoint_bytes = 0;
};

} // namespace dealrom
