#include "algebra/fingerprint.h"
#include "fe/communicator_of.h"
#include "fe/element_spaces.h"
#include "problems/own_program/given_mesh.h"

#include <Eigen/Cholesky>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>

namespace dealrom::given {

namespace {

template <int dim>
void number_unknowns(const MeshOf<dim> &mesh, GivenSpace &space) {
  const dealii::FiniteElement<dim> &element = mesh.dofs.get_fe();
  const std::vector<int> &fields = mesh.component_fields;
  std::vector<int> components(element.n_dofs_per_cell());
  for (int i = 0; i < count(components); ++i) {
    components[i] = static_cast<int>(element.get_nonzero_components(i).first_selected_component());
    for (int c = 0; c < count(fields); ++c)
      if (element.get_nonzero_components(i)[c] && fields[c] != fields[components[i]])
        throw InputError("the element's shape functions span the fields " + space.fields[fields[components[i]]].name +
                         " and " + space.fields[fields[c]].name + ". Give their components one name.");
  }
  const dealii::IndexSet &owned = mesh.dofs.locally_owned_dofs();
  std::vector<std::pair<std::uint64_t, int>> keys(owned.n_elements(), {std::numeric_limits<std::uint64_t>::max(), 0});
  std::vector<UserIndex> indices(components.size());
  for (const auto &cell : mesh.dofs.active_cell_iterators())
    if (!cell->is_artificial()) {
      cell->get_dof_indices(indices);
      const std::uint64_t hash = mesh.hash_of(cell) >> 12U;
      for (int i = 0; i < count(indices); ++i)
        if (owned.is_element(indices[i])) {
          auto &key = keys[owned.index_within_set(indices[i])];
          key = std::min(key, {hash, i});
        }
    }
  std::vector<int> their_fields(keys.size());
  std::transform(keys.begin(), keys.end(), their_fields.begin(),
                 [&](const auto &key) { return fields[components[key.second]]; });
  space.renumber(owned, their_fields);
  space.keys.resize(space.n_owned(), 2);
  space.components.resize(space.n_owned());
  for (int i = 0; i < space.n_owned(); ++i) {
    const auto &[hash, shape] = keys[owned.index_within_set(space.owned[i])];
    space.keys.row(i) << static_cast<double>(hash), shape;
    const auto component = fields.begin() + components[shape];
    space.components[i] = static_cast<double>(std::count(fields.begin(), component, *component));
  }
}

/// Each line is taken from the rank that owns it, as others may know it only in part.
void take_constraints(const dealii::AffineConstraints<double> &given, GivenSpace &space) {
  dealii::AffineConstraints<double> constraints(given);
  constraints.close();
  space.free.setOnes(space.n_owned());
  space.inhomogeneities.setZero(space.n_owned());
  std::set<UserIndex> named;
  bool fits = true;
  for (const auto &line : constraints.get_lines()) {
    fits = fits && line.index < UserIndex(space.n_global);
    for (const auto &entry : line.entries)
      fits = fits && *named.insert(entry.first).first < UserIndex(space.n_global);
  }
  if (space.comm.any(!fits))
    throw InputError(
        "the constraints name unknowns that the DoFHandler does not have. Make them after distribute_dofs.");
  const std::vector<UserIndex> masters(named.begin(), named.end());
  Triplets factors;
  for (const auto &line : constraints.get_lines())
    if (const int i = space.position_of(line.index); i >= 0) {
      space.free[i] = 0;
      space.inhomogeneities[i] = line.inhomogeneity;
      for (const auto &[master, factor] : line.entries)
        factors.emplace_back(i, std::lower_bound(masters.begin(), masters.end(), master) - masters.begin(), factor);
    }
  space.own_rows += Csr(from_triplets(space.n_owned(), count(masters), factors) * space.rows_for(masters));
  bool ties_fields = false;
  for_each_entry(space.own_rows, [&](int row, int column, double) {
    ties_fields = ties_fields || space.in_field(space.first + row).first != space.in_field(column).first;
  });
  if (space.comm.any(ties_fields))
    throw InputError("a constraint ties one field to another. Give their components one name.");
}

/// A cell's part of the L2 and the gradients' products, and the integrals of its shape functions in each component.
struct CellProducts {
  template <int dim>
  explicit CellProducts(const dealii::FEValues<dim> &values) {
    const dealii::FiniteElement<dim> &element = values.get_fe();
    const Index n = element.n_dofs_per_cell();
    const Vector roots = Vector::Map(values.get_JxW_values().data(), values.n_quadrature_points).cwiseAbs().cwiseSqrt();
    l2 = gradients = Matrix::Zero(n, n);
    integrals.setZero(n, element.n_components());
    for (unsigned c = 0; c < element.n_components(); ++c) {
      std::vector<int> shapes;
      for (int i = 0; i < n; ++i)
        if (element.get_nonzero_components(i)[c])
          shapes.push_back(i);
      Matrix table(roots.size(), count(shapes));
      Matrix slopes(dim * roots.size(), count(shapes));
      for (int k = 0; k < count(shapes); ++k)
        for (int q = 0; q < roots.size(); ++q) {
          table(q, k) = roots[q] * values.shape_value_component(shapes[k], q, c);
          const dealii::Tensor<1, dim> gradient = values.shape_grad_component(shapes[k], q, c);
          for (int d = 0; d < dim; ++d)
            slopes(dim * q + d, k) = roots[q] * gradient[d];
        }
      l2(shapes, shapes) += table.transpose().lazyProduct(table);
      gradients(shapes, shapes) += slopes.transpose().lazyProduct(slopes);
      integrals(shapes, c) = table.transpose().lazyProduct(roots);
    }
  }

