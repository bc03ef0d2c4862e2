#include "forms/data/coefficient_range.h"

#include "core/text.h"
#include "expression/combination.h"

namespace dealrom {
namespace {

Expression less(const Expression &a, const Expression &b) {
  return Expression::binary(Operation::less, a, b);
}

/// Adds a column unless it is nearly among the others. Returns false if there are too many.
bool add_distinct(Matrix &columns, const ConstVectorRef &column) {
  constexpr Index max_pieces = 64;
  for (Index j = columns.cols() - 1; j >= 0; --j)
    if ((columns.col(j) - column).lpNorm<1>() <= 1e-8 * column.lpNorm<1>())
      return true;
  append_columns(columns, column);
  return columns.cols() <= max_pieces;
}

/// The distinct forms of k/k̄, with `total` for k̄. None if there are many.
std::vector<Expression> ratios_of_pieces(const Separated &coefficient, const Matrix &total, const Communicator &comm) {
  Matrix own(count(coefficient), 0);
  Vector shares(own.rows());
  bool few = true;
  for (Index i = 0; i < total.size() && few; ++i) {
    for (Index q = 0; q < shares.size(); ++q)
      shares[q] = coefficient[q].values(i);
    few = shares.isZero(0) || (total(i) > 0 && add_distinct(own, shares /= total(i)));
  }
  if (comm.any(!few))
    return {};
  const Matrix gathered = comm.gather(own.transpose(), true).transpose();
  Matrix all(own.rows(), 0);
  std::vector<Expression> ratios;
  for (const auto column : gathered.colwise())
    if (!add_distinct(all, column))
      return {};
  for (const auto column : all.colwise()) {
    Expression &sum = ratios.emplace_back(0);
    for (Index q = 0; q < column.size(); ++q)
      sum = sum + column[q] * coefficient[q].weight;
  }
  return ratios;
}

} // namespace

Probes::Probes(const Setting &setting) : samples(setting.parameters.training_samples(128, setting.seed)) {
  const int n = std::min(setting.time.n_steps, 64);
  for (int i = 0; i <= n; ++i)
    times.push_back(n == 0 ? 0 : setting.time.end * i / n);
}

double Probes::least(const Expression &weight) const {
  Evaluator evaluator({weight});
  double result = infinity;
  for (const Vector &sample : samples)
    for (const double time : times) {
      evaluator.set(time, sample.data());
      result = std::min(result, evaluator[0]);
    }
  return result;
}

double Probes::nominal(const Expression &weight) const {
  if (!weight.depends_on(Variable::time))
    return value_at(weight, 0, samples[0]);
  double sum = 0;
  for (const double time : times)
    sum += value_at(weight, time, samples[0]);
  return sum / count(times);
}

CoefficientRange::CoefficientRange(const Separated &coefficient, Index n_places, const Probes &probes,
                                   const Communicator &comm, bool by_pieces) {
  Matrix total = Matrix::Zero(n_places, coefficient.empty() ? 1 : coefficient[0].values.cols());
  for (const auto &[weight, values, factors] : coefficient)
    total += probes.nominal(weight) * values;
  least_nominal = comm.smallest(total);
  for (const auto datum : total.colwise())
    least_nominals.push_back(comm.smallest(datum));
  if (least_nominal < 0)
    return;

  if (const auto exact =
          by_pieces && !coefficient.empty() ? ratios_of_pieces(coefficient, total, comm) : std::vector<Expression>();
      !exact.empty()) {
    constexpr double margin = 1e-6;
    lower = (1 - margin) * Expression::extreme(Operation::minimum, exact);
    upper = (1 + margin) * Expression::extreme(Operation::maximum, exact);
    least_lower = probes.least(*lower);
    return;
  }

  // Two bounds. If every nominal term is nonnegative, k/k̄ lies between the extreme ratios of the weights. And k/k̄ − 1
  // is the sum of each weight's change times its function over k̄.
  std::vector<Expression> ratios;
  std::array<Expression, 2> sums{1, 1};
  bool all_positive = !coefficient.empty();
  for (const auto &[weight, values, factors] : coefficient) {
    const double nominal = probes.nominal(weight);
    all_positive = all_positive && nominal != 0 && comm.smallest(nominal * values) >= 0;
    ratios.push_back(weight / nominal);
    if (weight.is_constant())
      continue;
    const Matrix shares = (values.array() == 0).select(0, values.array() / total.array());
    const std::array<double, 2> ends{comm.smallest(shares), comm.largest(shares)};
    const Expression change = weight - nominal;
    for (int end = 0; end < 2; ++end)
      sums[end] = sums[end] + change * Expression::select(less(change, 0), ends[1 - end], ends[end]);
  }
  lower = sums[0];
  upper = sums[1];
  least_lower = probes.least(*lower);
  if (!std::isfinite(least_lower))
    least_lower = -1;
  if (all_positive && probes.least(Expression::extreme(Operation::minimum, ratios)) >= least_lower) {
    lower = Expression::extreme(Operation::minimum, ratios);
    upper = Expression::extreme(Operation::maximum, ratios);
    least_lower = probes.least(*lower);
  }
}

std::pair<double, std::string> least_at_probes(const Datum &datum, const Places &places, const Probes &probes,
                                               const Setting &setting) {
  const Expression &e = datum.expression;
  const bool varies = e.depends_on(Variable::place);
  std::vector<Index> rows;
  for (Index i = 0; i < places.rows(); ++i)
    if (i == 0 || e.depends_on(Variable::coordinate) ||
        (varies && places(i, places.cols() - 1) != places(i - 1, places.cols() - 1)))
      rows.push_back(i);
  const Places some = varies ? places(rows, Eigen::all) : Places(Places::Zero(1, places.cols()));
  const int n_checks = !e.depends_on(Variable::instant) ? 1 : varies ? 17 : count(probes.samples) + count(probes.times);
  Evaluator evaluator({e});
  std::pair<double, std::string> result{infinity, ""};
  for (int check = 0; check < n_checks; ++check) {
    const Vector &sample = probes.samples[check % probes.samples.size()];
    const double time = probes.times[(varies ? 4 * check : check) % probes.times.size()];
    evaluator.set(time, sample.data());
    const std::string when = (e.depends_on(Variable::time) ? concat(", at t = ", time) : "") +
                             (e.depends_on(Variable::parameter) ? ", at " + setting.parameters.describe(sample) : "");
    if (const double least = setting.comm.smallest(finite_values(setting.comm, evaluator, some, datum.entry, when));
        least < result.first)
      result = {least, when};
  }
  return result;
}

void require_nonnegative(const Datum &datum, const Places &places, const Probes &probes, const Setting &setting,
                         bool strictly) {
  if (const auto [least, when] = least_at_probes(datum, places, probes, setting); least < 0 || (strictly && least == 0))
    datum.entry.fail(concat("'", datum.entry.text, "' is ", least < 0 ? "negative" : "zero", " (", least, when,
                            "). Keep it ", strictly ? "above zero" : "at zero or above",
                            " everywhere, over the whole Range of each parameter."));
}

} // namespace dealrom
