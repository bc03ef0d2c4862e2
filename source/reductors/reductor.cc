#include "reductors/reductor.h"

#include "core/text.h"
#include "reductors/outputs.h"

namespace dealrom {

namespace {

struct MethodTable {
  std::vector<Method> own;
  Method (*adapter)(const PluginItem &) = nullptr;
};

MethodTable &method_table() {
  static MethodTable table;
  return table;
}

std::vector<Method> all_methods() {
  std::vector<Method> all = method_table().own;
  for (const std::string &name : plugin_item_names(PluginKind::reductor))
    if (method_table().adapter != nullptr)
      all.push_back(method_table().adapter(*find_plugin_item(PluginKind::reductor, name)));
  return all;
}

std::optional<Method> method_for(const std::string &name, const FullModel &model) {
  for (const Method &method : all_methods())
    if (method.name == name && method.takes_multiplier == model.is_plain_saddle_point())
      return method;
  return std::nullopt;
}

std::vector<std::string> taken_names() {
  std::vector<std::string> names{"automatic", "none"};
  for (const Method &method : method_table().own)
    names.push_back(method.name);
  return names;
}

} // namespace

bool add_method(Method method) {
  method_table().own.push_back(std::move(method));
  return true;
}

bool adapt_plugin_methods(Method (*adapter)(const PluginItem &)) {
  method_table().adapter = adapter;
  return reserve_names(PluginKind::reductor, &taken_names);
}

std::vector<std::string> method_names() {
  std::set<std::string> names;
  for (const Method &method : all_methods())
    names.insert(method.name);
  return {names.begin(), names.end()};
}

std::string objection_to(const std::string &name, const FullModel &model) {
  if (const std::optional<Method> method = method_for(name, model))
    return method->objection(model);
  std::vector<std::string> others = method_names();
  others.erase(
      std::remove_if(others.begin(), others.end(), [&](const std::string &other) { return !method_for(other, model); }),
      others.end());
  return concat(
      name, model.is_plain_saddle_point() ? " is not for steady flows, or other" : " is for steady flows, and other",
      " steady problems with a multiplier field. Use one of: ", join(others), ".");
}

std::unique_ptr<Reductor> make_reductor(const std::string &name, const ReductionContext &context) {
  return with_outputs(method_for(name, context.model).value().create(context), context);
}

std::pair<std::string, std::string> choose_method(const FullModel &model, const ReductionOptions &options) {
  if (model.is_plain_saddle_point())
    return {"greedy", "the residual can pick the samples"};
  if (model.harmonic)
    return {"krylov", "a few factorisations serve all frequencies"};
  if (!model.parameters.inputs.empty() && objection_to("krylov", model).empty())
    return {"krylov", "the problem is linear, with inputs only in its data"};
  if (objection_to("krylov", model).empty() && options.modes.empty())
    return {"krylov", "the problem is linear and its operators are fixed"};
  if (model.parameters.empty())
    return {"pod", "there is one solution to learn from"};
  if (!model.parameters.inputs.empty() && model.linear())
    return {"pod", "t or an input changes the operators, or moves a source"};
  if (!model.coercivity.caveat.empty())
    return {"pod", model.coercivity.caveat};
  if (!model.inertia.empty())
    return {"pod", "a wave's error bound is too far above its error to pick the samples"};
  if (model.discretisation->shape)
    return {"pod", "a moving shape's error bound is too far above its error to size the model"};
  return {"greedy", "an error bound can pick the samples"};
}

void warn_of_low_rank(const ReductionContext &context, const ReducedModel &reduced) {
  for (int f = 0; f < count(context.options.modes); ++f)
    if (const auto n = std::count(reduced.mode_fields.begin(), reduced.mode_fields.end(), f);
        n < context.options.modes[f])
      context.log.warn(concat("Modes is ", context.options.modes[f], ", but field ", context.model.field_name(f),
                              " has rank ", n, ". Using ", counted(n, "mode"), "."));
}

std::string advice_when_exhausted(const ReductionContext &context, const ReducedModel &reduced) {
  if (reduced.n_modes() >= context.options.max_modes)
    return "Raise Maximum modes, or the Tolerance.";
  if (context.options.tolerance < 1e-10)
    return "The Tolerance is near the full model's rounding errors. Raise it.";
  if (!context.model.parameters.empty())
    return "Raise Training samples, narrow the parameters' ranges, or raise the Tolerance.";
  return "Raise the Tolerance, or try another Method.";
}

} // namespace dealrom
