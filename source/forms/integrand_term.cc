#include "forms/integrand_term.h"

#include "core/text.h"
#include "forms/data/products.h"
#include "online/terms/point_term.h"

namespace dealrom {

/// At the nodes, each function is replaced by its finite element interpolant (FEIC). W is then that of the quadrature
/// points after interpolation: the mass matrix, or the matrix of ∫ φ_i ∂φ_j.
class IntegrandTerm::PointFunctions final : public Functions {
public:
  PointFunctions(IntegrandTerm &term, bool at_nodes)
      : term(term), domain(*term.domain), discretisation(term.discretisation), comm(discretisation.layout->comm),
        at_nodes(at_nodes),
        places(at_nodes ? discretisation.space_of(term.integrands[0].test.component).nodes : domain.places()) {
    DEALROM_ASSERT(!at_nodes || term.properties.nodal);
    const Vector preference = tie_breakers(comm, places);
    const auto n_places = static_cast<Index>(comm.sum(static_cast<double>(places.rows())));
    for (const Integrand &integrand : term.integrands)
      list.push_back({discretisation.components[integrand.test.component].field, preference, n_places});
  }

  std::vector<Vector> values(double time, const Vector &sample, const ConstVectorRef &state) override {
    Matrix all(places.rows(), count(list));
    term.evaluator.set(time, sample.data());
    term.evaluator.evaluate(places, term.variables(state, at_nodes), all);
    if (comm.any(!all.allFinite()))
      throw ComputationError(concat("a nonlinear term is not finite (NaN or infinity) at some ",
                                    at_nodes ? "node" : "point", " at t = ", time,
                                    ". Guard its roots and logarithms, as in sqrt(max(u, 0))."));
    std::vector<Vector> result;
    for (const auto column : all.colwise())
      result.emplace_back(column);
    return result;
  }

  Vector dual(int k, const ConstVectorRef &values) const override {
    const Test &test = term.integrands[k].test;
    return discretisation.dual_of(test.component, at_nodes
                                                      ? domain.integrate(domain.values(values, {test.component}), test)
                                                      : domain.integrate(values, test));
  }

  Vector tested(int k, const ConstVectorRef &state) const override {
    const Test &test = term.integrands[k].test;
    const ConstVectorRef nodal = discretisation.component(state, test.component);
    if (!at_nodes)
      return domain.tested(nodal, test);
    const Unknown derived{test.component, test.by_parts ? undifferentiated : test.direction};
    return domain.integrate(domain.values(nodal, derived),
                            {test.component, test.by_parts ? test.direction : undifferentiated});
  }

