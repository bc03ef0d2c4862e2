#include "algebra/memory.h"

#include "core/text.h"

#include <unistd.h>

namespace dealrom {

void require_memory(const Communicator &comm, double bytes, const Entry &blamed, const std::string &what,
                    const std::string &cure) {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(comm.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const int n_sharing = Communicator(machine).size();
  MPI_Comm_free(&machine);
  const double memory = comm.sum(static_cast<double>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE)) / n_sharing);
  if (!(bytes <= memory))
    blamed.fail(concat(what, " would need over ", short_text(bytes / 1e9), " GB, and there are ",
                       short_text(memory / 1e9), " GB of memory here. ", cure));
}

} // namespace dealrom
