#include "study/report/page.h"

#include "core/text.h"
#include "study/report/figures.h"

#include <dealrom/core/version.h>

namespace dealrom::embedded {
extern const char chart_library[], report_script[], report_style[];
}

namespace dealrom::report {
namespace {

std::string element(const std::string &tag, const std::string &text, const std::string &attributes = "") {
  std::string safe;
  for (const char c : text)
    safe += c == '<' ? "&lt;" : c == '>' ? "&gt;" : c == '&' ? "&amp;" : std::string(1, c);
  return concat("<", tag, attributes, ">", safe, "</", tag, ">");
}

/// No text in it can end the script that holds it.
std::string script_text(const nlohmann::ordered_json &json) {
  std::string safe;
  for (const char c : json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace))
    c == '<' ? safe.append("\\u003c") : safe.append(1, c);
  return safe;
}

std::string card(const std::string &label, const std::string &value, const std::string &detail) {
  return concat("<div>", element("dt", label), element("dd", value), element("dd", detail, " class=\"detail\""),
                "</div>\n");
}

std::string cards(const Results &results) {
  const NominalCheck &nominal = *results.nominal;
  const int n_unknowns = results.context.model.layout->n_global();
  if (results.reduction == nullptr)
    return card("Size", concat(n_unknowns), "unknowns") + card("Full solve", duration_text(nominal.full->seconds), "");
  const std::string unmeasured = "no full solve was made";
  const bool whole_run = results.reduction->nominal_run.has_value();
  const bool residual = results.reduction->judged_by_indicator;
  const std::optional<long> n = results.break_even();
  return concat(
      card(residual           ? "Residual indicator"
           : results.measured ? "Largest error"
                              : "Estimated error",
           results.worst_error ? short_text(*results.worst_error) : "unknown",
           concat("for a tolerance of ", results.context.options.tolerance)),
      card("Size", counted(results.reduction->model.n_modes(), "mode"),
           concat(results.context.model.linear() ? "" : "and " + results.points_text() + ", ", "in place of ",
                  n_unknowns, " unknowns")),
      nominal.full
          ? card("Speed-up", results.speed_up_text() + "×",
                 concat(duration_text(whole_run ? results.offline_seconds : nominal.reduced->seconds),
                        whole_run ? " for the whole run" : "", " against ", duration_text(nominal.full->seconds)))
          : card("Speed-up", "unknown",
                 concat("a solve takes ", duration_text(nominal.reduced->seconds), "; ", unmeasured)),
      card("Training pays after",
           n              ? *n == 1 ? "1 query" : concat(*n, " queries")
                        : nominal.full ? "never"
                          : "unknown",
           "it took " + duration_text(results.offline_seconds)));
}

std::string table(const std::vector<std::vector<std::string>> &rows) {
  std::string text;
  for (const std::vector<std::string> &row : rows) {
    text += "<tr>";
    for (const std::string &cell : row)
      text += element(&row == rows.data() ? "th" : "td", cell);
    text += "</tr>\n";
  }
  return rows.size() > 1 ? "<table>\n" + text + "</table>\n" : "";
}

std::string quantity_table(const Results &results) {
  const FullModel &model = results.context.model;
  std::vector<std::vector<std::string>> rows{
      {model.time.steady() ? "Quantity" : "Quantity, at the end", "Full", "Reduced"}};
  const bool resolved = results.resolution && results.resolution->shares.size() > 0;
  if (resolved)
    rows[0].emplace_back("Error of both, from mesh and step");
  for (int q = 0; q < count(model.quantity_names); ++q) {
    rows.push_back({model.quantity_names[q]});
    for (const auto *side : {&results.nominal->full, &results.nominal->reduced})
      rows.back().push_back(*side ? concat(std::setprecision(8), (*side)->quantities(q, model.time.n_steps)) : "");
    if (resolved)
      rows.back().push_back("about " + short_text(results.resolution->quantities[q]));
  }
  return table(rows);
}

std::string goal_table(const Results &results) {
  const Goals &goals = results.context.goals;
  const Vector resolution = results.resolution ? results.resolution->shares : Vector();
  std::vector<std::vector<std::string>> rows{{"Relative to how much it varies"}};
  if (results.measured)
    rows[0].insert(rows[0].end(), {"Worst error of the reduced model", "Tolerance"});
  if (resolution.size() > 0)
    rows[0].emplace_back("Error of the full model");
  for (int goal = goals.first(); goal < std::max(results.goal_errors.size(), resolution.size()); ++goal) {
    rows.push_back({concat(goal < goals.n_fields() ? "field " : "quantity ", goals.names()[goal])});
    const char *unit = goals.limit(goal) == goals.tolerance ? "" : " in its units";
    if (results.measured)
      rows.back().insert(rows.back().end(),
                         {short_text(results.goal_errors[goal]) + unit, concat(goals.limit(goal), unit)});
    if (resolution.size() > 0)
      rows.back().push_back("about " + short_text(resolution[goal]));
  }
  return table(rows) + (results.resolution ? element("p", "The full model's error: " + results.resolution_text() + ".",
                                                     " class=\"description\"") +
                                                 "\n"
                                           : "");
}

std::string parameter_table(const ParameterSpace &space) {
  std::vector<std::vector<std::string>> rows{{"Parameter", "From", "To", "Nominal"}};
  for (const Parameter &p : space.own())
    rows.push_back({p.name + (p.logarithmic ? " (log)" : ""), concat(p.lower), concat(p.upper), concat(p.nominal)});
  std::vector<std::vector<std::string>> inputs{{"Input", "From", "To", "Shortest time"}};
  for (const InputSignal &input : space.inputs)
    inputs.push_back({input.name, concat(input.lower), concat(input.upper), concat(input.shortest_time)});
  return table(rows) + table(inputs);
}

} // namespace

