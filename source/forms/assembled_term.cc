#include "forms/assembled_term.h"

namespace dealrom {

class AssembledTerm::OwnRows final : public Functions {
public:
  OwnRows(AssembledTerm &term, bool free_only)
      : term(term), discretisation(*term.discretisation), free_only(free_only) {
    const Vector preference = tie_breakers(term.space.comm(), term.space.nodes);
    for (int f = term.first_field; f < term.first_field + term.n_fields; ++f)
      list.push_back({f, preference.replicate(discretisation.fields[f].n_components, 1),
                      static_cast<Index>(term.space.comm().sum(discretisation.field(term.free, f).sum()))});
  }

  std::vector<Vector> values(const Rate &at, const Vector &sample) override {
    Vector residual = Vector::Zero(term.free.size());
    term.add_residual(at.time, sample, Vector::Map(at.state, residual.size()), residual);
    if (free_only)
      residual = (term.free.array() > 0).select(residual, 0);
    std::vector<Vector> result;
    for (const Function &function : list)
      result.emplace_back(discretisation.field(residual, function.field));
    return result;
  }

  Vector dual(int k, const ConstVectorRef &values) const override {
    Vector result = Vector::Zero(term.free.size());
    discretisation.field(result, list[k].field) = values;
    return result;
  }

  Vector tested(int k, const ConstVectorRef &state) const override {
    return discretisation.field(state, list[k].field);
  }

  ReducedTerms reduce(const std::vector<Rows> &rows, const std::vector<Matrix> &weights,
                      const ConstMatrixRef &basis) const override {
    Rows all;
    Matrix joined;
    for (int k = 0; k < count(list); ++k) {
      // Only a row's owner reads its index.
      for (const Communicator::Row &row : rows[k])
        all.push_back({row.rank, discretisation.fields[list[k].field].first - term.first_row + row.index});
      append_columns(joined, weights[k]);
    }
    if (all.empty())
      return {};
    const MeshSampler sampler(term.space, term.n_components, all);
    return {term.on_sample_mesh(sampler, all, basis, sampler.widened(std::move(joined)))};
  }

private:
  AssembledTerm &term;
  const Discretisation &discretisation;
  const bool free_only;
};

AssembledTerm::AssembledTerm(std::shared_ptr<const Discretisation> given, int first_field, int n_fields, Vector free)
    : discretisation(std::move(given)), first_field(first_field), n_fields(n_fields),
      first_component(discretisation->fields[first_field].first_component),
      n_components(discretisation->fields[first_field + n_fields - 1].first_component +
                   discretisation->fields[first_field + n_fields - 1].n_components - first_component),
      space(discretisation->space_of(first_component)), cells(space.cell_quadrature()),
      first_row(discretisation->fields[first_field].first), n_rows(Index{n_components} * space.layout().n_owned()),
      free(std::move(free)) {
  for (int c = 0; c < n_components; ++c)
    DEALROM_ASSERT(&discretisation->space_of(first_component + c) == &space);
}

std::unique_ptr<Term::Functions> AssembledTerm::functions(bool /*at_nodes*/) {
  return std::make_unique<OwnRows>(*this, true);
}

std::unique_ptr<Term::Functions> AssembledTerm::functions_of_all_rows() {
  return std::make_unique<OwnRows>(*this, false);
}

Matrix AssembledTerm::spread(const ConstVectorRef &state) const {
  return space.cells->spread(Matrix::Map(state.data() + first_row, space.layout().n_owned(), n_components));
}

void AssembledTerm::collect(const ConstMatrixRef &local, VectorRef result) const {
  Matrix::Map(result.data() + first_row, space.layout().n_owned(), n_components) += space.cells->collect(local);
}

} // namespace dealrom
