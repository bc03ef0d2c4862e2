#include "reductors/initial_error.h"

#include "algebra/dense.h"

namespace dealrom {

/// The square of a sum is at most twice the sum of the squares.
void add_initial_error(Estimator &estimator, const ReducedModel &model, const Matrix &change) {
  const Index r = model.n_modes();
  Matrix mass = estimator.mass_ratios.empty() ? Matrix(model.gram.bottomRightCorner(r, r)) : Matrix::Zero(r, r);
  for (const auto &[weight, matrix] : model.equations.mass)
    if (!estimator.mass_ratios.empty())
      mass += value_at(weight, 0, model.parameters.nominal()) * matrix.rightCols(r);
  Matrix &vectors = estimator.initial_error.vectors;
  for (int f = 0; f < count(model.measures.fields); ++f) {
    const std::vector<Index> modes = modes_of(model.mode_fields, f);
    const Svd root(mass(modes, modes));
    grow(vectors, vectors.rows() + count(modes), change.cols());
    vectors.bottomRows(count(modes)) =
        root.values.cwiseSqrt().asDiagonal() * transposed_product(root.left, change(modes, Eigen::all));
    estimator.initial_fields.resize(vectors.rows(), f);
  }
  vectors *= std::sqrt(2);
}

} // namespace dealrom
