#pragma once

#include "forms/forms.h"

namespace dealrom::navier_stokes {

/// Keeps the velocity from crossing some outer faces, at those of their nodes that are still free. A node has one
/// normal, with which nothing leaks, or several at an edge or a corner. Where those lie along axes, it prescribes
/// components, and elsewhere it sets `Constraint::along_walls`. It is collective.
void forbid_crossing(Forms &forms, const std::set<int> &ids, const Entry &title, const Setting &setting);

} // namespace dealrom::navier_stokes
