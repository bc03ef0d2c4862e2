#include "reductors/saddle/options.h"

#include "core/text.h"

namespace dealrom {

SaddleOptions::SaddleOptions(MethodEntries &entries) {
  const auto pick = [&](const std::string &name, const std::vector<std::string> &names) {
    return entries.get(name, names[0], "Flows: one of " + join(names) + ".").choice(names);
  };
  snapshots = static_cast<Snapshots>(pick("Nonlinear snapshots", {"automatic", "basis", "all", "mixed"}));
  bicgstab = pick("Reduced solver", {"lu", "bicgstab"}) == 1;
  nonlinear_preconditioner = pick("Preconditioner", {"stokes", "navier stokes"}) == 1;
  nominal_preconditioner = pick("Preconditioner at", {"mean", "query"}) == 0;
}

void SaddleOptions::warn_of_unused(const ReductionOptions &options, const std::string &method, const FullModel &model,
                                   Log &log) const {
  if (method == "none")
    return;
  const std::vector<std::string> own{"Nonlinear snapshots", "Reduced solver", "Preconditioner", "Preconditioner at"};
  options.warn_if(!model.is_plain_saddle_point(), own,
                  !model.constraint ? "the problem is no flow"
                  : model.mixed     ? "the shape moves"
                                    : "the flow takes the ordinary methods",
                  log);
  if (!model.is_plain_saddle_point())
    return;
  options.warn_if(options.nonlinearity == "tensor", own, "the Nonlinearity is tensor", log);
  options.warn_if(!bicgstab, {"Preconditioner", "Preconditioner at"}, "the Reduced solver is lu", log);
  options.warn_if(true, {"Lifts"}, "a flow's lifts are Stokes flows", log);
  options.warn_if(true, {"Inner product"}, "a flow takes the H1 seminorm for its velocity and L2 for its pressure",
                  log);
}

namespace {
const bool saddle_options_are_registered = MethodOptionKinds::add<SaddleOptions>("saddle point");
}

} // namespace dealrom
