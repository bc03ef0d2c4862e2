#include "algebra/runtime.h"

#include <deal.II/base/mpi.h>

#include <malloc.h>

extern "C" void openblas_set_num_threads(int n_threads);

namespace dealrom {

void start_mpi(const std::function<void()> &start) {
  const bool launched =
      getenv("OMPI_COMM_WORLD_SIZE") != nullptr || getenv("PMIX_RANK") != nullptr || getenv("PMI_RANK") != nullptr;
  // All of a user's lone processes would share one folder, which one that ends removes under one that starts.
  std::vector<const char *> added;
  for (const auto &[name, value] :
       {std::pair{"OMPI_MCA_ess_singleton_isolated", "1"}, {"OMPI_MCA_orte_create_session_dirs", "0"}})
    if (!launched && getenv(name) == nullptr)
      setenv(added.emplace_back(name), value, 0);
  start();
  for (const char *name : added)
    unsetenv(name);
}

void start_mpi_if_needed() {
  int running = 0;
  MPI_Initialized(&running);
  if (running != 0)
    return;
  start_mpi([] { MPI_Init(nullptr, nullptr); });
  std::atexit([] { MPI_Finalize(); });
}

Runtime::Runtime(int &argc, char **&argv) {
  start_mpi([&] { libraries = std::make_shared<dealii::Utilities::MPI::MPI_InitFinalize>(argc, argv, 1); });
  openblas_set_num_threads(1);
  // Vectors of the mesh's size come and go in every step. Reusing their memory spares the page faults.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 128 << 20);
}

} // namespace dealrom
