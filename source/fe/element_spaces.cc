#include "fe/element_spaces.h"

#include "core/text.h"
#include "fe/numbering.h"
#include "mesh/manifolds.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/fe/fe_values.h>

#include <Eigen/LU>

#include <numeric>

namespace dealrom {
namespace {

using dealii::Point;

std::set<int> union_over_ranks(const Communicator &comm, const std::set<int> &mine) {
  Vector values(mine.size());
  std::copy(mine.begin(), mine.end(), values.begin());
  const Matrix all = comm.gather(values, true);
  return {all.data(), all.data() + all.size()};
}

template <int dim>
class ElementSpace final : public Space {
public:
  ElementSpace(std::shared_ptr<const Numbering<dim>> its_numbering, int base, bool with_constraints,
               const std::optional<Entry> &revolved)
      : numbering(std::move(its_numbering)), base(base), element(numbering->base_element(base)),
        mapping(*numbering->mapping), iterators(numbering->cells),
        affine(!numbering->mesh.curved && (numbering->simplices || dim == 1 || numbering->mesh.parallelepipeds)) {
    dimension = dim;
    degree = static_cast<int>(element.degree);
    rule_degree = static_cast<int>(numbering->element->degree);
    simplices = numbering->simplices;
    n_global_cells = static_cast<long>(numbering->mesh.tria->n_global_active_cells());
    cells = numbering->cell_nodes(base, with_constraints);
    cell_regions = numbering->regions;
    regions = union_over_ranks(comm(), {cell_regions.begin(), cell_regions.end()});
    choose_unit_nodes();
    place_nodes();
    if ((axisymmetric = revolved.has_value())) {
      const double least = comm().smallest(nodes.col(0));
      axis_width = 1e-9 * comm().largest_magnitude(nodes.col(0));
      if (least < -axis_width)
        revolved->fail(
            concat("the mesh reaches x = ", least, ", and x is the radius. Mesh only the half with x >= 0."));
    }
    tabulate_faces();
    if (element.has_support_points())
      describe_pieces();
  }

