#pragma once

#include <vector>

namespace dealrom {

struct PluginItem;

/// A plugin's function, or one of its partial derivatives.
struct PluginCall {
  static constexpr int max_arguments = 8;

  /// The first derivative is exact. Further ones are differences of it, which serve only Jacobians.
  double operator()(const double *arguments) const;
  bool operator==(const PluginCall &other) const { return function == other.function && by == other.by; }

  const PluginItem *function = nullptr;
  std::vector<int> by = {}; ///< The arguments by which it is differentiated.
};

} // namespace dealrom
