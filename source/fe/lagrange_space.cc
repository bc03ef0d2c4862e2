#include "fe/lagrange_space.h"

#include "mesh/triangulation.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>

#include <numeric>

namespace dealrom {
namespace {

using namespace dealii;

std::set<int> union_over_ranks(const Communicator &comm, const std::set<int> &mine) {
  dealrom::Vector values(mine.size());
  std::copy(mine.begin(), mine.end(), values.begin());
  const Matrix all = comm.gather(values, true);
  return {all.data(), all.data() + all.size()};
}

template <int dim>
class LagrangeSpace final : public Space {
public:
  LagrangeSpace(std::shared_ptr<const Triangulation<dim>> built, const MeshDescription &mesh, const Entry &degree_entry,
                int degree, const Communicator &comm)
      : tria(std::move(built)), degree(degree), dofs(*tria) {
    simplices = comm.any(!tria->all_reference_cells_are_hyper_cube());
    affine = simplices || dim == 1 || mesh.source == MeshDescription::Source::box;
    if (simplices && degree > 2)
      degree_entry.fail("simplices take degree 1 or 2. Lower it, or use cubes.");
    if (simplices) {
      element = std::make_unique<FE_SimplexP<dim>>(degree);
      mapping = std::make_unique<MappingFE<dim>>(FE_SimplexP<dim>(1));
    } else {
      element = std::make_unique<FE_Q<dim>>(degree);
      mapping = std::make_unique<MappingQ<dim>>(mesh.source == MeshDescription::Source::generator ? degree : 1);
    }
    dofs.distribute_dofs(*element);
    if (comm.any(dofs.n_locally_owned_dofs() == 0))
      mesh.size_entry.fail("the mesh is too small to give every rank a part. Use more cells or fewer ranks.");
    dimension = dim;
    n_global_cells = static_cast<long>(tria->n_global_active_cells());
    number_cells(mesh, comm);
    place_nodes();
    tabulate_faces();
    describe_pieces();
  }

  std::shared_ptr<const CellQuadrature> cell_quadrature(bool fine) const override {
    const Quadrature<dim> rule = make_rule<dim>(fine);
    const Index nq = rule.size();
    const Index n_cells = count(iterators);
    auto table = std::make_shared<CellQuadrature>();
    table->cells = cells;
    table->values.resize(nq, element->n_dofs_per_cell());
    table->gradients.assign(dim, table->values);
    for (Index q = 0; q < nq; ++q)
      for (Index i = 0; i < table->values.cols(); ++i) {
        table->values(q, i) = element->shape_value(i, rule.point(q));
        for (int d = 0; d < dim; ++d)
          table->gradients[d](q, i) = element->shape_grad(i, rule.point(q))[d];
      }
    table->places.resize(n_cells * nq, dim + 1);
    table->weights.resize(n_cells * nq);
    table->inverse_jacobians.resize(Index{dim} * dim, affine ? n_cells : n_cells * nq);
    FEValues<dim> values(*mapping, *element, rule,
                         update_quadrature_points | update_JxW_values | update_inverse_jacobians);
    for (Index c = 0, p = 0; c < n_cells; ++c) {
      if (!affine)
        values.reinit(iterators[c]);
      const AffineMap map(affine ? iterators[c] : Cell());
      for (Index q = 0; q < nq; ++q, ++p) {
        set_place(table->places, p, affine ? map(rule.point(q)) : values.quadrature_point(q), cell_regions[c]);
        table->weights[p] = affine ? map.volume * rule.weight(q) : values.JxW(q);
        for (int k = 0; k < dim * dim && (q == 0 || !affine); ++k)
          table->inverse_jacobians(k, affine ? c : p) =
              affine ? map.inverse[k % dim][k / dim] : values.inverse_jacobian(q)[k % dim][k / dim];
      }
    }
    return table;
  }

