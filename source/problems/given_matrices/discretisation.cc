#include "problems/given_matrices/discretisation.h"

namespace dealrom::given {

GivenDiscretisation::GivenDiscretisation(const GivenSpace &space, const std::vector<std::string> &names,
                                         std::vector<const Triplets *> matrices) {
  Triplets identity;
  for (int i = space.first; i < space.first + space.n_owned; ++i)
    identity.emplace_back(i, i, 1);
  const Triplets rows = space.times_constraints(identity);
  matrices.insert(matrices.end(), {&rows, &space.l2, &space.at_nodes});
  std::set<int> ghosts;
  for (const Triplets *entries : matrices)
    for (const auto &entry : *entries)
      if (entry.col() < space.first || entry.col() >= space.first + space.n_owned)
        ghosts.insert(entry.col());
  layout =
      std::make_shared<Layout>(space.comm, space.n_owned, std::vector(ghosts.begin(), ghosts.end()), space.components);

  shown = space.shown;
  const Index n_nodes = shown->layout().n_owned();
  for (const std::string &name : names)
    components.push_back({name, 0, shown, n_components() * n_nodes});
  constraints = localised(rows, space.first, space.n_owned);
  at_nodes = localised(space.at_nodes, 0, n_components() * n_nodes);
  fields.resize(1);
  fields[0].name = names.size() == 1 ? names[0] : "solution";
  fields[0].n_components = n_components();
  fields[0].size = space.n_owned;
  fields[0].l2 = std::make_shared<SparseMatrix>(matrix_of(space.l2));
  fields[0].gradients = std::make_shared<SparseMatrix>(matrix_of(space.gradients));
}

Vector GivenDiscretisation::dual_of(int c, const ConstVectorRef &nodal_weights) const {
  return layout->add_ghosts(at_nodes.middleRows(components[c].first, nodal_weights.size()).transpose() * nodal_weights);
}

Csr GivenDiscretisation::localised(const Triplets &entries, int first_row, Index n_rows) const {
  Triplets local;
  local.reserve(entries.size());
  for (const auto &entry : entries)
    local.emplace_back(entry.row() - first_row, layout->local_index(entry.col()), entry.value());
  Csr result(n_rows, layout->n_relevant());
  result.setFromTriplets(local.begin(), local.end());
  return result;
}

SparseMatrix GivenDiscretisation::matrix_of(const Triplets &entries) const {
  SparseMatrix result(layout);
  result.entries = localised(entries, layout->first_owned(), layout->n_owned());
  return result;
}

} // namespace dealrom::given