  /// The coefficients that come nearest to one in each component. Enriched elements make the L2 product singular.
  Matrix constants() const {
    Matrix regular = l2;
    regular.diagonal() *= 1 + 1e-13;
    return regular.llt().solve(integrals);
  }

  Matrix l2, gradients, integrals;
};

/// Collects what a GivenSpace needs of each cell, among the unknowns of a PlaceList.
template <int dim>
class CellReader {
public:
  CellReader(const MeshOf<dim> &mesh, GivenSpace &space)
      : space(space), cells(mesh.list_places(true)), element(mesh.dofs.get_fe()),
        values(mesh.mapping(), element, rule(),
               dealii::update_values | dealii::update_gradients | dealii::update_JxW_values),
        at_nodes(mesh.mapping(), element, unit_nodes(), dealii::update_values | dealii::update_quadrature_points),
        seen(space.nodal->layout().n_owned()) {
    space.constants.setZero(space.n_owned(), element.n_components());
    Index number = 0;
    for (const auto &cell : mesh.dofs.active_cell_iterators())
      if (cell->is_locally_owned()) {
        values.reinit(cell);
        at_nodes.reinit(cell);
        add_products(number);
        add_nodes(number++);
        add_shape(cell);
      }
    if (space.comm.any(lives_on_faces))
      throw InputError("some shape functions of " + space.element +
                       " have no values inside the cells, where errors are measured. Reduce a form without them.");
    const Csr rows = space.rows_for(cells.unknowns);
    const auto times_rows = [&](Index n_rows, const Triplets &entries) {
      return Csr(from_triplets(n_rows, rows.rows(), entries) * rows);
    };
    space.l2 = space.to_owners(Csr(rows.transpose()) * times_rows(rows.rows(), l2));
    space.gradients = space.to_owners(Csr(rows.transpose()) * times_rows(rows.rows(), gradients));
    const Csr to_nodes = times_rows(Index{element.n_components()} * count(seen), nodal);
    for_each_entry(to_nodes,
                   [&](int row, int column, double value) { space.at_nodes.emplace_back(row, column, value); });
    space.mesh_fingerprint =
        fingerprint(space.comm, Vector::Ones(count(shape)), Vector::Map(shape.data(), count(shape)), 1e-13);
  }

private:
  dealii::Quadrature<dim> rule() const {
    if (space.nodal->simplices)
      return dealii::QGaussSimplex<dim>(space.nodal->degree + 1);
    return dealii::QGauss<dim>(space.nodal->degree + 1);
  }

