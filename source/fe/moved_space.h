#pragma once

#include "fe/space.h"

namespace dealrom {

/// A space with the same nodes on a moved mesh, whose cells are isoparametric in the element of `geometry`. That is a
/// space of the same Discretisation, and `positions` has a row for each of its local nodes.
std::shared_ptr<const Space> moved_space(std::shared_ptr<const Space> space, std::shared_ptr<const Space> geometry,
                                         Matrix positions);

} // namespace dealrom