  std::vector<Location> locate(const ConstMatrixRef &points) const override {
    std::vector<Index> by_x(points.rows());
    std::iota(by_x.begin(), by_x.end(), 0);
    std::sort(by_x.begin(), by_x.end(), [&](Index a, Index b) { return points(a, 0) < points(b, 0); });
    std::vector<Location> found;
    for (Index c = 0; c < cells->n_owned_cells; ++c) {
      auto [lower, upper] = iterators[c]->bounding_box().get_boundary_points();
      const Tensor<1, dim> margin = (affine ? 0.06 : 0.3) * (upper - lower);
      lower -= margin;
      upper += margin;
      const auto is_left = [&](Index p, double x) { return points(p, 0) < x; };
      for (auto p = std::lower_bound(by_x.begin(), by_x.end(), lower[0], is_left);
           p != by_x.end() && points(*p, 0) <= upper[0]; ++p) {
        Point<dim> point;
        bool inside = true;
        for (int d = 0; d < dim; ++d) {
          point[d] = points(*p, d);
          inside = inside && point[d] >= lower[d] && point[d] <= upper[d];
        }
        if (inside)
          add_location(*p, c, point, found);
      }
    }
    return found;
  }

  Vertices vertices(Index cell) const override {
    Vertices result = Vertices::Zero();
    for (unsigned v = 0; v < iterators[cell]->n_vertices(); ++v)
      std::copy_n(&iterators[cell]->vertex(v)[0], dim, result.col(v).data());
    return result;
  }

  void shape_values(const Eigen::Vector3d &unit_point, VectorRef values) const override {
    Point<dim> unit;
    std::copy_n(unit_point.data(), dim, &unit[0]);
    for (Index i = 0; i < values.size(); ++i)
      values[i] = element->shape_value(i, unit);
  }

private:
  void add_location(Index number, Index c, const Point<dim> &point, std::vector<Location> &found) const {
    try {
      const Point<dim> unit =
          affine ? AffineMap(iterators[c]).to_unit(point) : mapping->transform_real_to_unit_cell(iterators[c], point);
      double inside = simplices ? std::min(0.0, 1 - std::accumulate(&unit[0], &unit[0] + dim, 0.0)) : 0;
      Eigen::Vector3d unit_point = Eigen::Vector3d::Zero();
      for (int d = 0; d < dim; ++d) {
        inside = std::min({inside, unit[d], 1 - unit[d]});
        unit_point[d] = unit[d];
      }
      shape_values(unit_point,
                   found.emplace_back(Location{number, c, -inside, dealrom::Vector(cells->nodes.rows())}).shape_values);
    } catch (const typename Mapping<dim>::ExcTransformationFailed &) {
      return;
    }
  }

  using Cell = typename DoFHandler<dim>::active_cell_iterator;

  /// The map of a simplex or a parallelepiped, at a tenth of the cost of FEValues.
  struct AffineMap {
    explicit AffineMap(const Cell &cell) {
      if (cell.state() != IteratorState::valid)
        return;
      origin = cell->vertex(0);
      for (int e = 0; e < dim; ++e)
        for (int d = 0; d < dim; ++d)
          jacobian[d][e] = cell->vertex(cell->n_vertices() == dim + 1 ? e + 1 : 1 << e)[d] - origin[d];
      volume = std::abs(determinant(jacobian));
      inverse = invert(jacobian);
    }
    Point<dim> operator()(const Point<dim> &unit) const { return origin + jacobian * unit; }
    Point<dim> to_unit(const Point<dim> &point) const { return Point<dim>(inverse * (point - origin)); }

    Point<dim> origin;
    Tensor<2, dim> jacobian, inverse;
    double volume = 0;
  };

  template <int d>
  Quadrature<d> make_rule(bool fine) const {
    if constexpr (d > 1)
      if (simplices)
        return QWitherdenVincentSimplex<d>(fine ? degree + 2 : degree == 1 ? 1 : 3, fine || degree > 1);
    // One more point is cheap in 1D, and resolves sharp data on coarse meshes.
    return QGauss<d>(degree + (fine ? 3 : dim == 1 ? 2 : 1));
  }

  static void set_place(Places &places, Index row, const Point<dim> &point, int region) {
    for (int d = 0; d < dim; ++d)
      places(row, d) = point[d];
    places(row, dim) = region;
  }

  void number_cells(const MeshDescription &mesh, const Communicator &comm) {
    auto table = std::make_shared<CellNodes>();
    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned())
        iterators.push_back(cell);
    table->n_owned_cells = count(iterators);
    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_ghost())
        iterators.push_back(cell);

