#include "online/terms/point_formulas.h"

#include <map>
#include <set>

namespace dealrom {

PointFormulas::PointFormulas(const std::vector<Expression> &its_functions, const std::vector<Expression> &its_stored,
                             const std::function<int(int, int)> &group_of)
    : factors_vary(any_depends_on(its_functions, Variable::field)) {
  std::array<std::vector<Expression>, 2> lists{its_functions, its_stored};
  std::set<int> named;
  for (const auto &list : lists)
    for (const Expression &formula : list)
      for_each_part(formula, [&](const Expression &part) {
        if (part.operation() == Operation::variable && part.depends_on(Variable::field))
          named.insert(part.variable().index);
      });
  variables.assign(named.begin(), named.end());
  for (auto &list : lists)
    for (Expression &formula : list)
      formula = formula.substitute([&](Variable v) {
        if (v.kind == Variable::field)
          v.index = static_cast<int>(std::lower_bound(variables.begin(), variables.end(), v.index) - variables.begin());
        return Expression(v);
      });
  functions = Evaluator(lists[0]);
  stored = Evaluator(lists[1]);

  std::map<int, std::vector<Slope>> grouped;
  for (int k = 0; k < functions.size(); ++k)
    for (int v = 0; v < count(variables); ++v)
      if (const Variable variable{Variable::field, v};
          lists[0][k].depends_on(variable) || (stores() && lists[1][k].depends_on(variable)))
        grouped[group_of ? group_of(k, variables[v]) : 0].push_back({k, v});
  for (const auto &group : grouped) {
    std::array<std::vector<Expression>, 2> derivatives;
    for (const Slope &slope : group.second)
      for (int list = 0; list < (stores() ? 2 : 1); ++list)
        derivatives[list].push_back(lists[list][slope.function].derivative({Variable::field, slope.variable}));
    groups.push_back({group.second, Evaluator(derivatives[0]), Evaluator(derivatives[1])});
  }
}

void PointFormulas::set(double new_time, const double *sample) {
  functions.set(time = new_time, parameters = sample);
  stored.set(time, parameters);
}

void PointFormulas::find_rates(const Places &places, const Interpolate &interpolate, const Rate &rate,
                               Workspace &work) {
  work.values.setZero(places.rows(), functions.size());
  work.part.resizeLike(work.values);
  work.factors.resizeLike(work.values);
  work.variables.resize(places.rows(), count(variables));
  for (int j = 0; j < rate.n; ++j) {
    interpolate(rate.states[j], work.variables);
    stored.evaluate(places, work.variables, work.part);
    work.values += rate.factors[j] * work.part;
  }
  if (factors_vary)
    interpolate(rate.state, work.variables);
  if (rate.time != time)
    functions.set(time = rate.time, parameters);
  functions.evaluate(places, work.variables, work.factors);
}

const Matrix &PointFormulas::values(const Places &places, const Interpolate &interpolate, const Rate &rate,
                                    Workspace &work) {
  if (stores()) {
    find_rates(places, interpolate, rate, work);
    work.values.array() *= work.factors.array();
    return work.values;
  }
  work.variables.resize(places.rows(), count(variables));
  work.values.resize(places.rows(), functions.size());
  interpolate(rate.state, work.variables);
  functions.evaluate(places, work.variables, work.values);
  return work.values;
}

void PointFormulas::prepare_slopes(const Places &places, const Interpolate &interpolate, const Rate &rate,
                                   Workspace &work) {
  if (stores())
    return find_rates(places, interpolate, rate, work);
  work.variables.resize(places.rows(), count(variables));
  interpolate(rate.state, work.variables);
}

const Matrix &PointFormulas::slopes_of(Group &group, const Places &places, const Interpolate &interpolate,
                                       const Rate &rate, Workspace &work) {
  const auto evaluate = [&](Evaluator &evaluator, const double *state, Matrix &result) {
    if (stores() && factors_vary)
      interpolate(state, work.variables);
    result.resize(places.rows(), evaluator.size());
    evaluator.set(time, parameters);
    evaluator.evaluate(places, work.variables, result);
  };
  evaluate(group.of_functions, rate.state, work.slopes);
  if (!stores())
    return work.slopes;
  evaluate(group.of_stored, rate.states[rate.n - 1], work.slopes_of_part);
  for (int i = 0; i < count(group.slopes); ++i) {
    const int k = group.slopes[i].function;
    work.slopes.col(i) = rate.share * work.slopes.col(i).cwiseProduct(work.values.col(k)) +
                         rate.factors[rate.n - 1] * work.factors.col(k).cwiseProduct(work.slopes_of_part.col(i));
  }
  return work.slopes;
}

} // namespace dealrom
