#include "fe/numbering.h"

#include "core/text.h"
#include "mesh/manifolds.h"
#include "mesh/translation.h"

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>

#include <numeric>

namespace dealrom {

template <int dim>
Numbering<dim>::Numbering(Mesh<dim> built, const std::vector<FieldDescription> &fields, const Communicator &comm)
    : mesh(std::move(built)), comm(comm), simplices(comm.any(!mesh.tria->all_reference_cells_are_hyper_cube())),
      dofs(*mesh.tria) {
  choose_elements(fields);
  dofs.distribute_dofs(*element);
  std::vector<dealii::types::global_dof_index> indices(element->n_dofs_per_cell());
  for (const auto &cell : dofs.active_cell_iterators())
    if (cell->is_locally_owned()) {
      cells.push_back(cell);
      regions.push_back(mesh.region(*cell));
    }
  cell_dofs.resize(count(indices), count(cells));
  for (int c = 0; c < count(cells); ++c) {
    cells[c]->get_dof_indices(indices);
    std::copy(indices.begin(), indices.end(), cell_dofs.col(c).begin());
  }

  if (mesh.has_hanging_nodes)
    dealii::DoFTools::make_hanging_node_constraints(dofs, constraints);
  join_periodic_sides();
  constraints.close();
  has_constraints = comm.any(constraints.n_constraints() > 0);
  find_relevant();
}

template <int dim>
void Numbering<dim>::choose_elements(const std::vector<FieldDescription> &fields) {
  enum Family { polynomials, broken, continuous };
  std::vector<std::pair<Family, int>> distinct;
  std::vector<std::unique_ptr<dealii::FiniteElement<dim>>> bases;
  std::vector<const dealii::FiniteElement<dim> *> pointers;
  for (const FieldDescription &field : fields) {
    if (simplices && field.degree > 2)
      field.element_entry.fail("simplices take degree 1 or 2. Lower it, or use cubes.");

    const std::pair kind{field.broken                    ? broken
                         : field.continuous || simplices ? continuous
                                                         : polynomials,
                         field.degree};
    field_bases.push_back(static_cast<int>(std::find(distinct.begin(), distinct.end(), kind) - distinct.begin()));
    if (field_bases.back() < count(distinct))
      continue;
    distinct.push_back(kind);
    if (field.broken && simplices)
      bases.push_back(std::make_unique<dealii::FE_SimplexDGP<dim>>(field.degree));
    else if (field.broken)
      bases.push_back(std::make_unique<dealii::FE_DGQ<dim>>(field.degree));
    else if (simplices)
      bases.push_back(std::make_unique<dealii::FE_SimplexP<dim>>(field.degree));
    else if (field.continuous)
      bases.push_back(std::make_unique<dealii::FE_Q<dim>>(field.degree));
    else
      bases.push_back(std::make_unique<dealii::FE_DGP<dim>>(field.degree));
    pointers.push_back(bases.back().get());
  }
  element = std::make_unique<dealii::FESystem<dim>>(pointers, std::vector<unsigned>(pointers.size(), 1));
  highest_base = static_cast<int>(std::max_element(distinct.begin(), distinct.end()) - distinct.begin());
  const int degree = mesh.curved ? std::max(2, distinct[highest_base].second) : 1;
  if (mesh.mapping)
    mapping = mesh.mapping;
  else if (simplices)
    mapping = std::make_unique<dealii::MappingFE<dim>>(dealii::FE_SimplexP<dim>(degree));
  else
    mapping = std::make_unique<dealii::MappingQ<dim>>(degree);
}

template <int dim>
std::vector<int> Numbering<dim>::shapes_on_face(int base, unsigned face) const {
  const dealii::FiniteElement<dim> &of = base_element(base);
  std::vector<int> result;
  for (int i = 0; i < static_cast<int>(of.n_dofs_per_cell()); ++i) {
    const Eigen::Vector3d p = of.has_support_points() ? as_vector(of.unit_support_point(i)) : Eigen::Vector3d::Zero();
    const double distance = !simplices                   ? p[face / 2] - face % 2
                            : face == (dim == 2 ? 1 : 3) ? 1 - p.sum()
                                                         : p[dim == 2 ? 1 - face / 2 : 2 - face];
    if (!of.has_support_points() || std::abs(distance) < 1e-10)
      result.push_back(i);
  }
  return result;
}

/// Nodes are matched by their positions, as deal.II joins no simplices. Every rank learns all pairs, so all agree on
/// which node of a corner stays an unknown.
template <int dim>
void Numbering<dim>::join_periodic_sides() {
  constexpr int n_columns = dim + 2;         // The position, the base or else −1 for a face's centre, and the index.
  std::map<GlobalIndex, GlobalIndex> joined; // Leads to a lower index at the same place.
  const auto root = [&](GlobalIndex index) {
    while (joined.count(index) > 0)
      index = joined[index];
    return index;
  };
  for (int number = 0; number < count(mesh.periodic); ++number) {
    std::array<Matrix, 2> sides;
    for (const int side : {0, 1}) {
      std::vector<double> list;
      const auto append = [&](const dealii::Point<dim> &point, int base, GlobalIndex index) {
        for (int d = 0; d < dim; ++d)
          list.push_back(point[d]);
        list.insert(list.end(), {1.0 * base, static_cast<double>(index)});
      };
      for (int c = 0; c < count(cells); ++c)
        for (const unsigned f : cells[c]->face_indices()) {
          if (!cells[c]->at_boundary(f) || mesh.periodic[number][side].count(cells[c]->face(f)->boundary_id()) == 0)
            continue;
          append(cells[c]->face(f)->center(), -1, -1);
          for (int base = 0; base < static_cast<int>(element->n_base_elements()); ++base)
            for (const int i : shapes_on_face(base, f))
              if (const auto index = cell_dofs(element->component_to_system_index(base, i), c);
                  base_element(base).has_support_points() && !constraints.is_constrained(index))
                append(mapping->transform_unit_to_real_cell(cells[c], base_element(base).unit_support_point(i)), base,
                       index);
        }
      sides[side] = comm.gather(Matrix::Map(list.data(), n_columns, count(list) / n_columns).transpose(), true);
    }

    const Vector shift = translation_between(sides[0].leftCols(dim), sides[1].leftCols(dim));
    for (int base = -1; base < static_cast<int>(element->n_base_elements()); ++base)
      for (const int side : {0, 1}) {
        const auto of_base = [&](const Matrix &all) {
          std::vector<Index> rows;
          for (Index i = 0; i < all.rows(); ++i)
            if (all(i, dim) == base)
              rows.push_back(i);
          return Matrix(all(rows, Eigen::all));
        };
        const Matrix from = of_base(sides[side]);
        const Matrix to = of_base(sides[1 - side]);
        const std::vector<int> partners = match_points(from.leftCols(dim), to.leftCols(dim), (1 - 2 * side) * shift);
        for (int k = 0; k < count(partners); ++k) {
          if (partners[k] < 0)
            mesh.periodic_entry.fail(concat(
                "the sides '", mesh.periodic_entry.pieces(';')[number].text,
                "' do not match by a translation: nothing lies across from (",
                from.row(k).head(dim).format(Eigen::IOFormat(6, Eigen::DontAlignCols, ", ")),
                "). Mesh both alike, as gmsh's Periodic does. A box of tetrahedra needs even numbers of Cells."));
          if (const GlobalIndex a = root(static_cast<GlobalIndex>(from(k, dim + 1))),
              b = root(static_cast<GlobalIndex>(to(partners[k], dim + 1)));
              a != b)
            joined[std::max(a, b)] = std::min(a, b);
        }
      }
  }
  for (const auto &link : joined) {
    constraints.add_line(link.first);
    constraints.add_entry(link.first, root(link.first), 1);
  }
}

/// A cell's matrix couples all unknowns behind its nodes, so the owner of each must see the others.
template <int dim>
void Numbering<dim>::find_relevant() {
  const auto n_owned = static_cast<int>(dofs.n_locally_owned_dofs());
  const Layout ranges(comm, n_owned, {});
  std::set<GlobalIndex> ghosts;
  std::map<unsigned, std::vector<GlobalIndex>> outgoing;
  Matrix owned_kinds = Matrix::Zero(n_owned, 2);
  const auto is_owned = [&](GlobalIndex index) {
    return index >= ranges.first_owned() && index < ranges.first_owned() + n_owned;
  };
  std::vector<GlobalIndex> touched;
  for (const auto of_cell : cell_dofs.colwise()) {
    touched.assign(of_cell.begin(), of_cell.end());
    for (int i = 0; i < of_cell.size(); ++i) {
      const auto *masters = has_constraints ? constraints.get_constraint_entries(of_cell[i]) : nullptr;
      if (is_owned(of_cell[i]))
        owned_kinds.row(of_cell[i] - ranges.first_owned()) << element->system_to_component_index(i).first,
            masters != nullptr ? 1 : 0;
      for (std::size_t k = 0; masters != nullptr && k < masters->size(); ++k)
        touched.push_back((*masters)[k].first);
    }
    std::set<unsigned> owners;
    for (const GlobalIndex index : touched)
      if (!is_owned(index)) {
        ghosts.insert(index);
        owners.insert(ranges.owner(index));
      }
    for (const unsigned rank : owners)
      outgoing[rank].insert(outgoing[rank].end(), touched.begin(), touched.end());
  }
  if (comm.size() > 1)
    for (const auto &incoming : dealii::Utilities::MPI::some_to_some(comm.handle(), outgoing))
      std::copy_if(incoming.second.begin(), incoming.second.end(), std::inserter(ghosts, ghosts.end()),
                   std::not_fn(is_owned));
  relevant = std::make_shared<Layout>(comm, n_owned, std::vector<GlobalIndex>(ghosts.begin(), ghosts.end()));
  kinds = relevant->with_ghosts(owned_kinds).template cast<int>();
}

template <int dim>
std::shared_ptr<CellNodes> Numbering<dim>::cell_nodes(int base, bool with_constraints) const {
  std::vector<int> local(relevant->n_relevant(), -1);
  int n_owned = 0;
  int n_local = 0;
  for (int i = 0; i < count(local); ++i)
    if (kinds(i, 0) == base && (!with_constraints || kinds(i, 1) == 0)) {
      local[i] = n_local++;
      n_owned += i < relevant->n_owned() ? 1 : 0;
    }
  if (comm.any(n_owned == 0))
    mesh.size_entry.fail("the mesh is too small to give every rank a part. Use more cells or fewer ranks.");
  const auto first = static_cast<double>(Layout(comm, n_owned, {}).first_owned());
  const Vector global = relevant->with_ghosts(
      Vector(Eigen::VectorXi::Map(local.data(), relevant->n_owned()).cast<double>().array() + first));
  std::vector<GlobalIndex> ghosts;
  for (int i = relevant->n_owned(); i < count(local); ++i)
    if (local[i] >= 0)
      ghosts.push_back(static_cast<GlobalIndex>(global[i]));

  auto table = std::make_shared<CellNodes>();
  table->layout = std::make_shared<Layout>(comm, n_owned, ghosts);
  table->nodes.resize(base_element(base).n_dofs_per_cell(), count(cells));
  const int n_relevant = n_local;
  std::vector<Eigen::Triplet<double>> entries;
  bool consistent = true;
  for (int i = 0; i < table->nodes.rows(); ++i)
    for (int c = 0, row = element->component_to_system_index(base, i); c < count(cells); ++c) {
      int &node = local[relevant->local_index(cell_dofs(row, c))];
      const auto *masters =
          with_constraints && has_constraints ? constraints.get_constraint_entries(cell_dofs(row, c)) : nullptr;
      consistent = consistent && (masters != nullptr) == (node < 0 || node >= n_relevant);
      if (node < 0 && masters != nullptr) {
        node = n_local++;
        for (const auto &[master, weight] : *masters) {
          const int column = local[relevant->local_index(master)];
          consistent = consistent && column >= 0 && column < n_relevant;
          if (std::abs(weight) > 1e-13)
            entries.emplace_back(node - n_relevant, column, weight);
        }
      }
      table->nodes(i, c) = node;
    }
  if (comm.any(!consistent))
    mesh.size_entry.fail("the ranks disagree on the mesh's hanging nodes. Use another number of ranks.");
  table->constraints.resize(n_local - n_relevant, n_relevant);
  table->constraints.setFromTriplets(entries.begin(), entries.end());
  return table;
}

template <int dim>
Vector Numbering<dim>::node_regions(int base, const CellNodes &nodes) const {
  Vector by_dof = Vector::Constant(relevant->n_owned(), -1);
  const auto raise = [&](GlobalIndex index, int region) {
    if (const GlobalIndex local = index - relevant->first_owned(); local >= 0 && local < by_dof.size())
      by_dof[local] = std::max<double>(by_dof[local], region);
  };
  for (Index k = 0; k < cell_dofs.size(); ++k)
    raise(cell_dofs(k), regions[k / cell_dofs.rows()]);
  std::vector<dealii::types::global_dof_index> indices(cell_dofs.rows());
  if (comm.size() > 1)
    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_ghost()) {
        cell->get_dof_indices(indices);
        for (const auto index : indices)
          raise(index, mesh.region(*cell));
      }
  Vector result(nodes.layout->n_owned());
  for (int i = 0; i < nodes.nodes.rows(); ++i)
    for (int c = 0, row = element->component_to_system_index(base, i); c < count(cells); ++c)
      if (nodes.nodes(i, c) < result.size())
        result[nodes.nodes(i, c)] = by_dof[cell_dofs(row, c) - relevant->first_owned()];
  return result;
}

template class Numbering<1>;
template class Numbering<2>;
template class Numbering<3>;

} // namespace dealrom
