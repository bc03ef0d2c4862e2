#include "full/empirical_interpolation.h"

#include "core/text.h"
#include "full/dense.h"
#include "full/separation.h"

#include <numeric>

namespace dealrom {
namespace {

constexpr int n_clean_samples = 500;
constexpr int max_times = 50'000;

/// Times in a scattered order, so that the first few already span the run, and samples that often touch the range's
/// ends.
class Candidates {
public:
  Candidates(const Expression &e, const Setting &setting)
      : parameters(setting.parameters), generator(setting.seed),
        times(e.depends_on(Variable::time) ? setting.time.evaluation_times() : std::vector<double>{0}),
        stride(static_cast<long>(0.618 * count(times)) + 1) {
    while (std::gcd(stride, count(times)) != 1)
      ++stride;
  }

  int n_times() const { return std::min(count(times), max_times); }
  double time(long index) const { return times[index * stride % count(times)]; }

  Vector sample(long index) {
    Vector values = index == 0 ? parameters.nominal() : parameters.random_sample(generator);
    const double share_at_ends = index % 4 == 1 ? 1 : index % 4 == 2 ? 0.5 : 0;
    for (int i = 0; i < values.size(); ++i)
      if (uniform(generator) < share_at_ends)
        values[i] = uniform(generator) < 0.5 ? parameters.parameters[i].lower : parameters.parameters[i].upper;
    return values;
  }

private:
  const ParameterSpace &parameters;
  std::mt19937_64 generator;
  std::vector<double> times;
  long stride;
};

Expression at_place(const Expression &e, const Matrix &place) {
  const Index dimension = place.size() - 1;
  return e.substitute([&](Variable v) -> std::optional<Expression> {
    if (v.kind == Variable::region)
      return place(dimension);
    if (v.kind == Variable::coordinate)
      return v.index < dimension ? place(v.index) : 0;
    return std::nullopt;
  });
}

/// Whether a formula has a jump or a kink that parameters move. Random samples may miss some of its positions.
bool has_moving_edge(const Expression &e) {
  if (!e.depends_on(Variable::parameter) || !e.depends_on(Variable::place))
    return false;
  const Operation operation = e.operation();
  if (operation == Operation::less || operation == Operation::less_equal || operation == Operation::equal)
    return true;
  for (const std::string name : {"abs", "sign", "rint", "int", "ceil", "floor"})
    if (operation == Operation::function && name == e.function().name)
      return true;
  for (int i = 0; i < e.n_arguments(); ++i)
    if (has_moving_edge(e.argument(i)))
      return true;
  return false;
}

} // namespace

Interpolation interpolate_empirically(const Datum &datum, const Places &places, const Setting &setting) {
  const Communicator &comm = setting.comm;
  const double tolerance = std::max(100 * setting.accuracy, 1e-13);
  const double n_places = comm.max(static_cast<double>(places.rows())) + 1;
  const int max_terms = static_cast<int>(std::clamp(5e8 / n_places, 50.0, 600.0));
  const int block_size = static_cast<int>(std::clamp(2e7 / n_places, 1.0, 16.0));
  const bool parametric = datum.expression.depends_on(Variable::parameter);
  const Vector preference = tie_breakers(comm, places);

  Candidates candidates(datum.expression, setting);
  Evaluator evaluator({datum.expression});
  Progress progress(setting.log, "separating " + datum.entry.name, candidates.n_times());
  // Each function is 1 at its own place and 0 at those chosen earlier.
  Matrix functions(places.rows(), 0);
  std::vector<Communicator::Row> chosen;
  Matrix at_chosen(0, 0);
  Matrix block(places.rows(), block_size);
  double scale = 0;
  double worst_left = 0;

  for (long next = 0, last_new = 0; next < candidates.n_times() || (parametric && next < last_new + n_clean_samples);) {
    for (int j = 0; j < block_size; ++j, ++next) {
      const Vector sample = candidates.sample(next);
      evaluator.set(candidates.time(next), sample.data());
      const std::string when = concat(", t = ", candidates.time(next), parametric ? ", " : "",
                                      parametric ? setting.parameters.describe(sample) : "");
      block.col(j) = finite_values(comm, evaluator, places, datum.entry, when);
    }
    scale = std::max(scale, comm.largest_magnitude(block));
    add_product(block, 1, -1, functions, at_chosen.triangularView<Eigen::UnitLower>().solve(comm.fetch(block, chosen)));

    double left = comm.largest_magnitude(block);
    // Once it takes a place it goes well below the tolerance, which is what makes fresh samples pass.
    for (double limit = tolerance; left > limit * scale; limit = std::max(tolerance / 10, 1e-13)) {
      if (count(chosen) == max_terms)
        datum.entry.fail(concat("'", datum.entry.text, "' needs more than ", max_terms, " terms to be split into ",
                                "functions of place and weights. Widen or smooth its moving features (tanh in place ",
                                "of a jump), or narrow the parameters' ranges."));
      chosen.push_back(comm.row_of_largest(block.cwiseAbs().rowwise().maxCoeff().cwiseProduct(preference)));
      const Matrix row = comm.fetch(block, {chosen.back()});
      Index column = 0;
      row.row(0).cwiseAbs().maxCoeff(&column);
      append_columns(functions, block.col(column) / row(column));
      block.noalias() -= functions.rightCols(1) * row;
      at_chosen = comm.fetch(functions, chosen);
      left = comm.largest_magnitude(block);
      last_new = next;
    }
    worst_left = std::max(worst_left, left);
    progress.reach(next);
  }

  const bool has_edge = has_moving_edge(datum.expression);
  Interpolation result{{}, worst_left <= 1e-13 * scale && (candidates.n_times() < max_times) && !has_edge};
  if (has_edge)
    setting.log.warn(datum.entry.label() +
                     " has a jump or a kink that parameters move. Both models may misplace it at rare "
                     "samples, and the reduced one will be large. Smooth it if you can.");
  transform_in_place(
      functions, at_chosen.triangularView<Eigen::UnitLower>().solve(Matrix::Identity(count(chosen), count(chosen))));
  result.terms.vectors = std::move(functions);
  for (const Communicator::Row &row : chosen)
    result.terms.weights.push_back(at_place(datum.expression, comm.fetch(places, {row})));
  setting.log.info(concat("  ", datum.entry.name, " is split into ", counted(count(chosen), "term"),
                          result.exact ? ", exactly" : ", to " + short_text(worst_left / scale)));
  return result;
}

} // namespace dealrom
