#pragma once

#include "study/plan.h"

namespace dealrom {

// For a model whose parameters move the mesh. The functions are collective.

/// As `FullModel::on_moved_mesh`. Only at the nominal sample does it warn of what the mesh does not resolve.
FullModel assemble_on_moved_mesh(Plan &plan, const FullModel &model, const Vector &sample);

/// How far the separated geometry leaves the full model from that on the moved mesh, at a few corners of the ranges. It
/// is the largest of the errors that `Tolerance` is for.
double separation_error(const FullModel &model, double tolerance);

} // namespace dealrom
