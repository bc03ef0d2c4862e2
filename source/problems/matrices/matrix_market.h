#pragma once

#include "core/algebra.h"
#include "core/csr.h"

#include <filesystem>

namespace dealrom {

/// Reads a real matrix in either of Matrix Market's formats. Entries that stand twice add up. Faults are InputErrors
/// that name the line.
Csr read_matrix_market(const std::filesystem::path &file);

} // namespace dealrom
