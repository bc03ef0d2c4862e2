#include "problems/own_program/discretisation.h"

namespace dealrom::given {

GivenDiscretisation::GivenDiscretisation(const GivenSpace &space, std::vector<const Triplets *> matrices)
    : keys(space.keys) {
  const int n_fields = count(space.fields);
  std::vector<std::set<GlobalIndex>> ghosts(n_fields);
  const auto note = [&](int column) {
    if (column < space.first || column >= space.first + space.n_owned()) {
      const auto [f, index] = space.in_field(column);
      ghosts[f].insert(index);
    }
  };
  matrices.insert(matrices.end(), {&space.l2, &space.at_nodes});
  for (const Triplets *entries : matrices)
    for (const auto &entry : *entries)
      note(entry.col());
  for_each_entry(space.own_rows, [&](int, int column, double) { note(column); });

  shown = space.shown;
  const Index n_nodes = space.nodal->layout().n_owned();
  std::vector<const Layout *> parts;
  for (int f = 0; f < n_fields; ++f) {
    const int start = space.starts(f, space.comm.rank());
    const int size = space.starts(f + 1, space.comm.rank()) - start;
    const auto part = std::make_shared<Layout>(space.comm, size, std::vector(ghosts[f].begin(), ghosts[f].end()),
                                               space.components.segment(start - space.first, size));
    const auto block_of = [&](const Triplets &entries) {
      Triplets local;
      for (const auto &entry : entries)
        if (entry.row() >= start && entry.row() < start + size)
          local.emplace_back(entry.row() - start, part->local_index(space.in_field(entry.col()).second), entry.value());
      auto block = std::make_shared<SparseMatrix>(part);
      block->entries = from_triplets(size, part->n_relevant(), local);
      return block;
    };
    const FieldDescription &field = space.fields[f];
    fields.push_back({field.name, false, n_components(), count(field.components), start - space.first, size, f,
                      block_of(space.l2), block_of(space.gradients)});
    for (const std::string &name : field.components)
      components.push_back({name, f, space.nodal, n_components() * n_nodes});
    parts.push_back(part.get());
  }
  layout = std::make_shared<Layout>(parts);
  constraints = localised(space.own_rows);
  at_nodes = localised(from_triplets(n_components() * n_nodes, space.n_global, space.at_nodes));
  constants = states_of(space.constants);
}

Vector GivenDiscretisation::dual_of(int c, const ConstVectorRef &nodal_weights) const {
  return layout->add_ghosts(at_nodes.middleRows(components[c].first, nodal_weights.size()).transpose() * nodal_weights);
}

Csr GivenDiscretisation::localised(const Csr &matrix) const {
  Triplets local;
  local.reserve(matrix.nonZeros());
  for_each_entry(
      matrix, [&](int row, int column, double value) { local.emplace_back(row, layout->local_index(column), value); });
  return from_triplets(matrix.rows(), layout->n_relevant(), local);
}

SparseMatrix GivenDiscretisation::matrix_of(const Triplets &entries) const {
  Triplets local;
  local.reserve(entries.size());
  for (const auto &entry : entries)
    local.emplace_back(entry.row() - layout->first_owned(), layout->local_index(entry.col()), entry.value());
  SparseMatrix result(layout);
  result.entries = from_triplets(layout->n_owned(), layout->n_relevant(), local);
  return result;
}

} // namespace dealrom::given