  ReducedTerms reduce(const std::vector<Rows> &rows, const std::vector<Matrix> &weights,
                      const ConstMatrixRef &basis) const override {
    ReducedTerms result;
    for (int k = 0; k < count(list); ++k) {
      if (rows[k].empty())
        continue;
      const Expression &formula = term.integrands[k].formula;
      std::vector<Matrix> values(term.n_variables);
      for (const Unknown &unknown : unknowns_in({formula}, discretisation.n_components())) {
        Matrix &matrix = values[unknown.variable(discretisation.n_components()).index];
        matrix.resize(count(rows[k]), basis.cols());
        for (Index j = 0; j < basis.cols(); ++j)
          matrix.col(j) = comm.fetch(term.values_of(unknown, basis.col(j), at_nodes), rows[k]);
      }
      result.push_back(
          std::make_shared<PointTerm>(formula, comm.fetch(places, rows[k]), std::move(values), weights[k]));
    }
    return result;
  }

private:
  IntegrandTerm &term;
  const Domain &domain;
  const Discretisation &discretisation;
  const Communicator &comm;
  const bool at_nodes;
  const Places &places;
};

IntegrandTerm::IntegrandTerm(std::shared_ptr<const Domain> its_domain, std::vector<Integrand> all)
    : domain(std::move(its_domain)), discretisation(*domain->discretisation), integrands(std::move(all)) {
  DEALROM_ASSERT(!integrands.empty());
  const int n = n_variables = discretisation.n_components();
  const auto shares_nodes = [&](int c) {
    return &discretisation.space_of(c) == &discretisation.space_of(integrands[0].test.component);
  };
  properties.symmetric = properties.bilinear = true;
  properties.nodal = domain->has_cells();
  std::vector<Expression> formulas;
  std::map<std::pair<int, int>, std::pair<Slopes, std::vector<Expression>>> blocks;
  for (const auto &[test, formula] : integrands) {
    formulas.push_back(formula);
    const Degrees degrees = degrees_in_fields(formula);
    properties.bilinear =
        properties.bilinear && degrees.lowest == 2 && degrees.highest == 2 && !formula.depends_on(Variable::instant);
    properties.by_region = properties.by_region || formula.depends_on(Variable::region);
    properties.nodal = properties.nodal && shares_nodes(test.component);
    for (const Unknown &unknown : unknowns_in({formula}, n)) {
      properties.symmetric = properties.symmetric && unknown == test.factor() && !test.by_parts;
      properties.nodal = properties.nodal && shares_nodes(unknown.component) && unknown.direction == undifferentiated;
      n_variables = std::max(n_variables, unknown.variable(n).index + 1);
      auto &[block, derivatives] = blocks[{test.component, unknown.component}];
      block.forms.emplace_back(test, unknown);
      derivatives.push_back(formula.derivative(unknown.variable(n)));
    }
  }
  unknowns = unknowns_in(formulas, n);
  evaluator = Evaluator(formulas);
  for (const auto &block : blocks)
    slopes.push_back({block.second.first.forms, Evaluator(block.second.second)});
}

void IntegrandTerm::find_parts(const Setting &setting) {
  std::vector<QuadraticPart> found;
  for (const auto &[test, formula] : integrands)
    for (const auto &[weight, rest] : expand(formula, setting)) {
      if (rest.depends_on(Variable::instant) || degrees_in_fields(rest).highest > 2)
        return;
      found.push_back({weight, std::make_shared<IntegrandTerm>(domain, std::vector<Integrand>{{test, rest}})});
    }
  parts = std::move(found);
}

Vector IntegrandTerm::values_of(const Unknown &unknown, const ConstVectorRef &state, bool at_nodes) const {
  const ConstVectorRef nodal = discretisation.component(state, unknown.component);
  return at_nodes ? Vector(nodal) : domain->values(nodal, unknown);
}

Matrix IntegrandTerm::variables(const ConstVectorRef &state, bool at_nodes) const {
  DEALROM_ASSERT(state.size() == discretisation.layout->n_owned());
  Matrix result(at_nodes ? discretisation.space_of(integrands[0].test.component).nodes.rows() : domain->places().rows(),
                n_variables);
  for (const Unknown &unknown : unknowns)
    result.col(unknown.variable(discretisation.n_components()).index) = values_of(unknown, state, at_nodes);
  return result;
}

void IntegrandTerm::add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result) {
  Matrix values(domain->places().rows(), count(integrands));
  evaluator.set(time, sample.data());
  evaluator.evaluate(domain->places(), variables(state, false), values);
  for (int k = 0; k < count(integrands); ++k)
    discretisation.component(result, integrands[k].test.component) +=
        domain->integrate(values.col(k), integrands[k].test);
}

void IntegrandTerm::add_jacobian(double time, const Vector &sample, const ConstVectorRef &state,
                                 Linearisation /*linearisation*/, SparseMatrix &matrix) {
  const Matrix at_points = variables(state, false);
  for (Slopes &block : slopes) {
    Matrix values(at_points.rows(), count(block.forms));
    block.evaluator.set(time, sample.data());
    block.evaluator.evaluate(domain->places(), at_points, values);
    std::vector<Domain::Form> forms;
    for (const auto &[test, unknown] : block.forms)
      forms.push_back({test, unknown, values.col(count(forms))});
    domain->assemble(forms, matrix);
  }
}

std::unique_ptr<Term::Functions> IntegrandTerm::functions(bool at_nodes) {
  return std::make_unique<PointFunctions>(*this, at_nodes);
}

} // namespace dealrom
