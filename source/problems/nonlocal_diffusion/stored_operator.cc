#include "problems/nonlocal_diffusion/operators.h"

#include "algebra/memory.h"
#include "core/text.h"

#include <numeric>

namespace dealrom::nonlocal {
namespace {

/// The nodes are ordered along x within thin strips, the free ones first. A ball then meets each strip in one run, so a
/// row needs hardly any indices and its product is a few dense ones.
class StoredOperator final : public WideOperator {
public:
  StoredOperator(const Space &space, const Vector &free, const SimplexMesh &mesh, const Kernel &kernel,
                 const Ball &ball, const Entry &blamed, Log &log)
      : around(space, mesh, free, kernel.horizon) {
    const Layout &layout = *around.layout;
    order_nodes(mesh.longest_edge());
    std::vector<int> positions(mesh.points.cols());
    std::vector<int> nodes;
    for (int k = 0; k + width < count(order); ++k) {
      if (k >= n_free && k < n_free + width)
        continue;
      positions[layout.global_index(order[k])] = k;
      if (k < n_free && order[k] < layout.n_owned())
        nodes.push_back(layout.global_index(order[k]));
    }
    FormRows form(mesh, kernel, ball);
    const double n_entries = layout.comm.sum(form.estimate_entries(nodes));
    require_memory(layout.comm, 9 * n_entries, blamed,
                   concat("the matrix, of about ", short_text(n_entries), " entries,"),
                   "Use a smaller Horizon or fewer cells, or a box with Stencil = true.");

    diagonal.setZero(layout.n_owned());
    Progress progress(log, "nonlocal matrix, row", count(nodes));
    std::vector<std::pair<int, double>> entries;
    form.assemble(nodes, [&](int node, const std::vector<int> &columns, const Vector &values) {
      entries.clear();
      for (const int column : columns)
        entries.emplace_back(positions[column], values[column]);
      add_row(positions[node], entries);
      diagonal[order[positions[node]]] = values[node];
      progress.reach(count(rows));
    });
  }

  void add_product(const ConstMatrixRef &block, MatrixRef result, double factor, bool free_only) const override {
    const Matrix x = around.layout->with_ghosts(block)(order, Eigen::all);
    Matrix y = Matrix::Zero(free_only ? 0 : x.rows(), x.cols());
    for (const Row &row : rows)
      for (Index j = 0; j < x.cols(); ++j) {
        const double *values = row.values.data();
        Pack sum = Pack::Zero();
        for (const auto &[first, length] : row.runs) {
          if (first >= n_free && free_only)
            break;
          for (int k = 0; k < length; k += width)
            sum += Pack::Map(values + k) * Pack::Map(&x(first + k, j));
          if (first >= n_free)
            y.col(j).segment(first, length) += x(row.position, j) * Vector::Map(values, length);
          values += length;
        }
        result(order[row.position], j) += factor * sum.sum();
      }
    for (Index j = 0; j < x.cols() && !free_only; ++j) {
      Vector relevant = Vector::Zero(around.layout->n_relevant());
      for (int k = n_free; k < count(order); ++k)
        relevant[order[k]] += y(k, j);
      result.col(j) += factor * around.layout->add_ghosts(relevant);
    }
  }

private:
  static constexpr int width = 4;
  using Pack = Eigen::Array<double, width, 1>;

  struct Row {
    int position;
    std::vector<std::pair<int, int>> runs; ///< The first position and the length, in whole packs.
    std::vector<double> values;
  };

  void order_nodes(double strip) {
    const Eigen::Matrix3Xd strips = ((around.points / strip).array() + 0.123).floor();
    const auto key = [&](int i) {
      return std::tuple(-around.free[i], strips(2, i), strips(1, i), around.points(0, i));
    };
    std::vector<int> sorted(around.layout->n_relevant());
    std::iota(sorted.begin(), sorted.end(), 0);
    std::sort(sorted.begin(), sorted.end(), [&](int a, int b) { return key(a) < key(b); });
    // Spare places, whose entries are zero, let the last run of each kind end in a whole pack.
    const auto split = sorted.begin() + static_cast<int>(around.free.sum());
    order.assign(sorted.begin(), split);
    n_free = count(order);
    order.insert(order.end(), width, sorted[0]);
    order.insert(order.end(), split, sorted.end());
    order.insert(order.end(), width, sorted[0]);
  }

  void add_row(int position, std::vector<std::pair<int, double>> &entries) {
    std::sort(entries.begin(), entries.end(), [](const auto &a, const auto &b) { return a.first < b.first; });
    Row &row = rows.emplace_back(Row{position, {}, {}});
    int end = -1;
    for (const auto &[column, value] : entries) {
      if (column >= end) {
        if (column > end || (column >= n_free) != (row.runs.back().first >= n_free))
          row.runs.emplace_back(end = column, 0);
        end += width;
        row.runs.back().second += width;
        row.values.insert(row.values.end(), width, 0);
      }
      row.values[row.values.size() - (end - column)] = value;
    }
    row.values.shrink_to_fit();
    row.runs.shrink_to_fit();
  }

  Surroundings around;
  std::vector<int> order; ///< The relevant node at each position.
  int n_free = 0;
  std::vector<Row> rows;
};

} // namespace

std::shared_ptr<WideOperator> make_stored_operator(const Space &space, const Vector &free, const SimplexMesh &mesh,
                                                   const Kernel &kernel, const Ball &ball, const Entry &blamed,
                                                   Log &log) {
  return std::make_shared<StoredOperator>(space, free, mesh, kernel, ball, blamed, log);
}

} // namespace dealrom::nonlocal
