#include "online/file/plugin_needs.h"

#include "core/text.h"
#include "online/reduced_solver.h"

namespace dealrom {
namespace {

Vector nominal_state(const ReducedModel &model) {
  try {
    const Vector sample = model.parameters.nominal();
    return ReducedSolver(model).solve(sample.data(), false);
  } catch (const ComputationError &) {
    return {};
  }
}

} // namespace

void PluginNeeds::add(PluginKind kind, const std::string &name) {
  const std::string &kind_name = plugin_kind_names()[static_cast<int>(kind)];
  if (std::none_of(needs.begin(), needs.end(), [&](const Need &n) { return n.kind == kind_name && n.name == name; }))
    needs.push_back({kind_name, name, find_plugin_item(kind, name)->file});
}

void PluginNeeds::add(const Expression &expression) {
  if (expression.operation() == Operation::plugin)
    add(expression.plugin_call().function->kind, expression.plugin_call().function->name);
  for (int i = 0; i < expression.n_arguments(); ++i)
    add(expression.argument(i));
}

void PluginNeeds::take_fingerprint(const ReducedModel &model) {
  fingerprint = nominal_state(model);
}

void PluginNeeds::check_loaded(const std::string &file) const {
  for (const auto &[kind, name, library] : needs)
    if (find_plugin_item(kind == "function" ? PluginKind::function : PluginKind::problem, name) == nullptr)
      throw InputError(concat("'", file, "' calls the ", kind, " '", name, "' of ",
                              library.empty() ? "a plugin" : "the plugin " + library,
                              ". Load that first: with --plugin FILE, dealrom::plugin::load or dealrom.load_plugin."));
}

void PluginNeeds::check_unchanged(const ReducedModel &model, const std::string &file) const {
  if (fingerprint.size() == 0)
    return;
  if (const Vector state = nominal_state(model);
      state.size() != fingerprint.size() || !((state - fingerprint).norm() <= 1e-6 * fingerprint.norm()))
    throw InputError("'" + file +
                     "' answers differently than when it was saved, so a plugin has changed. Load the one that it was "
                     "trained with, or train it again.");
}

} // namespace dealrom
