#pragma once

#include "fe/discretisation.h"
#include "forms/setting.h"

namespace dealrom {

/// Applies the setting's motion to a discretisation. If no parameter has a say, or the sample is fixed, the result lies
/// on the moved mesh. Otherwise it has a `shape`. A mesh that folds or tears is an InputError. It is collective.
std::shared_ptr<const Discretisation> with_motion(const Discretisation &unmoved, const Setting &setting);

} // namespace dealrom
