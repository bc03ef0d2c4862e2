#pragma once

#include <memory>

namespace dealrom {

/// Starts MPI, deal.II and p4est for a program's lifetime, with one thread for each rank.
class Runtime {
public:
  Runtime(int &argc, char **&argv);

private:
  std::shared_ptr<void> libraries;
};

} // namespace dealrom
