#include "forms/integrand_term.h"

#include "core/assertion.h"
#include "core/text.h"
#include "forms/data/products.h"
#include "online/terms/point_term.h"

#include <list>

namespace dealrom {

/// At the nodes, each function is replaced by its finite element interpolant (FEIC). W is then that of the quadrature
/// points after interpolation: the mass matrix, or the matrix of ∫ φ_i ∂φ_j.
class IntegrandTerm::PointFunctions final : public Functions {
public:
  PointFunctions(IntegrandTerm &term, bool at_nodes)
      : term(term), domain(*term.domain), discretisation(term.discretisation), comm(discretisation.layout->comm),
        at_nodes(at_nodes), sites(at_nodes ? all_nodes(term) : term.domain) {
    DEALROM_ASSERT(!at_nodes || term.properties.nodal);
    const Vector preference = tie_breakers(comm, sites->places());
    const auto n_places = static_cast<Index>(comm.sum(static_cast<double>(preference.size())));
    for (const Integrand &integrand : term.integrands)
      list.push_back({discretisation.components[integrand.test.component].field, preference, n_places});
  }

  std::vector<Vector> values(const Rate &at, const Vector &sample) override {
    const Matrix all = term.values(*sites, at, sample);
    if (comm.any(!all.allFinite()))
      throw ComputationError(concat("a nonlinear term is not finite (NaN or infinity) at some ",
                                    at_nodes ? "node" : "point", " at t = ", at.time,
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
    const auto same = [](const Communicator::Row &a, const Communicator::Row &b) {
      return a.rank == b.rank && a.index == b.index;
    };
    ReducedTerms result;
    for (int first = 0, k = 0; first < count(list); first = k) {
      // Functions at the same places share a term, and so the values of their unknowns.
      const Rows &shared = rows[first];
      const auto reduced = std::make_shared<PointTerm>();
      for (; k < count(list) && std::equal(shared.begin(), shared.end(), rows[k].begin(), rows[k].end(), same); ++k) {
        reduced->functions.push_back(term.integrands[k].formula);
        if (const auto &stored = term.integrands[k].stored)
          reduced->stored.push_back(*stored);
        append_columns(reduced->weights, weights[k]);
      }
      if (shared.empty())
        continue;
      std::vector<Expression> all = reduced->functions;
      all.insert(all.end(), reduced->stored.begin(), reduced->stored.end());
      reduced->places = comm.fetch(sites->places(), shared);
      reduced->values = sites->on_basis(all, shared, basis);
      result.push_back(reduced);
    }
    return result;
  }

private:
  static std::shared_ptr<const Sites> all_nodes(const IntegrandTerm &term) {
    const Space &space = term.discretisation.space_of(term.integrands[0].test.component);
    return std::make_shared<NodeSites>(term.domain->discretisation, space);
  }

  IntegrandTerm &term;
  const Domain &domain;
  const Discretisation &discretisation;
  const Communicator &comm;
  const bool at_nodes;
  const std::shared_ptr<const Sites> sites;
};

IntegrandTerm::IntegrandTerm(std::shared_ptr<const Domain> its_domain, std::vector<Integrand> all, bool stabilises)
    : integrands(std::move(all)), domain(std::move(its_domain)), discretisation(*domain->discretisation) {
  DEALROM_ASSERT(!integrands.empty());
  const int n = discretisation.n_components();
  const auto shares_nodes = [&](int c) {
    return &discretisation.space_of(c) == &discretisation.space_of(integrands[0].test.component);
  };
  properties.stabilises = stabilises;
  properties.stores = integrands[0].stored.has_value();
  properties.symmetric = true;
  std::swap(properties.first_field, properties.last_field);
  properties.bilinear = !properties.stores;
  properties.principal = properties.stores || !domain->has_cells();
  properties.nodal = !properties.principal && !stabilises && !discretisation.shape;
  std::vector<Expression> factors;
  std::vector<Expression> stored;
  for (const auto &[test, formula, amount] : integrands) {
    factors.push_back(formula);
    properties.first_field = std::min(properties.first_field, discretisation.components[test.component].field);
    properties.last_field = std::max(properties.last_field, discretisation.components[test.component].field);
    if (amount)
      stored.push_back(*amount);
    const Degrees degrees = degrees_in_fields(formula);
    properties.bilinear =
        properties.bilinear && degrees.lowest == 2 && degrees.highest == 2 && !formula.depends_on(Variable::instant);
    properties.by_region = properties.by_region || formula.depends_on(Variable::region);
    properties.nodal = properties.nodal && shares_nodes(test.component);
    for (const Unknown &unknown : unknowns_in({formula, amount.value_or(0)}, n)) {
      properties.symmetric = properties.symmetric && unknown == test.factor() && !test.by_parts;
      properties.nodal = properties.nodal && shares_nodes(unknown.component) && unknown.direction == undifferentiated;
      properties.principal = properties.principal || unknown.direction != undifferentiated;
      unknowns[unknown.variable(n).index] = unknown;
    }
  }
  properties.principal = properties.principal && !stabilises;
  formulas.emplace(factors, stored,
                   [&](int k, int index) { return n * integrands[k].test.component + unknowns.at(index).component; });
}

void IntegrandTerm::find_parts(const Setting &setting) {
  std::vector<QuadraticPart> found;
  for (const Integrand &one : integrands)
    for (const auto &[weight, rest] : expand(one.formula, setting)) {
      if (one.stored || rest.depends_on(Variable::instant) || degrees_in_fields(rest).highest > 2)
        return;
      found.push_back({weight, std::make_shared<IntegrandTerm>(domain, std::vector<Integrand>{{one.test, rest}})});
    }
  parts = std::move(found);
}

void IntegrandTerm::note_stored_energy() {
  const int field = discretisation.components[integrands[0].test.component].field;
  properties.symmetric = std::all_of(unknowns.begin(), unknowns.end(), [&](const auto &named) {
    return discretisation.components[named.second.component].field == field;
  });
}

PointFormulas::Interpolate IntegrandTerm::interpolation(const Sites &sites) const {
  return [this, &sites](const double *state, Matrix &columns) {
    for (Index i = 0; i < columns.cols(); ++i)
      columns.col(i) =
          sites.of_state(Vector::Map(state, discretisation.layout->n_owned()), unknowns.at(formulas->variables[i]));
  };
}

Matrix IntegrandTerm::values(const Sites &sites, const Rate &at, const Vector &sample) {
  PointFormulas::Workspace work;
  formulas->set(at.time, sample.data());
  formulas->values(sites.places(), interpolation(sites), at, work);
  return std::move(work.values);
}

void IntegrandTerm::add_values(const Rate &at, const Vector &sample, VectorRef &result) {
  const Matrix all = values(*domain, at, sample);
  for (int k = 0; k < count(integrands); ++k)
    discretisation.component(result, integrands[k].test.component) += domain->integrate(all.col(k), integrands[k].test);
}

void IntegrandTerm::for_slopes(const Rate &at, const Vector &sample, const FormVisitor &visit) {
  PointFormulas::Workspace work;
  formulas->set(at.time, sample.data());
  formulas->for_slopes(
      domain->places(), interpolation(*domain), at, work,
      [&](const std::vector<PointFormulas::Slope> &slopes, const Matrix &columns) {
        std::vector<Domain::Form> forms;
        forms.reserve(slopes.size());
        for (const auto &[k, variable] : slopes)
          forms.push_back({integrands[k].test, unknowns.at(formulas->variables[variable]), columns.col(count(forms))});
        visit(forms);
      });
}

void IntegrandTerm::add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result) {
  if (!properties.stores)
    add_values({time, state.data()}, sample, result);
}

void IntegrandTerm::add_storage(const Rate &rate, const Vector &sample, VectorRef result) {
  if (properties.stores)
    add_values(rate, sample, result);
}

void IntegrandTerm::add_jacobian(double time, const Vector &sample, const ConstVectorRef &state,
                                 Linearisation /*linearisation*/, SparseMatrix &matrix) {
  if (!properties.stores)
    for_slopes({time, state.data()}, sample, [&](const auto &forms) { domain->assemble(forms, matrix); });
}

void IntegrandTerm::add_storage_jacobian(const Rate &rate, const Vector &sample, SparseMatrix &matrix) {
  if (properties.stores)
    for_slopes(rate, sample, [&](const auto &forms) { domain->assemble(forms, matrix); });
}

SparseMatrix IntegrandTerm::likeness(const Vector &sample, const ConstVectorRef &state) {
  SparseMatrix matrix(discretisation.layout);
  for_slopes(Rate::of_shift(0, state.data(), 1), sample, [&](const std::vector<Domain::Form> &forms) {
    std::list<Vector> positive;
    std::vector<Domain::Form> kept;
    for (const auto &[test, unknown, values] : forms)
      if (unknown == test.factor() && !test.by_parts &&
          (test.direction != undifferentiated || properties.stores || !domain->has_cells()))
        kept.push_back({test, unknown,
                        positive.emplace_back((values.array() > 0 && values.array() < infinity).select(values, 0))});
    domain->assemble(kept, matrix);
  });
  return matrix;
}

std::unique_ptr<Term::Functions> IntegrandTerm::functions(bool at_nodes) {
  return std::make_unique<PointFunctions>(*this, at_nodes);
}

} // namespace dealrom
