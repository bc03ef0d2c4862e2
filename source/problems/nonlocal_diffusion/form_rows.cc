#include "problems/nonlocal_diffusion/form_rows.h"

#include <Eigen/LU>

namespace dealrom::nonlocal {

FormRows::FormRows(const SimplexMesh &mesh, const Kernel &kernel, const Ball &ball)
    : n_corners(mesh.dimension() + 1), scale(std::pow(kernel.horizon, 2 * mesh.dimension())), cells(mesh.cells.cols()),
      cells_at(mesh.points.cols()), pairs(CellPairs::make(mesh.dimension(), kernel, ball)),
      sums(Eigen::Matrix4Xd::Zero(4, mesh.points.cols())), listed(mesh.points.cols()) {
  const Eigen::Matrix3Xd points = (mesh.points.colwise() - mesh.points.col(0)) / kernel.horizon;
  // The order of the corners decides how pieces are cut up, so it must not depend on the numbering.
  const Vector heights = points.transpose() * Eigen::Vector3d(1, 0.7548777, 0.5698403);
  Eigen::Matrix3Xd lower(3, count(cells));
  Eigen::Matrix3Xd upper = lower;
  for (int c = 0; c < count(cells); ++c) {
    Simplex &cell = cells[c];
    std::vector<int> nodes(mesh.cells.col(c).begin(), mesh.cells.col(c).end());
    std::sort(nodes.begin(), nodes.end(), [&](int a, int b) { return heights[a] < heights[b]; });
    for (int k = 0; k < 4; ++k) {
      cell.nodes[k] = nodes[std::min(k, n_corners - 1)];
      cell.corners.row(k) = points.col(cell.nodes[k]);
    }
    Eigen::Matrix3d edges = Eigen::Matrix3d::Identity();
    for (int k = 1; k < n_corners; ++k)
      edges.row(k - 1) = (cell.corners.row(k) - cell.corners.row(0)) / k;
    cell.volume = std::abs(edges.determinant());
    cell.centre = cell.corners.topRows(n_corners).colwise().mean();
    cell.radius = (cell.corners.rowwise() - cell.centre.transpose()).rowwise().norm().maxCoeff();
    lower.col(c) = cell.corners.colwise().minCoeff();
    upper.col(c) = cell.corners.colwise().maxCoeff();
    for (const int node : nodes)
      cells_at[node].push_back(c);
  }
  tree.emplace(lower, upper);
}

FormRows::Part FormRows::cell_part(int c) {
  const Simplex &cell = cells[c];
  tree->find(cell.centre, 1 + cell.radius, partners);
  pairs->add(cell, cells, partners, sums);
  partners.push_back(c);
  Part part;
  for (const int partner : partners)
    for (const int node : cells[partner].nodes)
      if (std::exchange(listed[node], 1) == 0)
        part.columns.push_back(node);
  part.values.resize(count(part.columns), n_corners);
  for (int k = 0; k < count(part.columns); ++k) {
    const int node = part.columns[k];
    part.values.row(k) = scale * sums.col(node).head(n_corners);
    sums.col(node).setZero();
    listed[node] = 0;
  }
  return part;
}

void FormRows::assemble(const std::vector<int> &nodes, const Visitor &visit) {
  std::vector<int> n_uses(cells.size());
  for (const int node : nodes)
    for (const int c : cells_at[node])
      ++n_uses[c];
  std::map<int, Part> parts;
  Vector values = Vector::Zero(sums.cols());
  std::vector<int> columns;
  for (const int node : nodes) {
    for (const int c : cells_at[node])
      if (parts.count(c) == 0)
        parts.emplace(c, cell_part(c));
    for (const int c : cells_at[node]) {
      const Part &part = parts.at(c);
      const Index corner = std::find(cells[c].nodes.begin(), cells[c].nodes.end(), node) - cells[c].nodes.begin();
      for (int k = 0; k < count(part.columns); ++k) {
        values[part.columns[k]] += part.values(k, corner);
        if (std::exchange(listed[part.columns[k]], 1) == 0)
          columns.push_back(part.columns[k]);
      }
      if (--n_uses[c] == 0)
        parts.erase(c);
    }
    visit(node, columns, values);
    for (const int column : columns) {
      values[column] = 0;
      listed[column] = 0;
    }
    columns.clear();
  }
}

double FormRows::estimate_entries(const std::vector<int> &nodes) const {
  const int n_samples = std::min(count(nodes), 20);
  double n_cells = 0;
  std::vector<int> found;
  for (int k = 0; k < n_samples; ++k) {
    const Simplex &cell = cells[cells_at[nodes[(2 * k + 1) * nodes.size() / (2 * n_samples)]][0]];
    tree->find(cell.centre, 1 + 2 * cell.radius, found);
    for (const int c : found)
      n_cells += (cells[c].centre - cell.centre).norm() < 1 + 2 * cell.radius ? 1 : 0;
  }
  return n_samples == 0 ? 0 : n_cells / n_samples * count(nodes) * count(cells_at) / count(cells);
}

} // namespace dealrom::nonlocal
