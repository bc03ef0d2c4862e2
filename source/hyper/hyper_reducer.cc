#include "hyper/hyper_reducer.h"

#include "hyper/hyper_reduction.h"

namespace dealrom {

std::unique_ptr<HyperReduction> HyperReducer::start(const FullModel &model, const std::string &name, bool may_use_nodes,
                                                    double floor) const {
  return std::make_unique<HyperReduction>(model, name, may_use_nodes, floor);
}

void HyperReducer::project(HyperReduction &learnt, const std::vector<Index> &sizes, int n_points,
                           const ConstMatrixRef &basis, const ConstMatrixRef &tests,
                           ProjectedEquations &equations) const {
  if (cost() == Cost::mesh)
    learnt.take_everywhere(basis, tests, equations);
  else
    learnt.sample(
        sizes, n_points, basis,
        [&](const ConstMatrixRef &duals) { return inner_products(learnt.model.comm(), tests, duals); }, equations);
}

namespace {

/// The Galerkin projection itself.
class Quadrature final : public HyperReducer {
  Cost cost() const override { return Cost::mesh; }
  bool prefers_nodes() const override { return false; }
};

/// Finite elements with interpolated coefficients (FEIC).
class Interpolated final : public HyperReducer {
  Cost cost() const override { return Cost::mesh; }
  std::string objection(const FullModel &model) const override {
    if (model.any_term(&Term::Traits::assembled))
      return "a cell residual, a worker, or convection, is no function of nodal values. Use deim or gappy.";
    if (model.discretisation->shape && !model.linear())
      return "the volume of a moving shape has no values at the nodes. Use deim or gappy.";
    const auto suits = [](const auto &term) { return term->traits().nodal || term->traits().stabilises; };
    return std::all_of(model.nonlinear.begin(), model.nonlinear.end(), suits)
               ? ""
               : "the nonlinear terms have derivatives in them, lie on faces, or have fields of different Degree, so "
                 "they have no values "
                 "at the nodes. Use deim or gappy.";
  }
};

class Deim final : public HyperReducer {};

class Qdeim final : public HyperReducer {
  Rows choose_rows(const Communicator &comm, const Matrix &modes, const Vector &preference,
                   Index /*n_rows*/) const override {
    return pivoted_rows(comm, modes, preference);
  }
};

class Gappy final : public HyperReducer {
  Index rows_per_mode() const override { return 2; }
};

const bool samplers_are_registered =
    HyperReducers::add<Quadrature>("quadrature") && HyperReducers::add<Interpolated>("interpolated") &&
    HyperReducers::add<Deim>("deim") && HyperReducers::add<Qdeim>("qdeim") && HyperReducers::add<Gappy>("gappy");

} // namespace

} // namespace dealrom
