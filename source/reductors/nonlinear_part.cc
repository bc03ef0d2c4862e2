#include "reductors/nonlinear_part.h"

#include "core/text.h"

namespace dealrom {

NonlinearPart::NonlinearPart(const Workshop &shop, Projection &projection, double floor)
    : shop(shop), projection(projection), floor(floor),
      may_move(!shop.model.linear() && shop.options.nonlinearity == Nonlinearity::automatic) {
  const Nonlinearity method = shop.options.nonlinearity;
  if (!shop.model.linear())
    reduction.emplace(shop.model, may_move ? Nonlinearity::deim : method, method != Nonlinearity::quadrature, floor);
  // With fixed sizes no search would notice the nodes' error. And a node between regions has no one value.
  if (may_move &&
      (shop.options.sizes_fixed() || any_depends_on(expressions_of(shop.model.nonlinear->functions), Variable::region)))
    leave_nodes();
}

void NonlinearPart::leave_nodes() {
  may_move = false;
  reduction.emplace(shop.model, Nonlinearity::deim, false, floor);
}

std::vector<Index> NonlinearPart::sizes_for(double error) {
  if (!reduction)
    return {};
  if (shop.options.points > 0 && reduction->samples())
    return reduction->sizes_for_points(shop.options.points, shop.log);
  return reduction->sizes_for_error(error / 4);
}

ReducedModel NonlinearPart::reduce(const std::vector<Index> &sizes, const Matrix &basis, const Subspace *part) {
  ReducedModel reduced = projection.reduce(part);
  const auto test = [&](const ConstMatrixRef &duals) {
    return inner_products(shop.model.comm(), basis.rightCols(reduced.n_modes()), duals);
  };
  if (reduction)
    reduced.equations.nonlinear = reduction->samples()
                                      ? reduction->project(reduction->sample(sizes, shop.options.points), basis, test)
                                      : reduction->project_everywhere(basis, reduced.n_modes());
  return reduced;
}

void NonlinearPart::add_estimator(ReducedModel &reduced, const std::vector<Index> &sizes, const Matrix &basis,
                                  const Subspace *part) {
  projection.add_estimator(reduced, part, [&](const Projection::Tester &test) {
    return reduction ? reduction->project(reduction->sample(reduction->richer(sizes)), basis, test)
                     : std::vector<PointTerm>();
  });
}

void NonlinearPart::describe(Reduction &result) {
  result.advice = advice_when_exhausted(shop, result.model);
  if (!reduction)
    return;
  result.nonlinearity = reduction->name();
  const Nonlinearity method = shop.options.nonlinearity;
  if (method != Nonlinearity::automatic && method != Nonlinearity::quadrature)
    result.advice = "Nonlinearity = " + reduction->name() +
                    " interpolates at the nodes, which leaves an error that only " +
                    "a finer mesh removes. Set it to automatic. Otherwise: " + result.advice;
  if (!reduction->samples())
    shop.log.info(concat("  ", reduction->name(), " evaluates at all ", result.model.n_points(),
                         " points, so a reduced solve grows with the mesh"));
}

} // namespace dealrom
