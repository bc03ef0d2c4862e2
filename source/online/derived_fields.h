#pragma once

#include "expression/evaluator.h"
#include "expression/gradient.h"
#include "online/file/field_mesh.h"

namespace dealrom {

/// What a viewer gets beside the fields' components: a scalar such as a stress, or a vector of three formulas.
struct DerivedField {
  std::string name;
  std::vector<Expression> components;
};

/// The derivatives that their formulas name, in a model with so many components.
std::vector<Unknown> derivatives_in(const std::vector<DerivedField> &derived, int n_components);

/// A state at the points of a mesh.
struct NodalState {
  const Places &places;
  /// One component after the other, and the same for the `derivatives_in` the formulas.
  Vector values, derivatives;
};

/// Adds each as `name + suffix`.
void add_derived_fields(PointData &data, const std::vector<DerivedField> &derived, const std::string &suffix,
                        const NodalState &state, double time, const double *sample);

} // namespace dealrom
