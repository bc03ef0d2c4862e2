#include "forms/data/separation.h"

#include "core/text.h"
#include "expression/time_mean.h"
#include "fe/shape.h"
#include "forms/data/empirical_interpolation.h"
#include "forms/data/limits.h"
#include "forms/shape/joint_interpolation.h"
#include "forms/shape/pull_back.h"

namespace dealrom {
namespace {

/// Any function of the region and the parameters is a sum over the regions.
Products expand_by_region(const Expression &e, const std::set<int> &regions, const Places &places,
                          const Setting &setting) {
  if (!e.depends_on(Variable::region) || !e.depends_on(Variable::instant))
    return expand(e, setting);
  const Variable region{Variable::region};
  Products result;
  for (const int number : regions)
    if (setting.comm.any((places.rightCols(1).array() == number).any())) {
      const Expression here = Expression::binary(Operation::equal, Expression(region), number);
      for (const Product &term : expand(e.substitute(region, number), setting))
        add_to_sum(result, {term.weight, Expression::select(here, term.rest, 0)});
    }
  return result;
}

Vector values_of(const Datum &datum, const Places &places, const Setting &setting, double time = 0,
                 const Vector &sample = {}) {
  Evaluator evaluator({datum.expression});
  evaluator.set(time, sample.data());
  std::string when = datum.expression.depends_on(Variable::time) ? concat(", t = ", time) : "";
  if (datum.expression.depends_on(Variable::parameter))
    when += ", " + setting.parameters.describe(sample);
  return finite_values(setting.comm, evaluator, places, datum.entry, when);
}

/// A weight as a number times the rest.
std::pair<double, Expression> split_off_number(const Expression &weight) {
  for (const int side : {0, 1})
    if (weight.operation() == Operation::multiply && weight.argument(side).is_constant()) {
      const auto [number, rest] = split_off_number(weight.argument(1 - side));
      return {number * weight.argument(side).value(), rest};
    }
  return {1, weight};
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

/// Whether a comparison in some formulas comes out differently at some place as the parameters move the mesh.
bool crosses_edge(const std::vector<Expression> &formulas, const PullBack &pull_back, const Places &places,
                  const Setting &setting) {
  std::vector<Expression> conditions;
  for (const Expression &formula : formulas)
    for_each_part(formula, [&](const Expression &part) {
      if ((part.operation() == Operation::less || part.operation() == Operation::less_equal) &&
          (PullBack::names_shape(part) ||
           (part.depends_on(Variable::parameter) && part.depends_on(Variable::coordinate))))
        conditions.push_back(pull_back.resolved(part));
    });
  if (conditions.empty())
    return false;
  Evaluator evaluator(conditions);
  Matrix first;
  Matrix outcomes(places.rows(), count(conditions));
  for (const Vector &sample : setting.parameters.training_samples(32, setting.seed)) {
    evaluator.set(0, sample.data());
    evaluator.evaluate(places, outcomes);
    if (first.cols() == 0)
      first = outcomes;
    if (setting.comm.any(outcomes != first))
      return true;
  }
  return false;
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
    for (Index d = 0; d < n_axes(place); ++d)
      where += concat("xyz"[d], " = ", place(0, d), ", ");
    entry.fail(concat("'", entry.text, "' is not finite (NaN or infinity) at ", where, "region ",
                      place(0, place.cols() - 1), when,
                      ". Keep roots, logarithms, divisions and indices within their domains."));
  }
  return values;
}

Products Separator::products(const Datum &datum, const Places &places, bool prescribed) {
  warn_of_table_ends(resolved(datum.expression), places, setting);
  Products sum = expand_by_region(datum.expression, regions, places, setting);
  for (Product &product : sum) {
    require_finite(product.weight, datum.entry, setting);
    if (!takes_means || !product.weight.depends_on(Variable::time))
      continue;
    const bool rough = switches && (!prescribed || outruns_steps(product.weight, setting));
    if (rough || !prescribed || !inputs_in(product.weight).empty())
      product.weight = mean_if(rough, product.weight, setting);
    if (rough)
      record.note_means();
  }
  return sum;
}

bool Separator::is_separable(const Expression &formula, const Places &places) const {
  const Products sum = expand_by_region(formula, regions, places, setting);
  return std::none_of(sum.begin(), sum.end(),
                      [](const Product &part) { return part.rest.depends_on(Variable::instant); });
}

Expression Separator::averaged(const Expression &formula) {
  Expression sum;
  bool changed = false;
  const bool has_inputs = takes_means && !inputs_in(formula).empty();
  for (const auto &[weight, rest] : switches || has_inputs ? expand(formula, setting) : Products()) {
    const bool rough = switches && outruns_steps(weight, setting);
    sum = sum + (rough || !inputs_in(weight).empty() ? mean_if(rough, weight, setting) : weight) * rest;
    changed = changed || rough;
  }
  if (changed)
    record.note_means();
  return changed || has_inputs ? sum : formula;
}

Combination Separator::interpolate(const Datum &datum, const Places &places) {
  Interpolation interpolation = interpolate_empirically(datum, places, setting);
  is_exact = is_exact && interpolation.exact;
  if (datum.expression.depends_on(Variable::time))
    record.tied_to_steps = record.interpolates_in_time = true;
  if (interpolation.check)
    record.checks.push_back(interpolation.check);
  return std::move(interpolation.terms);
}

/// A spot that moves can be anywhere, so all cells are divided until the rule finds the whole of it at some probes.
std::optional<Patches::Rule> Separator::rule_for_moving(const Datum &datum, const Patches &patches) {
  constexpr int n_probes = 8;
  constexpr double wanted = 1e-3;
  constexpr double tolerated = 0.03;
  constexpr double max_places = 2e5;
  const Communicator &comm = setting.comm;
  std::mt19937_64 generator(setting.seed);
  std::vector<Vector> samples;
  Vector times(n_probes);
  Vector totals(n_probes);
  double scale = 1e-300;
  double error = 0;
  for (int k = 0; k < n_probes; ++k) {
    const Vector &sample = samples.emplace_back(setting.parameters.random_sample(generator, 0.3));
    times[k] = setting.time.time(std::round(setting.time.n_steps * (k + uniform(generator)) / n_probes));
    const Vector values = values_of(datum, patches.places(), setting, times[k], sample);
    const Patches::Integrals integrals = patches.integrate({datum.expression, times[k], sample, values}, false);
    totals[k] = comm.sum(integrals.precise.sum());
    scale = std::max(scale, comm.sum(integrals.precise.cwiseAbs().sum()));
    error = std::max(error, std::abs(comm.sum(integrals.usual.sum()) - totals[k]));
  }

  // An edge that moves needs a term for each place that it passes, so it gets no more of them.
  std::optional<Patches::Rule> rule;
  const double n_places = comm.sum(static_cast<double>(patches.places().rows()));
  for (int parts = 2; error > wanted * scale && !has_moving_edge(datum.expression, Variable::instant) && parts <= 256 &&
                      n_places * std::pow(parts, patches.dimension) <= max_places;
       parts *= 2) {
    rule = patches.divided(parts);
    record.note_division();
    error = 0;
    for (int k = 0; k < n_probes; ++k) {
      const Vector values = values_of(datum, rule->places, setting, times[k], samples[k]);
      error = std::max(error, std::abs(comm.dot(rule->weights, values) - totals[k]));
    }
  }
  if (error > tolerated * scale)
    setting.log.warn(concat(datum.entry.label(), " has a moving spot or edge that the cells do not resolve, and its ",
                            "integral is up to ", short_text(100 * error / scale), "% off. Refine the mesh."));
  return rule;
}

Combination Separator::loads(const Datum &datum, const Patches &patches) {
  // The usual rule stays where the integral would change by less than this share.
  constexpr double negligible = 1e-5;
  const Communicator &comm = setting.comm;
  const Index n_nodes = patches.space.layout().n_owned();
  Combination result;
  result.vectors.resize(n_nodes, 0);
  const auto store = [&](const Expression &weight, const Vector &load) {
    if (comm.largest_magnitude(load) > 0)
      result.add(weight, load);
  };
  for (const auto &[weight, rest] : products(datum, patches.places(), false)) {
    const Datum part{rest, datum.entry};
    if (rest.depends_on(Variable::instant)) {
      const std::optional<Patches::Rule> rule = rule_for_moving(part, patches);
      const Combination terms = interpolate(part, rule ? rule->places : patches.places());
      for (int q = 0; q < terms.size(); ++q)
        store(weight * terms.weights[q],
              rule ? Vector(patches.space.cells->collect(Vector(rule->to_nodes.transpose() * terms.vectors.col(q))))
                   : patches.load(terms.vectors.col(q)));
      continue;
    }
    const Vector values = values_of(part, patches.places(), setting);
    const Patches::Integrals integrals = patches.integrate({rest, 0, Vector(), values}, true);
    if (comm.any(!integrals.load.allFinite()))
      datum.entry.fail("'" + datum.entry.text + "' is not finite (NaN or infinity) inside a cell. Keep roots, " +
                       "logarithms and divisions within their domains.");
    const bool differs = comm.sum((integrals.precise - integrals.usual).cwiseAbs().sum()) >
                         negligible * comm.sum(integrals.precise.cwiseAbs().sum());
    if (differs)
      record.note_division();
    store(weight, differs ? integrals.load : patches.load(values));
  }
  return result;
}

Expression Separator::resolved(const Expression &formula) const {
  return moving != nullptr ? PullBack(*moving).resolved(formula) : formula;
}

Separated Separator::separate_geometry(const std::vector<Expression> &parts, const Entry &entry, const Places &places) {
  const PullBack pull_back(*moving);
  const bool has_edge = crosses_edge(parts, pull_back, places, setting);
  if (has_edge)
    setting.log.warn(entry.label() +
                     " has a jump that the moving cells pass through, as x, y and z are the moved "
                     "point. The reduced model will be large. Tell the parts by their region if you can.");
  std::vector<Expression> formulas(parts.size());
  std::transform(parts.begin(), parts.end(), formulas.begin(),
                 [&](const Expression &e) { return pull_back.resolved(e); });
  JointInterpolation result = interpolate_jointly(formulas, entry, places, moving->shape->is_affine, setting);
  record.note_shape(has_edge ? Exactness::nowhere : result.exactness);
  return std::move(result.terms);
}

Separated Separator::separate(const std::vector<Datum> &data, const Places &places, bool prescribed) {
  const Communicator &comm = setting.comm;
  Separated result;
  const auto store = [&](const Expression &weight, int datum, const ConstVectorRef &values) {
    if (comm.largest_magnitude(values) == 0)
      return;
    // Multiples of one weight share a term, so that an exchange such as b (u − v) is seen to be dissipative.
    const auto [number, rest] = split_off_number(weight);
    auto term = result.begin();
    while (term != result.end() && !split_off_number(term->weight).second.same_as(rest))
      ++term;
    if (term == result.end())
      term = result.insert(term, {weight, Matrix::Zero(places.rows(), count(data))});
    term->values.col(datum) += number / split_off_number(term->weight).first * values;
  };
  struct Group {
    Expression weight;
    Entry entry;
    std::vector<Expression> parts;
  };
  std::vector<Group> groups;
  const auto put_off = [&](const Expression &weight, int datum, const Expression &part) {
    const auto [number, rest] = split_off_number(weight);
    auto group = groups.begin();
    while (group != groups.end() && !group->weight.same_as(rest))
      ++group;
    if (group == groups.end())
      group = groups.insert(group, {rest, data[datum].entry, std::vector<Expression>(data.size())});
    group->parts[datum] = group->parts[datum] + number * part;
  };
  // The geometry's terms are few only if all data share them, even those that it leaves alone.
  const bool moves = moving != nullptr && std::any_of(data.begin(), data.end(), [](const Datum &one) {
                       return PullBack::names_shape(one.expression);
                     });
  for (int d = 0; d < count(data); ++d)
    for (const auto &[weight, rest] : products(data[d], places, prescribed)) {
      if (moves && !rest.depends_on(Variable::time)) {
        put_off(weight, d, rest);
        continue;
      }
      const Datum part{resolved(rest), data[d].entry};
      if (!part.expression.depends_on(Variable::instant)) {
        store(weight, d, values_of(part, places, setting));
        continue;
      }
      const Combination terms = interpolate(part, places);
      for (int q = 0; q < terms.size(); ++q)
        store(weight * terms.weights[q], d, terms.vectors.col(q));
    }
  if (!moves)
    return result;
  for (const auto &[weight, entry, parts] : groups)
    for (SeparatedTerm &term : separate_geometry(parts, entry, places))
      result.push_back({weight * term.weight, std::move(term.values), std::pair{weight, term.weight}});
  return result;
}

} // namespace dealrom
