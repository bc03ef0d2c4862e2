#include "reductors/nonlinear_part.h"

#include "core/text.h"

namespace dealrom {

NonlinearPart::NonlinearPart(const ReductionContext &context, Projection &projection, double floor)
    : context(context), projection(projection), floor(floor),
      may_move(!context.model.linear() && context.options.nonlinearity == Nonlinearity::automatic) {
  const Nonlinearity method = context.options.nonlinearity;
  if (!context.model.linear())
    reduction.emplace(context.model, may_move ? Nonlinearity::deim : method, method != Nonlinearity::quadrature, floor);
  // With fixed sizes no search would notice the nodes' error. And a node between regions has no one value.
  if (may_move && (context.options.sizes_fixed() || context.model.nonlinear->cell_residual ||
                   any_depends_on(expressions_of(context.model.nonlinear->functions), Variable::region)))
    leave_nodes();
}

void NonlinearPart::leave_nodes() {
  may_move = false;
  // Rows of a residual are far rougher than values of a function, and need the margin of a least-squares fit.
  reduction.emplace(context.model, context.model.nonlinear->cell_residual ? Nonlinearity::gappy : Nonlinearity::deim, false,
                    floor);
}

std::vector<Index> NonlinearPart::sizes_for(double error) {
  if (!reduction)
    return {};
  if (context.options.points > 0 && reduction->samples())
    return reduction->sizes_for_points(context.options.points, context.log);
  return reduction->sizes_for_error(error / 4);
}

ReducedModel NonlinearPart::reduce(const std::vector<Index> &sizes, const Matrix &basis, const Subspace *part) {
  ReducedModel reduced = projection.reduce(part);
  const auto test = [&](const ConstMatrixRef &duals) {
    return inner_products(context.model.comm(), basis.rightCols(reduced.n_modes()), duals);
  };
  if (reduction && reduction->samples())
    reduction->project(reduction->sample(sizes, context.options.points), basis, test, reduced.equations);
  else if (reduction)
    reduction->project_everywhere(basis, reduced.n_modes(), reduced.equations);
  return reduced;
}

void NonlinearPart::add_estimator(ReducedModel &reduced, const std::vector<Index> &sizes, const Matrix &basis,
                                  const Subspace *part) {
  projection.add_estimator(reduced, part, [&](const Tester &test, ProjectedEquations &equations) {
    if (reduction)
      reduction->project(reduction->sample(reduction->richer(sizes)), basis, test, equations);
  });
}

ReducedModel NonlinearPart::reduce_with_estimator(double error) {
  const std::vector<Index> sizes = sizes_for(error);
  ReducedModel reduced = reduce(sizes, projection.basis());
  add_estimator(reduced, sizes, projection.basis());
  return reduced;
}

void NonlinearPart::describe(Reduction &result) {
  result.advice = advice_when_exhausted(context, result.model);
  if (!reduction)
    return;
  result.nonlinearity = reduction->name();
  const Nonlinearity method = context.options.nonlinearity;
  result.samples = reduction->samples();
  if (context.model.nonlinear->cell_residual && method != Nonlinearity::automatic && result.samples)
    result.advice = "Set Nonlinearity to automatic. Otherwise: " + result.advice;
  else if (method != Nonlinearity::automatic && method != Nonlinearity::quadrature)
    result.advice = "Nonlinearity = " + reduction->name() +
                    " interpolates at the nodes, which leaves an error that only " +
                    "a finer mesh removes. Set it to automatic. Otherwise: " + result.advice;
  if (!reduction->samples())
    context.log.info(concat("  ", reduction->name(), " evaluates at all ", result.model.n_points(),
                         " points, so a reduced solve grows with the mesh"));
}

} // namespace dealrom
