#include "reductors/nonlinear_part.h"

#include "core/text.h"

namespace dealrom {

NonlinearPart::NonlinearPart(const ReductionContext &context, Projection &projection, double floor)
    : context(context), projection(projection), floor(floor),
      may_move(!context.model.linear() && context.options.nonlinearity == "automatic") {
  const FullModel &model = context.model;
  // With fixed sizes no search would notice the nodes' error. And a node between regions has no one value.
  if (may_move && (context.options.sizes_fixed() || !model.all_terms(&Term::Traits::nodal) ||
                   model.any_term(&Term::Traits::by_region)))
    leave_nodes();
  else if (!model.linear())
    start(may_move ? "deim" : context.options.nonlinearity, true);
}

void NonlinearPart::start(const std::string &method, bool may_use_nodes) {
  reduction = HyperReducers::create(method)->start(context.model, method, may_use_nodes, floor);
}

void NonlinearPart::leave_nodes() {
  may_move = false;
  // Rows of a residual are far rougher than values of a function, and need the margin of a least-squares fit. So does
  // a flow's convection. Interpolating a diffusion or a capacity may turn its sign, which positive weights cannot.
  const FullModel &model = context.model;
  const auto is_quadratic = [](const auto &term) { return !term->quadratic_parts().empty(); };
  if (model.constraint && !model.constraint->is_plain)
    return start(std::all_of(model.nonlinear.begin(), model.nonlinear.end(), is_quadratic) ? "tensor"
                                                                                           : "empirical quadrature",
                 false);
  start(model.any_term(&Term::Traits::assembled) || model.constraint ? "gappy"
        : model.any_term(&Term::Traits::principal)                   ? "empirical quadrature"
                                                                     : "deim",
        false);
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
  if (!reduction)
    return reduced;
  const std::optional<Matrix> own_tests = projection.own_tests(part);
  reduction->project(sizes, context.options.points, basis,
                     (own_tests ? *own_tests : basis).rightCols(reduced.n_modes()), reduced.equations);
  return reduced;
}

void NonlinearPart::add_estimator(ReducedModel &reduced, const std::vector<Index> &sizes, const Matrix &basis,
                                  const Subspace *part) {
  projection.add_estimator(reduced, part, [&](const Tester &test, ProjectedEquations &equations) {
    if (reduction)
      reduction->add_to_estimate(sizes, basis, test, equations);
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
  result.cost = reduction->cost();
  const bool chosen = context.options.nonlinearity != "automatic";
  if (chosen && context.model.any_term(&Term::Traits::assembled) && reduction->samples())
    result.advice = "Set Nonlinearity to automatic. Otherwise: " + result.advice;
  else if (chosen && reduction->on_nodes)
    result.advice = "Nonlinearity = " + reduction->name() +
                    " interpolates at the nodes, which leaves an error that only " +
                    "a finer mesh removes. Set it to automatic. Otherwise: " + result.advice;
  if (result.cost == HyperReducer::Cost::mesh)
    context.log.info(concat("  ", reduction->name(), " evaluates at all ", result.model.n_points(),
                            " points, so a reduced solve grows with the mesh"));
}

} // namespace dealrom
