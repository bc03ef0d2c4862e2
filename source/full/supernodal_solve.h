#pragma once

#include "core/algebra.h"

#include <cholmod.h>

namespace dealrom {

/// Solves for a few right sides with a supernodal Cholesky factor, in place. CHOLMOD makes four BLAS calls for each
/// supernode, and most supernodes of a mesh are so small that the calls cost more than the arithmetic.
void solve_supernodal(const cholmod_factor &factor, MatrixRef block);

} // namespace dealrom
