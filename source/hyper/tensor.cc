#include "hyper/tensor.h"

#include "hyper/hyper_reduction.h"
#include "online/terms/tensor_term.h"

namespace dealrom {

/// For N(u) = c + L u + B(u, u), the Jacobian at a vector v is L + B(v, ·) + B(·, v).
void add_quadratic_terms(const FullModel &model, const ConstMatrixRef &basis, const ConstMatrixRef &tests,
                         ProjectedEquations &equations) {
  const Vector sample = model.parameters.nominal();
  const Vector zero = Vector::Zero(model.size());
  for (const auto &whole : model.nonlinear)
    for (const Term::QuadraticPart &part : whole->quadratic_parts()) {
      const auto projected_jacobian = [&](const ConstVectorRef &state) {
        SparseMatrix matrix(model.layout);
        part.term->add_jacobian(0, sample, state, Linearisation::newton, matrix);
        return inner_products(model.comm(), model.layout->add_ghosts(matrix.entries.transpose() * tests), basis);
      };
      Matrix linear = Matrix::Zero(tests.cols(), basis.cols());
      if (!part.term->traits().bilinear) {
        Vector constant = zero;
        part.term->add_residual(0, sample, zero, constant);
        equations.load.add(part.weight, -inner_products(model.comm(), tests, constant));
        equations.stiffness.push_back({part.weight, linear = projected_jacobian(zero)});
      }
      Matrix bilinear(tests.cols() * basis.cols(), basis.cols());
      for (Index j = 0; j < basis.cols(); ++j)
        bilinear.middleRows(j * tests.cols(), tests.cols()) = (projected_jacobian(basis.col(j)) - linear) / 2;
      const std::shared_ptr<TensorTerm> tensor = TensorTerm::with_all_pairs(bilinear);
      tensor->weight = part.weight;
      if (!bilinear.isZero(0))
        equations.nonlinear.push_back(tensor);
    }
}

namespace {

class Tensor final : public HyperReducer {
  Cost cost() const override { return Cost::products; }
  bool prefers_nodes() const override { return false; }

  std::string objection(const FullModel &model) const override {
    if (model.discretisation->shape && !model.linear())
      return "'tensor' needs a fixed mesh, and parameters move this one. Use automatic.";
    const bool quadratic = std::none_of(model.nonlinear.begin(), model.nonlinear.end(),
                                        [](const auto &term) { return term->quadratic_parts().empty(); });
    return quadratic ? ""
                     : "'tensor' needs a quadratic term, with time and parameters only in its factors, and this "
                       "problem has another. Use deim.";
  }

  void project(HyperReduction &learnt, const std::vector<Index> & /*sizes*/, int /*n_points*/,
               const ConstMatrixRef &basis, const ConstMatrixRef &tests, ProjectedEquations &equations) const override {
    add_quadratic_terms(learnt.model, basis, tests, equations);
  }
};

const bool tensor_is_registered = HyperReducers::add<Tensor>("tensor");

} // namespace

} // namespace dealrom
