#pragma once

#include "reductors/reductor.h"

namespace dealrom {

/// What `Method = krylov` is for a harmonic model.
std::unique_ptr<Reductor> make_harmonic_krylov(const ReductionContext &context);

} // namespace dealrom
