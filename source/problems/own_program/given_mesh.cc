#include "problems/own_program/given_mesh.h"

#include "core/text.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe.h>

namespace dealrom::given {

namespace {

constexpr unsigned whole_face = dealii::numbers::invalid_unsigned_int;

} // namespace

template <int dim>
struct MeshOf<dim>::Side {
  PlaceList::Kind kind;
  Cell cell;
  unsigned face = 0;
  Cell neighbor = {};
  unsigned neighbor_face = 0, neighbor_subface = whole_face;
};

template <int dim>
MeshOf<dim>::MeshOf(const dealii::DoFHandler<dim> &dofs, const dealii::Mapping<dim> *given, std::vector<int> fields)
    : dofs(dofs), own_mapping(given != nullptr ? given->clone() : nullptr), component_fields(std::move(fields)) {
  const auto has_changed = std::make_shared<bool>(false);
  const auto connection = std::make_shared<boost::signals2::scoped_connection>(
      dofs.get_triangulation().signals.any_change.connect([has_changed] { *has_changed = true; }));
  check_mesh = [has_changed, connection] {
    if (*has_changed)
      throw InputError("the triangulation has changed, or is gone, since the problem was made on it. Make the problem "
                       "after the last refinement, and keep the mesh as long as its model.");
  };
}

template <int dim>
const dealii::Mapping<dim> &MeshOf<dim>::mapping() const {
  return own_mapping ? *own_mapping : dofs.get_fe().reference_cell().template get_default_linear_mapping<dim>();
}

template <int dim>
std::uint64_t MeshOf<dim>::hash_of(const Cell &cell) {
  const dealii::CellId id = cell->id();
  std::uint64_t hash = mixed(0, id.get_coarse_cell_id());
  for (const std::uint8_t child : id.get_child_indices())
    hash = mixed(hash, child);
  return hash;
}

/// An inner face is taken from its finer side, or else from the cell with the lower id, on any ranks.
template <int dim>
std::vector<typename MeshOf<dim>::Side> MeshOf<dim>::list_sides(bool with_cells) const {
  std::vector<Side> sides;
  for (const auto &cell : dofs.active_cell_iterators())
    if (with_cells && cell->is_locally_owned())
      sides.push_back({PlaceList::cell, cell});
  for (const auto &cell : dofs.active_cell_iterators())
    for (unsigned f = 0; cell->is_locally_owned() && f < cell->n_faces(); ++f) {
      const bool periodic = cell->has_periodic_neighbor(f);
      const bool is_outer = cell->at_boundary(f) && !periodic;
      if (is_outer && boundary_worker)
        sides.push_back({PlaceList::boundary_face, cell, f});
      if (is_outer || !face_worker || cell->neighbor_or_periodic_neighbor(f)->has_children())
        continue;
      Side side{PlaceList::inner_face, cell, f, cell->neighbor_or_periodic_neighbor(f)};
      const bool is_finer = dim == 1   ? cell->level() > side.neighbor->level()
                            : periodic ? cell->periodic_neighbor_is_coarser(f)
                                       : cell->neighbor_is_coarser(f);
      if (is_finer && dim > 1)
        std::tie(side.neighbor_face, side.neighbor_subface) =
            periodic ? cell->periodic_neighbor_of_coarser_periodic_neighbor(f) : cell->neighbor_of_coarser_neighbor(f);
      else
        side.neighbor_face = periodic ? cell->periodic_neighbor_face_no(f) : cell->neighbor_face_no(f);
      if (is_finer || std::pair(cell->id(), f) < std::pair(side.neighbor->id(), side.neighbor_face))
        sides.push_back(side);
    }
  return sides;
}

/// A LinearProblem may outlive its DoFHandler.
template <int dim>
PlaceList MeshOf<dim>::places() const {
  check_mesh();
  const bool with_cells = cell_worker || !functionals.empty();
  return with_cells || boundary_worker || face_worker ? list_places(with_cells) : PlaceList();
}

template <int dim>
PlaceList MeshOf<dim>::list_places(bool with_cells) const {
  const auto sides = std::make_shared<const std::vector<Side>>(list_sides(with_cells));
  const dealii::FiniteElement<dim> &element = dofs.get_fe();
  const int n = static_cast<int>(element.n_dofs_per_cell());
  PlaceList list;
  for (int i = 0; i < n; ++i) {
    list.shape_fields.push_back(component_fields[element.get_nonzero_components(i).first_selected_component()]);
    list.shape_units.push_back(list.shape_fields[i] * element.n_base_elements() +
                               element.system_to_base_index(i).first.first);
  }
  list.dofs.setConstant(face_worker ? 2 * n : n, count(*sides), -1);
  list.centres.resize(count(*sides), dim + 1);
  std::vector<UserIndex> indices(n);
  for (const Side &side : *sides) {
    const Index p = list.size();
    const bool is_cell = side.kind == PlaceList::cell;
    list.kinds.push_back(side.kind);
    list.n_cells += is_cell ? 1 : 0;
    const std::uint64_t hash = mixed(hash_of(side.cell), is_cell ? 100 : 101 + side.face);
    list.keys.emplace_back(hash >> 33U, hash & 0x7FFFFFFFU);
    const dealii::Point<dim> centre = is_cell ? side.cell->center() : side.cell->face(side.face)->center();
    const dealii::Point<dim> moved = centre + (mapping().get_vertices(side.cell)[0] - side.cell->vertex(0));
    for (int d = 0; d < dim; ++d)
      list.centres(p, d) = moved[d];
    list.centres(p, dim) = side.cell->material_id();
    for (Index first = 0; first < list.size_of(p); first += n) {
      (first == 0 ? side.cell : side.neighbor)->get_dof_indices(indices);
      std::copy(indices.begin(), indices.end(), &list.dofs(first, p));
      list.unknowns.insert(list.unknowns.end(), indices.begin(), indices.end());
    }
  }
  std::sort(list.unknowns.begin(), list.unknowns.end());
  list.unknowns.erase(std::unique(list.unknowns.begin(), list.unknowns.end()), list.unknowns.end());
  list.unknowns.shrink_to_fit();
  for (int &dof : list.dofs.reshaped())
    if (dof >= 0)
      dof = std::lower_bound(list.unknowns.begin(), list.unknowns.end(), UserIndex(dof)) - list.unknowns.begin();

  list.has_worker = {bool(cell_worker), bool(boundary_worker), bool(face_worker)};
  list.residual = [sides, on_cell = cell_worker, on_boundary = boundary_worker, on_face = face_worker](Index p,
                                                                                                       Local &local) {
    const Side &side = (*sides)[p];
    if (side.kind == PlaceList::cell)
      on_cell(side.cell, local);
    else if (side.kind == PlaceList::boundary_face)
      on_boundary(side.cell, side.face, local);
    else
      on_face(side.cell, side.face, whole_face, side.neighbor, side.neighbor_face, side.neighbor_subface, local);
  };
  for (const auto &named : functionals)
    list.functionals.emplace_back(named.first, [sides, functional = named.second](Index p, const Local &local) {
      return functional((*sides)[p].cell, local);
    });
  list.check_mesh = check_mesh;
  return list;
}

template <int dim>
BoundaryNodes MeshOf<dim>::boundary_nodes(const GivenSpace &space, int boundary, int component) const {
  check_mesh();
  const dealii::FiniteElement<dim> &element = dofs.get_fe();
  if (const auto &base = element.base_element(element.component_to_base_index(component).first);
      !base.has_support_points() || !base.conforms(dealii::FiniteElementData<dim>::H1))
    throw InputError("the element " + base.get_name() +
                     " has no nodes there. Use add_boundary_values, or a boundary worker.");
  std::map<UserIndex, int> numbers;
  std::vector<double> places;
  BoundaryNodes nodes;
  std::vector<UserIndex> indices(element.n_dofs_per_cell());
  for (const auto &cell : dofs.active_cell_iterators())
    for (unsigned f = 0; !cell->is_artificial() && f < cell->n_faces(); ++f) {
      if (!cell->at_boundary(f) || static_cast<int>(cell->face(f)->boundary_id()) != boundary)
        continue;
      cell->get_dof_indices(indices);
      for (unsigned k = 0; k < element.n_dofs_per_face(f); ++k) {
        const unsigned i = element.face_to_cell_index(k, f);
        if (!element.get_nonzero_components(i)[component] || !numbers.emplace(indices[i], count(numbers)).second)
          continue;
        nodes.unknowns.push_back(indices[i]);
        const dealii::Point<dim> point = mapping().transform_unit_to_real_cell(cell, element.unit_support_point(i));
        for (int d = 0; d <= dim; ++d)
          places.push_back(d < dim ? point[d] : cell->material_id());
      }
    }
  if (!space.comm.any(!numbers.empty()))
    throw InputError(concat("the mesh has no boundary with the id ", boundary, "."));
  nodes.places = Matrix::Map(places.data(), dim + 1, count(numbers)).transpose();

  dealii::AffineConstraints<double> hanging;
  dealii::DoFTools::make_hanging_node_constraints(dofs, hanging);
  hanging.close();
  Triplets entries;
  bool is_loose = false;
  for (int i = 0; i < space.n_owned(); ++i)
    if (const auto *masters = hanging.get_constraint_entries(space.owned[i])) {
      for (const auto &[master, factor] : *masters)
        if (numbers.count(master) > 0 && space.free[i] == 0)
          entries.emplace_back(i, numbers[master], factor);
    } else if (numbers.count(space.owned[i]) > 0) {
      entries.emplace_back(i, numbers[space.owned[i]], 1);
      is_loose = is_loose || space.free[i] > 0 || space.own_rows.row(i).nonZeros() > 1 || space.inhomogeneities[i] != 0;
    }
  if (space.comm.any(is_loose))
    throw InputError(
        "the constraints do not hold it at zero there. Add DoFTools::make_zero_boundary_constraints to them.");
  nodes.to_entries = from_triplets(space.n_owned(), count(numbers), entries);
  return nodes;
}

template class MeshOf<1>;
template class MeshOf<2>;
template class MeshOf<3>;

} // namespace dealrom::given
