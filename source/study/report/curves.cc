#include "study/report/figures.h"

#include "core/text.h"

namespace dealrom::report {
namespace {

constexpr const char *error_label = "relative L2 error";

Vector as_vector(const std::vector<double> &values) {
  return Vector::Map(values.data(), count(values));
}

Vector counting(Index n) {
  return Vector::LinSpaced(n, 1, static_cast<double>(n));
}

Vector level_times(const TimeGrid &time) {
  return Vector::LinSpaced(time.n_levels(), 0, time.end);
}

const SizeStudy *size_study(const Results &results) {
  return (results.test.sizes ? results.test.sizes : results.nominal->sizes).get();
}

std::string estimate_name(const Results &results) {
  const auto &estimator = results.reduction->model.estimator;
  return estimator && estimator->rigorous() ? "bound" : "indicator (no bound)";
}

void end_with_tolerance(Figure &figure, const Results &results, double from, double to, Figures &figures) {
  if (results.reduction->judged && !results.reduction->judged_by_indicator)
    figure.add("tolerance", Style::limit, Eigen::Vector2d(from, to),
               Vector::Constant(2, results.context.options.tolerance));
  figure.end(figures);
}

void add_singular_values(const Results &results, Figures &figures) {
  auto spectra = results.reduction->singular_values;
  const ReducedModel &model = results.reduction->model;
  const SizeStudy *sizes = size_study(results);
  const bool of_snapshots = !spectra.empty();
  if (!of_snapshots && model.time.steady())
    return;
  for (int f = 0; f < results.context.model.n_fields() && !of_snapshots && sizes != nullptr && !sizes->points.empty();
       ++f) {
    const Matrix states = sizes->points.back().states.bottomRows(model.n_modes());
    spectra.emplace_back(results.context.model.field_name(f),
                         Svd(states(modes_of(model.mode_fields, f), Eigen::all)).values);
  }
  Figure figure("Singular values",
                concat(model.truncation_bound ? "The Hankel singular values."
                       : of_snapshots         ? "Of the snapshots."
                                              : "Of one reduced solution.",
                       " The faster they fall, the fewer modes the problem needs."),
                "number", "relative to the first", true);
  figure.json["x"]["whole"] = true;
  for (const auto &[name, values] : spectra)
    if (values.size() > 0)
      figure.add(name, Style::line_and_dots, counting(values.size()), values / values[0]);
  figure.end(figures);
}

void add_errors_by_size(const Results &results, Figures &figures) {
  const SizeStudy *sizes = size_study(results);
  if (sizes == nullptr || sizes->points.empty())
    return;
  Matrix table(count(sizes->points), 3);
  for (int k = 0; k < count(sizes->points); ++k) {
    const SizeStudy::Point &point = sizes->points[k];
    table.row(k) << point.n_modes, std::sqrt(point.squared_error / sizes->squared_norm), point.estimate.value_or(0);
  }
  Figure figure(
      "Error against the size of the basis",
      concat("The saved model cut to its leading modes", sizes->sample.size() > 0 ? ", at a random sample." : "."),
      "modes", error_label, true);
  figure.json["x"]["whole"] = true;
  figure.add("error", Style::line_and_dots, table.col(0), table.col(1));
  figure.add(estimate_name(results), Style::line_and_dots, table.col(0), table.col(2));
  end_with_tolerance(figure, results, table(0, 0), table.col(0).maxCoeff(), figures);
}

void add_errors_in_time(const Results &results, Figures &figures) {
  const NominalCheck &nominal = *results.nominal;
  const Vector times = level_times(results.context.model.time);
  Figure figure("Error against time",
                concat("Relative to the solution's largest norm",
                       results.context.model.parameters.empty() ? "." : ", at the nominal parameters."),
                "t", error_label, true);
  // The first level's error is often a rounding error, which would squeeze the rest.
  const Index n = times.size() - 1;
  if (nominal.vs_full)
    figure.add("error", Style::line, times.tail(n), nominal.vs_full->relative_by_level().tail(n));
  if (nominal.estimates.size() > 0)
    figure.add(estimate_name(results), Style::line, times.tail(n), nominal.estimates.tail(n));
  end_with_tolerance(figure, results, 0, times[n], figures);
}

void add_renewals(const Results &results, Figures &figures) {
  const auto &run = results.reduction->nominal_run;
  if (!run)
    return;
  std::vector<double> times{0};
  times.insert(times.end(), run->renewal_times.begin(), run->renewal_times.end());
  times.push_back(results.context.model.time.end);
  const int n = count(run->renewal_times);
  Figure figure("Renewals",
                concat("Where full steps renewed the basis. The run took ", results.reduction->n_full_steps,
                       " full steps of ", results.context.model.time.n_steps, "."),
                "t", "renewals so far");
  figure.json["y"]["whole"] = true;
  figure.add("renewals", Style::steps, as_vector(times), (counting(n + 2).array() - 1).min(n).matrix()).end(figures);
}

void add_test_errors(const Results &results, Figures &figures) {
  const SampleCheck &test = results.test;
  const Vector numbers = counting(count(test.errors));
  Figure figure("Error at the test samples",
                concat("The first ", test.n_random, " are random",
                       test.n_random < count(test.errors) ? ", and the others the hardest of a scan." : "."),
                "sample", error_label, true);
  figure.json["x"]["whole"] = true;
  figure.add("error", Style::dots, numbers, as_vector(test.errors));
  if (results.reduction->model.estimator)
    figure.add(estimate_name(results), Style::dots, numbers, as_vector(test.estimates));
  end_with_tolerance(figure, results, 1, count(test.errors), figures);
}

/// The full model's dots are the test samples that differ from the nominal point in their frequency alone.
void add_response(const Results &results, int q, Figures &figures) {
  const FullModel &model = results.context.model;
  const Response &response = *results.response;
  const SampleCheck &test = results.test;
  const Vector nominal = model.parameters.nominal();
  const Index last = nominal.size() - 1;
  Matrix dots(2, 0);
  for (int i = 0; i < count(test.samples) && test.full_quantities.cols() == count(test.samples); ++i)
    if (test.samples[i].head(last) == nominal.head(last))
      append_columns(dots, Eigen::Vector2d(test.samples[i][last], test.full_quantities(q, i)));
  const std::string &name = model.quantity_names[q];
  const bool is_phase = results.context.goals.phases.count(q) > 0;
  Figure figure(name + " against frequency", last == 0 ? "" : "At the nominal values of the other parameters.",
                "frequency, Hz", is_phase ? "degrees" : "amplitude", !is_phase);
  figure.json["x"]["logarithmic"] = model.parameters.parameters.back().logarithmic;
  figure.add("reduced", Style::line, response.frequencies, response.quantities.row(q).transpose())
      .add("full", Style::dots, dots.row(0).transpose(), dots.row(1).transpose())
      .end(figures);
}

} // namespace

Figures accuracy_figures(const Results &results) {
  Figures figures = Figures::array();
  if (results.reduction == nullptr)
    return figures;
  add_singular_values(results, figures);
  if (!results.context.goals.judges_fields)
    return figures;
  add_errors_by_size(results, figures);
  if (!results.context.model.time.steady())
    add_errors_in_time(results, figures);
  add_renewals(results, figures);
  add_test_errors(results, figures);
  return figures;
}

Figures sweep_figures(const Results &results, int quantity) {
  constexpr int most_figures = 400;
  const FullModel &model = results.context.model;
  const Sensitivity &sensitivity = *results.sensitivity;
  const std::string &name = model.quantity_names[quantity];
  // With one scale for all, the steepest curve is that of the weightiest parameter.
  double least = infinity;
  double greatest = -infinity;
  for (const Sensitivity::Sweep &sweep : sensitivity.sweeps)
    for (const double value : sweep.quantities.row(quantity))
      if (std::isfinite(value)) {
        least = std::min(least, value);
        greatest = std::max(greatest, value);
      }
  const double margin = std::max({0.03 * (greatest - least), 1e-6 * std::abs(greatest), 1e-300});
  Figures figures = Figures::array();
  for (const int p : sensitivity.ranking(quantity)) {
    const Parameter &parameter = model.parameters.parameters[p];
    const bool has_own_figure = model.harmonic && p + 1 == model.parameters.size();
    if (has_own_figure || parameter.lower == parameter.upper ||
        count(figures) > most_figures / count(model.quantity_names))
      continue;
    const auto &[values, quantities] = sensitivity.sweeps[p];
    Figure figure(name + " against " + parameter.name, "", parameter.name, name);
    figure.json["x"]["logarithmic"] = parameter.logarithmic;
    figure.json["y"].update({{"min", least - margin}, {"max", greatest + margin}});
    figure.add("reduced", Style::line, values, quantities.row(quantity).transpose()).end(figures);
  }
  return figures;
}

Figures quantity_figures(const Results &results) {
  const FullModel &model = results.context.model;
  const NominalCheck &nominal = *results.nominal;
  Figures figures = Figures::array();
  for (const InputSignal &input : model.parameters.inputs) {
    const Vector times = level_times(model.time);
    const Matrix values = Evaluator({input.nominal}).values({times.begin(), times.end()}, {});
    if (values.minCoeff() < values.maxCoeff())
      Figure("Input " + input.name, "Its nominal signal.", "t", input.name)
          .add(input.name, Style::line, times, values.transpose())
          .end(figures);
  }
  for (int q = 0; q < count(model.quantity_names); ++q) {
    const std::string &name = model.quantity_names[q];
    Figure in_time(name + " against time", model.parameters.empty() ? "" : "At the nominal parameters.", "t", name);
    if (nominal.full && !model.time.steady())
      in_time.add("full", Style::line, level_times(model.time), nominal.full->quantities.row(q).transpose());
    if (nominal.reduced && !model.time.steady())
      in_time.add("reduced", Style::dashed, level_times(model.time), nominal.reduced->quantities.row(q).transpose());
    in_time.end(figures);
    if (model.harmonic && model.general[q].reading != Reading::natural_frequency)
      add_response(results, q, figures);
    if (results.test.full_quantities.cols() == 0)
      continue;
    const Vector full = results.test.full_quantities.row(q);
    const Eigen::Vector2d ends(full.minCoeff(), full.maxCoeff());
    if (ends[0] == ends[1])
      continue;
    Figure(name + " at the test samples", model.time.steady() ? "" : "At the final time.", "full", "reduced")
        .add(name, Style::dots, full, results.test.reduced_quantities.row(q).transpose())
        .add("equal", Style::limit, ends, ends)
        .end(figures);
  }
  return figures;
}

} // namespace dealrom::report
