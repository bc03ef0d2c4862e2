#pragma once

#include "core/assertion.h"

#include <Eigen/Core>

#include <limits>

namespace dealrom {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using IndexMatrix = Eigen::Matrix<int, Eigen::Dynamic, Eigen::Dynamic>;
using VectorRef = Eigen::Ref<Vector>;
using ConstVectorRef = Eigen::Ref<const Vector>;
using MatrixRef = Eigen::Ref<Matrix>;
using ConstMatrixRef = Eigen::Ref<const Matrix>;

constexpr double infinity = std::numeric_limits<double>::infinity();

/// The size of a standard container, as a signed number.
template <typename Container>
int count(const Container &container) {
  return static_cast<int>(container.size());
}

/// Gives `matrix` a new shape, keeping its entries and setting the new ones to zero.
inline void grow(Matrix &matrix, Index rows, Index columns) {
  Matrix larger = Matrix::Zero(rows, columns);
  larger.topLeftCorner(matrix.rows(), matrix.cols()) = matrix;
  matrix.swap(larger);
}

/// Appends columns, padding with zeros whichever side has fewer rows.
inline void append_columns(Matrix &matrix, const ConstMatrixRef &columns) {
  const Index old = matrix.cols();
  if (matrix.rows() == columns.rows())
    matrix.conservativeResize(Eigen::NoChange, old + columns.cols());
  else
    grow(matrix, std::max(matrix.rows(), columns.rows()), old + columns.cols());
  matrix.block(0, old, columns.rows(), columns.cols()) = columns;
}

} // namespace dealrom
