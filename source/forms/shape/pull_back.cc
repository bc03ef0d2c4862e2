#include "forms/shape/pull_back.h"

#include "fe/shape.h"

namespace dealrom {

PullBack::PullBack(const Discretisation &discretisation)
    : discretisation(discretisation), dimension(discretisation.shown->dimension) {
  symbols[volume] = symbols[area] = 1;
  for (int d = 0; d < 3; ++d)
    symbols[inverse + 4 * d] = 1;
  if (!discretisation.shape)
    return;
  const MovingShape &shape = *discretisation.shape;
  const Expression determinant = shape.determinant();
  const auto turned = [&](int d, int first_attribute) {
    Expression sum;
    for (int e = 0; e < dimension; ++e)
      sum = sum + shape.cofactor(d, e) * Expression(Variable::attribute_number(first_attribute + e));
    return sum;
  };
  Expression square;
  for (int d = 0; d < dimension; ++d)
    square = square + power(turned(d, MovingShape::direction_attribute), 2);
  const Expression stretch = Expression::call("sqrt", square);
  for (int d = 0; d < dimension; ++d) {
    define(position + d, shape.reduced.position[d]);
    define(normal + d, turned(d, 0) / stretch);
    for (int e = 0; e < dimension; ++e)
      define(inverse + 3 * e + d, shape.cofactor(d, e) / determinant);
  }
  define(volume, determinant * shape.girth);
  define(area, stretch * shape.girth);
}

void PullBack::define(int symbol, const Expression &definition) {
  const bool is_simple = !definition.depends_on(Variable::parameter | Variable::attribute);
  definitions[symbol] = definition;
  symbols[symbol] = is_simple ? definition : Expression(Variable::attribute_number(first_symbol + symbol));
}

Expression PullBack::formula(const Expression &moved, bool on_faces) const {
  if (const std::optional<Vector> &sample = discretisation.fixed_sample)
    return at_sample(moved, *sample);
  if (!discretisation.shape)
    return moved;
  const int n = discretisation.n_components();
  std::map<int, Expression> gradients;
  for (const Unknown &one : unknowns_in({moved}, n))
    for (int e = 0; e < dimension && one.direction != undifferentiated; ++e) {
      DEALROM_ASSERT(one.direction < 3);
      Expression &sum = gradients[one.variable(n).index];
      sum = sum + inverse_of(e, one.direction) * Expression(Unknown{one.component, e}.variable(n));
    }
  return moved.substitute([&](Variable v) -> std::optional<Expression> {
    if (v.kind == Variable::field && gradients.count(v.index) > 0)
      return gradients.at(v.index);
    if (v.kind == Variable::coordinate && v.index < (on_faces ? 6 : 3))
      return symbols[position + v.index];
    return std::nullopt;
  });
}

std::vector<std::pair<Test, Expression>> PullBack::tests(const Test &test, bool on_faces) const {
  if (test.direction == undifferentiated)
    return {{test, measure(on_faces)}};
  std::vector<std::pair<Test, Expression>> result;
  for (int e = 0; e < dimension; ++e)
    if (!inverse_of(e, test.direction).is(0))
      result.emplace_back(Test{test.component, e, test.by_parts}, measure(on_faces) * inverse_of(e, test.direction));
  return result;
}

Coefficients PullBack::coefficients(const Coefficients &list, bool on_faces) const {
  if (!discretisation.has_many_shapes())
    return list;
  Coefficients result;
  for (const auto &[test, unknown, datum] : list) {
    const Expression coefficient = formula(datum.expression, on_faces);
    const bool is_value = unknown.direction == undifferentiated;
    for (const auto &[unmoved, factor] : tests(test, on_faces))
      for (int e = 0; e < (is_value ? 1 : dimension); ++e)
        if (const Expression whole = coefficient * (factor * (is_value ? 1 : inverse_of(e, unknown.direction)));
            !whole.is(0) || coefficient.is(0))
          result.push_back({unmoved, {unknown.component, is_value ? undifferentiated : e}, {whole, datum.entry}});
  }
  return discretisation.shape ? merged(result) : result;
}

std::vector<Expression> PullBack::unmoved_direction(const std::vector<Expression> &vector) const {
  std::vector<Expression> result(dimension);
  for (int e = 0; e < dimension; ++e)
    for (int d = 0; d < dimension; ++d)
      result[e] = result[e] + inverse_of(e, d) * vector[d];
  return result;
}

bool PullBack::names_shape(const Expression &formula) {
  bool found = false;
  if (formula.depends_on(Variable::attribute))
    for_each_part(formula, [&](const Expression &part) {
      found = found || (part.operation() == Operation::variable && part.depends_on(Variable::attribute) &&
                        part.variable().index >= Variable::attribute_number(first_symbol).index);
    });
  return found;
}

bool PullBack::names_shape(const Coefficients &list) {
  return std::any_of(list.begin(), list.end(),
                     [](const Coefficient &one) { return names_shape(one.datum.expression); });
}

Expression PullBack::resolved(const Expression &formula) const {
  if (!discretisation.shape)
    return formula;
  return formula.substitute([&](Variable v) {
    const int symbol = v.index - Variable::attribute_number(first_symbol).index;
    return v.kind == Variable::coordinate && symbol >= 0 ? std::optional(definitions[symbol]) : std::nullopt;
  });
}

} // namespace dealrom
