#pragma once

#include "core/algebra.h"
#include "expression/expression.h"

#include <map>

namespace dealrom {

/// What a formula does in a box of places and times. The masks have a bit for each axis: x, y, z and t.
struct Enclosure {
  double lower = 0, upper = 0; ///< Its values lie between these, up to rounding.
  unsigned jumps = 0;          ///< The axes along which it may switch from one branch to another.
  unsigned sharp = 0;          ///< Those along which it may be too steep for a few Gauss points.

  unsigned rough() const { return jumps | sharp; }
};

/// Interval arithmetic on a formula without fields. Unlike sampling it cannot overlook a pulse, a spot or a layer,
/// however narrow. Evaluation allocates nothing.
class IntervalEvaluator {
public:
  static constexpr int time_axis = 3;

  explicit IntervalEvaluator(const Expression &expression);

  Enclosure enclose(const double *parameters);

  /// The box, which is set before each call.
  std::array<double, 4> lower{}, upper{};
  double region = 0;

private:
  struct Node {
    Expression expression;
    Operation operation = Operation::constant;
    std::vector<int> arguments;
    unsigned axes = 0; ///< Those that it depends on.
    bool is_square = false;
  };

  int compile(const Expression &expression, std::map<const void *, int> &known);
  Enclosure evaluate(const Node &node, const double *parameters) const;
  Enclosure call_plugin(const Node &node) const;

  std::vector<Node> nodes;
  std::vector<Enclosure> values;
};

/// Halves the unit cube, level by level, wherever a function is rough.
class Bisection {
public:
  struct Box {
    std::array<double, 3> lower{}, width{1, 1, 1};
  };

  /// It ends after `max_depth` levels, or before a level with more than `max_boxes` boxes.
  Bisection(int max_depth, std::size_t max_boxes) : max_depth(max_depth), max_boxes(max_boxes) {}

  /// `axes_to_halve(box)` returns a mask. `take(box)` is called on boxes that tile the cube.
  template <typename Inspect, typename Take>
  void run(const Inspect &axes_to_halve, const Take &take) {
    open.assign(1, Box());
    for (int depth = 0; !open.empty(); ++depth) {
      const bool last = depth == max_depth || open.size() > max_boxes;
      next.clear();
      for (const Box &box : open)
        if (const unsigned axes = axes_to_halve(box); axes == 0 || last)
          take(box);
        else
          halve(box, axes);
      open.swap(next);
    }
  }

private:
  void halve(const Box &box, unsigned axes);

  int max_depth;
  std::size_t max_boxes;
  /// With room for a few jumps, which a copy has too.
  std::vector<Box> open = std::vector<Box>(32), next = open;
};

/// The points and weights of Gauss's rule with 1 to 5 points, on the unit interval.
const std::vector<std::array<double, 2>> &gauss_rule(int n_points);

} // namespace dealrom
