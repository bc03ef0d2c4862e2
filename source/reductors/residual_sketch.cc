#include "reductors/residual_sketch.h"

#include "algebra/dense.h"

namespace dealrom {
namespace {

/// For each field. With six, an estimate is rarely more than a factor of two off.
constexpr Index n_tests = 6;

} // namespace

ResidualSketch::ResidualSketch(const FullModel &model, int n_fields, const std::function<void(MatrixRef)> &respond)
    : model(model), tests(Matrix::Zero(model.size(), n_fields * n_tests)) {
  // The entries are uniform from −1 to 1, with a variance of a third.
  const Matrix sources = (3.0 / n_tests * model.discretisation->l2_diagonal()).cwiseSqrt().asDiagonal() *
                         model.layout->random_vectors(tests.cols());
  for (int f = 0; f < n_fields; ++f)
    model.field(tests, f).middleCols(f * n_tests, n_tests) = model.field(sources, f).middleCols(f * n_tests, n_tests);
  respond(tests);
  // The reduced states keep the constraint, so its rows have no residual.
  tests.bottomRows(model.size() - model.n_primal_rows()).setZero();
}

Estimator ResidualSketch::estimator(const ConstMatrixRef &basis) const {
  const Communicator &comm = model.comm();
  Estimator result;
  result.caveat = model.coercivity.caveat;
  result.field_l2_factors.assign(model.n_fields(), 1);
  for (Index row = 0; row < tests.cols(); ++row)
    result.residual_fields.push_back(static_cast<int>(row / n_tests));
  for (int f = 0; f < model.n_fields() && !model.time.steady(); ++f)
    result.quasi_static.push_back(f);
  const auto tested = [&](const FullTerm &term) {
    return AffineTerm{term.weight,
                      inner_products(comm, model.layout->add_ghosts(term.matrix.entries.transpose() * tests), basis)};
  };
  result.residual.load = {model.load.weights, inner_products(comm, tests, model.load.vectors)};
  std::transform(model.mass.begin(), model.mass.end(), std::back_inserter(result.residual.mass), tested);
  for (const FullTerm &term : model.stiffness) {
    result.residual.stiffness.push_back(tested(term));
    // A viscosity that is a sum of blocks: the least of them sets how far a residual moves the flow.
    if (const double nominal = value_at(term.weight, 0, model.parameters.nominal());
        nominal > 0 && comm.smallest(term.matrix.diagonal()) >= 0 && &term.matrix != &model.coupling())
      result.energy_ratios.push_back(term.weight / nominal);
  }
  if (count(result.energy_ratios) < model.n_primal_terms() || !model.data.checks.empty() || !model.constraint->is_plain)
    result.energy_ratios.clear();
  return result;
}

} // namespace dealrom
