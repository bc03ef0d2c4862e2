#include "algebra/sparse_matrix.h"

#include "algebra/wide_operator.h"

#include <array>

namespace dealrom {
namespace {

/// Several columns at once, so that the matrix is read once for all of them.
template <int n>
void multiply_columns(const Csr &a, const ConstMatrixRef &x, Index first, MatrixRef &y, double factor) {
  const int *starts = a.outerIndexPtr();
  const int *columns = a.innerIndexPtr();
  const double *values = a.valuePtr();
  const double *source = x.data() + first * x.outerStride();
  const Index stride = x.outerStride();
  for (Index row = 0; row < a.rows(); ++row) {
    std::array<double, n> sums{};
    for (int k = starts[row]; k < starts[row + 1]; ++k) {
#pragma GCC unroll 4
      for (int j = 0; j < n; ++j)
        sums[j] += values[k] * source[columns[k] + j * stride];
    }
#pragma GCC unroll 4
    for (int j = 0; j < n; ++j)
      y(row, first + j) += factor * sums[j];
  }
}

void multiply(const Csr &a, const ConstMatrixRef &x, MatrixRef &y, double factor) {
  Index first = 0;
  for (; first + 4 <= x.cols(); first += 4)
    multiply_columns<4>(a, x, first, y, factor);
  for (; first + 2 <= x.cols(); first += 2)
    multiply_columns<2>(a, x, first, y, factor);
  if (first < x.cols())
    multiply_columns<1>(a, x, first, y, factor);
}

/// Visits the values at each entry of `b`. Stops, returning false, at one that `a` does not store.
template <typename Visitor>
bool for_each_match(Csr &a, const Csr &b, const Visitor &visit) {
  for (Index row = 0; row < b.rows(); ++row) {
    int k = a.outerIndexPtr()[row];
    const int end = a.outerIndexPtr()[row + 1];
    for (int j = b.outerIndexPtr()[row]; j < b.outerIndexPtr()[row + 1]; ++j, ++k) {
      while (k < end && a.innerIndexPtr()[k] != b.innerIndexPtr()[j])
        ++k;
      if (k == end)
        return false;
      visit(a.valuePtr()[k], b.valuePtr()[j]);
    }
  }
  return true;
}

/// a + factor · b. Left alone, Eigen sums into a temporary that grows by doubling, and fresh memory is dear.
Csr merged(const Csr &a, double factor, const Csr &b) {
  Csr sum(a.rows(), a.cols());
  sum.reserve(a.nonZeros() + b.nonZeros());
  auto terms = a + factor * b;
  sum = terms.markAsRValue();
  sum.data().squeeze();
  return sum;
}

} // namespace

bool has_same_pattern(const Csr &a, const Csr &b) {
  return a.nonZeros() == b.nonZeros() &&
         std::equal(a.outerIndexPtr(), a.outerIndexPtr() + a.rows(), b.outerIndexPtr()) &&
         std::equal(a.innerIndexPtr(), a.innerIndexPtr() + a.nonZeros(), b.innerIndexPtr());
}

SparseMatrix::SparseMatrix(std::shared_ptr<const Layout> its_layout)
    : layout(std::move(its_layout)), entries(layout->n_owned(), layout->n_relevant()) {}

SparseMatrix SparseMatrix::diagonal_matrix(std::shared_ptr<const Layout> layout, const ConstVectorRef &values) {
  SparseMatrix result(std::move(layout));
  result.entries.reserve(values.size());
  for (Index i = 0; i < values.size(); ++i) {
    result.entries.startVec(i);
    result.entries.insertBack(i, i) = values[i];
  }
  result.entries.finalize();
  return result;
}

void SparseMatrix::add_product(const ConstMatrixRef &block, MatrixRef result, double factor, bool free_only) const {
  DEALROM_ASSERT(block.rows() == layout->n_owned() && result.rows() == entries.rows() && result.cols() == block.cols());
  for (const WidePart &part : wide) {
    const Index n = part.wide->diagonal.size();
    part.wide->add_product(block.middleRows(part.first, n), result.middleRows(part.first, n), factor * part.factor,
                           free_only);
  }
  if (layout->comm.size() == 1)
    multiply(entries, block, result, factor);
  else
    multiply(entries, layout->with_ghosts(block), result, factor);
}

Matrix SparseMatrix::operator*(const ConstMatrixRef &block) const {
  Matrix result = Matrix::Zero(entries.rows(), block.cols());
  add_product(block, result);
  return result;
}

SparseMatrix as_matrix(std::shared_ptr<const WideOperator> wide, SparseMatrix rough, SparseMatrix smooth) {
  SparseMatrix result(rough.layout);
  result.wide.push_back({std::move(wide), 0, 1, std::make_shared<SparseMatrix>(std::move(rough)),
                         std::make_shared<SparseMatrix>(std::move(smooth))});
  return result;
}

void SparseMatrix::add(WidePart part) {
  for (WidePart &old : wide)
    if (old.wide == part.wide && old.first == part.first) {
      old.factor += part.factor;
      return;
    }
  wide.push_back(std::move(part));
}

void SparseMatrix::add(double factor, const SparseMatrix &other) {
  DEALROM_ASSERT(entries.rows() == other.entries.rows() && entries.cols() == other.entries.cols());
  for (const WidePart &part : other.wide)
    add({part.wide, part.first, factor * part.factor, part.rough, part.smooth});
  const Csr &b = other.entries;
  if (entries.nonZeros() == 0) {
    entries = b;
    entries.coeffs() *= factor;
  } else if (for_each_match(entries, b, [](double &, double) {}))
    for_each_match(entries, b, [factor](double &mine, double theirs) { mine += factor * theirs; });
  else
    merged(entries, factor, b).swap(entries);
}

SparseMatrix SparseMatrix::transposed() const {
  SparseMatrix result(layout);
  result.entries = entries.transpose();
  result.entries.conservativeResize(layout->n_relevant(), layout->n_relevant());
  result.entries.makeCompressed();
  layout->add_ghost_rows(result.entries, *layout);
  result.wide = wide;
  return result;
}

void SparseMatrix::add_block(int row_part, int column_part, double factor, const SparseMatrix &block) {
  SparseMatrix placed(layout);
  placed.entries.reserve(block.entries.nonZeros());
  const Index first = layout->part_start(row_part);
  const auto widened = [&](const SparseMatrix &likeness) {
    auto result = std::make_shared<SparseMatrix>(layout);
    result->add_block(row_part, row_part, 1, likeness);
    return result;
  };
  for (const WidePart &part : block.wide)
    add({part.wide, first + part.first, factor * part.factor, widened(*part.rough), widened(*part.smooth)});
  for (Index row = 0; row < entries.rows(); ++row) {
    placed.entries.startVec(row);
    if (row >= first && row < first + block.entries.rows())
      for (Csr::InnerIterator entry(block.entries, row - first); entry; ++entry)
        placed.entries.insertBack(row, layout->index_in_part(column_part, entry.index())) = factor * entry.value();
  }
  placed.entries.finalize();
  if (entries.nonZeros() == 0)
    entries.swap(placed.entries);
  else
    add(1, placed);
}

void SparseMatrix::set_zero() {
  entries.coeffs().setZero();
  wide.clear();
}

void SparseMatrix::drop_zeros() {
  entries.prune([](Index, Index, double value) { return value != 0; });
  entries.data().squeeze();
}

Vector SparseMatrix::unit_scales() const {
  return diagonal().unaryExpr([](double d) { return d == 0 ? 1 : 1 / std::sqrt(std::abs(d)); });
}

Vector SparseMatrix::diagonal() const {
  Vector result(entries.rows());
  for (Index i = 0; i < result.size(); ++i)
    result[i] = entries.coeff(i, i);
  for (const WidePart &part : wide)
    result.segment(part.first, part.wide->diagonal.size()) += part.factor * part.wide->diagonal;
  return result;
}

} // namespace dealrom
