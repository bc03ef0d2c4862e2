#include "reductors/flow/residual_sketch.h"

#include "algebra/dense.h"

namespace dealrom {
namespace {

/// For the velocity, and as many for the pressure. With six, an estimate is rarely more than a factor of two off.
constexpr int n_tests = 6;

Matrix make_tests(FlowBasis &source) {
  const FullModel &model = source.model;
  Vector masses(model.size());
  for (int f = 0; f < model.n_fields(); ++f)
    model.field(masses, f) = model.l2_of(f).diagonal();
  // The entries are uniform from −1 to 1, with a variance of a third.
  Matrix tests = (3.0 / n_tests * masses).cwiseSqrt().asDiagonal() * model.layout->random_vectors(2 * n_tests);
  const Index n_velocities = source.flow.n_velocities;
  tests.bottomLeftCorner(model.size() - n_velocities, n_tests).setZero();
  tests.topRightCorner(n_velocities, n_tests).setZero();
  for (auto test : tests.colwise())
    test = source.stokes.stokes_response(test);
  // The reduced velocities have no divergence, so only the momentum's rows have a residual.
  tests.bottomRows(model.size() - n_velocities).setZero();
  return tests;
}

} // namespace

void add_flow_estimator(FlowBasis &source, const Goals &goals, Reduction &reduction) {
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
        nominal > 0 && comm.smallest(term.matrix.diagonal()) >= 0 && &term != &model.stiffness.back())
      estimator.energy_ratios.push_back(term.weight / nominal);
  }
  if (count(estimator.energy_ratios) + 1 < count(model.stiffness) || !model.data.checks.empty())
    estimator.energy_ratios.clear();

  const Index n = reduced.n_prescribed() + reduced.flow->n_velocity_modes;
  estimator.convection.resize(tests.cols() * n, n);
  for (Index j = 0; j < n; ++j) {
    const SparseMatrix matrix = source.flow.convection_matrix(reduction.basis.col(j), true);
    Matrix pulled(model.size(), tests.cols());
    for (Index k = 0; k < tests.cols(); ++k)
      pulled.col(k) = model.layout->add_ghosts(matrix.entries.transpose() * tests.col(k));
    estimator.convection.middleRows(j * tests.cols(), tests.cols()) =
        inner_products(comm, pulled, reduction.basis.leftCols(n));
  }
}

} // namespace dealrom
