#pragma once

#include "fe/discretisation.h"
#include "fe/shape.h"
#include "forms/setting.h"

namespace dealrom {

// Searches of the parameters' ranges, with their corners, for a shape that is no mesh. Each throws an InputError with
// the sample and the place, and is collective. With a `Setting::fixed_sample` they look at that alone.

/// Where two cells disagree on where the `Map` takes a vertex. `terms` are its values at the space's nodes.
void refuse_tears(const Space &space, const Combination &terms, const Setting &setting);
/// Where periodic sides no longer match, or a body of revolution leaves its axis.
void refuse_open_seams(const MovingShape &shape, const Discretisation &discretisation, const Setting &setting);
/// Where a cell folds. It gives the shape its hardest sample, and the places that fold first beyond the ranges.
void refuse_folds(MovingShape &shape, const Setting &setting);

} // namespace dealrom
