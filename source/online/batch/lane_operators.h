#pragma once

#include "online/lane_formulas.h"
#include "online/reduced_model.h"

namespace dealrom {

/// Σ weights · matrices, for `n_lanes` samples.
class LaneSum {
public:
  /// With `reused`, many products follow for the same samples.
  LaneSum(const std::vector<AffineTerm> &terms, Index n_rows, Index n_columns, int n_parameters, bool reused);

  void set_samples(const double *samples) { weights.set_samples(samples); }
  void set_time(double time) { is_summed = !weights.set_time(time) && is_summed; }

  void multiply_add(const double *x, const double *start, double *y);
  SmallMatrix::View sums();

private:
  const Index n_rows, n_columns;
  const std::vector<AffineTerm> terms; ///< Those with constant weights are one.
  /// Reading a sum for each sample costs as much as two products with a shared matrix.
  const bool multiplies_sums;
  LaneWeights weights;
  SharedMatrix side_by_side;
  std::optional<SharedMatrix> flattened;
  LaneMatrices summed;
  bool is_summed = false;
  Vector weighted;
};

/// What ProjectedOperators is for one sample.
class LaneOperators {
public:
  static bool suit(const ProjectedEquations &equations, int n_parameters);

  LaneOperators(const ProjectedEquations &equations, const ReducedModel &model, bool reused);

  /// `n_lanes` samples end to end, which must outlive their use.
  void set_samples(const double *given);

  void evaluate(double time, const ConstVectorRef &state, VectorRef result);
  void add_mass(const ConstVectorRef &vector, VectorRef result) {
    mass.multiply_add(vector.data(), result.data(), result.data());
  }
  void add_inertia(const ConstVectorRef &vector, VectorRef result) {
    inertia.multiply_add(vector.data(), result.data(), result.data());
  }
  void add_storage(const Rate &rate, VectorRef result) {
    for (const auto &term : nonlinear)
      term->add_storage(rate, result.data());
  }

  /// The last columns of the matrix of `System::linearise`, for the real shift.
  void jacobian(double time, const ConstVectorRef &state, const Shifts &shifts, SmallMatrix &matrix);

  LaneSum inertia, mass, stiffness;

private:
  void set_time(double time);

  LaneWeights load_weights;
  const double *samples = nullptr;
  std::optional<double> known_time;
  bool terms_vary = false, second_order;
  SharedMatrix minus_loads;
  Vector minus_load;
  std::vector<std::unique_ptr<ReducedTerm::Kernel>> nonlinear;
};

} // namespace dealrom
