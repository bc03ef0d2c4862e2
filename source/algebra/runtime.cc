#include "algebra/runtime.h"

#include <deal.II/base/mpi.h>

#include <malloc.h>

extern "C" void openblas_set_num_threads(int n_threads);

namespace dealrom {

Runtime::Runtime(int &argc, char **&argv) {
  // Without mpirun, Open MPI would start a daemon that nothing here needs.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  libraries = std::make_shared<dealii::Utilities::MPI::MPI_InitFinalize>(argc, argv, 1);
  openblas_set_num_threads(1);
  // Vectors of the mesh's size come and go in every step. Reusing their memory spares the page faults.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 128 << 20);
}

} // namespace dealrom
