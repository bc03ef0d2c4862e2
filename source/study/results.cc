#include "study/results.h"

#include "core/text.h"

#include <dealrom/core/version.h>

#include <nlohmann/json.hpp>

namespace dealrom {
namespace {

using Json = nlohmann::ordered_json;

void describe_side(Json &json, const Side &side, const std::vector<std::string> &names) {
  for (int q = 0; q < count(names); ++q)
    json["quantities"][names[q]] = side.quantities(q, side.quantities.cols() - 1);
  if (side.vs_exact)
    json["error_vs_exact"] = side.vs_exact->to_json();
}

} // namespace

bool Results::tolerance_missed() const {
  return reduction != nullptr && reduction->judged &&
         (!doubts.empty() || (worst_error && !(*worst_error <= context.options.tolerance)));
}

std::string Results::worst_goal() const {
  const Goals &goals = context.goals;
  int worst = goals.first();
  for (int goal = worst; goal < goal_errors.size(); ++goal)
    worst = goal_errors[goal] / goals.limit(goal) > goal_errors[worst] / goals.limit(worst) ? goal : worst;
  return concat("in the ", worst < goals.n_fields() ? "field " : "quantity ", goals.names()[worst]);
}

std::string Results::resolution_text() const {
  std::string text;
  if (resolution->shares.size() > 0) {
    Index worst = 0;
    const double share = resolution->shares.maxCoeff(&worst);
    text = concat("about ", short_text(share), " in ", context.goals.names()[worst], ", by ", resolution->method);
  }
  return resolution->left_out.empty() ? text
                                      : concat(text, text.empty() ? "" : "; ", "not checked: ", resolution->left_out);
}

Verdict Results::stored_verdict() const {
  Verdict result;
  result.outcome = tolerance_missed()                                     ? "not met"
                   : !reduction->judged || reduction->judged_by_indicator ? "not judged"
                                                                          : "met";
  result.text = conclusion();
  if (const std::vector<std::string> names = context.goals.names(); measured)
    result.names.assign(names.begin() + context.goals.first(), names.end());
  result.errors = goal_errors.tail(count(result.names));
  return result;
}

Json Results::summary() const {
  const FullModel &model = context.model;
  Json json{{"status", tolerance_missed() ? "tolerance not met" : "ok"},
            {"version", DEALROM_VERSION},
            {"ranks", model.comm().size()}};
  for (const Parameter &parameter : model.parameters.own())
    json["parameters"][parameter.name] = parameter.nominal;
  Json full{{"unknowns", model.layout->n_global()}, {"setup_seconds", setup_seconds}};
  if (!model.time.steady())
    full.update({{"steps", model.time.n_steps},
                 {"scheme", scheme_names()[static_cast<int>(model.time.scheme)]},
                 {"damped_steps", model.time.n_damped_steps}});
  const std::vector<std::string> names = context.goals.names();
  const int n_fields = context.goals.n_fields();
  for (int goal = 0; resolution && goal < resolution->shares.size(); ++goal)
    if (goal < n_fields)
      full["field_resolution"][names[goal]] = resolution->shares[goal];
    else
      full["resolution"][names[goal]] = resolution->quantities[goal - n_fields];
  if (response && response->resonances)
    full["resonances"] = std::vector<double>(response->resonances->begin(), response->resonances->end());
  if (nominal->full) {
    full["seconds"] = nominal->full->seconds;
    describe_side(full, *nominal->full, model.quantity_names);
  }
  json["full"] = full;

  if (reduction != nullptr) {
    Json reduced{{"method", method},
                 {"tolerance", context.options.tolerance},
                 {"size", reduction->model.n_modes()},
                 {"boundary_terms", reduction->model.n_prescribed()}};
    if (!model.linear()) {
      reduced["nonlinearity"] = reduction->nonlinearity;
      reduced["points"] = reduction->model.n_points();
    }
    if (!model.parameters.empty())
      reduced["training_samples"] = reduction->n_training_samples;
    if (reduction->n_snapshots > 0)
      reduced["snapshots"] = reduction->n_snapshots;
    if (!model.time.steady())
      reduced["full_steps"] = reduction->n_full_steps;
    if (reduction->nominal_run)
      reduced["renewal_times"] = reduction->nominal_run->renewal_times;
    reduced["offline_seconds"] = offline_seconds;
    reduced["online_seconds"] = nominal->reduced->seconds;
    if (const std::optional<long> n = break_even())
      reduced["break_even_queries"] = *n;
    describe_side(reduced, *nominal->reduced, model.quantity_names);
    if (nominal->vs_full)
      reduced["error_vs_full"] = nominal->vs_full->to_json();
    if (nominal->error_bound)
      reduced["error_bound"] = *nominal->error_bound;
    if (nominal->error_indicator)
      reduced["error_indicator"] = *nominal->error_indicator;
    if (nominal->residual_indicator)
      reduced["residual_indicator"] = *nominal->residual_indicator;
    for (const auto &[key, value] : reduction->figures)
      reduced[key] = value == std::floor(value) ? Json(std::lround(value)) : Json(value);
    if (!test.errors.empty())
      (reduced["test"] = test.to_json())["rounds"] = n_rounds;
    else if (nominal->vs_full)
      reduced["test"] = {{"samples", 0}, {"worst_error", nominal->vs_full->max_relative()}};
    for (int goal = context.goals.first(); goal < goal_errors.size(); ++goal)
      reduced["test"][goal < n_fields ? "fields" : "quantities"][names[goal]] = goal_errors[goal];
    for (const auto &[name, values] : reduction->singular_values)
      reduced["singular_values"][name] = std::vector<double>(values.begin(), values.end());
    json["reduced"] = reduced;
  }
  if (!context.log.warnings().empty())
    json["warnings"] = context.log.warnings();
  return json;
}

std::string Results::quantities_table() const {
  const FullModel &model = context.model;
  std::string text = "t";
  std::vector<Eigen::RowVectorXd> columns;
  for (int q = 0; q < count(model.quantity_names); ++q)
    for (const auto &[side, suffix] : {std::pair{&nominal->full, "_full"}, {&nominal->reduced, "_reduced"}})
      if (*side) {
        text += "," + model.quantity_names[q] + suffix;
        columns.emplace_back((*side)->quantities.row(q));
      }
  for (int level = 0; level < model.time.n_levels(); ++level) {
    append_exact_text(text += "\n", model.time.time(level));
    for (const Eigen::RowVectorXd &column : columns)
      append_exact_text(text += ",", column[level]);
  }
  return text + "\n";
}

std::string Results::verdict() const {
  const FullModel &model = context.model;
  std::string text;
  const auto line = [&](const std::string &label, const auto &...parts) {
    text += concat("  ", label, std::string(label.size() < 15 ? 15 - label.size() : 1, ' '), parts..., "\n");
  };
  const auto &full = nominal->full;
  const auto &reduced = nominal->reduced;
  if (full)
    line("Full solve", model.layout->n_global(), " unknowns, ", duration_text(full->seconds));
  if (reduced) {
    line("Reduced solve", counted(reduction->model.n_modes(), "mode"), ", ", model.linear() ? "" : points_text() + ", ",
         duration_text(reduced->seconds));
    line("Training", duration_text(offline_seconds),
         reduction->nominal_run ? concat(", with ", reduction->n_full_steps, " full steps of ", model.time.n_steps)
                                : "");
  }
  if (full && reduced) {
    line("Speed-up", speed_up_text(), reduction->nominal_run ? " for the whole run" : "");
  }
  const bool of_fields = context.goals.judges_fields;
  if (!of_fields)
    line("Truncation", "a bound of ", short_text(*reduction->model.truncation_bound),
         " on the transfer function, against its Krylov model");
  if (full && reduced && of_fields)
    line("Error", short_text(nominal->vs_full->max_relative()), " against the full model");
  if (nominal->error_bound && of_fields)
    line("Error bound", short_text(*nominal->error_bound));
  if (nominal->error_indicator && of_fields)
    line("Indicator", short_text(*nominal->error_indicator),
         reduction->nominal_run ? "" : " (no bound, because " + reduction->model.estimator->caveat + ")");
  if (!test.errors.empty())
    line("Test samples", test.n_random, " random and ", count(test.samples) - test.n_random, " hard",
         of_fields
             ? concat(", worst error ", short_text(test.worst_error()), ", median ", short_text(test.median_error()))
             : "");
  std::vector<std::string> worst(goal_errors.size());
  for (int goal = 0; goal < count(worst); ++goal)
    worst[goal] = concat(
        context.goals.names()[goal], " ", short_text(goal_errors[goal]),
        context.goals.limit(goal) == context.goals.tolerance ? "" : concat(" (of ", context.goals.limit(goal), ")"));
  if (!worst.empty())
    line("Worst errors", join({worst.begin() + context.goals.first(), worst.end()}));
  if (resolution)
    line("Resolution", resolution_text());
  if (response && response->resonances) {
    constexpr Index max_listed = 8;
    const Vector &all = *response->resonances;
    std::vector<std::string> listed(std::min(all.size(), max_listed));
    std::transform(all.begin(), all.begin() + count(listed), listed.begin(), [](double f) { return concat(f, " Hz"); });
    line("Resonances", listed.empty() ? "none in the range" : join(listed),
         all.size() > max_listed ? concat(", and ", all.size() - max_listed, " more") : "");
  }
  if (response && !model.quantity_names.empty())
    line("Amplitudes", "at ", model.parameters.parameters.back().nominal, " Hz");
  const auto both = [&](const auto &value) {
    return concat(full ? value(*full) + " (full)" : "", full && reduced ? ", " : "",
                  reduced ? value(*reduced) + " (reduced)" : "");
  };
  if (ExactSolution::is_known(model))
    line("Exact error", both([](const Side &side) { return short_text(side.vs_exact->max_relative()); }));
  for (int q = 0; q < count(model.quantity_names); ++q)
    line(model.quantity_names[q],
         both([&](const Side &side) { return concat(side.quantities(q, model.time.n_steps)); }));

  return reduction == nullptr ? text : text + conclusion() + "\n";
}

std::string Results::conclusion() const {
  const std::string subject = concat("The tolerance of ", context.options.tolerance, " is ");
  if (!reduction->judged)
    return "The file fixes the model's size or turns renewal off, so the error is not judged.";
  if (reduction->judged_by_indicator)
    return concat(subject, "on the residual indicator, not on the error, and is ", tolerance_missed() ? "NOT " : "",
                  "met: typically ", short_text(*worst_error), ".", tolerance_missed() ? " " + reduction->advice : "");
  if (!doubts.empty())
    return concat(subject, "NOT met. ", doubts[0]);
  if (tolerance_missed())
    return concat(subject, "NOT met: the ", measured ? "error" : "estimate", " is ", short_text(*worst_error),
                  measured ? " " + worst_goal() : "", ". ", reduction->advice);
  return concat(subject, "met", measured ? "" : " by the estimate, with no full solve to check it", ".");
}

std::string Results::points_text() const {
  return concat(counted(reduction->model.n_points(), reduction->model.point_noun()), " (", reduction->nonlinearity,
                ")");
}

std::string Results::speed_up_text() const {
  const double ratio = nominal->full->seconds / (reduction->nominal_run ? offline_seconds : nominal->reduced->seconds);
  return ratio < 100 ? short_text(ratio) : concat(std::llround(ratio));
}

std::optional<long> Results::break_even() const {
  if (!nominal->full || nominal->full->seconds <= nominal->reduced->seconds)
    return std::nullopt;
  return std::lround(std::ceil(offline_seconds / (nominal->full->seconds - nominal->reduced->seconds)));
}

} // namespace dealrom
