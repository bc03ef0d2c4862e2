#include "fe/entry_order.h"

#include <numeric>

namespace dealrom {

EntryOrder::EntryOrder(const Discretisation &discretisation)
    : layout(discretisation.layout), order(layout->n_global()), places(layout->n_owned()) {
  const Matrix keys = discretisation.entry_keys();
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int a, int b) {
    return std::lexicographical_compare(keys.row(a).begin(), keys.row(a).end(), keys.row(b).begin(), keys.row(b).end());
  });
  for (int k = 0; k < count(order); ++k)
    if (const int local = order[k] - layout->first_owned(); local >= 0 && local < count(places))
      places[local] = k;
  if (layout->comm.rank() != 0)
    order = std::vector<int>();
}

Matrix EntryOrder::gather(const ConstMatrixRef &states) const {
  Matrix whole(count(order), states.cols());
  for (Index j = 0; j < states.cols(); ++j)
    whole.col(j) = layout->comm.gather(states.col(j))(order, 0);
  return whole;
}

Matrix EntryOrder::scatter(const Matrix &whole) const {
  const Communicator &comm = layout->comm;
  const bool gives = comm.rank() == 0 && whole.rows() == layout->n_global();
  Matrix states(count(places), static_cast<Index>(comm.max(gives ? static_cast<double>(whole.cols()) : 0)));
  for (Index j = 0; j < states.cols(); ++j)
    states.col(j) = comm.gather(gives ? Vector(whole.col(j)) : Vector(), true)(places, 0);
  return states;
}

} // namespace dealrom
