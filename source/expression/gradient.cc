#include "expression/gradient.h"

#include <set>

namespace dealrom {

std::vector<Unknown> unknowns_in(const std::vector<Expression> &formulas, int n_components) {
  std::set<int> named;
  for (const Expression &formula : formulas)
    for_each_part(formula, [&](const Expression &part) {
      if (part.operation() == Operation::variable && part.depends_on(Variable::field))
        named.insert(part.variable().index);
    });
  std::vector<Unknown> result;
  for (int c = 0; c < n_components; ++c)
    for (int d = undifferentiated; d < n_directions; ++d)
      if (named.count(Unknown{c, d}.variable(n_components).index) > 0)
        result.push_back({c, d});
  return result;
}

Expression along_axis(const Expression &formula, int axis, int n_components) {
  Expression sum = formula.derivative({Variable::coordinate, axis});
  for (const Unknown &one : unknowns_in({formula}, n_components)) {
    const Unknown derived{one.component,
                          one.direction == undifferentiated ? axis : second_direction(one.direction, axis)};
    sum = sum + formula.derivative(one.variable(n_components)) * Expression(derived.variable(n_components));
  }
  return sum;
}

} // namespace dealrom
