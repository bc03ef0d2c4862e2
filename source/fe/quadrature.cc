#include "fe/quadrature.h"

#include "algebra/dense.h"

#include <numeric>

namespace dealrom {
namespace {

/// Cells are handled so many at a time, so that the shape tables enter through one matrix product.
constexpr Index batch = 256;

Csr make_pattern(const CellNodes &cells, const CellNodes &trial) {
  const auto n_rows = static_cast<int>(cells.n_local());
  std::vector<int> ends(n_rows + 1);
  for (const int node : cells.nodes.reshaped())
    ++ends[node + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<int> cells_at_node(cells.nodes.size());
  for (int c = 0; c < cells.nodes.cols(); ++c)
    for (const int node : cells.nodes.col(c))
      cells_at_node[ends[node]++] = c;

  Csr pattern(n_rows, trial.n_local());
  std::vector<int> columns;
  std::vector<int> last_row(trial.n_local(), -1);
  for (int row = 0; row < n_rows; ++row) {
    columns.clear();
    for (int k = row == 0 ? 0 : ends[row - 1]; k < ends[row]; ++k)
      for (const int node : trial.nodes.col(cells_at_node[k]))
        if (std::exchange(last_row[node], row) != row)
          columns.push_back(node);
    std::sort(columns.begin(), columns.end());
    pattern.startVec(row);
    for (const int column : columns)
      pattern.insertBack(row, column) = 0;
  }
  pattern.finalize();
  pattern.data().squeeze();
  return pattern;
}

} // namespace

Matrix CellNodes::spread(const ConstMatrixRef &owned) const {
  Matrix result = layout->with_ghosts(owned);
  if (constraints.rows() > 0) {
    const Matrix constrained = constraints * result;
    result.conservativeResize(n_local(), Eigen::NoChange);
    result.bottomRows(constrained.rows()) = constrained;
  }
  return result;
}

Matrix CellNodes::collect(const ConstMatrixRef &local) const {
  DEALROM_ASSERT(local.rows() == n_local());
  if (constraints.rows() == 0)
    return layout->add_ghosts(local);
  return layout->add_ghosts(local.topRows(layout->n_relevant()) +
                            constraints.transpose() * local.bottomRows(constraints.rows()));
}

SparseMatrix CellNodes::collect(Csr &local, const CellNodes &columns) const {
  DEALROM_ASSERT(local.rows() == n_local() && local.cols() == columns.n_local());
  if (const Index n = columns.constraints.rows(); n > 0) {
    const Csr passed_on = Csr(local.rightCols(n)) * columns.constraints;
    local = Csr(local.leftCols(local.cols() - n)) + passed_on;
  }
  if (const Index n = constraints.rows(); n > 0) {
    const Csr passed_on = Csr(constraints.transpose()) * Csr(local.bottomRows(n));
    local = Csr(local.topRows(local.rows() - n)) + passed_on;
  }
  layout->add_ghost_rows(local, *columns.layout);
  SparseMatrix result;
  result.layout = columns.layout;
  result.entries.swap(local);
  return result;
}

std::vector<int> CellNodes::unknowns_behind(const std::vector<int> &local_nodes) const {
  Vector reached = Vector::Zero(layout->n_relevant());
  for (const int node : local_nodes)
    if (node < reached.size())
      reached[node] = 1;
    else
      for (Csr::InnerIterator master(constraints, node - reached.size()); master; ++master)
        reached[master.index()] = 1;
  const Vector owned = layout->add_ghosts(reached);
  std::vector<int> result;
  for (int node = 0; node < owned.size(); ++node)
    if (owned[node] > 0)
      result.push_back(node);
  return result;
}

const Matrix &CellQuadrature::to_nodes() const {
  if (fit.size() == 0)
    fit = least_squares(values, Matrix::Identity(values.rows(), values.rows()));
  return fit;
}

bool CellQuadrature::is_unmapped(Index first, Index n, int e, int d) const {
  return inverse_jacobians.cols() != n_points() &&
         inverse_jacobians.row(e + dimension() * d).segment(first, n).isZero(0);
}

void CellQuadrature::add_mapped(const ConstMatrixRef &source, Index first, int e, int d, MatrixRef result) const {
  const auto factors = inverse_jacobians.row(e + dimension() * d);
  const Index nq = source.rows();
  if (inverse_jacobians.cols() != n_points())
    result.noalias() += source * factors.segment(first, source.cols()).asDiagonal();
  else
    for (Index c = 0; c < source.cols(); ++c)
      result.col(c) += source.col(c).cwiseProduct(factors.segment((first + c) * nq, nq).transpose());
}

void CellQuadrature::evaluate(const ConstMatrixRef &local, Index first, int direction, MatrixRef result) const {
  if (direction >= 3) {
    const auto [a, b] = axes_of(direction);
    evaluate(local, first, a, result);
    return evaluate(product(to_nodes(), result), first, b, result);
  }
  // Eigen would clear each short column by itself.
  DEALROM_ASSERT(result.outerStride() == result.rows());
  std::fill_n(result.data(), result.size(), 0.0);
  if (direction == undifferentiated)
    return add_product(result, 1, 1, values, local);
  for (int e = 0; e < dimension(); ++e)
    if (!is_unmapped(first, local.cols(), e, direction))
      add_mapped(product(gradients[e], local), first, e, direction, result);
}

void CellQuadrature::interpolate(const ConstVectorRef &nodal, int direction, VectorRef result) const {
  DEALROM_ASSERT(nodal.size() == cells->n_local() && result.size() == n_points());
  const Index nq = values.rows();
  const Index n_cells = result.size() / nq;
  Matrix local(values.cols(), batch);
  for (Index first = 0; first < n_cells; first += batch) {
    const Index n = std::min(batch, n_cells - first);
    for (Index k = 0; k < n * local.rows(); ++k)
      local.data()[k] = nodal[cells->nodes.data()[first * local.rows() + k]];
    auto out = Matrix::Map(result.data() + first * nq, nq, n);
    evaluate(local.leftCols(n), first, direction, out);
  }
}

Matrix CellQuadrature::derivative_table(Index cell, int direction) const {
  Matrix table = Matrix::Zero(values.rows(), values.cols());
  for (int e = 0; e < dimension(); ++e)
    for (Index q = 0; q < table.rows(); ++q)
      table.row(q) += inverse_jacobian(e, direction, cell, q) * gradients[e].row(q);
  return table;
}

Matrix CellQuadrature::nodal_derivative(Index cell, int direction) const {
  return product(to_nodes(), derivative_table(cell, direction));
}

void CellQuadrature::add_second_derivatives(const std::vector<Form> &forms, const CellQuadrature &trial,
                                            Csr &matrix) const {
  const Index nq = values.rows();
  for (Index cell = 0; cell < cells->nodes.cols(); ++cell) {
    Matrix local = Matrix::Zero(values.cols(), trial.values.cols());
    for (int direction = 3; direction < n_directions; ++direction) {
      Matrix tests;
      for (const Form &form : forms)
        if (const auto factors = form.coefficient.segment(cell * nq, nq);
            form.trial == direction && !factors.isZero(0)) {
          const Matrix part =
              factors.cwiseProduct(weights.segment(cell * nq, nq)).asDiagonal() * derivative_table(cell, form.test);
          tests = tests.size() == 0 ? part : tests + part;
        }
      if (const auto [a, b] = axes_of(direction); tests.size() > 0)
        local += transposed_product(tests, product(trial.derivative_table(cell, b), trial.nodal_derivative(cell, a)));
    }
    add_cell_matrix(matrix, trial, cell, local);
  }
}

void CellQuadrature::integrate(const ConstVectorRef &function, int direction, VectorRef result) const {
  const Index nq = values.rows();
  const Index n_cells = function.size() / nq;
  DEALROM_ASSERT(result.size() == cells->n_local() && function.size() == n_points());
  Matrix weighted(nq, batch);
  Matrix mapped(nq, direction == undifferentiated ? 0 : batch);
  for (Index first = 0; first < n_cells; first += batch) {
    const Index n = std::min(batch, n_cells - first);
    Vector::Map(weighted.data(), n * nq) =
        function.segment(first * nq, n * nq).cwiseProduct(weights.segment(first * nq, n * nq));
    Matrix local = direction == undifferentiated ? transposed_product(values, weighted.leftCols(n))
                                                 : Matrix(Matrix::Zero(values.cols(), n));
    for (int e = 0; e < dimension() && direction != undifferentiated; ++e)
      if (!is_unmapped(first, n, e, direction)) {
        add_mapped(weighted.leftCols(n), first, e, direction, mapped.setZero().leftCols(n));
        local += transposed_product(gradients[e], mapped.leftCols(n));
      }
    for (Index k = 0; k < n * local.rows(); ++k)
      result[cells->nodes.data()[first * local.rows() + k]] += local.data()[k];
  }
}

Csr CellQuadrature::zero_matrix(const CellQuadrature &trial) const {
  if (trial.cells != cells)
    return make_pattern(*cells, *trial.cells);
  if (pattern.rows() == 0)
    make_pattern(*cells, *cells).swap(pattern);
  return pattern;
}

/// On the reference cell a form is a sum over pairs (a, b) of shape tables, each the values or one derivative, with a
/// factor for each point. So the local matrices of a batch of cells take one matrix product for each b.
SparseMatrix CellQuadrature::assemble(const std::vector<Form> &forms, const CellQuadrature &trial) const {
  DEALROM_ASSERT(trial.n_points() == n_points());
  const int dim = count(gradients);
  const Index nq = values.rows();
  const Index nd = values.cols();
  const Index n_cells = cells->nodes.cols();
  const auto table = [](const CellQuadrature &of, int a) -> const Matrix & {
    return a == undifferentiated ? of.values : of.gradients[a];
  };
  const auto uses = [](int direction, int a) { return (direction == undifferentiated) == (a == undifferentiated); };
  const auto add_factors = [&](const Form &form, int a, int b, Index first, MatrixRef factors) {
    const auto sum = [&](const auto &in_test, const auto &in_trial) {
      for (Index c = 0, p = first * nq; c < factors.cols(); ++c)
        for (Index q = 0; q < nq; ++q, ++p)
          factors(q, c) += form.coefficient[p] * weights[p] * in_test(first + c, p) * in_trial(first + c, p);
    };
    // `inverse_jacobian`, with its choices made once. That spares a solid a seventh of its set-up.
    const auto mapping = [&](int e, int d) {
      static constexpr double one = 1;
      const double *row = e < 0 ? &one : inverse_jacobians.data() + e + Index{dim} * d;
      const Index stride = e < 0 ? 0 : inverse_jacobians.rows();
      const bool varies = inverse_jacobians.cols() == n_points();
      return [=](Index cell, Index point) { return row[stride * (varies ? point : cell)]; };
    };
    sum(mapping(a, form.test), mapping(b, form.trial));
  };
  Csr result = zero_matrix(trial);
  const Index n_batch = std::clamp<Index>(200'000 / (nd * nd), 1, batch);
  Matrix factors(nq, n_batch);
  Matrix scaled(nq, nd * n_batch);
  for (Index first = 0; first < n_cells; first += n_batch) {
    const Index n = std::min(n_batch, n_cells - first);
    if (std::all_of(forms.begin(), forms.end(),
                    [&](const Form &form) { return form.coefficient.segment(first * nq, n * nq).isZero(0); }))
      continue;
    Matrix local = Matrix::Zero(trial.values.cols(), nd * n); // Entry (j, i + nd · cell) belongs in row i and column j.
    for (int b = undifferentiated; b < dim; ++b) {
      scaled.setZero();
      bool needed = false;
      for (int a = undifferentiated; a < dim; ++a) {
        factors.setZero();
        bool present = false;
        for (const Form &form : forms)
          if (uses(form.test, a) && uses(form.trial, b) && form.trial < 3) {
            needed = present = true;
            add_factors(form, a, b, first, factors.leftCols(n));
          }
        const Matrix &test = table(*this, a);
        for (Index c = 0; c < n && present; ++c)
          scaled.middleCols(c * nd, nd).noalias() += factors.col(c).asDiagonal() * test;
      }
      if (needed)
        add_product(local, 1, 1, table(trial, b).transpose(), scaled.leftCols(n * nd));
    }
    for (Index c = 0; c < n; ++c)
      add_cell_matrix(result, trial, first + c, [&](Index i, Index j) { return local(j, c * nd + i); });
  }
  if (std::any_of(forms.begin(), forms.end(), [](const Form &form) { return form.trial >= 3; }))
    add_second_derivatives(forms, trial, result);
  return cells->collect(result, *trial.cells);
}

SparseMatrix CellQuadrature::assemble_gradients(const ConstVectorRef &coefficient) const {
  std::vector<Form> forms;
  forms.reserve(dimension());
  for (int d = 0; d < dimension(); ++d)
    forms.push_back({d, d, coefficient});
  return assemble(forms);
}

std::vector<int> FaceQuadrature::points_of(const std::set<int> &some_ids) const {
  std::vector<int> points;
  for (int p = 0; p < count(ids); ++p)
    if (some_ids.count(ids[p]) > 0)
      points.push_back(p);
  return points;
}

Vector FaceQuadrature::integrate(const ConstVectorRef &function) const {
  return nodes->collect(Vector(values.transpose() * function.cwiseProduct(weights)));
}

SparseMatrix FaceQuadrature::assemble(const ConstVectorRef &coefficient, const Csr &table,
                                      const CellNodes &trial) const {
  Csr weighted = table;
  for_each_entry(weighted, [&](int point, int, double &value) { value *= weights[point] * coefficient[point]; });
  Csr local = Csr(values.transpose()) * weighted;
  return nodes->collect(local, trial);
}

} // namespace dealrom
