#pragma once

#include <string>
#include <vector>

namespace dealrom {

struct PluginItem;

/// A plugin's function, or one of its partial derivatives.
///
/// A problem's residual counts as one too, if it is a sum over points of f₀ v + f₁ · grad v. It is then called on a
/// cell of one point, and its outputs are f₀ and f₁ for each field. On a face there is only f₀.
struct PluginCall {
  static constexpr int max_arguments = 64;
  /// Where a residual's arguments begin. Its inputs are those of `plugin::detail::CellData`.
  enum Argument { time = 0, point = 1, region = 4, normal = 5, inputs = 8 };

  int n_arguments() const;
  int n_outputs() const;
  /// Writes all outputs of `n` calls, whose arguments lie end to end, and returns what a residual has `asked` for. The
  /// first derivative in an input is exact. Further ones are differences of it.
  unsigned evaluate(const double *arguments, double *outputs, int n = 1) const;
  double operator()(const double *arguments) const;

  /// As `Expression::text`.
  std::string text(const std::string &arguments) const;
  /// The problem that such a text names. Null if there is none.
  static const PluginItem *problem_called(const std::string &word);

  bool shares_call_with(const PluginCall &other) const {
    return function == other.function && by == other.by && dimension == other.dimension && on_face == other.on_face;
  }
  bool operator==(const PluginCall &other) const { return shares_call_with(other) && output == other.output; }

  const PluginItem *function = nullptr;
  std::vector<int> by = {}; ///< The arguments by which it is differentiated.
  int dimension = 0;        ///< Of a residual.
  bool on_face = false;
  int output = 0;
};

} // namespace dealrom
