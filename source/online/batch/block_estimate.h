#pragma once

#include "online/batch/lane_norms.h"
#include "online/error_estimate.h"

namespace dealrom {

/// An ErrorEstimate of one solve in time that is only wanted at the end. It lets some steps gather, and gives each a
/// lane, so that they share the reading of the residual's matrices. The model must outlive it.
class BlockEstimate final : public StepObserver {
public:
  static bool suits(const ReducedModel &model);

  explicit BlockEstimate(const ReducedModel &model);

  /// As those of ErrorEstimate.
  void set_sample(const double *given);
  void visit(const ConstVectorRef &state);
  void observe(const SolvedStep &step) override;

  /// After the last level.
  ErrorRecursion &finish();

private:
  /// Σ weights · matrices at one sample.
  struct Sum {
    Sum(const std::vector<AffineTerm> &given, Index n_rows, Index n_columns);
    void set(const double *sample);

    Evaluator weights;
    std::vector<SharedMatrix> terms;
    SharedMatrix total;
  };
  /// The first lane holds the state from which the second's step starts.
  struct Step {
    const Tableau *scheme = nullptr;
    double length = 0, end = 0;
    bool ends_level = false;
  };

  void set_loads(int lane, double time);
  void flush();

  const double *sample = nullptr;
  Matrix samples;
  ErrorRecursion recursion;
  LaneNorms norms;
  Sum mass, stiffness;
  std::vector<std::unique_ptr<ReducedTerm::Kernel>> nonlinear;
  const SharedMatrix minus_loads;
  const bool loads_vary;
  Evaluator load_weights;

  std::array<Step, n_lanes> steps;
  int n_filled = 0;
  Matrix states, slopes, loads; ///< A row for each lane.
  Vector values, residuals;
};

} // namespace dealrom
