#include "fe/quadrature.h"

#include "algebra/dense.h"

#include <numeric>

namespace dealrom {
namespace {

/// Cells are handled so many at a time, so that the shape tables enter through one matrix product.
constexpr Index batch = 256;

SparseMatrix make_pattern(const CellNodes &cells) {
  const int n_rows = cells.layout->n_owned();
  std::vector<int> ends(cells.layout->n_relevant() + 1);
  for (const int node : cells.nodes.reshaped())
    ++ends[node + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<int> cells_at_node(cells.nodes.size());
  for (int c = 0; c < cells.nodes.cols(); ++c)
    for (const int node : cells.nodes.col(c))
      cells_at_node[ends[node]++] = c;

  SparseMatrix pattern(cells.layout);
  std::vector<int> columns;
  std::vector<int> last_row(cells.layout->n_relevant(), -1);
  for (int row = 0; row < n_rows; ++row) {
    columns.clear();
    for (int k = row == 0 ? 0 : ends[row - 1]; k < ends[row]; ++k)
      for (const int node : cells.nodes.col(cells_at_node[k]))
        if (std::exchange(last_row[node], row) != row)
          columns.push_back(node);
    std::sort(columns.begin(), columns.end());
    pattern.entries.startVec(row);
    for (const int column : columns)
      pattern.entries.insertBack(row, column) = 0;
  }
  pattern.entries.finalize();
  pattern.entries.data().squeeze();
  return pattern;
}

} // namespace

void CellQuadrature::interpolate(const ConstVectorRef &nodal, int direction, VectorRef result) const {
  const Index nq = values.rows();
  const Index n_cells = result.size() / nq;
  Matrix local(values.cols(), batch);
  for (Index first = 0; first < n_cells; first += batch) {
    const Index n = std::min(batch, n_cells - first);
    for (Index k = 0; k < n * local.rows(); ++k)
      local.data()[k] = nodal[cells->nodes.data()[first * local.rows() + k]];
    auto out = Matrix::Map(result.data() + first * nq, nq, n);
    out.setZero();
    if (direction == undifferentiated)
      add_product(out, 1, 1, values, local.leftCols(n));
    else
      for (int e = 0; e < count(gradients); ++e) {
        const Matrix slopes = product(gradients[e], local.leftCols(n));
        for (Index c = 0; c < n; ++c)
          for (Index q = 0; q < nq; ++q)
            out(q, c) += inverse_jacobian(e, direction, first + c, q) * slopes(q, c);
      }
  }
}

void CellQuadrature::integrate(const ConstVectorRef &function, int direction, VectorRef result) const {
  const Index nq = values.rows();
  const Index n_cells = function.size() / nq;
  Matrix weighted(nq, batch);
  for (Index first = 0; first < n_cells; first += batch) {
    const Index n = std::min(batch, n_cells - first);
    for (int e = 0; e < (direction == undifferentiated ? 1 : count(gradients)); ++e) {
      Vector::Map(weighted.data(), n * nq) =
          function.segment(first * nq, n * nq).cwiseProduct(weights.segment(first * nq, n * nq));
      for (Index c = 0; c < n && direction != undifferentiated; ++c)
        for (Index q = 0; q < nq; ++q)
          weighted(q, c) *= inverse_jacobian(e, direction, first + c, q);
      const Matrix local =
          transposed_product(direction == undifferentiated ? values : gradients[e], weighted.leftCols(n));
      for (Index k = 0; k < local.size(); ++k)
        result[cells->nodes.data()[first * local.rows() + k]] += local.data()[k];
    }
  }
}

const SparseMatrix &CellQuadrature::zero_matrix() const {
  if (!pattern.layout)
    pattern = make_pattern(*cells);
  return pattern;
}

/// On the reference cell a form is a sum over pairs (a, b) of shape tables, each the values or one derivative, with a
/// factor for each point. So the local matrices of a batch of cells take one matrix product for each b.
SparseMatrix CellQuadrature::assemble(const std::vector<Form> &forms) const {
  const int dim = count(gradients);
  const Index nq = values.rows();
  const Index nd = values.cols();
  const Index n_cells = cells->nodes.cols();
  const auto table = [&](int a) -> const Matrix & { return a == undifferentiated ? values : gradients[a]; };
  const auto uses = [](int direction, int a) { return (direction == undifferentiated) == (a == undifferentiated); };
  SparseMatrix result = zero_matrix();
  const Index n_batch = std::clamp<Index>(200'000 / (nd * nd), 1, batch);
  Matrix factors(nq, n_batch);
  Matrix scaled(nq, nd * n_batch);
  for (Index first = 0; first < n_cells; first += n_batch) {
    const Index n = std::min(n_batch, n_cells - first);
    if (std::all_of(forms.begin(), forms.end(),
                    [&](const Form &form) { return form.coefficient.segment(first * nq, n * nq).isZero(0); }))
      continue;
    Matrix local = Matrix::Zero(nd, nd * n); // Entry (j, i + nd · cell) belongs in row i and column j.
    for (int b = undifferentiated; b < dim; ++b) {
      scaled.setZero();
      bool needed = false;
      for (int a = undifferentiated; a < dim; ++a) {
        factors.setZero();
        bool present = false;
        for (const Form &form : forms)
          if (uses(form.test, a) && uses(form.trial, b)) {
            needed = present = true;
            for (Index c = 0, p = first * nq; c < n; ++c)
              for (Index q = 0; q < nq; ++q, ++p)
                factors(q, c) += form.coefficient[p] * weights[p] *
                                 (a < 0 ? 1 : inverse_jacobian(a, form.test, first + c, q)) *
                                 (b < 0 ? 1 : inverse_jacobian(b, form.trial, first + c, q));
          }
        const Matrix &test = table(a);
        for (Index c = 0; c < n && present; ++c)
          for (Index i = 0; i < nd; ++i)
            for (Index q = 0; q < nq; ++q)
              scaled(q, c * nd + i) += factors(q, c) * test(q, i);
      }
      if (needed)
        add_product(local, 1, 1, table(b).transpose(), scaled.leftCols(n * nd));
    }
    for (Index c = 0; c < n; ++c)
      add_cell_matrix(result, first + c, [&](Index i, Index j) { return local(j, c * nd + i); });
  }
  return result;
}

SparseMatrix CellQuadrature::assemble_gradients(const ConstVectorRef &coefficient) const {
  std::vector<Form> forms;
  forms.reserve(dimension());
  for (int d = 0; d < dimension(); ++d)
    forms.push_back({d, d, coefficient});
  return assemble(forms);
}

Vector FaceQuadrature::integrate(const ConstVectorRef &function) const {
  const Vector relevant = values.transpose() * function.cwiseProduct(weights);
  return relevant.head(layout->n_owned());
}

SparseMatrix FaceQuadrature::assemble(const ConstVectorRef &coefficient) const {
  Csr weighted = values;
  for_each_entry(weighted, [&](int point, int, double &value) { value *= weights[point] * coefficient[point]; });
  const Csr whole = Csr(values.transpose()) * weighted;
  SparseMatrix result(layout);
  result.entries = whole.topRows(layout->n_owned());
  return result;
}

} // namespace dealrom
