#include "expression/plugin_call.h"

#include "core/algebra.h"
#include "core/plugins.h"
#include "core/text.h"

#include <array>
#include <cmath>

namespace dealrom {

namespace {

using ArgumentValues = std::array<double, PluginCall::max_arguments>;

/// Shape function i is 1 in the i-th of its value and three derivatives. The zeros after them are for a residual that
/// counts on a cell of the usual size.
const std::array<double, 4096> unit_shapes{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};

std::string word_for(const std::string &problem) {
  std::string word = "_problem";
  for (const char c : problem)
    word += "_" + std::to_string(static_cast<unsigned char>(c));
  return word;
}

unsigned call_at_points(const PluginCall &call, const double *arguments, int by, double *outputs, int n) {
  const auto &problem = call.function->as<plugin::detail::ProblemWithFaces>();
  plugin::detail::CellData data;
  data.dimension = call.dimension;
  data.n_points = 1;
  data.n_shapes = call.on_face ? 1 : call.dimension + 1;
  data.n_fields = count(problem.fields);
  data.weights = data.shapes = unit_shapes.data();
  const int n_arguments = call.n_arguments();
  const int n_outputs = call.n_outputs();
  std::fill_n(outputs, n * n_outputs, 0.0);
  // A single 1 among zeros.
  static const auto pulse = [] {
    std::array<double, std::size_t{2} * PluginCall::max_arguments> values{};
    values[PluginCall::max_arguments] = 1;
    return values;
  }();
  const double *changes = by < 0 ? nullptr : &pulse[PluginCall::max_arguments + PluginCall::inputs - by];
  for (int k = 0; k < n; ++k, arguments += n_arguments, outputs += n_outputs) {
    data.region = std::abs(arguments[PluginCall::region]) < 2e9 ? static_cast<int>(arguments[PluginCall::region]) : 0;
    data.time = arguments[PluginCall::time];
    data.points = arguments + PluginCall::point;
    data.normals = arguments + PluginCall::normal;
    data.inputs = arguments + PluginCall::inputs;
    if (call.on_face)
      problem.evaluate_face(data, changes, outputs);
    else
      problem.evaluate(data, changes, outputs);
  }
  return data.asked;
}

unsigned differentiate(const PluginCall &call, const double *arguments, int order, double *outputs) {
  const int by = order == 0 ? -1 : call.by[order - 1];
  if (order <= 1 && call.dimension == 0) {
    outputs[0] = call.function->as<plugin::detail::Function>().evaluate(arguments, by);
    return 0;
  }
  if (order == 0 || (order == 1 && by >= PluginCall::inputs))
    return call_at_points(call, arguments, by, outputs, 1);
  ArgumentValues moved{};
  ArgumentValues below{};
  std::copy_n(arguments, call.n_arguments(), moved.begin());
  const double step = 1e-5 * (arguments[by] != 0 ? std::abs(arguments[by]) : 1);
  // At zero the difference is one-sided, as many functions end there.
  const double lowest = moved[by] = arguments[by] != 0 ? arguments[by] - step : 0;
  differentiate(call, moved.data(), order - 1, below.data());
  moved[by] = arguments[by] != 0 ? arguments[by] + step : step / 100;
  const unsigned asked = differentiate(call, moved.data(), order - 1, outputs);
  for (int k = 0; k < call.n_outputs(); ++k)
    outputs[k] = (outputs[k] - below[k]) / (moved[by] - lowest);
  return asked;
}

} // namespace

int PluginCall::n_arguments() const {
  if (dimension == 0)
    return function->as<plugin::detail::Function>().n_arguments;
  const auto &problem = function->as<plugin::detail::Problem>();
  return inputs + 4 * count(problem.fields) + count(problem.coefficients);
}

int PluginCall::n_outputs() const {
  return dimension == 0 ? 1 : count(function->as<plugin::detail::Problem>().fields) * (on_face ? 1 : dimension + 1);
}

unsigned PluginCall::evaluate(const double *arguments, double *outputs, int n) const {
  if (dimension > 0 && (by.empty() || (by.size() == 1 && by[0] >= inputs)))
    return call_at_points(*this, arguments, by.empty() ? -1 : by[0], outputs, n);
  unsigned asked = 0;
  for (Index k = 0; k < n; ++k)
    asked |= differentiate(*this, arguments + k * n_arguments(), count(by), outputs + k * n_outputs());
  return asked;
}

double PluginCall::operator()(const double *arguments) const {
  ArgumentValues outputs{};
  evaluate(arguments, outputs.data());
  return outputs[output];
}

std::string PluginCall::text(const std::string &arguments) const {
  std::string result = dimension == 0 ? concat(function->name, "(", arguments, ")")
                                      : concat(word_for(function->name), "(", dimension, ",", on_face ? 1 : 0, ",",
                                               output, ",", arguments, ")");
  for (const int argument : by)
    result = concat("_by(", argument, ",", result, ")");
  return result;
}

const PluginItem *PluginCall::problem_called(const std::string &word) {
  for (const std::string &name : plugin_item_names(PluginKind::problem))
    if (word_for(name) == word)
      return find_plugin_item(PluginKind::problem, name);
  return nullptr;
}

} // namespace dealrom
