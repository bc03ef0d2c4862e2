#pragma once

#include "algebra/communicator.h"
#include "online/reduced_model.h"

namespace dealrom {

/// Solves a reduced model at up to two thousand samples, among them the corners and points on the edges and faces of
/// the range, and returns the `n` or fewer that most deserve a full solve: half where the estimate is worst, and half
/// where a field or a quantity is largest or least, as an indicator can be blind there. The ranks share the work.
std::vector<Vector> find_hard_samples(const ReducedModel &model, int n, std::mt19937_64 &generator,
                                      const Communicator &comm);

} // namespace dealrom
