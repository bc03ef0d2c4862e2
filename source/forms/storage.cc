#include "forms/storage.h"

#include "core/text.h"
#include "expression/antiderivative.h"

namespace dealrom {

namespace {

bool names_other_unknowns(const Expression &e, Variable u) {
  return e.substitute(u, Expression(Variable{Variable::time})).depends_on(Variable::field);
}

void add_storage(const Expression &factor, const Datum &capacity, Variable u, std::vector<Storage> &list) {
  const Expression &c = capacity.expression;
  const Operation operation = c.operation();
  const auto add = [&](const Expression &outer, int i) {
    add_storage(outer, {c.argument(i), capacity.entry}, u, list);
  };
  const auto is_fixed = [&](int i) { return !c.argument(i).depends_on(u); };
  if (c.depends_on(u) && !names_other_unknowns(c, u)) {
    const std::optional<Expression> stored = antiderivative(c, u);
    if (!stored)
      capacity.entry.fail(
          concat("'", capacity.entry.text,
                 "' cannot be integrated in its field, which conserving heat needs. Let parameters and the position "
                 "stand only in factors, in comparisons, or in one term such as (T - Tm)/w."));
    list.push_back({factor, *stored});
  } else if (c.depends_on(u) && (operation == Operation::add || operation == Operation::subtract)) {
    add(factor, 0);
    add(operation == Operation::add ? factor : -factor, 1);
  } else if (c.depends_on(u) && operation == Operation::select && is_fixed(0)) {
    add(Expression::select(c.argument(0), factor, 0), 1);
    add(Expression::select(c.argument(0), 0, factor), 2);
  } else if (c.depends_on(u) && (operation == Operation::multiply || operation == Operation::divide) && is_fixed(1))
    add(Expression::binary(operation, factor, c.argument(1)), 0);
  else if (c.depends_on(u) && operation == Operation::multiply && is_fixed(0))
    add(factor * c.argument(0), 1);
  else if (!c.is(0))
    list.push_back({factor * c, Expression(u)});
}

} // namespace

std::vector<Storage> storage_of(const Datum &capacity, Variable u) {
  std::vector<Storage> list;
  add_storage(1, capacity, u, list);
  return list;
}

} // namespace dealrom
