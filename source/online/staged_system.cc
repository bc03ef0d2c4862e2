#include "online/staged_system.h"

#include "online/terms/tensor_term.h"

#include <numeric>

namespace dealrom {
namespace {

Index n_leading_modes(const ReducedModel &model) {
  const std::vector<int> &fields = model.mode_fields;
  return std::find(fields.begin(), fields.end(), model.multipliers[0]) - fields.begin();
}

/// The equations of the modes from `first` to before `end`. Earlier modes count as prescribed, and later ones as zero.
ReducedModel part_of(const ReducedModel &model, Index first, Index end) {
  Selection selection{std::vector<Index>(end - first), std::vector<Index>(model.n_prescribed() + end)};
  std::iota(selection.rows->begin(), selection.rows->end(), first);
  std::iota(selection.entries->begin(), selection.entries->end(), 0);
  ReducedModel part;
  part.accuracy = model.accuracy;
  part.time = model.time;
  part.parameters = model.parameters;
  part.field_names = model.field_names;
  part.multipliers = model.multipliers;
  part.prescribed = model.prescribed;
  part.prescribed.resize(model.n_prescribed() + first);
  part.mode_fields.assign(model.mode_fields.begin() + first, model.mode_fields.begin() + end);
  part.equations = model.equations.restricted(selection);
  // A flow's steps are bound by reading its tensor.
  for (auto &term : part.equations.nonlinear)
    if (const auto *tensor = dynamic_cast<const TensorTerm *>(term.get());
        tensor != nullptr && model.accuracy >= 1e-8) {
      const auto copy = std::make_shared<TensorTerm>(*tensor);
      copy->single_precision = true;
      term = copy;
    }
  part.initial = {model.initial.weights, selection.of_rows(model.initial.vectors)};
  return part;
}

} // namespace

bool StagedSystem::suits(const ReducedModel &model) {
  if (!model.multiplier_follows || model.multipliers.size() != 1 || model.equations.linear())
    return false;
  const Index n = n_leading_modes(model);
  return n > 0 && n < model.n_modes() &&
         count(modes_of(model.mode_fields, model.multipliers[0])) == model.n_modes() - n;
}

StagedSystem::StagedSystem(const ReducedModel &model,
                           const std::function<std::unique_ptr<SampledSystem>(const ReducedModel &)> &make_part)
    : first(make_part(part_of(model, 0, n_leading_modes(model)))),
      second(make_part(part_of(model, n_leading_modes(model), model.n_modes()))), n_first(first->size()) {}

void StagedSystem::set_sample(const double *sample) {
  first->set_sample(sample);
  second->set_sample(sample);
}

System::Traits StagedSystem::traits() const {
  Traits result = first->traits();
  result.has_two_parts = result.ends_linear = true;
  return result;
}

void StagedSystem::initial_state(VectorRef state) {
  first->initial_state(state.setZero().head(n_first));
}

void StagedSystem::set_homotopy(const Homotopy &homotopy) {
  first->set_homotopy(homotopy);
  second->set_homotopy(homotopy);
}

void StagedSystem::evaluate(double time, const ConstVectorRef &state, VectorRef result) {
  if (part == Part::first)
    result.tail(size() - n_first).setZero();
  else
    second->evaluate(time, state, result);
  if (part != Part::second)
    first->evaluate(time, state.head(n_first), result.head(n_first));
}

void StagedSystem::add_mass(const ConstVectorRef &vector, VectorRef result) {
  if (part != Part::first)
    second->add_mass(vector, result);
  if (part != Part::second)
    first->add_mass(vector.head(n_first), result.head(n_first));
}

/// The multiplier is tested with its partner, which has a constant density.
void StagedSystem::add_storage(const Rate &rate, VectorRef result) {
  if (part != Part::second)
    first->add_storage(rate, result.head(n_first));
}

void StagedSystem::linearise(double time, const ConstVectorRef &state, const Shifts &shifts) {
  DEALROM_ASSERT(part != Part::both);
  part == Part::first ? first->linearise(time, state.head(n_first), shifts) : second->linearise(time, state, shifts);
}

void StagedSystem::solve(VectorRef vector) {
  if (part == Part::second)
    return second->solve(vector);
  first->solve(vector.head(n_first));
  vector.tail(size() - n_first).setZero();
}

void StagedSystem::solve(VectorRef real, VectorRef imaginary) {
  if (part == Part::second)
    return second->solve(real, imaginary);
  first->solve(real.head(n_first), imaginary.head(n_first));
  real.tail(size() - n_first).setZero();
  imaginary.tail(size() - n_first).setZero();
}

double StagedSystem::relative_size(const ConstVectorRef &change, const ConstVectorRef &state) {
  return first->relative_size(change.head(n_first), state.head(n_first));
}

} // namespace dealrom
