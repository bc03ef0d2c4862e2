#include "study/response.h"

#include "core/text.h"
#include "model/natural_modes.h"
#include "online/reduced_solver.h"
#include "reductors/resonances.h"

namespace dealrom {
namespace {

std::set<double> curve_frequencies(const FullModel &model) {
  constexpr int n_even = 401;
  const Parameter &range = model.parameters.parameters.back();
  std::set<double> all;
  for (const double position : Vector::LinSpaced(n_even, 0, 1))
    all.insert(ParameterSpace{{range}}.sample_at(Vector::Constant(1, position))[0]);
  for (const Vector &sample : nominal_resonances(model))
    for (const double offset : {-1e-2, -3e-3, 0.0, 3e-3, 1e-2})
      all.insert(std::clamp((1 + offset) * sample[sample.size() - 1], range.lower, range.upper));
  return all;
}

} // namespace

Response::Response(const FullModel &model, const ReducedModel *reduced, Log &log)
    : quantities(count(model.quantity_names), 0) {
  if (model.natural_modes) {
    resonances = model.natural_modes->resonances(model.parameters).frequencies;
    if (model.natural_modes->has_more_resonances)
      log.warn(concat("the Frequency reaches above the lowest ", NaturalModes::max_resonances,
                      " modes, and the resonances beyond those are neither listed nor checked. Lower its Range."));
    if (resonances->size() > 0 && model.symmetric())
      log.warn(concat("nothing damps the resonance at ", (*resonances)[0],
                      " Hz, so amplitudes grow without limit near ",
                      "it. Set a Mass damping or a Stiffness damping, or a field's Capacity."));
  }
  if (reduced == nullptr)
    return;
  ReducedSolver solver(*reduced);
  Vector sample = model.parameters.nominal();
  std::vector<double> solved;
  for (const double frequency : curve_frequencies(model))
    try {
      sample[sample.size() - 1] = frequency;
      solver.solve(sample.data(), false);
      append_columns(quantities, solver.quantities());
      solved.push_back(frequency);
    } catch (const ComputationError &) { // Right on a pole.
    }
  frequencies = Vector::Map(solved.data(), count(solved));
}

std::string Response::table(const std::vector<std::string> &names) const {
  std::string text = "frequency";
  for (const std::string &name : names)
    text += "," + name;
  for (Index k = 0; k < frequencies.size(); ++k) {
    append_exact_text(text += "\n", frequencies[k]);
    for (const double value : quantities.col(k))
      append_exact_text(text += ",", value);
  }
  return text + "\n";
}

} // namespace dealrom
