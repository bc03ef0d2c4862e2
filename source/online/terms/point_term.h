#pragma once

#include "online/terms/point_formulas.h"
#include "online/terms/reduced_term.h"

namespace dealrom {

/// The term `weights` · g, where g holds the values of one function after the other at a set of places. Quadrature,
/// empirical or not, interpolated coefficients and the DEIM family differ only in their places and weights.
struct PointTerm : ReducedTerm {
  PointTerm() = default;
  PointTerm(Expression function, Places places, std::vector<Matrix> values, Matrix weights)
      : functions{std::move(function)}, places(std::move(places)), values(std::move(values)),
        weights(std::move(weights)) {}

  std::unique_ptr<Kernel> kernel() const override;
  std::unique_ptr<Kernel> lane_kernel(int n_parameters) const override;
  std::unique_ptr<Slopes> slopes(const ParameterSpace &space) const override;
  /// The `values` of some variables, one below the other.
  Matrix stacked_values(const std::vector<int> &variables) const;
  ReducedTerms tangent(const Halves &halves) const override { return {std::make_shared<PointTerm>(joined(halves))}; }
  /// The one term of `tangent`. The derivatives of its functions follow those.
  PointTerm joined(const Halves &halves) const;
  std::shared_ptr<const ReducedTerm> restricted(const Selection &selection) const override;
  void transfer(Archive archive) override;
  void check(const Shape &shape) const override;

  bool depends_on(unsigned kinds) const override {
    return any_depends_on(functions, kinds) || any_depends_on(stored, kinds);
  }
  bool stores() const override { return !stored.empty(); }
  bool has_costly_jacobian() const override { return functions.size() > 1; }
  std::string tag() const override { return "points"; }
  Index n_points() const override { return places.rows(); }
  double n_values() const override { return static_cast<double>(n_points()) * (3 * count(functions) - 2); }
  const Places *sample_places() const override { return &places; }

  std::vector<Expression> functions;
  std::vector<Expression> stored; ///< If there are any, each function is multiplied by the rate of its own.
  Places places;
  /// For each variable, as `Unknown` numbers them: the matrix that takes a state to its values at the places, or one
  /// without rows if no function names it.
  std::vector<Matrix> values;
  Matrix weights;
};

/// Evaluates a PointTerm, or its functions alone.
class PointKernel final : public ReducedTerm::Kernel {
public:
  explicit PointKernel(const PointTerm &term);
  PointKernel(const PointKernel &) = delete;
  PointKernel &operator=(const PointKernel &) = delete;

  void set(double time, const double *parameters) override { formulas.set(time, parameters); }
  /// A column for each function.
  const Matrix &values(const Rate &rate) { return formulas.values(places, interpolate, rate, work); }

  void add_residual(const double *state, double *result) override;
  void add_jacobian(const double *state, Linearisation linearisation, Index first_column, SmallMatrix &matrix) override;
  void add_storage(const Rate &rate, double *result) override;
  void add_storage_jacobian(const Rate &rate, Index first_column, SmallMatrix &matrix) override;
  /// Adds a multiple of the derivative in the state of one function at one place.
  void add_slopes_at(const Rate &rate, Index place, int function, double factor, VectorRef result);

private:
  void add_slopes(const Rate &rate, Index first_column, SmallMatrix &matrix);

  const Places places;
  SmallMatrix weights;
  PointFormulas formulas;
  SmallMatrix interpolation; ///< Gives one variable after the other.
  const PointFormulas::Interpolate interpolate;
  PointFormulas::Workspace work;
  Matrix changes;
};

class PointSlopes final : public ReducedTerm::Slopes {
public:
  PointSlopes(const PointTerm &term, const ParameterSpace &space);

  void add(const Rate &rate, const double *parameters, const double *dual, double *gradient) override;
  /// For a multiple of one function at one place.
  void add_at(const Rate &rate, const double *parameters, Index place, int function, double factor, double *gradient);

private:
  /// Has a function for each of `slopes`, which it fills.
  PointTerm derivatives(const PointTerm &term, const ParameterSpace &space);

  std::vector<std::pair<int, int>> slopes; ///< A function and a parameter.
  PointKernel kernel;
  const SmallMatrix transposed_weights;
  Matrix pulled;
};

} // namespace dealrom
