#pragma once

#include "core/time_stepper.h"
#include "online/gradient/parameter_slopes.h"
#include "online/projected_operators.h"

#include <list>

namespace dealrom {

/// The gradients of a reduced model's quantities at its last level, by the adjoint of its discrete equations. It
/// records a solve, and goes back through it once, whatever the number of parameters. The model must outlive it.
class Adjoint final : public StepObserver {
public:
  /// Whether it can, and whether that is quicker than a tangent model for each parameter.
  static bool suits(const ReducedModel &model);

  explicit Adjoint(const ReducedModel &model);

  /// Give it the state at level 0, and let it observe the steps.
  void start(const ConstVectorRef &state);
  void observe(const SolvedStep &step) override;

  /// With a row for each parameter, and a column for each quantity.
  const Matrix &gradients(const double *given);

private:
  /// From the state before its own. `before` is the level before that, if the scheme has memory.
  struct Step {
    const Tableau *scheme;
    double length;
    Index before;
  };

  /// Some equations, with their derivatives in the state and the parameters.
  struct Part {
    Part(const ProjectedEquations &equations, const ReducedModel &model);

    ProjectedOperators operators;
    EquationSlopes slopes;
    SmallMatrix matrix; ///< On all entries of the state.
  };
  struct OutputPart : Part {
    OutputPart(const Output &output, const ReducedModel &model);

    const Output &output;
    std::optional<PointKernel> peak;
    std::optional<PointSlopes> peak_slopes;
    Vector rows, dual;
  };

  auto pull(Index point, Index q) { return pulls.col(q * states.cols() + point); }
  auto dual(Index point, Index q) { return duals.col(q * states.cols() + point); }
  Index point_of(const double *state) const { return (state - states.data()) / states.rows(); }

  void add_output(OutputPart &part, const Rate &rate);
  /// Leaves in the part's matrix the storing terms' derivative in state k of the rate, which has this share in its
  /// `state`.
  static void differentiate_storage(Part &part, Rate rate, int k, double share);
  Rate stored_rate(Index point);
  void go_back(Index point);
  void add_slopes(Index q);

  const ReducedModel &model;
  const Index m, r, n_quantities;
  const bool constant_jacobian, stores;
  const double *sample = nullptr;
  Part equations;
  std::list<OutputPart> outputs;
  WeightSlopes of_prescribed, of_initial;

  // With an entry or a column for each state that the solve has passed through.
  std::vector<Step> steps;
  Vector times;
  Matrix states, rates, weighted_duals;
  /// The same for one quantity after the other: its derivatives in each state, and the duals of the step that led
  /// there.
  Matrix pulls, duals;

  SmallMatrix jacobian, mass, factors; ///< Transposed.
  double factored_shift = 0;
  Vector between, scratch;
  Matrix result, of_weights;
};

} // namespace dealrom
