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
  const GlobalIndex n_unknowns = results.context.model.layout->n_global();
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

/// What the file says of the problem, with a row for each subsection. The parameters have their own table.
std::string problem_table(const Section &input) {
  constexpr std::size_t longest_entry = 200;
  std::vector<std::vector<std::string>> rows;
  for (const std::string &line : input.settings()) {
    const auto is = [&](const char *start) { return line.rfind(start, 0) == 0; };
    if (is("Reduction/") || is("Parameter ") || is("Output directory") || is("Frames") || is("Checkpoint"))
      continue;
    const std::size_t end = line.rfind('/', line.find(" = "));
    const std::string place = end == std::string::npos ? "Problem" : line.substr(0, end);
    std::string entry = line.substr(end + 1);
    // The folder is no part of the problem. The resolved file at the page's end has it.
    if (entry.rfind("File = ", 0) == 0)
      entry = "File = " + std::filesystem::path(entry.substr(entry.find('=') + 2)).filename().string();
    if (entry.size() > longest_entry)
      entry = entry.substr(0, entry.find_last_of(" ,;()*+", longest_entry)) + " …";
    if (rows.empty() || rows.back()[0] != place)
      rows.push_back({place, entry});
    else
      rows.back()[1] += " · " + entry;
  }
  std::string text;
  for (const std::vector<std::string> &row : rows)
    text += concat("<tr>", element("th", row[0]), element("td", row[1]), "</tr>\n");
  return "<table class=\"problem\">\n" + text + "</table>\n";
}

std::string sobol_table(const Results &results, int quantity) {
  const Sensitivity &found = *results.sensitivity;
  const FullModel &model = results.context.model;
  if (found.total.size() == 0)
    return "";
  if (!found.total.row(quantity).allFinite())
    return element("p", "It does not depend on the parameters.") + "\n";
  const auto cell = [](double index) {
    const double share = std::clamp(index, 0.0, 1.0);
    return concat("<td><meter value=\"", share, "\"></meter> ", std::fixed, std::setprecision(2), share, "</td>");
  };
  std::string text = "<table class=\"sobol\">\n<tr><th>Parameter</th><th>Total index</th><th>Alone</th></tr>\n";
  for (const int p : found.ranking(quantity))
    text += concat("<tr>", element("td", model.parameters.parameters[p].name), cell(found.total(quantity, p)),
                   cell(found.first_order(quantity, p)), "</tr>\n");
  return concat(text, "<caption>To about ±", std::fixed, std::setprecision(2),
                std::max(0.01, found.uncertainties[quantity]), "</caption>\n</table>\n");
}

std::string sensitivity_note(const Results &results) {
  const Sensitivity &found = *results.sensitivity;
  const FullModel &model = results.context.model;
  std::string text = concat("By the reduced model", model.time.steady() ? "" : ", at the final time",
                            model.parameters.inputs.empty() ? "." : " and with the nominal signals.");
  if (count(found.sweeps) == 1)
    return text;
  text += " Along each curve the other parameters are nominal.";
  if (found.total.size() > 0)
    text +=
        concat(" A parameter's total Sobol index is the share of a quantity's variance that it has a part in, and its ",
               "first-order one the share that it causes alone. They take all parameters as independent, and as ",
               "uniform on their scales, and rest on ", found.n_solves, " solves.");
  else if (found.n_solves == 0)
    text += " The model is too slow for Sobol indices here, so the curves are in the order of their rise.";
  return found.n_failed == 0 ? text : concat(text, " ", found.n_failed, " solves failed, and are left out.");
}

} // namespace

std::string page(const Results &results, const FieldOutput &output, const Setting &setting, const std::string &title,
                 const std::string &description) {
  const FullModel &model = results.context.model;
  nlohmann::ordered_json figures{{"accuracy", accuracy_figures(results)}, {"quantities", quantity_figures(results)}};
  const bool judged = results.reduction != nullptr && results.reduction->judged;
  const bool missed = results.tolerance_missed();
  const std::string verdict = element(
      "p", results.reduction != nullptr ? results.conclusion() : "The full model was solved, and none was reduced.",
      concat(" class=\"verdict", missed ? " missed" : "", judged && !missed ? " met" : "", "\""));
  // Nothing but a miss goes before the problem.
  std::string text = concat("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                            "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; "
                            "script-src 'unsafe-inline'; style-src 'unsafe-inline'\">\n",
                            element("title", title + " · dealrom"), "\n<style>\n", embedded::report_style,
                            "</style>\n</head>\n<body>\n", element("h1", title), "\n", missed ? verdict : "",
                            element("p", description, " class=\"description\""), "\n<div class=\"statement\">\n",
                            problem_table(setting.input), "<div>\n", parameter_table(model.parameters),
                            "</div>\n</div>\n", missed ? "" : verdict, "\n<dl>\n", cards(results), "</dl>\n");
  for (const std::string &warning : results.context.log.warnings())
    text += element("p", "Warning: " + warning, " class=\"warning\"") + "\n";
  const auto section = [&](const char *key, const char *heading, const std::string &start) {
    if (!figures[key].empty() || !start.empty())
      text += concat(element("h2", heading), "\n", start, "<section id=\"", key, "\"></section>\n");
  };
  section("accuracy", "Accuracy", goal_table(results));
  section("quantities", "Quantities", quantity_table(results));
  if (results.sensitivity && !results.sensitivity->sweeps.empty()) {
    text += concat(element("h2", "What the parameters do"), "\n", element("p", sensitivity_note(results)), "\n");
    for (int q = 0; q < count(model.quantity_names); ++q) {
      const std::string key = concat("sweeps-", q);
      figures[key] = sweep_figures(results, q);
      text += concat(element("h3", model.quantity_names[q]), "\n", sobol_table(results, q), "<section id=\"", key,
                     "\" class=\"small\"></section>\n");
    }
  }
  figures["fields"] = field_figures(results, output, setting.mesh.region_names);
  section("fields", "Fields", "");
  return concat(text, element("h2", "Input"), "\n<details>", element("summary", "The resolved parameter file"),
                element("pre", setting.input.resolved_text()), "</details>\n",
                element("noscript", "The plots need JavaScript."), element("footer", "dealrom " DEALROM_VERSION),
                "\n<script id=\"figures\" type=\"application/json\">", script_text(figures), "</script>\n<script>\n",
                embedded::chart_library, "\n</script>\n<script>\n", embedded::report_script,
                "</script>\n</body>\n</html>\n");
}

} // namespace dealrom::report
