#pragma once

#include "fe/quadrature.h"

namespace dealrom {

/// Whether some cells are so flat that an assembled diffusion matrix loses the flow along them: each entry is the sum
/// of a part across and a part along, and their ratio is the square of the cell's aspect. It is collective.
bool has_thin_cells(const CellQuadrature &cells, bool revolved);

/// The matrix of ∫ coefficient · grad φ_i · grad φ_j for such cells. Its products go through the gradients at the
/// quadrature points, where the directions stay apart, and the assembled matrix only preconditions its solves.
SparseMatrix thin_cell_diffusion(std::shared_ptr<const CellQuadrature> cells, const ConstVectorRef &coefficient);

} // namespace dealrom
