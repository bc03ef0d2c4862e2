#include "online/vibration_solver.h"

#include <dealrom/core/errors.h>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace dealrom {

/// Σ weight · matrix, or its derivative in a parameter.
class TermSum {
public:
  TermSum(const std::vector<AffineTerm> &terms, std::optional<int> parameter) : terms(terms), total(terms[0].matrix) {
    std::vector<Expression> all = weights_of(terms);
    for (Expression &weight : all)
      weight = parameter ? weight.derivative({Variable::parameter, *parameter}) : weight;
    weights = Evaluator(all);
  }

  Matrix &at(const double *sample) {
    weights.set(0, sample);
    total.setZero();
    for (int q = 0; q < count(terms); ++q)
      total += weights[q] * terms[q].matrix;
    return total;
  }

private:
  const std::vector<AffineTerm> &terms;
  Evaluator weights;
  Matrix total;
};

double natural_frequency(double eigenvalue, double shift) {
  constexpr double rigid_share = 1e-3;
  const double square = 1 / eigenvalue - shift;
  return std::abs(square) < rigid_share * shift ? 0 : std::sqrt(square) / (2 * M_PI);
}

struct VibrationSolver::Work {
  explicit Work(const Vibration &vibration)
      : vibration(vibration), stiffness(vibration.stiffness, {}), inertia(vibration.inertia, {}),
        stiffness_slope(vibration.stiffness, vibration.derivative),
        inertia_slope(vibration.inertia, vibration.derivative), results(vibration.inertia[0].matrix.rows()),
        cholesky(results.size()), eigen(results.size()) {}

  const Vibration &vibration;
  TermSum stiffness, inertia, stiffness_slope, inertia_slope;
  Vector results;
  Eigen::LLT<Matrix> cholesky;
  Eigen::SelfAdjointEigenSolver<Matrix> eigen;
};

VibrationSolver::VibrationSolver(const Vibration &vibration) : work(std::make_unique<Work>(vibration)) {}
VibrationSolver::~VibrationSolver() = default;

/// The lowest frequencies come from the largest eigenvalues of the inverse problem, which rounding disturbs least.
const Vector &VibrationSolver::solve(const double *sample) {
  const double shift = work->vibration.shift;
  const bool slopes = work->vibration.derivative.has_value();
  Matrix &inertia = work->inertia.at(sample);
  Eigen::LLT<Matrix> &cholesky = work->cholesky.compute(work->stiffness.at(sample) += shift * inertia);
  if (cholesky.info() != Eigen::Success)
    throw ComputationError("there are no natural frequencies, as the stiffness is not positive. Check the sample.");
  cholesky.matrixL().solveInPlace(inertia);
  inertia.transposeInPlace();
  cholesky.matrixL().solveInPlace(inertia);
  work->eigen.compute(inertia, slopes ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);

  Vector &results = work->results;
  const Index n = results.size();
  for (Index k = 0; k < n; ++k)
    results[k] = natural_frequency(work->eigen.eigenvalues()[n - 1 - k], shift);
  if (!slopes)
    return results;
  const Matrix &of_stiffness = work->stiffness_slope.at(sample);
  const Matrix &of_inertia = work->inertia_slope.at(sample);
  for (Index k = 0; k < n; ++k) {
    const Vector mode = cholesky.matrixU().solve(work->eigen.eigenvectors().col(n - 1 - k));
    const double omega = 2 * M_PI * results[k];
    const double of_square = (mode.dot(of_stiffness * mode) - omega * omega * mode.dot(of_inertia * mode)) /
                             work->eigen.eigenvalues()[n - 1 - k];
    results[k] = omega > 0 ? of_square / (4 * M_PI * omega) : 0;
  }
  return results;
}

} // namespace dealrom
