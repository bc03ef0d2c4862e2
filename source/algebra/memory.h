#pragma once

#include "algebra/communicator.h"
#include "input/input.h"

namespace dealrom {

/// Refuses, on every rank, work that would not fit the memory of the ranks' machines. `bytes` is for all ranks.
void require_memory(const Communicator &comm, double bytes, const Entry &blamed, const std::string &what,
                    const std::string &cure);

} // namespace dealrom
