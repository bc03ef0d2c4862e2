#include "reductors/saddle/residual_sketch.h"

#include "algebra/dense.h"
#include "hyper/tensor.h"

namespace dealrom {
namespace {

/// For the velocity, and as many for the pressure. With six, an estimate is rarely more than a factor of two off.
constexpr int n_tests = 6;

Matrix make_tests(SaddleBasis &source) {
  const FullModel &model = source.model;
  const Vector masses = model.discretisation->l2_diagonal();
  // The entries are uniform from −1 to 1, with a variance of a third.
  Matrix tests = (3.0 / n_tests * masses).cwiseSqrt().asDiagonal() * model.layout->random_vectors(2 * n_tests);
  const Index n_velocities = model.n_primal_rows();
  tests.bottomLeftCorner(model.size() - n_velocities, n_tests).setZero();
  tests.topRightCorner(n_velocities, n_tests).setZero();
  for (auto test : tests.colwise())
    test = source.stokes.response(test);
  // The reduced velocities have no divergence, so only the momentum's rows have a residual.
  tests.bottomRows(model.size() - n_velocities).setZero();
  return tests;
}

} // namespace

void add_residual_sketch(SaddleBasis &source, const Goals &goals, Reduction &reduction) {
  const FullModel &model = source.model;
  const Communicator &comm = model.comm();
  const Matrix tests = make_tests(source);
  ReducedModel &reduced = reduction.model;
  Estimator &estimator = reduced.estimator.emplace();
  estimator.caveat = model.coercivity.caveat;
  estimator.field_l2_factors.assign(goals.n_fields(), 1);
  estimator.residual_fields.assign(n_tests, 0);
  estimator.residual_fields.resize(tests.cols(), 1);
  estimator.residual.load = {model.load.weights, inner_products(comm, tests, model.load.vectors)};
  for (const FullTerm &term : model.stiffness) {
    estimator.residual.stiffness.push_back({term.weight, inner_products(comm, term.matrix * tests, reduction.basis)});
    // A viscosity that is a sum of blocks: the least of them sets how far a residual moves the flow.
    if (const double nominal = value_at(term.weight, 0, model.parameters.nominal());
        nominal > 0 && comm.smallest(term.matrix.diagonal()) >= 0 && &term.matrix != &model.coupling())
      estimator.energy_ratios.push_back(term.weight / nominal);
  }
  if (count(estimator.energy_ratios) < model.n_primal_terms() || !model.data.checks.empty())
    estimator.energy_ratios.clear();

  const Index n = reduced.n_prescribed() + reduced.saddle->n_primal_modes;
  add_quadratic_terms(model, reduction.basis.leftCols(n), tests, estimator.residual);
}

} // namespace dealrom
