#pragma once

#include "fe/entry_order.h"
#include "model/full_model.h"

namespace dealrom {

/// Keeps the states of full solves on disk, so that a run that died can take them from there. Training is repeatable,
/// and so goes the same way again. The states are stored in an order that does not depend on the ranks.
/// Its functions are collective, and each rank writes and reads a share of the states. doc/input.md describes them.
class Checkpoint {
public:
  static constexpr int format_version = 1;

  struct Settings {
    std::filesystem::path folder;
    std::string problem; ///< A line for each thing that the states depend on. The program's choices begin with '#'.
    double interval;     ///< In seconds: how long a run lasts before it stores anything, and between its writes.
    double max_bytes;
  };

  /// With `resume` it reads what is there, and throws an InputError if that is for another problem. Without, it moves
  /// that aside.
  Checkpoint(const FullModel &model, Settings settings, bool resume, Log &log);

  /// A solve is known by its sample, and by whether its states are all stages or only the levels.
  using Key = std::vector<double>;
  bool has(const Key &key) const { return stored.count({key, 0}) > 0; }
  /// Shows `visit` the stored states of a solve, from its first on and with the seconds that they took.
  void replay(const Key &key, const std::function<void(const ConstMatrixRef &states, double seconds)> &visit);
  /// Offers the states of a solve from number `first` on. `seconds_left` is a guess for the rest of it.
  void record(const Key &key, int first, const ConstMatrixRef &states, double seconds, double seconds_left);

  /// For when the run has succeeded.
  void remove();

private:
  struct Record {
    Key key;
    int first, n_states;
    double seconds;
    int part, column; ///< Where it is.
  };

  std::filesystem::path part_path(int part) const;
  bool read_index();
  /// Returns whether the program has made the same choices too.
  bool check_problem(const std::string &stored) const;
  const EntryOrder &entry_order() { return order ? *order : order.emplace(*model.discretisation); }
  void load_part(int part);
  void write_part();

  const FullModel &model;
  const Communicator &comm;
  const Settings settings;
  Log &log;
  const Stopwatch age;
  double last_write = 0;

  std::optional<EntryOrder> order;
  std::map<std::pair<Key, int>, Record> stored;
  std::vector<Record> waiting;
  std::vector<Matrix> waiting_states;
  std::pair<Key, int> expected; ///< What continues the solve that is being stored.
  int n_parts = 0, loaded_part = -1;
  Matrix loaded;
  double n_bytes = 0;
  bool full = false;
};

} // namespace dealrom
