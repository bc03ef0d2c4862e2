#pragma once

#include "forms/data/separation.h"

namespace dealrom {

struct JointInterpolation {
  Separated terms;
  Exactness exactness = Exactness::everywhere;
};

/// Interpolates some functions of the place and the parameters together, so that they share their weights and make few
/// terms. Each weight is one of them at one place. They are exact at the nominal parameters.
///
/// The interpolation is learnt on a few hundred places, so that its cost hardly grows with the mesh, and is then tried
/// on all. It stops at `Setting::shape_accuracy`, unless an exact one is within reach, which it looks further for if it
/// is `expected`. It is collective, and throws an InputError if it takes too many terms.
JointInterpolation interpolate_jointly(const std::vector<Expression> &formulas, const Entry &entry,
                                       const Places &places, bool expected, const Setting &setting);

} // namespace dealrom