    const IndexSet &owned = dofs.locally_owned_dofs();
    const int n_owned = static_cast<int>(owned.n_elements());
    const int start = n_owned > 0 ? static_cast<int>(owned.nth_index_in_set(0)) : 0;
    const auto is_owned = [&](int index) { return index >= start && index < start + n_owned; };
    table->nodes.resize(element->n_dofs_per_cell(), count(iterators));
    std::vector<types::global_dof_index> indices(element->n_dofs_per_cell());
    std::set<int> ghost_set;
    for (int c = 0; c < count(iterators); ++c) {
      iterators[c]->get_dof_indices(indices);
      std::copy(indices.begin(), indices.end(), table->nodes.col(c).begin());
      for (const int index : table->nodes.col(c))
        if (!is_owned(index))
          ghost_set.insert(index);
      const bool box = mesh.source == MeshDescription::Source::box;
      cell_regions.push_back(box ? mesh.box_region(&iterators[c]->center()[0]) : iterators[c]->material_id());
    }
    const std::vector<int> ghosts(ghost_set.begin(), ghost_set.end());
    for (int &index : table->nodes.reshaped())
      index = is_owned(index)
                  ? index - start
                  : n_owned + static_cast<int>(std::lower_bound(ghosts.begin(), ghosts.end(), index) - ghosts.begin());
    table->layout = std::make_shared<Layout>(comm, n_owned, ghosts);
    cells = table;
    regions = union_over_ranks(comm, {cell_regions.begin(), cell_regions.end()});
  }

  void place_nodes() {
    unit_nodes.resize(element->n_dofs_per_cell(), dim);
    for (Index i = 0; i < unit_nodes.size(); ++i)
      unit_nodes(i / dim, i % dim) = element->get_unit_support_points()[i / dim][i % dim];
    nodes = Places::Constant(layout().n_owned(), dim + 1, -1);
    FEValues<dim> values(*mapping, *element, Quadrature<dim>(element->get_unit_support_points()),
                         update_quadrature_points);
    for (int c = 0; c < count(iterators); ++c) {
      if (degree > 1)
        values.reinit(iterators[c]);
      for (int i = 0; i < cells->nodes.rows(); ++i)
        if (const int node = cells->nodes(i, c); node < nodes.rows() && nodes(node, dim) < cell_regions[c])
          set_place(nodes, node, degree > 1 ? values.quadrature_point(i) : iterators[c]->vertex(i), cell_regions[c]);
    }
  }

  /// The numbers within a cell of the nodes on one of its faces.
  std::vector<int> nodes_on_face(unsigned face) const {
    std::vector<int> result;
    for (int i = 0; i < count(element->get_unit_support_points()); ++i) {
      const Point<dim> &p = element->get_unit_support_points()[i];
      double distance = 0;
      if (!simplices)
        distance = p[face / 2] - face % 2;
      else if (face == (dim == 2 ? 1 : 3))
        distance = 1 - std::accumulate(&p[0], &p[0] + dim, 0.0);
      else
        distance = p[dim == 2 ? 1 - face / 2 : 2 - face];
      if (std::abs(distance) < 1e-10)
        result.push_back(i);
    }
    return result;
  }

