#include "full/separation.h"

#include "core/text.h"
#include "full/empirical_interpolation.h"

namespace dealrom {
namespace {

/// `rest` is free of time and parameters unless the formula could not be pulled apart.
struct Product {
  Expression weight, rest;
};
using Sum = std::vector<Product>;

void add(Sum &sum, const Product &product) {
  for (Product &term : sum)
    if (term.weight.same_as(product.weight)) {
      term.rest = term.rest + product.rest;
      return;
    }
  if (!product.rest.is(0))
    sum.push_back(product);
}

std::optional<Sum> multiply(const Sum &a, const Sum &b) {
  constexpr std::size_t max_terms = 32;
  if (a.size() > 1 && b.size() > 1 && a.size() * b.size() > max_terms)
    return std::nullopt;
  Sum result;
  for (const Product &x : a)
    for (const Product &y : b)
      add(result, {x.weight * y.weight, x.rest * y.rest});
  return result;
}

Sum expand(const Expression &e);

std::optional<Sum> expand_choice(const Expression &e) {
  const Expression &condition = e.argument(0);
  const bool by_place = condition.depends_on(Variable::place);
  Sum result;
  for (const int branch : {1, 2})
    for (Product term : expand(e.argument(branch))) {
      Expression &part = by_place ? term.rest : term.weight;
      part = Expression::select(condition, branch == 1 ? part : 0, branch == 2 ? part : 0);
      add(result, term);
    }
  return result;
}

std::optional<Sum> expand_operation(const Expression &e) {
  switch (e.operation()) {
  case Operation::add:
  case Operation::subtract: {
    Sum result = expand(e.argument(0));
    for (const Product &term : expand(e.argument(1)))
      add(result, {term.weight, e.operation() == Operation::add ? term.rest : -term.rest});
    return result;
  }
  case Operation::multiply: return multiply(expand(e.argument(0)), expand(e.argument(1)));
  case Operation::divide: {
    const Sum below = expand(e.argument(1));
    const Product divisor = below.size() == 1 ? below[0] : Product{1, e.argument(1)};
    return multiply(expand(e.argument(0)), {{1 / divisor.weight, 1 / divisor.rest}});
  }
  case Operation::power:
    if (!e.argument(1).is(2))
      return std::nullopt;
    return multiply(expand(e.argument(0)), expand(e.argument(0)));
  case Operation::select: return expand_choice(e);
  default: return std::nullopt;
  }
}

Sum expand(const Expression &e) {
  if (e.is(0))
    return {};
  if (!e.depends_on(Variable::instant))
    return {{1, e}};
  if (!e.depends_on(Variable::place))
    return {{e, 1}};
  return expand_operation(e).value_or(Sum{{1, e}});
}

/// Any function of the region and the parameters is a sum over the regions.
Sum expand_by_region(const Expression &e, const std::set<int> &regions, const Places &places,
                     const Communicator &comm) {
  if (!e.depends_on(Variable::region) || !e.depends_on(Variable::instant))
    return expand(e);
  const Variable region{Variable::region};
  Sum result;
  for (const int number : regions)
    if (comm.any((places.rightCols(1).array() == number).any()))
      for (const Product &term : expand(e.substitute(region, number)))
        add(result, {term.weight, Expression::select(Expression::binary(Operation::equal, Expression(region), number),
                                                     term.rest, 0)});
  return result;
}

/// At every time with the nominal parameters, and at the start with some others.
void require_finite(const Expression &weight, const Entry &entry, const Setting &setting) {
  Evaluator evaluator({weight});
  const auto check = [&](double time, const Vector &sample) {
    evaluator.set(time, sample.data());
    if (!std::isfinite(evaluator[0]))
      entry.fail(concat("'", entry.text, "' is not finite (NaN or infinity) at t = ", time,
                        sample.size() > 0 ? ", " : "", setting.parameters.describe(sample),
                        ". Keep roots, logarithms and divisions within their domains."));
  };
  const std::vector<Vector> samples =
      setting.parameters.training_samples(weight.depends_on(Variable::parameter) ? 128 : 1, setting.seed);
  for (const Vector &sample : samples)
    check(0, sample);
  if (weight.depends_on(Variable::time))
    for (const double time : setting.time.evaluation_times())
      check(time, samples[0]);
}

} // namespace

Matrix finite_values(const Communicator &comm, Evaluator &evaluator, const Places &places, const Entry &entry,
                     const std::string &when) {
  Matrix values(places.rows(), evaluator.size());
  evaluator.evaluate(places, values);
  if (comm.any(!values.allFinite())) {
    const Vector bad = (!values.array().isFinite()).rowwise().any().cast<double>();
    const Matrix place = comm.fetch(places, {comm.row_of_largest(bad)});
    std::string where;
    for (Index d = 0; d + 1 < place.cols(); ++d)
      where += concat("xyz"[d], " = ", place(0, d), ", ");
    entry.fail(concat("'", entry.text, "' is not finite (NaN or infinity) at ", where, "region ",
                      place(0, place.cols() - 1), when,
                      ". Keep roots, logarithms, divisions and indices within their domains."));
  }
  return values;
}

Separated Separator::separate(const std::vector<Datum> &data, const Places &places) {
  const Communicator &comm = setting.comm;
  Separated result;
  const auto store = [&](const Expression &weight, int datum, const ConstVectorRef &values) {
    if (comm.largest_magnitude(values) == 0)
      return;
    auto term =
        std::find_if(result.begin(), result.end(), [&](const SeparatedTerm &t) { return t.weight.same_as(weight); });
    if (term == result.end())
      term = result.insert(term, {weight, Matrix::Zero(places.rows(), count(data))});
    term->values.col(datum) += values;
  };
  for (int d = 0; d < count(data); ++d)
    for (const auto &[weight, rest] : expand_by_region(data[d].expression, regions, places, comm)) {
      require_finite(weight, data[d].entry, setting);
      if (!rest.depends_on(Variable::instant)) {
        Evaluator evaluator({rest});
        evaluator.set(0, nullptr);
        store(weight, d, finite_values(comm, evaluator, places, data[d].entry).col(0));
        continue;
      }
      const Interpolation interpolation = interpolate_empirically({rest, data[d].entry}, places, setting);
      is_exact = is_exact && interpolation.exact;
      for (int q = 0; q < interpolation.terms.size(); ++q)
        store(weight * interpolation.terms.weights[q], d, interpolation.terms.vectors.col(q));
    }
  return result;
}

} // namespace dealrom
