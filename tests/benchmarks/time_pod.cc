#include "algebra/runtime.h"
#include "algebra/sparse_matrix.h"
#include "basis/streaming_pod.h"
#include "core/log.h"
#include "support/peak_memory.h"

#include <iostream>

namespace {

using namespace dealrom;

SparseMatrix mass_matrix(const Communicator &comm, int n) {
  SparseMatrix mass(std::make_shared<Layout>(comm, n, std::vector<GlobalIndex>()));
  for (int i = 0; i < n; ++i) {
    mass.entries.startVec(i);
    for (int j = std::max(i - 1, 0); j < std::min(i + 2, n); ++j)
      mass.entries.insertBack(i, j) = (i == j ? 4.0 : 1.0) / 6 / n;
  }
  mass.entries.finalize();
  return mass;
}

} // namespace

/// Times the POD to 1e-10 of 400 snapshots exp(−100 (x − s)²) on 200,000 nodes, in the product of the mass matrix. The
/// time of making the snapshots is left out, and that of forming the modes is in.
int main(int argc, char **argv) try {
  constexpr int n = 200'000;
  constexpr int n_snapshots = 400;
  const Runtime runtime(argc, argv);
  const Communicator comm(MPI_COMM_SELF);
  const SparseMatrix mass = mass_matrix(comm, n);
  const double megabytes_before = testing::peak_megabytes();
  const Weigh weigh = [&](const ConstMatrixRef &block) { return mass * block; };
  const Eigen::ArrayXd x = Eigen::ArrayXd::LinSpaced(n, 0, 1);
  const auto snapshot = [&](int k) { return Vector((-100 * (x - k / (n_snapshots - 1.0)).square()).exp()); };

  StreamingPod pod(comm, n, weigh, 1e-11, false);
  double seconds = 0;
  for (int k = 0; k < n_snapshots; ++k) {
    const Vector next = snapshot(k);
    const Stopwatch watch;
    pod.add(next);
    seconds += watch.seconds();
  }
  const Stopwatch watch;
  pod.end_group();
  const Vector &values = pod.singular_values();
  const Matrix modes = pod.modes(0, (values.array() > 1e-10 * values[0]).count());
  seconds += watch.seconds();
  const double megabytes = testing::peak_megabytes() - megabytes_before;

  double squared_error = 0;
  for (int k = 0; k < n_snapshots; ++k) {
    const Vector rest = snapshot(k) - product(modes, transposed_product(modes, mass * snapshot(k)));
    squared_error += rest.dot(Vector(mass * rest));
  }
  std::cout << R"({"seconds": )" << seconds << R"(, "modes": )" << modes.cols() << R"(, "megabytes": )" << megabytes
            << R"(, "snapshot_megabytes": )" << 8.0 * n * n_snapshots / (1 << 20) << R"(, "error": )"
            << std::sqrt(squared_error) / (values[0] * pod.group_scale(0)) << "}\n";
  return 0;
} catch (const std::exception &error) {
  std::cerr << error.what() << "\n";
  return 1;
}
