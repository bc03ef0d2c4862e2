#include "problems/nonlocal_diffusion/simplex_rule.h"

#include <deal.II/base/quadrature_lib.h>

namespace dealrom::nonlocal {
namespace {

template <int dim>
SimplexRule from_deal_ii(const dealii::Quadrature<dim> &given) {
  SimplexRule rule{Eigen::Matrix4Xd::Zero(4, given.size()), Vector::Map(given.get_weights().data(), given.size())};
  for (unsigned q = 0; q < given.size(); ++q) {
    for (int d = 0; d < dim; ++d)
      rule.points(d + 1, q) = given.point(q)[d];
    rule.points(0, q) = 1 - rule.points.col(q).sum();
  }
  rule.weights /= rule.weights.sum();
  return rule;
}

} // namespace

SimplexRule gauss_rule(int n_points) {
  return from_deal_ii(dealii::QGauss<1>(n_points));
}

SimplexRule form_rule(int dimension) {
  return dimension == 1   ? gauss_rule(10)
         : dimension == 2 ? from_deal_ii(dealii::QWitherdenVincentSimplex<2>(3))
                          : from_deal_ii(dealii::QWitherdenVincentSimplex<3>(2));
}

} // namespace dealrom::nonlocal
