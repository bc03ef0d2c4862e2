#include "forms/data/empirical_interpolation.h"

#include "algebra/dense.h"
#include "core/text.h"
#include "forms/data/separation.h"

#include <numeric>

namespace dealrom {
namespace {

constexpr int n_clean_samples = 500;
constexpr int n_clean_sweeps = 3;
constexpr int max_times = 50'000;
/// From so many terms on, a datum is held to a hundredth of the tolerance, and no longer to the solvers' accuracy.
constexpr int many_terms = 300;

/// The scheme's times in a scattered order, so that the first few already span the run.
std::vector<double> scattered_times(const Expression &e, const TimeGrid &grid) {
  if (!e.depends_on(Variable::time))
    return {0};
  std::vector<double> times = grid.evaluation_times();
  if (grid.open_damping) {
    for (int quarter = 1; quarter < 4 * std::min(TimeGrid::usual_damping, grid.n_steps); ++quarter)
      times.push_back(grid.time(quarter / 4.0));
  }
  long stride = static_cast<long>(0.618 * count(times)) + 1;
  while (std::gcd(stride, count(times)) != 1)
    ++stride;
  std::vector<double> scattered(std::min(count(times), max_times));
  for (long i = 0; i < count(scattered); ++i)
    scattered[i] = times[i * stride % count(times)];
  return scattered;
}

/// A growing interpolation. Each function is 1 at its own place and 0 at those chosen earlier.
class Interpolant {
public:
  using Candidate = std::pair<double, Vector>; ///< A time and a sample.

  Interpolant(Datum its_datum, const Places &places, const Setting &setting)
      : times(scattered_times(its_datum.expression, setting.time)), functions(places.rows(), 0),
        datum(std::move(its_datum)), places(places), comm(setting.comm), parameters(setting.parameters),
        tolerance(std::max(100 * setting.accuracy, 1e-13)), loosest(std::max(tolerance, setting.tolerance / 100)),
        preference(tie_breakers(comm, places)), evaluator({datum.expression}) {
    const double n_places = comm.max(static_cast<double>(places.rows())) + 1;
    const bool has_edge = has_moving_edge(datum.expression, Variable::instant);
    max_terms = static_cast<int>(std::clamp(5e8 / n_places, 50.0, has_edge ? 600.0 : 2000.0));
    block_size = static_cast<int>(std::clamp(2e7 / n_places, 1.0, 16.0));
  }

  /// Adds the places that some candidates need. Returns whether there were any.
  bool learn(const std::vector<Candidate> &candidates) {
    const int n_before = count(chosen);
    Matrix block = remainders(candidates);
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
      telling_times.push_back(candidates[column].first);
      append_columns(functions, block.col(column) / row(column));
      block.noalias() -= functions.rightCols(1) * row;
      left = comm.largest_magnitude(block);
      tolerance = count(chosen) < many_terms ? tolerance : loosest;
    }
    if (count(chosen) > n_before)
      at_chosen = comm.fetch(functions, chosen);
    worst_left = std::max(worst_left, left);
    return count(chosen) > n_before;
  }

  /// Shows `visit` all times at one sample, a block at a time.
  template <typename Visit>
  void sweep(const Vector &sample, const Visit &visit) const {
    for (int first = 0; first < count(times); first += block_size) {
      std::vector<Candidate> candidates;
      for (int j = first; j < std::min(first + block_size, count(times)); ++j)
        candidates.emplace_back(times[j], sample);
      visit(candidates);
    }
  }

  std::string check(const Vector &sample) {
    double error = 0;
    sweep(sample, [&](const std::vector<Candidate> &some) {
      error = std::max(error, comm.largest_magnitude(remainders(some)));
    });
    if (error <= 100 * loosest * scale)
      return "";
    return concat(datum.entry.label(), " is split into terms that miss it by ", short_text(error / scale), " at ",
                  parameters.describe(sample), ", in both models. Smooth or widen what the parameters move.");
  }

  /// In the form whose weights are the datum's values.
  Combination terms() const {
    Combination result;
    result.vectors = product(
        functions, at_chosen.triangularView<Eigen::UnitLower>().solve(Matrix::Identity(count(chosen), count(chosen))));
    for (const Communicator::Row &row : chosen)
      result.weights.push_back(at_place(datum.expression, comm.fetch(places, {row})));
    return result;
  }

