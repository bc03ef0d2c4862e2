#pragma once

#include "core/algebra.h"
#include "core/csr.h"

#include <vector>

namespace dealrom {

/// An order in which to eliminate the rows of a symmetric matrix on a plane mesh. `positions` has x and y for each.
///
/// The mesh is halved along straight lines, again and again, and the rows on each line come after both its sides. On a
/// regular mesh that fills the factor as little as METIS's order does, and takes a small part of its time.
std::vector<int> nested_dissection(const Csr &matrix, const ConstMatrixRef &positions);

} // namespace dealrom
