#include "online/derived_fields.h"

namespace dealrom {

std::vector<Unknown> derivatives_in(const std::vector<DerivedField> &derived, int n_components) {
  std::vector<Expression> formulas;
  for (const DerivedField &field : derived)
    formulas.insert(formulas.end(), field.components.begin(), field.components.end());
  std::vector<Unknown> all = unknowns_in(formulas, n_components);
  all.erase(
      std::remove_if(all.begin(), all.end(), [](const Unknown &one) { return one.direction == undifferentiated; }),
      all.end());
  return all;
}

void add_derived_fields(PointData &data, const std::vector<DerivedField> &derived, const std::string &suffix,
                        const NodalState &state, double time, const double *sample) {
  const Index n = state.places.rows();
  if (derived.empty() || n == 0)
    return;
  const auto n_components = static_cast<int>(state.values.size() / n);
  Matrix variables = Matrix::Zero(n, Index{4} * n_components);
  variables.leftCols(n_components) = state.values.reshaped(n, n_components);
  Index first = 0;
  for (const Unknown &one : derivatives_in(derived, n_components)) {
    variables.col(one.variable(n_components).index) = state.derivatives.segment(first, n);
    first += n;
  }
  for (const auto &[name, components] : derived) {
    Evaluator evaluator(components);
    evaluator.set(time, sample);
    Matrix values(n, evaluator.size());
    evaluator.evaluate(state.places, variables, values);
    data.emplace_back(name + suffix, values.transpose().reshaped());
  }
}

} // namespace dealrom