  const std::vector<double> times;
  std::vector<double> telling_times; ///< Those at which places were added.
  int block_size;
  double scale = 0, worst_left = 0;

private:
  Matrix remainders(const std::vector<Candidate> &candidates) {
    Matrix block(places.rows(), count(candidates));
    for (int j = 0; j < count(candidates); ++j) {
      const auto &[time, sample] = candidates[j];
      evaluator.set(time, sample.data());
      const bool parametric = datum.expression.depends_on(Variable::parameter);
      block.col(j) = finite_values(comm, evaluator, places, datum.entry,
                                   concat(", t = ", time, parametric ? ", " + parameters.describe(sample) : ""));
    }
    scale = std::max(scale, comm.largest_magnitude(block));
    add_product(block, 1, -1, functions, at_chosen.triangularView<Eigen::UnitLower>().solve(comm.fetch(block, chosen)));
    return block;
  }

  Matrix functions, at_chosen;
  std::vector<Communicator::Row> chosen;
  const Datum datum;
  const Places places;
  const Communicator comm;
  const ParameterSpace parameters;
  double tolerance, loosest;
  int max_terms;
  const Vector preference;
  Evaluator evaluator;
};

/// Random samples, which often touch the ends of the ranges. Half are taken at the times that have needed places, as a
/// short pulse would be seen too rarely otherwise.
void learn_at_random(Interpolant &interpolant, const ParameterSpace &parameters, std::mt19937_64 &generator) {
  for (int n_clean = 0; n_clean < n_clean_samples;) {
    std::vector<Interpolant::Candidate> candidates;
    for (int j = 0; j < interpolant.block_size; ++j, ++n_clean) {
      const bool telling = uniform(generator) < 0.5 && !interpolant.telling_times.empty();
      const std::vector<double> &times = telling ? interpolant.telling_times : interpolant.times;
      const double time = times[generator() % times.size()];
      candidates.emplace_back(time, parameters.random_sample(generator, n_clean % 4 == 1   ? 1
                                                                        : n_clean % 4 == 2 ? 0.5
                                                                                           : 0));
    }
    if (interpolant.learn(candidates))
      n_clean = 0;
  }
}

} // namespace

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

bool has_moving_edge(const Expression &e, unsigned kinds) {
  if (!e.depends_on(kinds) || !e.depends_on(Variable::place))
    return false;
  const Operation operation = e.operation();
  if (operation == Operation::less || operation == Operation::less_equal || operation == Operation::equal ||
      operation == Operation::minimum || operation == Operation::maximum || operation == Operation::piecewise)
    return true;
  for (const std::string name : {"abs", "sign", "rint", "int", "ceil", "floor"})
    if (operation == Operation::function && name == e.function().name)
      return true;
  for (int i = 0; i < e.n_arguments(); ++i)
    if (has_moving_edge(e.argument(i), kinds))
      return true;
  return false;
}

Interpolation interpolate_empirically(const Datum &datum, const Places &places, const Setting &setting) {
  const auto interpolant = std::make_shared<Interpolant>(datum, places, setting);
  const auto sweep = [&](const Vector &sample) {
    Progress progress(setting.log, "separating " + datum.entry.name, count(interpolant->times));
    bool learnt = false;
    long n_done = 0;
    interpolant->sweep(sample, [&](const std::vector<Interpolant::Candidate> &candidates) {
      learnt = interpolant->learn(candidates) || learnt;
      progress.reach(n_done += count(candidates));
    });
    return learnt;
  };
  sweep(setting.parameters.nominal());
  const bool parametric = datum.expression.depends_on(Variable::parameter);
  std::mt19937_64 generator(setting.seed);
  for (int n_clean = 0; parametric && n_clean < n_clean_sweeps;) {
    if (n_clean == 0)
      learn_at_random(*interpolant, setting.parameters, generator);
    n_clean = sweep(setting.parameters.random_sample(generator, 0.3)) ? 0 : n_clean + 1;
  }

  // Random samples may miss some positions of an edge.
  const bool has_edge = has_moving_edge(datum.expression, Variable::parameter);
  if (has_edge)
    setting.log.warn(datum.entry.label() +
                     " has a jump or a kink that parameters move. Both models may misplace it at rare "
                     "samples, and the reduced one will be large. Smooth it if you can.");
  Interpolation result;
  result.terms = interpolant->terms();
  result.exact =
      interpolant->worst_left <= 1e-13 * interpolant->scale && count(interpolant->times) < max_times && !has_edge;
  if (parametric)
    result.check = [interpolant](const Vector &sample) { return interpolant->check(sample); };
  setting.log.info(
      concat("  ", datum.entry.name, " is split into ", counted(result.terms.size(), "term"),
             result.exact ? ", exactly" : ", to " + short_text(interpolant->worst_left / interpolant->scale)));
  return result;
}

} // namespace dealrom
