#include "mesh/coarse_triangulation.h"

#include "core/text.h"
#include "mesh/file_geometry.h"

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

namespace dealrom {
namespace {

using dealii::Point;
using dealii::Triangulation;
namespace GridGenerator = dealii::GridGenerator;

/// Returns the refinements that are still to do.
template <int dim>
int make_box(Triangulation<dim> &tria, const MeshDescription &mesh) {
  std::vector<unsigned> cells = mesh.cells;
  int refinements = mesh.refinements;
  Point<dim> lower;
  Point<dim> upper;
  for (int d = 0; d < dim; ++d) {
    lower[d] = mesh.lower[d];
    upper[d] = mesh.upper[d];
  }
  if (mesh.simplices || dim == 1) {
    for (unsigned &n : cells)
      n <<= refinements;
    refinements = 0;
  } else // Every rank stores p4est's coarse mesh, so it should be small.
    for (; std::all_of(cells.begin(), cells.end(), [](unsigned n) { return n % 2 == 0; }); ++refinements)
      for (unsigned &n : cells)
        n /= 2;
  if (!mesh.simplices)
    GridGenerator::subdivided_hyper_rectangle(tria, cells, lower, upper);
  else if constexpr (dim > 1)
    GridGenerator::subdivided_hyper_rectangle_with_simplices(tria, cells, lower, upper);

  for (const auto &cell : tria.active_cell_iterators())
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary()) {
        const Point<dim> centre = face->center();
        std::array<double, std::size_t{2} * dim> distances{};
        for (int side = 0; side < 2 * dim; ++side)
          distances[side] = std::abs(centre[side / 2] - (side % 2 == 0 ? lower : upper)[side / 2]);
        face->set_boundary_id(std::min_element(distances.begin(), distances.end()) - distances.begin());
      }
  return refinements;
}

/// deal.II tells the spheres of a 3D shell apart by the centres of coarse faces, and its planes as if it lay at the
/// origin. This gives the ids that it documents: 0 inside, 1 outside, and from 2 on in the planes across x, y and z.
template <int dim>
void colour_shell(Triangulation<dim> &tria, const GeneratorCall &call) {
  const Eigen::Vector3d centre(call.values[0].data());

  for (const auto &face : tria.active_face_iterators()) {
    Eigen::Array<double, 5, 1> distances = Eigen::Array<double, 5, 1>::Zero();
    for (unsigned v = 0; v < face->n_vertices(); ++v) {
      const Eigen::Vector3d offset = as_vector(face->vertex(v)) - centre;
      distances += Eigen::Array<double, 5, 1>(offset.norm() - call.values[1][0], offset.norm() - call.values[2][0],
                                              offset[0], offset[1], offset[2])
                       .abs();
    }
    Index id = 0;
    distances.minCoeff(&id);
    if (face->at_boundary())
      face->set_boundary_id(id);
  }
}

template <int dim>
void generate(Triangulation<dim> &tria, const GeneratorCall &call) {
  try {
    GridGenerator::generate_from_name_and_arguments(tria, call.name.text,
                                                    call.arguments + (call.colours_shell ? ":false" : ""));
  } catch (const std::bad_alloc &) {
    throw;
  } catch (const std::exception &) {
    call.name.fail(
        concat("deal.II cannot make '", call.name.text, "' in ", dim, "D from these arguments. ", call.advice));
  }
  if constexpr (dim == 3)
    if (call.colours_shell)
      colour_shell(tria, call);
  const bool is_flat = tria.get_manifold_ids() == std::vector{dealii::numbers::flat_manifold_id};
  for (const auto &cell : tria.active_cell_iterators()) {
    std::vector<CoarseMesh::Position> points(cell->n_vertices());
    std::vector<unsigned> corners;
    for (const unsigned v : cell->vertex_indices())
      Eigen::Vector3d::Map(points[corners.emplace_back(v)].data()) = as_vector(cell->vertex(v));
    // The straight hull of a curved cell may be folded.
    if (is_flat ? orientation_of(corners, points, dim) <= 0 : !(cell->measure() > 0))
      call.name.fail("these arguments give a flat, folded or reversed cell. Check their order, and that of any "
                     "vertices: x runs fastest. " +
                     call.advice);
  }
}

/// Returns whether the mesh is curved.
template <int dim>
bool generate_scaled(Triangulation<dim> &tria, const MeshDescription &mesh) {
  generate(tria, mesh.generator);
  // A manifold may refer to its triangulation, so the scaled ones need one that stays as it is.
  const auto original = std::make_shared<Triangulation<dim>>();
  if (mesh.scale != 1) {
    generate(*original, mesh.generator);
    dealii::GridTools::scale(mesh.scale, tria);
  }
  bool curved = false;
  for (const dealii::types::manifold_id id : tria.get_manifold_ids())
    if (id != dealii::numbers::flat_manifold_id &&
        dynamic_cast<const dealii::FlatManifold<dim> *>(&tria.get_manifold(id)) == nullptr) {
      curved = true;
      if (mesh.scale != 1)
        tria.set_manifold(id, ScaledManifold<dim>({original, &original->get_manifold(id)}, mesh.scale));
    }
  return curved && dim > 1 && mesh.may_curve;
}

template <int dim>
bool attach_edge_manifold(Triangulation<dim> &tria, const CoarseMesh &mesh) {
  auto middles = std::make_shared<typename EdgeManifold<dim>::Middles>();
  for (const auto &[key, middle] : mesh.middles)
    if (key.size() == 2)
      middles->emplace(
          EdgeManifold<dim>::key_of(as_vector(tria.get_vertices()[key[0]]) + as_vector(tria.get_vertices()[key[1]])),
          as_point<dim>(Eigen::Vector3d(middle.data())));
  tria.set_all_manifold_ids(0);
  tria.set_manifold(0, EdgeManifold<dim>(middles));
  return true;
}

template <int dim>
bool attach_cell_manifolds(Triangulation<dim> &tria, const CoarseMesh &mesh) {
  dealii::types::manifold_id n_curved = 0;
  for (const auto &cell : tria.active_cell_iterators()) {
    std::vector<unsigned> corners(cell->n_vertices());
    for (unsigned v = 0; v < corners.size(); ++v)
      corners[v] = cell->vertex_index(v);
    if (const std::optional<CurvedCell> curved = mesh.curved_cell(corners, dim)) {
      cell->set_all_manifold_ids(n_curved);
      tria.set_manifold(n_curved++, CellManifold<dim>(*curved));
    }
  }
  return n_curved > 0;
}

template <typename Face>
void mark_descendants(const Face &face, int id, std::map<unsigned, int> &ids) {
  if constexpr (Face::AccessorType::structure_dimension > 0)
    for (unsigned k = 0; k < face->n_children(); ++k)
      mark_descendants(face->child(k), id, ids);
  ids[face->index()] = id;
}

} // namespace

