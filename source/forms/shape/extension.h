#pragma once

#include "expression/combination.h"
#include "fe/space.h"
#include "forms/setting.h"

namespace dealrom {

/// Extends the displacements of the `Move` subsections into the mesh. Each vector has one component after the other, at
/// the owned nodes of a continuous space. It is collective.
///
/// Each component solves div(k grad d) = 0, so that the result is linear in the boundaries' displacements and keeps
/// their weights. The stiffness k is raised, a few times over, wherever the parameters' ranges strain the cells most
/// (Lawson's iteration). That evens the strain out, where a harmonic extension would put it all into the cells at a
/// hole or a corner.
Combination extended_displacement(const Space &space, const Setting &setting);

} // namespace dealrom
