#include "forms/nonlinear_term.h"

namespace dealrom {
namespace {

/// A flux is integrated by parts, −∫ g ∂φ + ∮ g n φ, so its places include the boundary's.
class QuadraturePoints final : public PointSet {
public:
  QuadraturePoints(const CellQuadrature &cells, const FaceQuadrature &faces, bool with_faces)
      : cells(cells), faces(faces), layout(*faces.layout), n_inner(cells.n_owned_points()),
        n_outer(with_faces ? faces.n_owned_points : 0) {
    places.resize(n_inner + n_outer, cells.places.cols());
    places.topRows(n_inner) = cells.places.topRows(n_inner);
    places.bottomRows(n_outer) = faces.places.topRows(n_outer);
  }

  Vector values(const ConstVectorRef &nodal) const override { return interpolate(nodal, undifferentiated); }

  Vector integrate(const ConstVectorRef &values, int direction) const override {
    Vector result = Vector::Zero(layout.n_relevant());
    cells.integrate(values.head(n_inner), direction, result);
    if (direction != undifferentiated)
      result = faces.values.topRows(n_outer).transpose() * values.tail(n_outer).cwiseProduct(outer_weights(direction)) -
               result;
    return layout.add_ghosts(result);
  }

  Vector test(const ConstVectorRef &nodal, int direction) const override {
    Vector result = interpolate(nodal, direction);
    result.head(n_inner).array() *= (direction == undifferentiated ? 1 : -1) * cells.weights.head(n_inner).array();
    result.tail(n_outer).array() *= outer_weights(direction).array();
    return result;
  }

private:
  Vector interpolate(const ConstVectorRef &nodal, int direction) const {
    const Vector relevant = layout.with_ghosts(nodal);
    Vector result(places.rows());
    cells.interpolate(relevant, direction, result.head(n_inner));
    result.tail(n_outer) = faces.values.topRows(n_outer) * relevant;
    return result;
  }

  Vector outer_weights(int direction) const {
    if (direction == undifferentiated)
      return Vector::Zero(n_outer);
    return faces.weights.head(n_outer).cwiseProduct(faces.normals.col(direction).head(n_outer));
  }

  const CellQuadrature &cells;
  const FaceQuadrature &faces;
  const Layout &layout;
  Index n_inner, n_outer;
};

/// W is that of the quadrature points after interpolation: the mass matrix, or the matrix of ∫ φ_i ∂φ_j.
class NodalPoints final : public PointSet {
public:
  NodalPoints(const Space &space, const CellQuadrature &cells, const PointSet &quadrature)
      : layout(space.layout()), cells(cells), quadrature(quadrature) {
    places = space.nodes;
  }

  Vector values(const ConstVectorRef &nodal) const override { return nodal; }

  Vector integrate(const ConstVectorRef &values, int direction) const override {
    return quadrature.integrate(quadrature.values(values), direction);
  }

  Vector test(const ConstVectorRef &nodal, int direction) const override {
    Vector result = Vector::Zero(layout.n_relevant());
    cells.integrate(quadrature.values(nodal).head(cells.n_owned_points()), direction, result);
    return layout.add_ghosts(result);
  }

private:
  const Layout &layout;
  const CellQuadrature &cells;
  const PointSet &quadrature;
};

} // namespace

std::vector<Expression> expressions_of(const std::vector<PointFunction> &functions) {
  std::vector<Expression> result(functions.size());
  std::transform(functions.begin(), functions.end(), result.begin(),
                 [](const PointFunction &f) { return f.expression; });
  return result;
}

Matrix PointSet::evaluate(Evaluator &evaluator, const ConstVectorRef &state, int n_fields) const {
  const Index n = state.size() / n_fields;
  Matrix fields(places.rows(), n_fields);
  for (int f = 0; f < n_fields; ++f)
    fields.col(f) = values(state.segment(f * n, n));
  Matrix result(places.rows(), evaluator.size());
  evaluator.evaluate(places, fields, result);
  return result;
}

NonlinearTerm::NonlinearTerm(std::vector<PointFunction> its_functions, int n_fields,
                             std::shared_ptr<const Space> its_space, std::shared_ptr<const CellQuadrature> its_cells)
    : functions(std::move(its_functions)), n_fields(n_fields), cells(std::move(its_cells)), space(std::move(its_space)),
      has_flux(std::any_of(functions.begin(), functions.end(),
                           [](const PointFunction &f) { return f.direction != undifferentiated; })),
      quadrature_points(std::make_unique<QuadraturePoints>(*cells, space->faces, has_flux)),
      evaluator(expressions_of(functions)) {}

const PointSet &NonlinearTerm::nodes() {
  if (!nodal_points)
    nodal_points = std::make_unique<NodalPoints>(*space, *cells, *quadrature_points);
  return *nodal_points;
}

bool NonlinearTerm::has_symmetric_jacobian() const {
  for (const PointFunction &function : functions)
    for (int f = 0; f < n_fields; ++f)
      if (f != function.field && function.expression.depends_on(Variable{Variable::field, f}))
        return false;
  return !has_flux && !cell_residual;
}

void NonlinearTerm::add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result) {
  if (cell_residual)
    cell_residual->add_residual(time, sample, state, result);
  if (functions.empty())
    return;
  const Index n = space->layout().n_owned();
  evaluator.set(time, sample.data());
  const Matrix values = quadrature_points->evaluate(evaluator, state, n_fields);
  for (int k = 0; k < count(functions); ++k)
    result.segment(functions[k].field * n, n) += quadrature_points->integrate(values.col(k), functions[k].direction);
}

void NonlinearTerm::add_jacobian(double time, const Vector &sample, const ConstVectorRef &state, SparseMatrix &matrix) {
  if (cell_residual)
    cell_residual->add_jacobian(time, sample, state, matrix);
  if (functions.empty())
    return;
  const FaceQuadrature &faces = space->faces;
  const Matrix nodal = space->layout().with_ghosts(Matrix::Map(state.data(), space->layout().n_owned(), n_fields));
  Matrix inner_fields(cells->n_points(), n_fields);
  for (int f = 0; f < n_fields; ++f)
    cells->interpolate(nodal.col(f), undifferentiated, inner_fields.col(f));
  const Matrix outer_fields = faces.values * nodal;

  for (int row = 0; row < n_fields; ++row)
    for (int column = 0; column < n_fields; ++column) {
      std::vector<Expression> slopes;
      std::vector<int> directions;
      for (const auto &[expression, field, direction] : functions)
        if (const Variable variable{Variable::field, column}; field == row && expression.depends_on(variable)) {
          slopes.push_back((direction == undifferentiated ? 1 : -1) * expression.derivative(variable));
          directions.push_back(direction);
        }
      if (slopes.empty())
        continue;
      Evaluator derivatives(slopes);
      derivatives.set(time, sample.data());
      Matrix inner(cells->n_points(), count(slopes));
      Matrix outer(faces.places.rows(), count(slopes));
      derivatives.evaluate(cells->places, inner_fields, inner);
      derivatives.evaluate(faces.places, outer_fields, outer);
      std::vector<CellQuadrature::Form> forms;
      Vector outflow = Vector::Zero(outer.rows());
      for (int k = 0; k < count(slopes); ++k) {
        forms.push_back({directions[k], undifferentiated, inner.col(k)});
        if (directions[k] != undifferentiated)
          outflow -= outer.col(k).cwiseProduct(faces.normals.col(directions[k]));
      }
      SparseMatrix block = cells->assemble(forms);
      if (has_flux)
        block.add(1, faces.assemble(outflow));
      matrix.add_block(row, column, 1, block);
    }
}

} // namespace dealrom
