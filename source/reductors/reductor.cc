#include "reductors/reductor.h"

#include "core/text.h"

namespace dealrom {

std::map<std::string, std::string (*)(const FullModel &)> &objections() {
  static std::map<std::string, std::string (*)(const FullModel &)> table;
  return table;
}

std::vector<std::string> method_names() {
  std::set<std::string> all;
  for (const std::vector<std::string> &names : {Reductors::names(), FlowReductors::names()})
    all.insert(names.begin(), names.end());
  return {all.begin(), all.end()};
}

std::string objection_to(const std::string &method, const FullModel &model) {
  const std::vector<std::string> names = model.flow ? FlowReductors::names() : Reductors::names();
  if (std::find(names.begin(), names.end(), method) == names.end())
    return concat(method, model.flow ? " is not for flows" : " is for flows", ". Use one of: ", join(names), ".");
  return model.flow || objections().count(method) == 0 ? "" : objections().at(method)(model);
}

std::unique_ptr<Reductor> make_reductor(const std::string &method, const ReductionContext &context) {
  return context.model.flow ? FlowReductors::create(method, context, *context.model.flow) : Reductors::create(method, context);
}

std::pair<std::string, std::string> choose_method(const FullModel &model, const ReductionOptions &options) {
  if (model.flow)
    return {"greedy", "the residual can pick the samples"};
  if (objections().at("krylov")(model).empty() && options.modes.empty())
    return {"krylov", "the problem is linear and its operators are fixed"};
  if (model.parameters.empty())
    return {"pod", "there is one solution to learn from"};
  if (model.coercivity.caveat.empty())
    return {"greedy", "an error bound can pick the samples"};
  return {"pod", model.coercivity.caveat};
}

void warn_of_low_rank(const ReductionContext &context, const ReducedModel &reduced) {
  for (int f = 0; f < count(context.options.modes); ++f)
    if (const auto n = std::count(reduced.mode_fields.begin(), reduced.mode_fields.end(), f); n < context.options.modes[f])
      context.log.warn(concat("Modes is ", context.options.modes[f], ", but field ", reduced.field_names[f], " has rank ", n,
                           ". Using ", counted(n, "mode"), "."));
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