  void tabulate_faces() {
    // A ghost cell may only seem to be at the boundary, but not with a face that touches an owned node.
    std::vector<std::pair<int, unsigned>> list;
    for (int c = 0; c < count(iterators); ++c)
      for (const unsigned f : iterators[c]->face_indices())
        if (iterators[c]->at_boundary(f)) {
          const std::vector<int> on_face = nodes_on_face(f);
          if (c < cells->n_owned_cells ||
              std::any_of(on_face.begin(), on_face.end(), [&](int i) { return cells->nodes(i, c) < nodes.rows(); }))
            list.emplace_back(c, f);
        }

    const Quadrature<dim - 1> rule = make_rule<dim - 1>(false);
    FEFaceValues<dim> values(*mapping, *element, rule,
                             update_values | update_quadrature_points | update_JxW_values | update_normal_vectors);
    const Index n_points = count(list) * Index{rule.size()};
    faces.layout = cells->layout;
    faces.points_per_face = rule.size();
    faces.places.resize(n_points, dim + 1);
    faces.weights.resize(n_points);
    faces.normals.resize(n_points, dim);
    std::vector<Eigen::Triplet<double>> entries;
    for (const auto &[c, f] : list) {
      values.reinit(iterators[c], f);
      const int id = iterators[c]->face(f)->boundary_id();
      boundary_ids.insert(id);
      const int first = count(faces.boundary_ids);
      for (int q = 0; q < count(rule); ++q) {
        faces.boundary_ids.push_back(id);
        faces.cells.push_back(c);
        set_place(faces.places, first + q, values.quadrature_point(q), cell_regions[c]);
        faces.weights[first + q] = values.JxW(q);
        for (int d = 0; d < dim; ++d)
          faces.normals(first + q, d) = values.normal_vector(q)[d];
      }
      for (const int i : nodes_on_face(f)) {
        for (int q = 0; q < count(rule); ++q)
          entries.emplace_back(first + q, cells->nodes(i, c), values.shape_value(i, q));
        if (cells->nodes(i, c) < nodes.rows())
          boundary_nodes[id].push_back(cells->nodes(i, c));
      }
      if (c < cells->n_owned_cells)
        faces.n_owned_points = count(faces.boundary_ids);
    }
    faces.values.resize(n_points, layout().n_relevant());
    faces.values.setFromTriplets(entries.begin(), entries.end());
    boundary_ids = union_over_ranks(comm(), boundary_ids);
  }

  void describe_pieces() {
    if (simplices) {
      piece_type = degree == 1 ? (dim == 2 ? 5 : 10) : (dim == 2 ? 22 : 24);
      pieces.resize(cells->nodes.rows(), 1);
      std::iota(pieces.data(), pieces.data() + pieces.size(), 0);
      return;
    }
    piece_type = dim == 1 ? 3 : dim == 2 ? 9 : 12;
    constexpr std::array<int, 8> corner_bits{0, 1, 3, 2, 4, 5, 7, 6};
    const std::vector<unsigned> numbers = FETools::lexicographic_to_hierarchic_numbering<dim>(degree);
    pieces.resize(1 << dim, Utilities::pow(degree, dim));
    for (int piece = 0; piece < pieces.cols(); ++piece)
      for (int corner = 0; corner < pieces.rows(); ++corner) {
        int index = 0;
        for (int d = dim - 1; d >= 0; --d)
          index = index * (degree + 1) + piece / Utilities::pow(degree, d) % degree + ((corner_bits[corner] >> d) & 1);
        pieces(corner, piece) = static_cast<int>(numbers[index]);
      }
  }

  std::shared_ptr<const Triangulation<dim>> tria;
  int degree;
  bool affine = false;
  std::unique_ptr<FiniteElement<dim>> element;
  std::unique_ptr<Mapping<dim>> mapping;
  DoFHandler<dim> dofs;
  std::vector<Cell> iterators;
};

} // namespace

template <int dim>
std::shared_ptr<const Space> make_space_on(const Triangulation<dim> &mesh, int degree, const Communicator &comm) {
  MeshDescription description;
  description.source = MeshDescription::Source::file;
  description.size_entry = {"the triangulation", "", {"LinearProblem", {}}};
  const std::shared_ptr<const Triangulation<dim>> borrowed(&mesh, [](const void *) {});
  return std::make_shared<LagrangeSpace<dim>>(borrowed, description, description.size_entry, degree, comm);
}

template std::shared_ptr<const Space> make_space_on(const Triangulation<1> &, int, const Communicator &);
template std::shared_ptr<const Space> make_space_on(const Triangulation<2> &, int, const Communicator &);
template std::shared_ptr<const Space> make_space_on(const Triangulation<3> &, int, const Communicator &);

std::shared_ptr<const Space> Space::build(const MeshDescription &mesh, const Entry &degree_entry, int degree,
                                          const Communicator &comm) {
  if (mesh.dimension == 1)
    return std::make_shared<LagrangeSpace<1>>(build_triangulation<1>(mesh, degree, comm), mesh, degree_entry, degree,
                                              comm);
  if (mesh.dimension == 2)
    return std::make_shared<LagrangeSpace<2>>(build_triangulation<2>(mesh, degree, comm), mesh, degree_entry, degree,
                                              comm);
  return std::make_shared<LagrangeSpace<3>>(build_triangulation<3>(mesh, degree, comm), mesh, degree_entry, degree,
                                            comm);
}

} // namespace dealrom
