#pragma once

#include "forms/cell_residual.h"
#include "fe/space.h"

namespace dealrom {

/// One scalar function g(u, x, t, μ) of a nonlinear term. It enters the equation of `field` as g itself if `direction`
/// is `undifferentiated`, and otherwise as its derivative in that direction.
struct PointFunction {
  Expression expression;
  int field = 0;
  int direction = undifferentiated;
};

std::vector<Expression> expressions_of(const std::vector<PointFunction> &functions);

/// Places at which such functions are evaluated, each owned by one rank, with the matrix W that takes their values to
/// the equations. All nodal vectors here are one field's owned entries.
class PointSet {
public:
  virtual ~PointSet() = default;

  /// A finite element function's values at the places.
  virtual Vector values(const ConstVectorRef &nodal) const = 0;
  /// W values
  virtual Vector integrate(const ConstVectorRef &values, int direction) const = 0;
  /// Wᵀ nodal
  virtual Vector test(const ConstVectorRef &nodal, int direction) const = 0;

  /// The values of an evaluator's expressions, for a state that holds one field after the other.
  Matrix evaluate(Evaluator &evaluator, const ConstVectorRef &state, int n_fields) const;

  Places places;
};

/// The sum of some PointFunctions, which the full model integrates by quadrature, and perhaps of a cell residual.
class NonlinearTerm {
public:
  NonlinearTerm(std::vector<PointFunction> functions, int n_fields, std::shared_ptr<const Space> space,
                std::shared_ptr<const CellQuadrature> cells);

  void add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result);
  void add_jacobian(double time, const Vector &sample, const ConstVectorRef &state, SparseMatrix &matrix);
  bool has_symmetric_jacobian() const;

  const PointSet &quadrature() const { return *quadrature_points; }
  /// The nodes, with each function replaced by its finite element interpolant (FEIC).
  const PointSet &nodes();

  const std::vector<PointFunction> functions;
  const int n_fields;
  const std::shared_ptr<const CellQuadrature> cells;
  std::optional<CellResidual> cell_residual;

private:
  std::shared_ptr<const Space> space;
  bool has_flux;
  std::unique_ptr<PointSet> quadrature_points, nodal_points;
  Evaluator evaluator;
};

} // namespace dealrom
