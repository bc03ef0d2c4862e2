#include "study/report/canvas.h"

namespace dealrom::report {

Canvas::Canvas(const Communicator &comm, const FieldMesh &share)
    : comm(comm), n_own_points(share.points.cols()), first_cell(shares_of(comm, share.cells.cols())[comm.rank()]),
      mesh(share) {
  const Shares shares = shares_of(comm, n_own_points);
  std::map<GlobalIndex, int> numbers;
  std::vector<GlobalIndex> wanted;
  for (int &corner : mesh.cells.reshaped()) {
    if (const GlobalIndex own = corner - shares[comm.rank()]; own >= 0 && own < n_own_points) {
      corner = static_cast<int>(own);
      continue;
    }
    const auto [found, is_new] = numbers.try_emplace(corner, static_cast<int>(n_own_points) + count(wanted));
    if (is_new)
      wanted.push_back(corner);
    corner = found->second;
  }
  others.emplace(comm, shares, wanted);
  append_columns(mesh.points, others->pull(share.points.transpose()).transpose());
}

Matrix Canvas::completed(const ConstMatrixRef &values) const {
  Matrix result(mesh.points.cols(), values.cols());
  result.topRows(n_own_points) = values;
  result.bottomRows(result.rows() - n_own_points) = others->pull(values);
  return result;
}

} // namespace dealrom::report