  std::vector<Location> locate(const ConstMatrixRef &points) const override {
    std::vector<Index> by_x(points.rows());
    std::iota(by_x.begin(), by_x.end(), 0);
    std::sort(by_x.begin(), by_x.end(), [&](Index a, Index b) { return points(a, 0) < points(b, 0); });
    std::vector<Location> found;
    for (Index c = 0; c < count(iterators); ++c) {
      auto [lower, upper] =
          (numbering->mesh.mapping ? mapping.get_bounding_box(iterators[c]) : iterators[c]->bounding_box())
              .get_boundary_points();
      dealii::Tensor<1, dim> margin = (affine ? 0.06 : 0.3) * (upper - lower);
      // A curved cell may bulge out of a flat box.
      for (int d = 0; d < dim && numbering->mesh.curved; ++d)
        margin[d] = 0.3 * (upper - lower).norm();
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
      result.col(v) = as_vector(vertex(cell, v));
    return result;
  }

  std::optional<CurvedCell> curved_cell(Index cell) const override {
    if (!numbering->mesh.curved || dim == 1)
      return std::nullopt;
    return CurvedCell(dim, simplices, [&](const CurvedCell::Span &span) {
      return as_vector(span.size() == 1
                           ? vertex(cell, span[0])
                           : mapping.transform_unit_to_real_cell(
                                 iterators[cell], as_point<dim>(CurvedCell::unit_point_of(span, simplices))));
    });
  }

  void shape_values(const Eigen::Vector3d &unit_point, VectorRef values) const override {
    for (Index i = 0; i < values.size(); ++i)
      values[i] = element.shape_value(i, as_point<dim>(unit_point));
    if (to_nodal.size() > 0)
      values = to_nodal.transpose().lazyProduct(values).eval();
  }

private:
  using Cell = typename Numbering<dim>::Cell;
  using PlainCell = typename dealii::Triangulation<dim>::cell_iterator;

  /// The map of a simplex or a parallelepiped, at a tenth of the cost of FEValues.
  struct AffineMap {
    explicit AffineMap(const Cell &cell) {
      if (cell.state() != dealii::IteratorState::valid)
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
    dealii::Tensor<2, dim> jacobian, inverse;
    double volume = 0;
  };

  template <int d>
  dealii::Quadrature<d> make_rule(bool fine) const {
    if constexpr (d > 1)
      if (simplices)
        return dealii::QWitherdenVincentSimplex<d>(fine               ? rule_degree + 2
                                                   : rule_degree == 1 ? 1
                                                                      : 3,
                                                   fine || rule_degree > 1);
    // One more point is cheap in 1D, and resolves sharp data on coarse meshes.
    return dealii::QGauss<d>(rule_degree + (fine ? 3 : dim == 1 ? 2 : 1));
  }

  Point<dim> vertex(Index cell, unsigned v) const {
    return mapping.preserves_vertex_locations() ? iterators[cell]->vertex(v) : mapping.get_vertices(iterators[cell])[v];
  }

  /// The length of the ring that a point stands for.
  double girth(double x) const { return !axisymmetric ? 1 : x > axis_width ? 2 * M_PI * x : 0; }

  static void set_place(Places &places, Index row, const Point<dim> &point, int region) {
    for (int d = 0; d < dim; ++d)
      places(row, d) = point[d];
    places(row, dim) = region;
  }

  std::shared_ptr<const CellQuadrature> make_quadrature(bool fine) const override {
    const dealii::Quadrature<dim> rule = make_rule<dim>(fine);
    const Index nq = rule.size();
    const Index n_cells = count(iterators);
    auto table = std::make_shared<CellQuadrature>();
    table->cells = cells;
    table->values.resize(nq, element.n_dofs_per_cell());
    table->gradients.assign(dim, table->values);
    for (Index q = 0; q < nq; ++q)
      for (Index i = 0; i < table->values.cols(); ++i) {
        table->values(q, i) = element.shape_value(i, rule.point(q));
        for (int d = 0; d < dim; ++d)
          table->gradients[d](q, i) = element.shape_grad(i, rule.point(q))[d];
      }
    make_nodal(table->values);
    for (Matrix &gradients : table->gradients)
      make_nodal(gradients);
    table->places.resize(n_cells * nq, dim + 1);
    table->weights.resize(n_cells * nq);
    table->inverse_jacobians.resize(Index{dim} * dim, affine ? n_cells : n_cells * nq);
    dealii::FEValues<dim> values(mapping, element, rule, dealii::update_quadrature_points | dealii::update_jacobians);
    for (Index c = 0, p = 0; c < n_cells; ++c) {
      if (!affine)
        values.reinit(PlainCell(iterators[c]));
      AffineMap map(affine ? iterators[c] : Cell());
      for (Index q = 0; q < nq; ++q, ++p) {
        if (!affine) {
          map.jacobian = values.jacobian(q);
          map.volume = determinant(map.jacobian);
          map.inverse = map.volume > 0 ? invert(map.jacobian) : map.jacobian;
        }
        set_place(table->places, p, affine ? map(rule.point(q)) : values.quadrature_point(q), cell_regions[c]);
        table->weights[p] = map.volume * rule.weight(q) * girth(table->places(p, 0));
        for (int k = 0; k < dim * dim && (q == 0 || !affine); ++k)
          table->inverse_jacobians(k, affine ? c : p) = map.inverse[k % dim][k / dim];
      }
    }
    if (numbering->mesh.curved && !(comm().smallest(table->weights) > 0)) {
      const Matrix place = comm().fetch(table->places, {comm().row_of_largest(-table->weights)});
      throw InputError(concat("the curved cell at (",
                              place.leftCols(dim).format(Eigen::IOFormat(6, Eigen::DontAlignCols, ", ")),
                              ") is folded. Mesh it more finely, or let gmsh optimise its high-order cells."));
    }
    return table;
  }

  std::optional<Eigen::Vector3d> unit_point_of(Index c, const Point<dim> &point) const {
    if (affine)
      return as_vector(AffineMap(iterators[c]).to_unit(point));
    // deal.II's iteration for simplices stops at a distance that depends on the unit of length.
    if (simplices)
      return curved_cell(c)->unit_point(as_vector(point));
    try {
      return as_vector(mapping.transform_real_to_unit_cell(iterators[c], point));
    } catch (const typename dealii::Mapping<dim>::ExcTransformationFailed &) {
      return std::nullopt;
    }
  }

  void add_location(Index number, Index c, const Point<dim> &point, std::vector<Location> &found) const {
    if (const std::optional<Eigen::Vector3d> unit = unit_point_of(c, point)) {
      const double outside = std::max({0.0, -unit->minCoeff(), (simplices ? unit->sum() : unit->maxCoeff()) - 1});
      shape_values(*unit, found.emplace_back(Location{number, c, outside, Vector(cells->nodes.rows())}).shape_values);
    }
  }

  void make_nodal(Matrix &table) const {
    if (to_nodal.size() > 0)
      table = table.lazyProduct(to_nodal).eval();
  }

  /// A discontinuous element has no nodes of its own. It gets those of a simplex about the cell's centre.
  void choose_unit_nodes() {
    const Index n = element.n_dofs_per_cell();
    unit_nodes.resize(n, dim);
    if (element.has_support_points()) {
      for (Index i = 0; i < n; ++i)
        unit_nodes.row(i) = as_vector(element.unit_support_point(i)).head(dim);
      return;
    }
    DEALROM_ASSERT(n == dim + 1);
    Eigen::Matrix4d shapes = Eigen::Matrix4d::Identity();
    for (int k = 0; k < n; ++k) {
      const Eigen::Vector3d unit = CurvedCell::unit_point_of({k}, true).array() + (0.5 - 1.0 / (dim + 1));
      unit_nodes.row(k) = unit.head(dim);
      shape_values(unit, shapes.col(k).head(n));
    }
    to_nodal = shapes.inverse().topLeftCorner(n, n).transpose();
  }

  void place_nodes() {
    continuous = element.has_support_points();
    const bool at_vertices = continuous && degree == 1;
    const Index n = cells->nodes.rows();
    const dealii::Quadrature<dim> rule(continuous ? element.get_unit_support_points()
                                                  : std::vector(n, as_point<dim>(Eigen::Vector3d::Constant(0.5))));
    dealii::FEValues<dim> values(mapping, element, rule, dealii::update_quadrature_points);
    nodes.resize(layout().n_owned(), dim + 1);
    constrained_nodes.resize(cells->constraints.rows(), dim + 1);
    for (int c = 0; c < count(iterators); ++c) {
      if (!at_vertices)
        values.reinit(PlainCell(iterators[c]));
      for (int i = 0; i < n; ++i) {
        const Point<dim> point = at_vertices ? vertex(c, i) : values.quadrature_point(i);
        if (const int node = cells->nodes(i, c); node < nodes.rows())
          set_place(nodes, node, point, i);
        else if (node >= layout().n_relevant())
          set_place(constrained_nodes, node - layout().n_relevant(), point, cell_regions[c]);
      }
    }
    if (continuous)
      nodes.col(dim) = numbering->node_regions(base, *cells);
  }

  /// A face inside the mesh is taken from its finer side, or else from the cell that comes first.
  std::optional<int> id_of_face(const Cell &cell, unsigned f) const {
    if (cell->at_boundary(f))
      return cell->face(f)->boundary_id();
    const auto &tagged = numbering->mesh.inner_faces;
    const auto found = tagged.empty() ? tagged.end() : tagged.find(cell->face(f)->index());
    if (found == tagged.end() ||
        (dim == 1 ? f == 1
                  : cell->face(f)->has_children() ||
                        (cell->neighbor(f)->level() == cell->level() && cell->neighbor(f)->id() < cell->id())))
      return std::nullopt;
    return FaceIds::inside(found->second);
  }

  /// The cell, the face and the id of each.
  std::vector<std::array<int, 3>> tagged_faces() const {
    std::vector<std::array<int, 3>> list;
    for (int c = 0; c < count(iterators); ++c)
      for (const unsigned f : iterators[c]->face_indices())
        if (const std::optional<int> id = id_of_face(iterators[c], f))
          list.push_back({c, static_cast<int>(f), *id});
    return list;
  }

  std::vector<Csr> make_face_gradients() const override {
    dealii::FEFaceValues<dim> values(mapping, element, make_rule<dim - 1>(false), dealii::update_gradients);
    std::array<std::vector<Eigen::Triplet<double>>, dim> entries;
    Matrix slopes(faces.points_per_face, cells->nodes.rows());
    Index first = 0;
    for (const auto &[c, f, id] : tagged_faces()) {
      values.reinit(PlainCell(iterators[c]), f);
      for (int d = 0; d < dim; ++d) {
        for (Index k = 0; k < slopes.size(); ++k)
          slopes(k) = values.shape_grad(k / slopes.rows(), k % slopes.rows())[d];
        make_nodal(slopes);
        for (Index k = 0; k < slopes.size(); ++k)
          entries[d].emplace_back(first + k % slopes.rows(), cells->nodes(k / slopes.rows(), c), slopes(k));
      }
      first += slopes.rows();
    }
    std::vector<Csr> tables(dim, Csr(first, cells->n_local()));
    for (int d = 0; d < dim; ++d)
      tables[d].setFromTriplets(entries[d].begin(), entries[d].end());
    return tables;
  }

  void tabulate_faces() {
    const std::vector<std::array<int, 3>> list = tagged_faces();
    std::set<int> ids;
    std::set<int> off_axis;
    const auto is_on_axis = [&](int c, int f) { return girth(iterators[c]->face(f)->center()[0]) == 0; };
    for (const auto &[c, f, id] : list) {
      ids.insert(id);
      if (!is_on_axis(c, f))
        off_axis.insert(id);
    }
    off_axis = union_over_ranks(comm(), off_axis);
    for (const PeriodicPair &pair : numbering->mesh.periodic)
      for (const std::set<int> &side : pair)
        face_ids.periodic.insert(side.begin(), side.end());
    ids = union_over_ranks(comm(), ids);
    for (const int id : ids)
      if (face_ids.periodic.count(id) == 0)
        (id < 0 ? face_ids.inner : face_ids.outer).insert(id);
    std::set_difference(face_ids.outer.begin(), face_ids.outer.end(), off_axis.begin(), off_axis.end(),
                        std::inserter(face_ids.axis, face_ids.axis.end()));

    const dealii::Quadrature<dim - 1> rule = make_rule<dim - 1>(false);
    dealii::FEFaceValues<dim> values(mapping, element, rule,
                                     dealii::update_values | dealii::update_quadrature_points |
                                         dealii::update_JxW_values | dealii::update_normal_vectors);
    const Index n_points = count(list) * Index{rule.size()};
    faces.nodes = cells;
    faces.points_per_face = rule.size();
    faces.places.resize(n_points, dim + 1);
    faces.weights.resize(n_points);
    faces.directions = faces.normals.setZero(n_points, dim);
    std::vector<Eigen::Triplet<double>> entries;
    std::map<int, std::vector<int>> touched;
    Matrix shapes(rule.size(), cells->nodes.rows());
    for (const auto &[c, f, id] : list) {
      values.reinit(PlainCell(iterators[c]), f);
      const int first = count(faces.ids);
      for (int q = 0; q < count(rule); ++q) {
        faces.ids.push_back(id);
        faces.cells.push_back(c);
        set_place(faces.places, first + q, values.quadrature_point(q), cell_regions[c]);
        faces.weights[first + q] = values.JxW(q) * girth(values.quadrature_point(q)[0]);
        for (int d = 0; d < dim; ++d)
          faces.directions(first + q, d) = values.normal_vector(q)[d];
        if (face_ids.outer.count(id) > 0)
          faces.normals.row(first + q) = faces.directions.row(first + q);
        for (Index i = 0; i < shapes.cols(); ++i)
          shapes(q, i) = values.shape_value(i, q);
      }
      make_nodal(shapes);
      for (const int i : numbering->shapes_on_face(base, f)) {
        // Where one id is on the surface and the axis too, it means the surface.
        if (!is_on_axis(c, f) || off_axis.count(id) == 0)
          touched[id].push_back(cells->nodes(i, c));
        for (int q = 0; q < count(rule); ++q)
          entries.emplace_back(first + q, cells->nodes(i, c), shapes(q, i));
      }
      unsigned &corners = faces.corners.emplace_back(0);
      for (const int i : numbering->shapes_on_face(numbering->highest_base, f))
        corners |= i < static_cast<int>(iterators[c]->n_vertices()) ? 1U << i : 0;
    }
    faces.values.resize(n_points, cells->n_local());
    faces.values.setFromTriplets(entries.begin(), entries.end());
    for (const int id : ids)
      face_nodes[id] = cells->unknowns_behind(touched[id]);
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
    const std::vector<unsigned> numbers = dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(degree);
    pieces.resize(1 << dim, dealii::Utilities::pow(degree, dim));
    for (int piece = 0; piece < pieces.cols(); ++piece)
      for (int corner = 0; corner < pieces.rows(); ++corner) {
        int index = 0;
        for (int d = dim - 1; d >= 0; --d)
          index = index * (degree + 1) + piece / dealii::Utilities::pow(degree, d) % degree +
                  ((corner_bits[corner] >> d) & 1);
        pieces(corner, piece) = static_cast<int>(numbers[index]);
      }
  }

  const std::shared_ptr<const Numbering<dim>> numbering;
  const int base;
  const dealii::FiniteElement<dim> &element;
  const dealii::Mapping<dim> &mapping;
  const std::vector<Cell> &iterators;
  const bool affine;
  double axis_width = 0;
  Matrix to_nodal; ///< Its columns combine the element's shape functions to nodal ones. Empty if they are nodal.
};

template <int dim>
ElementSpaces spaces_on(Mesh<dim> mesh, const std::vector<FieldDescription> &fields, const Communicator &comm,
                        const std::optional<Entry> &revolved = {}) {
  const auto numbering = std::make_shared<const Numbering<dim>>(std::move(mesh), fields, comm);
  std::vector<std::shared_ptr<const Space>> bases(numbering->element->n_base_elements());
  for (int base = 0; base < count(bases); ++base)
    bases[base] = std::make_shared<ElementSpace<dim>>(numbering, base, true, revolved);
  ElementSpaces result;
  for (const int base : numbering->field_bases)
    result.of_fields.push_back(bases[base]);
  result.shown = numbering->has_constraints
                     ? std::make_shared<ElementSpace<dim>>(numbering, numbering->highest_base, false, revolved)
                     : bases[numbering->highest_base];
  return result;
}

} // namespace

template <int dim>
ElementSpaces spaces_on_given_mesh(const dealii::Triangulation<dim> &mesh,
                                   std::shared_ptr<const dealii::Mapping<dim>> mapping, const FieldDescription &field,
                                   const Communicator &comm) {
  Mesh<dim> borrowed;
  borrowed.tria = {&mesh, [](const void *) {}};
  borrowed.size_entry = field.element_entry;
  borrowed.curved = mapping != nullptr;
  borrowed.mapping = std::move(mapping);
  FieldDescription shown = field;
  shown.broken = false;
  return spaces_on(borrowed, {field, shown}, comm);
}

template ElementSpaces spaces_on_given_mesh(const dealii::Triangulation<1> &, std::shared_ptr<const dealii::Mapping<1>>,
                                            const FieldDescription &, const Communicator &);
template ElementSpaces spaces_on_given_mesh(const dealii::Triangulation<2> &, std::shared_ptr<const dealii::Mapping<2>>,
                                            const FieldDescription &, const Communicator &);
template ElementSpaces spaces_on_given_mesh(const dealii::Triangulation<3> &, std::shared_ptr<const dealii::Mapping<3>>,
                                            const FieldDescription &, const Communicator &);

ElementSpaces build_spaces(const MeshDescription &mesh, const std::vector<FieldDescription> &fields,
                           const Communicator &comm, Log &log) {
  int degree = 1;
  for (const FieldDescription &field : fields)
    degree = std::max(degree, field.degree);
  if (mesh.dimension == 1)
    return spaces_on(build_mesh<1>(mesh, degree, comm, log), fields, comm, mesh.axisymmetric);
  if (mesh.dimension == 2)
    return spaces_on(build_mesh<2>(mesh, degree, comm, log), fields, comm, mesh.axisymmetric);
  return spaces_on(build_mesh<3>(mesh, degree, comm, log), fields, comm, mesh.axisymmetric);
}

} // namespace dealrom