std::string page(const Results &results, const FieldOutput &output, const std::string &title,
                 const std::string &description, const std::string &parameter_file) {
  const nlohmann::ordered_json figures{{"accuracy", accuracy_figures(results)},
                                       {"quantities", quantity_figures(results)},
                                       {"fields", field_figures(results, output)}};
  const bool judged = results.reduction != nullptr && results.reduction->judged;
  std::string text = concat(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; "
      "script-src 'unsafe-inline'; style-src 'unsafe-inline'\">\n",
      element("title", title + " · dealrom"), "\n<style>\n", embedded::report_style, "</style>\n</head>\n<body>\n",
      element("h1", title), "\n",
      element("p",
              results.reduction != nullptr ? results.conclusion() : "The full model was solved, and none was reduced.",
              concat(" class=\"verdict",
                     results.tolerance_missed() ? " missed"
                     : judged                   ? " met"
                                                : "",
                     "\"")),
      "\n<dl>\n", cards(results), "</dl>\n", element("p", description, " class=\"description\""), "\n");
  for (const std::string &warning : results.context.log.warnings())
    text += element("p", "Warning: " + warning, " class=\"warning\"") + "\n";
  const auto section = [&](const char *key, const char *heading, const std::string &start) {
    if (!figures[key].empty() || !start.empty())
      text += concat(element("h2", heading), "\n", start, "<section id=\"", key, "\"></section>\n");
  };
  section("accuracy", "Accuracy", goal_table(results));
  section("quantities", "Quantities", quantity_table(results));
  section("fields", "Fields", "");
  return concat(text, element("h2", "Input"), "\n", parameter_table(results.context.model.parameters), "<details>",
                element("summary", "The resolved parameter file"), element("pre", parameter_file), "</details>\n",
                element("noscript", "The plots need JavaScript."), element("footer", "dealrom " DEALROM_VERSION),
                "\n<script id=\"figures\" type=\"application/json\">", script_text(figures), "</script>\n<script>\n",
                embedded::chart_library, "\n</script>\n<script>\n", embedded::report_script,
                "</script>\n</body>\n</html>\n");
}

} // namespace dealrom::report
