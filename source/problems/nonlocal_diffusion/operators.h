#pragma once

#include "algebra/wide_operator.h"
#include "problems/nonlocal_diffusion/form_rows.h"
#include "problems/nonlocal_diffusion/surroundings.h"

namespace dealrom::nonlocal {

/// The rows of the free nodes, stored as runs of neighbouring columns. Throws an InputError, which names `blamed`, if
/// they would not fit the memory.
std::shared_ptr<WideOperator> make_stored_operator(const Space &space, const Vector &free, const SimplexMesh &mesh,
                                                   const Kernel &kernel, const Ball &ball, const Entry &blamed,
                                                   Log &log);

/// On a `uniform_mesh` with these steps: the one row that serves all free nodes, applied by FFT.
std::shared_ptr<WideOperator> make_stencil_operator(const Space &space, const Vector &free, const SimplexMesh &mesh,
                                                    const Kernel &kernel, const Ball &ball,
                                                    const std::vector<double> &steps);

} // namespace dealrom::nonlocal
