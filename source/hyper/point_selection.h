#pragma once

#include "algebra/dense.h"

namespace dealrom {

// Rows from which a vector near the span of some orthonormal modes can be recovered. `preference` holds positive
// factors that decide ties.

/// Each mode in turn is fitted by the earlier ones at the rows chosen so far, and the row where it is missed most is
/// added, again and again. With as many rows as modes this is DEIM, and with more it is the greedy choice of gappy POD.
Rows greedy_rows(const Communicator &comm, const ConstMatrixRef &modes, const Vector &preference, Index n_rows);

/// The pivots of a QR decomposition of the modes' transpose (Q-DEIM).
Rows pivoted_rows(const Communicator &comm, Matrix modes, const Vector &preference);

} // namespace dealrom
