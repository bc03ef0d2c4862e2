#pragma once

namespace dealrom::testing {

/// How often this thread has called malloc, through which both `new` and Eigen allocate.
long n_allocations();

} // namespace dealrom::testing
