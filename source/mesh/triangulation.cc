#include "mesh/triangulation.h"

#include "core/text.h"
#include "algebra/memory.h"

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria_description.h>

namespace dealrom {
namespace {

using dealii::Point;
using dealii::Triangulation;
namespace GridGenerator = dealii::GridGenerator;

void check_size(const MeshDescription &mesh, double n_coarse_cells, int degree, const Communicator &comm) {
  const double n_cells = n_coarse_cells * std::pow(2.0, mesh.dimension * mesh.refinements);
  // Less than any run needs, so that no mesh that fits is refused.
  const double bytes = n_cells * (300 + 12 * std::pow(degree + 1, (mesh.simplices ? 1 : 2) * mesh.dimension));
  const std::string cure = "Use fewer cells or a lower Degree.";
  require_memory(comm, bytes, mesh.size_entry, concat("the mesh of ", short_text(n_cells), " cells"), cure);
  if (n_cells * std::pow(degree, mesh.dimension) > 2e9)
    mesh.size_entry.fail("the mesh would have more than the limit of 2e9 nodes. " + cure);
}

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

template <int dim>
void make_from_cells(Triangulation<dim> &tria, const MeshDescription &mesh) {
  std::vector<Point<dim>> points(mesh.coarse.vertices.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    for (int d = 0; d < dim; ++d)
      points[i][d] = mesh.coarse.vertices[i][d];
  std::vector<dealii::CellData<dim>> cells(mesh.coarse.cells.size());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    cells[c].vertices = mesh.coarse.cells[c].vertices;
    cells[c].material_id = mesh.coarse.cells[c].region;
  }
  if (!mesh.simplices && dim > 1)
    dealii::GridTools::consistently_order_cells(cells);
  tria.create_triangulation(points, cells, {});
  for (const auto &cell : tria.active_cell_iterators())
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary()) {
        std::vector<unsigned> key;
        for (unsigned v = 0; v < face->n_vertices(); ++v)
          key.push_back(face->vertex_index(v));
        std::sort(key.begin(), key.end());
        const auto found = mesh.coarse.face_ids.find(key);
        face->set_boundary_id(found == mesh.coarse.face_ids.end() ? 0 : found->second);
      }
}

template <int dim>
void generate(Triangulation<dim> &tria, const MeshDescription &mesh) {
  try {
    GridGenerator::generate_from_name_and_arguments(tria, mesh.generator.text, mesh.arguments.text);
  } catch (const std::exception &) {
    mesh.generator.fail(concat("deal.II cannot make '", mesh.generator.text, "' in ", dim, "D from the arguments '",
                               mesh.arguments.text, "'. Check the name, and give every argument, separated by ':', as ",
                               "in '0, 0 : 1 : false' for hyper_ball."));
  }
}

template <int dim>
void fill(Triangulation<dim> &tria, const MeshDescription &mesh) {
  int refinements = mesh.refinements;
  if (mesh.source == MeshDescription::Source::box)
    refinements = make_box(tria, mesh);
  else if (mesh.source == MeshDescription::Source::file)
    make_from_cells(tria, mesh);
  else
    generate(tria, mesh);
  tria.refine_global(refinements);
}

template <int dim>
std::unique_ptr<Triangulation<dim>> split_into_simplices(const Triangulation<dim> &cubes) {
  auto result = std::make_unique<Triangulation<dim>>();
  if constexpr (dim > 1) {
    Triangulation<dim> flat;
    GridGenerator::flatten_triangulation(cubes, flat);
    flat.set_all_manifold_ids(dealii::numbers::flat_manifold_id);
    GridGenerator::convert_hypercube_to_simplex_mesh(flat, *result);
  }
  return result;
}

} // namespace

template <int dim>
std::unique_ptr<Triangulation<dim>> build_triangulation(const MeshDescription &mesh, int degree,
                                                        const Communicator &comm) {
  bool cubes = !mesh.simplices;
  auto n_cells = static_cast<double>(mesh.coarse.cells.size());
  if (mesh.source == MeshDescription::Source::box) {
    n_cells = cubes ? 1 : dim == 2 ? 2 : 5;
    for (const unsigned n : mesh.cells)
      n_cells *= n;
  } else if (mesh.source == MeshDescription::Source::generator) {
    Triangulation<dim> trial;
    generate(trial, mesh);
    n_cells = trial.n_active_cells();
    cubes = cubes && trial.all_reference_cells_are_hyper_cube();
  }
  check_size(mesh, n_cells, degree, comm);

  if constexpr (dim > 1)
    if (cubes) {
      auto forest = std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(comm.handle());
      fill(*forest, mesh);
      return forest;
    }
  auto whole = std::make_unique<Triangulation<dim>>();
  fill(*whole, mesh);
  if (mesh.simplices && whole->all_reference_cells_are_hyper_cube())
    whole = split_into_simplices(*whole);
  if (comm.size() == 1)
    return whole;
  if (whole->n_active_cells() < 2U * comm.size())
    mesh.size_entry.fail("the mesh needs two cells for each rank. Use more cells or fewer ranks.");
  dealii::GridTools::partition_triangulation(comm.size(), *whole);
  auto part = std::make_unique<dealii::parallel::fullydistributed::Triangulation<dim>>(comm.handle());
  part->create_triangulation(
      dealii::TriangulationDescription::Utilities::create_description_from_triangulation(*whole, comm.handle()));
  return part;
}

template std::unique_ptr<Triangulation<1>> build_triangulation(const MeshDescription &, int, const Communicator &);
template std::unique_ptr<Triangulation<2>> build_triangulation(const MeshDescription &, int, const Communicator &);
template std::unique_ptr<Triangulation<3>> build_triangulation(const MeshDescription &, int, const Communicator &);

} // namespace dealrom
