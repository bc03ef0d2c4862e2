#include "forms/row_functions.h"

namespace dealrom {

RowFunctions::RowFunctions(Term &term, const Discretisation &discretisation, int first_field, int n_fields,
                           Vector its_free, bool free_only, const Vector &preference)
    : sampled(term), discretisation(discretisation), free(std::move(its_free)), free_only(free_only) {
  for (int f = first_field; f < first_field + n_fields; ++f)
    list.push_back({f, discretisation.field(preference, f),
                    static_cast<Index>(discretisation.layout->comm.sum(discretisation.field(free, f).sum()))});
}

std::vector<Vector> RowFunctions::values(const Rate &at, const Vector &sample) {
  Vector residual = Vector::Zero(free.size());
  sampled.add_residual(at.time, sample, Vector::Map(at.state, residual.size()), residual);
  if (free_only)
    residual = (free.array() > 0).select(residual, 0);
  std::vector<Vector> result;
  result.reserve(list.size());
  for (const Function &function : list)
    result.emplace_back(discretisation.field(residual, function.field));
  return result;
}

Vector RowFunctions::dual(int k, const ConstVectorRef &values) const {
  Vector result = Vector::Zero(free.size());
  discretisation.field(result, list[k].field) = values;
  return result;
}

ReducedTerms RowFunctions::reduce(const std::vector<Rows> &rows, const std::vector<Matrix> &weights,
                                  const ConstMatrixRef &basis) const {
  Rows all;
  Matrix joined;
  for (int k = 0; k < count(list); ++k) {
    // Only a row's owner reads its index.
    for (const Communicator::Row &row : rows[k])
      all.push_back({row.rank, discretisation.fields[list[k].field].first + row.index});
    append_columns(joined, weights[k]);
  }
  return all.empty() ? ReducedTerms() : reduce_rows(std::move(all), std::move(joined), basis);
}

} // namespace dealrom