template <int dim>
CoarseMarks CoarseTriangulation<dim>::from_cells(Triangulation<dim> &tria, const CoarseMesh &mesh, bool may_curve,
                                                 bool final) {
  std::vector<Point<dim>> points(mesh.vertices.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    points[i] = as_point<dim>(Eigen::Vector3d(mesh.vertices[i].data()));
  std::vector<dealii::CellData<dim>> cells(mesh.cells.size());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    cells[c].vertices.assign(mesh.cells[c].vertices.begin(), mesh.cells[c].vertices.end());
    cells[c].material_id = mesh.cells[c].region;
  }
  if (cells[0].vertices.size() > dim + 1)
    dealii::GridTools::consistently_order_cells(cells);
  tria.create_triangulation(points, cells, {});
  CoarseMarks marks;
  for (const auto &cell : tria.active_cell_iterators())
    for (const unsigned f : cell->face_indices()) {
      const auto found =
          mesh.face_ids.empty() ? mesh.face_ids.end() : mesh.face_ids.find(key_of_vertices(cell->face(f)));
      if (cell->at_boundary(f))
        cell->face(f)->set_boundary_id(found == mesh.face_ids.end() ? 0 : found->second);
      else if (found != mesh.face_ids.end())
        marks.inner_faces[{cell->id().get_coarse_cell_id(), f}] = found->second;
    }
  if constexpr (dim > 1)
    if (may_curve && !mesh.middles.empty())
      marks.curved = final ? attach_edge_manifold(tria, mesh) : attach_cell_manifolds(tria, mesh);
  return marks;
}

template <int dim>
int CoarseTriangulation<dim>::fill(Triangulation<dim> &tria, const MeshDescription &mesh, CoarseMarks &marks) {
  if (mesh.source == MeshDescription::Source::box)
    return make_box(tria, mesh);
  if (mesh.source == MeshDescription::Source::file)
    marks = from_cells(tria, mesh.coarse, mesh.may_curve, false);
  else
    marks.curved = generate_scaled(tria, mesh);
  return mesh.refinements;
}

template <int dim>
std::map<unsigned, int> CoarseTriangulation<dim>::inner_faces(const Triangulation<dim> &tria,
                                                              const CoarseMarks &marks) {
  std::map<unsigned, int> ids;
  if (!marks.inner_faces.empty())
    for (const auto &cell : tria.cell_iterators_on_level(0))
      for (const unsigned f : cell->face_indices())
        if (const auto found = marks.inner_faces.find({cell->id().get_coarse_cell_id(), f});
            found != marks.inner_faces.end())
          mark_descendants(cell->face(f), found->second, ids);
  return ids;
}

template struct CoarseTriangulation<1>;
template struct CoarseTriangulation<2>;
template struct CoarseTriangulation<3>;

} // namespace dealrom