  dealii::Quadrature<dim> unit_nodes() const {
    std::vector<dealii::Point<dim>> points(space.nodal->unit_nodes.rows());
    for (int k = 0; k < count(points) * dim; ++k)
      points[k / dim][k % dim] = space.nodal->unit_nodes(k / dim, k % dim);
    return dealii::Quadrature<dim>(points);
  }

  void add_products(Index cell) {
    const CellProducts products(values);
    lives_on_faces = lives_on_faces || !(products.l2.diagonal().array() > 0).all();
    const Matrix constants = products.constants();
    for (Index i = 0; i < products.l2.rows(); ++i) {
      if (const int entry = space.position_of(cells.unknowns[cells.dofs(i, cell)]); entry >= 0)
        space.constants.row(entry) = constants.row(i);
      for (Index j = 0; j < products.l2.cols(); ++j)
        if (products.l2(i, j) != 0 || products.gradients(i, j) != 0) {
          l2.emplace_back(cells.dofs(i, cell), cells.dofs(j, cell), products.l2(i, j));
          gradients.emplace_back(cells.dofs(i, cell), cells.dofs(j, cell), products.gradients(i, j));
        }
    }
  }

  void add_nodes(Index cell) {
    for (const unsigned k : at_nodes.quadrature_point_indices()) {
      const int node = space.nodal->cells->nodes(k, cell);
      if (node >= count(seen) || std::exchange(seen[node], 1) != 0)
        continue;
      for (const unsigned i : at_nodes.dof_indices())
        for (int c = 0; c < static_cast<int>(element.n_components()); ++c)
          if (const double value = at_nodes.shape_value_component(i, k, c); std::abs(value) > 1e-14)
            nodal.emplace_back(c * count(seen) + node, cells.dofs(i, cell), value);
    }
  }

  /// Its nodes' coordinates, with weights that depend on its place in the refinement tree and on its ids.
  void add_shape(const typename MeshOf<dim>::Cell &cell) {
    std::uint64_t hash = mixed(MeshOf<dim>::hash_of(cell), cell->material_id());
    for (const unsigned f : cell->face_indices())
      hash = mixed(hash, cell->at_boundary(f) ? cell->face(f)->boundary_id() + 1 : 0);
    double &sum = shape.emplace_back(0);
    for (const dealii::Point<dim> &point : at_nodes.get_quadrature_points())
      for (int d = 0; d < dim; ++d)
        sum += noise_of(hash = mixed(hash, 0)) * point[d];
  }

  GivenSpace &space;
  const PlaceList cells;
  const dealii::FiniteElement<dim> &element;
  dealii::FEValues<dim> values, at_nodes;
  Triplets l2, gradients, nodal;
  std::vector<char> seen;
  std::vector<double> shape;
  bool lives_on_faces = false;
};

} // namespace

template <int dim>
GivenSpace read_space(const MeshOf<dim> &mesh, const dealii::AffineConstraints<double> &constraints,
                      std::vector<FieldDescription> fields) {
  GivenSpace space(communicator_of(mesh.dofs));
  const dealii::FiniteElement<dim> &element = mesh.dofs.get_fe();
  space.fields = std::move(fields);
  space.element = element.get_name();
  number_unknowns(mesh, space);
  take_constraints(constraints, space);

  FieldDescription lagrange{
      "", {""}, std::max(1, static_cast<int>(element.degree)), {"the element", "", {space.element, {}}}};
  lagrange.broken = !element.conforms(dealii::FiniteElementData<dim>::H1);
  const ElementSpaces spaces =
      spaces_on_given_mesh(mesh.dofs.get_triangulation(), mesh.own_mapping, lagrange, space.comm);
  space.shown = spaces.shown;
  space.nodal = spaces.of_fields[0];
  const CellReader<dim> reader(mesh, space);
  return space;
}

template GivenSpace read_space(const MeshOf<1> &, const dealii::AffineConstraints<double> &,
                               std::vector<FieldDescription>);
template GivenSpace read_space(const MeshOf<2> &, const dealii::AffineConstraints<double> &,
                               std::vector<FieldDescription>);
template GivenSpace read_space(const MeshOf<3> &, const dealii::AffineConstraints<double> &,
                               std::vector<FieldDescription>);

} // namespace dealrom::given
