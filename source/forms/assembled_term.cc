#include "forms/assembled_term.h"

#include "forms/row_functions.h"

namespace dealrom {

class AssembledTerm::OwnRows final : public RowFunctions {
public:
  OwnRows(AssembledTerm &term, bool free_only)
      : RowFunctions(term, *term.discretisation, term.first_field, term.n_fields, term.free, free_only,
                     preference_of(term)),
        term(term) {}

private:
  static Vector preference_of(const AssembledTerm &term) {
    Vector preference = Vector::Ones(term.free.size());
    preference.segment(term.first_row, term.n_rows) =
        tie_breakers(term.space.comm(), term.space.nodes).replicate(term.n_components, 1);
    return preference;
  }

  ReducedTerms reduce_rows(Rows rows, Matrix weights, const ConstMatrixRef &basis) const override {
    for (Communicator::Row &row : rows)
      row.index -= term.first_row;
    const MeshSampler sampler(term.space, term.n_components, rows);
    return {term.on_sample_mesh(sampler, rows, basis, sampler.widened(std::move(weights)))};
  }

  const AssembledTerm &term;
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
