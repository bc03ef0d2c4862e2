#include "reductors/residual_basis.h"

namespace dealrom {
namespace {

/// Each block goes through the whole span several times, so a large span takes larger ones.
Index block_size_for(const OrthonormalBlock &span) {
  return std::clamp<Index>(span.size() / 4, 16, 64);
}

} // namespace

Matrix extend_by_fields(const FullModel &model, OrthonormalBlock &span, std::vector<int> &fields,
                        const ConstMatrixRef &vectors, double threshold, const std::function<void(Matrix &)> &prepare) {
  Matrix result = Matrix::Zero(span.size(), vectors.cols());
  for (int f = 0; f < model.n_fields(); ++f) {
    std::vector<Index> present;
    for (Index j = 0; j < vectors.cols(); ++j)
      if (model.n_fields() == 1 || model.comm().largest_magnitude(model.field(vectors, f).col(j)) > 0)
        present.push_back(j);
    Matrix part = model.n_fields() == 1 ? Matrix(vectors) : Matrix::Zero(model.size(), count(present));
    if (model.n_fields() > 1)
      model.field(part, f) = model.field(vectors, f)(Eigen::all, present);
    if (prepare)
      prepare(part);
    const Matrix coordinates = span.extend_by_directions(std::move(part), threshold);
    grow(result, span.size(), result.cols());
    result(Eigen::all, present) += coordinates;
    fields.resize(span.size(), f);
  }
  return result;
}

ResidualBasis::ResidualBasis(const FullModel &model, EnergyProduct &energy)
    : model(model), energy(energy),
      span(
          model.comm(), [&energy](const ConstMatrixRef &block) { return energy.apply(block); },
          Matrix(model.size(), 0)),
      inertia(model.inertia.size()), mass(model.mass.size()), stiffness(model.stiffness.size()) {
  load = add(model.load.vectors);
}

Matrix ResidualBasis::add(const ConstMatrixRef &duals) {
  const Index block_size = block_size_for(span);
  Matrix result(span.size(), 0);
  for (Index first = 0; first < duals.cols(); first += block_size)
    append_columns(result, extend_by_fields(model, span, vector_fields,
                                            duals.middleCols(first, std::min(block_size, duals.cols() - first)),
                                            model.accuracy, [&](Matrix &block) { energy.solve(block); }));
  return result;
}

void ResidualBasis::update(const Matrix &basis, Index first_mode) {
  // A mode v is the representer of X v, so that of one term of X follows from the others' without a solve.
  int implied = -1;
  for (int q = 0; q < count(model.stiffness) && implied < 0 && energy.is_sum_of_terms(); ++q)
    if (model.stiffness[q].reference_weight != 0)
      implied = q;
  const Index n_terms = count(inertia) + count(mass) + count(stiffness);

  while (n_seen < basis.cols()) {
    const Index block_size = block_size_for(span);
    const bool modes = n_seen >= first_mode;
    const Index n = std::min(std::max<Index>(block_size / std::max<Index>(n_terms, 1), 1),
                             (modes ? basis.cols() : first_mode) - n_seen);
    const auto block = basis.middleCols(n_seen, n);
    std::vector<std::pair<const FullTerm *, Matrix *>> solved;
    solved.reserve(n_terms);
    for (int q = 0; q < count(inertia); ++q)
      solved.emplace_back(&model.inertia[q], &inertia[q]);
    for (int q = 0; q < count(mass); ++q)
      solved.emplace_back(&model.mass[q], &mass[q]);
    for (int q = 0; q < count(stiffness); ++q)
      if (!modes || q != implied)
        solved.emplace_back(&model.stiffness[q], &stiffness[q]);
    Matrix duals = Matrix::Zero(model.size(), n * count(solved));
    for (int k = 0; k < count(solved); ++k)
      solved[k].first->matrix.add_product(block, duals.middleCols(k * n, n));
    const bool with_modes = modes && implied >= 0;
    Matrix coordinates;
    if (with_modes && duals.cols() <= block_size && model.n_fields() == 1) {
      // Each extension goes through all of Z several times, so the modes join the representers' block.
      energy.solve(duals);
      append_columns(duals, block);
      coordinates = span.extend_by_directions(std::move(duals), model.accuracy);
      vector_fields.resize(span.size());
    } else {
      coordinates = add(duals);
      if (with_modes)
        extend_by_fields(model, span, vector_fields, block, model.accuracy);
    }
    for (int k = 0; k < count(solved); ++k)
      append_columns(*solved[k].second, coordinates.middleCols(k * n, n));
    if (with_modes)
      append_columns(stiffness[implied],
                     inner_products(model.comm(), span.vectors(), model.stiffness[implied].matrix * block));
    n_seen += n;
  }
}

ProjectedEquations ResidualBasis::equations() const {
  const auto padded = [&](Matrix matrix) {
    grow(matrix, span.size(), matrix.cols());
    return matrix;
  };
  ProjectedEquations result;
  for (int q = 0; q < count(inertia); ++q)
    result.inertia.push_back({model.inertia[q].weight, padded(inertia[q])});
  for (int q = 0; q < count(mass); ++q)
    result.mass.push_back({model.mass[q].weight, padded(mass[q])});
  for (int q = 0; q < count(stiffness); ++q)
    result.stiffness.push_back({model.stiffness[q].weight, padded(stiffness[q])});
  result.load = {model.load.weights, padded(load)};
  return result;
}

} // namespace dealrom
