#pragma once

#include "expression/expression.h"

namespace dealrom {

/// In place of a direction of differentiation: the function itself.
constexpr int undifferentiated = -1;
/// After x, y and z come the second derivatives: xx, yy, zz, xy, xz and yz.
constexpr int n_directions = 9;
constexpr int second_direction(int a, int b) {
  return 3 + (a == b ? a : a + b + 2);
}

constexpr std::pair<int, int> axes_of(int second) {
  return second < 6 ? std::pair{second - 3, second - 3} : std::pair{second / 8, second == 6 ? 1 : 2};
}

/// A component of the solution, or one of its derivatives.
struct Unknown {
  /// In a formula the components come first, then three derivatives of each, and then six second derivatives of each.
  Variable variable(int n_components) const {
    return {Variable::field, direction == undifferentiated ? component
                             : direction < 3               ? n_components + 3 * component + direction
                                                           : 4 * n_components + 6 * component + direction - 3};
  }
  bool operator==(const Unknown &other) const { return component == other.component && direction == other.direction; }

  int component = 0;
  int direction = undifferentiated;
};

/// Those that some formulas name.
std::vector<Unknown> unknowns_in(const std::vector<Expression> &formulas, int n_components);
/// The derivative along an axis, with the chain rule for the unknowns. The formula has no second derivatives.
Expression along_axis(const Expression &formula, int axis, int n_components);

} // namespace dealrom
