#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace dealrom::online {

/// A signal that a model takes at query time, and the signals that it was checked on.
struct Input {
  std::string name;
  double lower = 0;
  double upper = 0;
  double shortest_time = 0; ///< In which those crossed that range.
};

/// Signals and a time grid, in place of those that a model was trained with.
struct Run {
  /// From 0 or before, and never falling. A time that stands twice makes a jump. Without any, the signals are nominal.
  std::vector<double> times = {};
  /// For each input by name, its values at those times. It is linear between them.
  std::map<std::string, std::vector<double>> inputs = {};
  std::optional<double> end = {};  ///< Default: the last of the times, or else the model's own.
  std::optional<double> step = {}; ///< Default: the model's own. It is shortened to divide the end.
};

} // namespace dealrom::online
