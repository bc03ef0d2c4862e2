#pragma once

#include "reductors/reductor.h"

namespace dealrom {

/// What `krylov` is for a model with inputs.
std::string signal_krylov_objection(const FullModel &model);
std::unique_ptr<Reductor> make_signal_krylov(const ReductionContext &context);

} // namespace dealrom
