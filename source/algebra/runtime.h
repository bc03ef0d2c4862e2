#pragma once

#include <functional>
#include <memory>

namespace dealrom {

/// Calls `start`, which starts MPI. A process that no launcher has started then needs no daemon and no temporary
/// folder. The environment is left as it was.
void start_mpi(const std::function<void()> &start);

/// For the library inside a user's program, which may have started MPI or not.
void start_mpi_if_needed();

/// Starts MPI, deal.II and p4est for a program's lifetime, with one thread for each rank.
class Runtime {
public:
  Runtime(int &argc, char **&argv);

private:
  std::shared_ptr<void> libraries;
};

} // namespace dealrom
