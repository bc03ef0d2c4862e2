#include "reductors/dual_problems.h"

#include "algebra/dense.h"
#include "online/quantity_bounds.h"
#include "online/reduced_solver.h"
#include "reductors/projection.h"

namespace dealrom {
namespace {

/// lᵀ M⁻¹ l for the L2 product among the free entries. Conjugate gradients approach it from below, and are quick on a
/// mass matrix, where a factorisation would cost as much as a whole Krylov basis.
double squared_l2_dual_norm(const FullModel &model, const Vector &functional) {
  const Communicator &comm = model.comm();
  const Vector scales = model.discretisation->l2_diagonal()
                            .unaryExpr([](double d) { return d > 0 ? 1 / std::sqrt(d) : 1; })
                            .cwiseProduct(model.free);
  Vector residual = functional.cwiseProduct(scales);
  Vector direction = residual;
  double sum = 0;
  const double first = comm.dot(residual, residual);
  for (double square = first; square > 1e-8 * first;) {
    const Vector image = model.weigh(InnerProduct::l2, direction.cwiseProduct(scales)).cwiseProduct(scales);
    const double step = square / comm.dot(direction, image);
    sum += step * square;
    residual -= step * image;
    const double before = std::exchange(square, comm.dot(residual, residual));
    direction = residual + square / before * direction;
  }
  return 1.01 * sum;
}

/// A reduced solution, with what the bounds need of its estimate.
struct Solved {
  Vector sample, state;
  std::vector<double> errors, margins; ///< For each quantity.
};

std::vector<Solved> solve_candidates(const ReductionContext &context, const ReducedModel &reduced) {
  constexpr int n_candidates = 80;
  std::vector<Solved> all;
  ReducedSolver solver(reduced);
  std::mt19937_64 generator(context.options.seed);
  for (int k = 0; k < n_candidates; ++k) {
    Solved one;
    one.sample = reduced.parameters.random_sample(generator, k % 4 == 0 ? 0.5 : 0);
    try {
      one.state = solver.solve(one.sample.data(), true);
    } catch (const ComputationError &) {
      continue;
    }
    for (const QuantityBound &quantity : reduced.estimator->quantities) {
      one.errors.push_back(solver.estimate().field_bound(quantity.field));
      one.margins.push_back(bound_margin(reduced, quantity, solver.estimate()));
    }
    all.push_back(std::move(one));
  }
  return all;
}

/// The model with transposed operators and nothing prescribed. Its load is left to the caller.
FullModel adjoint_of(const FullModel &model) {
  FullModel adjoint = model;
  for (FullTerm &term : adjoint.stiffness)
    if (!term.symmetric)
      term.matrix = term.matrix.transposed();
  adjoint.data.watches.clear();
  adjoint.boundary = adjoint.initial = {{}, Matrix(model.size(), 0)};
  return adjoint;
}

} // namespace

std::vector<QuantityBound> plain_bounds(const FullModel &model, const Goals &goals, EnergyProduct &energy) {
  std::vector<QuantityBound> bounds(goals.n_quantities());
  for (int q = 0; q < count(bounds); ++q) {
    const Vector functional = model.quantities.col(q);
    Vector representer = functional;
    if (model.time.steady())
      energy.solve(representer);
    bounds[q].field = goals.quantity_fields[q];
    bounds[q].size = goals.quantity_sizes[q];
    bounds[q].norm = std::sqrt(model.time.steady() ? (1 + 1e-6) * std::abs(model.comm().dot(functional, representer))
                                                   : squared_l2_dual_norm(model, functional));
  }
  return bounds;
}

void add_dual_problems(const ReductionContext &context, const Matrix &basis, ReducedModel &reduced) {
  const FullModel &model = context.model;
  std::vector<QuantityBound> &bounds = reduced.estimator->quantities;
  if (!model.time.steady() || model.parameters.empty() || bounds.empty() || !reduced.estimator->drives.empty())
    return;
  const std::vector<Solved> candidates = solve_candidates(context, reduced);
  // All duals together take no more than a few times the model's own full solves.
  const int budget = reduced.n_modes() + 8;
  const int max_solves = std::clamp(4 * budget / count(bounds), 4, std::min(3 * budget / 2, 100));
  FullModel adjoint = adjoint_of(model);
  for (int q = 0; q < count(bounds) && !candidates.empty(); ++q) {
    adjoint.load = {{1}, model.quantities.col(q)};
    FullSolver solver(adjoint, context.log);
    Projection projection(adjoint, context.options, context.goals, 0, 200);
    // Transposed, so that each dual mode adds a column.
    std::vector<Matrix> tested_terms(model.stiffness.size(), Matrix(basis.cols(), 0));
    Vector sample = model.parameters.nominal();
    for (int n_solves = 0; n_solves < max_solves; ++n_solves) {
      const Index n_before = projection.n_modes();
      solver.run(sample, [&](int, const ConstMatrixRef &state) {
        for (int f = 0; f < model.n_fields(); ++f)
          projection.add_modes(f, model.field(state, f));
      });
      if (projection.n_modes() == n_before)
        break;

      DualProblem &dual = bounds[q].dual.emplace();
      dual.equations = projection.reduce().equations;
      dual.residual = projection.residual_basis().equations();
      dual.primal.load = {model.load.weights, inner_products(model.comm(), projection.basis(), model.load.vectors)};
      for (int k = 0; k < count(tested_terms); ++k) {
        const Matrix images =
            adjoint.stiffness[k].matrix * projection.basis().rightCols(projection.n_modes() - n_before);
        append_columns(tested_terms[k], inner_products(model.comm(), basis, images));
        dual.primal.stiffness.push_back({model.stiffness[k].weight, tested_terms[k].transpose()});
      }

      DualSolver dual_solver(dual, reduced.size());
      int n_sharp = 0;
      double largest = 0;
      for (const Solved &one : candidates) {
        const auto [correction, residual] = dual_solver.solve(one.sample.data(), one.state);
        n_sharp += residual * one.errors[q] <= 2 * correction + one.margins[q] / 4 ? 1 : 0;
        // With a margin, so that rounding does not choose between mirror images.
        if (residual > 1.001 * largest) {
          largest = residual;
          sample = one.sample;
        }
      }
      if (model.comm().any(5 * n_sharp >= 3 * count(candidates)))
        break;
    }
  }
}

} // namespace dealrom
