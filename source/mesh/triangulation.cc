#include "mesh/triangulation.h"

#include "algebra/memory.h"
#include "core/text.h"
#include "mesh/coarse_triangulation.h"
#include "mesh/translation.h"

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria_description.h>

namespace dealrom {
namespace {

template <int dim>
class MeshBuilder {
public:
  MeshBuilder(const MeshDescription &description, int degree, const Communicator &comm, Log &log)
      : description(description), degree(degree), comm(comm), log(log) {
    mesh.periodic_entry = description.periodic;
    mesh.size_entry = description.size_entry;
    mesh.parallelepipeds = description.source == MeshDescription::Source::box;
    if (mesh.parallelepipeds)
      mesh.region = [box = description](const dealii::CellAccessor<dim> &cell) {
        return box.box_region(as_vector(cell.center()).data());
      };
  }

  Mesh<dim> build() {
    bool cubes = !description.simplices;
    auto n_cells = static_cast<double>(description.coarse.cells.size());
    if (description.source == MeshDescription::Source::box) {
      n_cells = cubes ? 1 : dim == 2 ? 2 : 5;
      for (const unsigned n : description.cells)
        n_cells *= n;
    } else if (description.source == MeshDescription::Source::generator) {
      check_size(description.generator.least_cells, description.generator.name);
      Tria trial;
      Coarse::fill(trial, description, marks);
      n_cells = trial.n_active_cells();
      cubes = cubes && trial.all_reference_cells_are_hyper_cube();
    }
    check_size(std::ldexp(n_cells, dim * description.refinements), description.size_entry);

    std::unique_ptr<Tria> tria = std::make_unique<Tria>();
    // p4est doubles the time that a mesh takes. One rank needs it only to refine locally as several do.
    if constexpr (dim > 1)
      if (cubes && (comm.size() > 1 || description.local_refinements > 0))
        tria = std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(comm.handle());
    const int refinements = Coarse::fill(*tria, description, marks);
    const auto ids = tria->get_boundary_ids();
    mesh.periodic = description.periodic_pairs({ids.begin(), ids.end()});
    tria->refine_global(refinements);
    if (cubes || dim == 1)
      refine_locally(*tria, dim == 1 ? Communicator(MPI_COMM_SELF) : comm);
    else if constexpr (dim > 1)
      tria = final_simplices(std::move(tria));
    if ((!cubes || dim == 1) && comm.size() > 1)
      tria = own_part(*tria);
    mesh.inner_faces = Coarse::inner_faces(*tria, marks);
    mesh.curved = marks.curved;
    mesh.has_hanging_nodes = cubes && dim > 1 && description.local_refinements > 0;
    mesh.tria = std::move(tria);
    return std::move(mesh);
  }

private:
  using Tria = dealii::Triangulation<dim>;
  using Cell = typename Tria::active_cell_iterator;
  using Coarse = CoarseTriangulation<dim>;
  /// Where a cell's vertex lies, or the middle between two.
  using Placer = std::function<Eigen::Vector3d(const Cell &, unsigned, unsigned)>;

  void check_size(double n_cells, const Entry &blamed) const {
    // Less than any run needs, so that no mesh that fits is refused.
    const double bytes = n_cells * (300 + 12 * std::pow(degree + 1, (description.simplices ? 1 : 2) * dim));
    const std::string cure = "Use fewer cells or a lower Degree.";
    require_memory(comm, bytes, blamed, concat("the mesh of ", short_text(n_cells), " cells"), cure);
    if (n_cells * std::pow(degree, dim) > 2e9)
      blamed.fail("the mesh would have more than the limit of 2e9 nodes. " + cure);
  }

  void check_marks(double n_cells, double n_marked) const {
    if (n_marked == 0)
      log.warn(description.refine_where.label() +
               " holds at no cell's corners, edges or centre, so nothing is refined. "
               "Widen it, or check its units.");
    check_size(n_cells + n_marked * (1 << dim), description.refine_where);
  }

  void refine_locally(Tria &tria, const Communicator &owners) const {
    for (int level = 0; level < description.local_refinements; ++level) {
      double n_marked = 0;
      Matrix corners(3, 1 << dim);
      for (const auto &cell : tria.active_cell_iterators()) {
        for (const unsigned v : cell->vertex_indices())
          corners.col(v) = as_vector(cell->vertex(v));
        if (cell->is_locally_owned() && description.wants_refining(corners, mesh.region(*cell))) {
          cell->set_refine_flag();
          ++n_marked;
        }
      }
      check_marks(tria.n_global_active_cells(), owners.sum(n_marked));
      do
        tria.execute_coarsening_and_refinement();
      while (dim > 1 && comm.any(mark_coarser_twins(tria)));
    }
  }

  /// A periodic face is coarser than what lies across if its centre meets a vertex there.
  bool mark_coarser_twins(Tria &tria) const {
    bool marked = false;
    for (const PeriodicPair &pair : mesh.periodic) {
      std::array<std::vector<Cell>, 2> cells;
      std::array<std::vector<double>, 2> centres;
      std::array<std::vector<double>, 2> corners;
      const auto append = [](std::vector<double> &list, const dealii::Point<dim> &point) {
        for (int d = 0; d < dim; ++d)
          list.push_back(point[d]);
      };
      const auto as_rows = [](const std::vector<double> &list) {
        return Matrix(Matrix::Map(list.data(), dim, count(list) / dim).transpose());
      };
      for (const auto &cell : tria.active_cell_iterators())
        for (const auto &face : cell->face_iterators())
          for (const int side : {0, 1})
            if (cell->is_locally_owned() && face->at_boundary() && pair[side].count(face->boundary_id()) > 0) {
              cells[side].push_back(cell);
              if constexpr (dim == 1)
                append(centres[side], face->vertex(0));
              else
                append(centres[side], face->center(true, dim == 3));
              for (unsigned v = 0; v < face->n_vertices(); ++v)
                append(corners[side], face->vertex(v));
            }
      const std::array<Matrix, 2> all{comm.gather(as_rows(corners[0]), true), comm.gather(as_rows(corners[1]), true)};
      const Vector shift = translation_between(all[0], all[1]);
      for (const int side : {0, 1}) {
        // Sides that do not match must not drive each other on for ever.
        const int finest = static_cast<int>(tria.n_global_levels()) - 1;
        const std::vector<int> met = match_points(as_rows(centres[side]), all[1 - side], (1 - 2 * side) * shift);
        for (int k = 0; k < count(met); ++k)
          if (met[k] >= 0 && cells[side][k]->level() < finest) {
            cells[side][k]->set_refine_flag();
            marked = true;
          }
      }
    }
    return marked;
  }

  /// The active cells as a coarse mesh.
  CoarseMesh flattened(const Tria &tria, const Placer &place) const {
    const std::map<unsigned, int> inner = Coarse::inner_faces(tria, marks);
    CoarseMesh result;
    result.vertices.resize(tria.n_vertices());
    for (const auto &cell : tria.active_cell_iterators()) {
      CoarseMesh::Cell &copy = result.cells.emplace_back();
      copy.region = mesh.region(*cell);
      for (const unsigned j : cell->vertex_indices()) {
        copy.vertices.push_back(cell->vertex_index(j));
        Eigen::Vector3d::Map(result.vertices[cell->vertex_index(j)].data()) =
            marks.curved ? place(cell, j, j) : as_vector(cell->vertex(j));
        for (unsigned i = 0; i < j && marks.curved; ++i)
          if (const auto [entry, is_new] =
                  result.middles.try_emplace(CoarseMesh::key_of({cell->vertex_index(i), cell->vertex_index(j)}));
              is_new)
            Eigen::Vector3d::Map(entry->second.data()) = place(cell, i, j);
      }
      for (const auto &face : cell->face_iterators())
        if (face->at_boundary() || inner.count(face->index()) > 0)
          result.face_ids[key_of_vertices(face)] = face->at_boundary() ? face->boundary_id() : inner.at(face->index());
    }
    return result;
  }

  /// deal.II cuts each cube at the middles of its edges and faces, and keeps the cubes' order.
  static Placer within_cubes(const Tria &cubes, const Tria &simplices) {
    std::vector<Cell> parents;
    for (const auto &cube : cubes.active_cell_iterators())
      parents.push_back(cube);
    const auto map_of = [mapping = std::make_shared<dealii::MappingQ<dim>>(2)](const Cell &cube, bool curved) {
      return CurvedCell(dim, false, [&](const CurvedCell::Span &span) {
        Eigen::Vector3d sum = Eigen::Vector3d::Zero();
        for (const int v : span)
          sum += as_vector(cube->vertex(v)) / count(span);
        return !curved || span.size() == 1 ? sum
                                           : as_vector(mapping->transform_unit_to_real_cell(
                                                 cube, as_point<dim>(CurvedCell::unit_point_of(span, false))));
      });
    };
    const unsigned per_cube = simplices.n_active_cells() / cubes.n_active_cells();
    return [=, number = ~0U, maps = std::vector<CurvedCell>()](const Cell &cell, unsigned i, unsigned j) mutable {
      if (const unsigned parent = cell->active_cell_index() / per_cube; std::exchange(number, parent) != parent)
        maps = {map_of(parents[parent], false), map_of(parents[parent], true)};
      const auto unit = [&](unsigned v) {
        return Eigen::Vector3d((2 * maps[0].unit_point(as_vector(cell->vertex(v))).value()).array().round() / 2);
      };
      return maps[1].position((unit(i) + unit(j)) / 2);
    };
  }

  /// deal.II neither refines simplices locally nor maps refined ones to their curves, so such a mesh is made anew.
  std::unique_ptr<Tria> final_simplices(std::unique_ptr<Tria> tria) {
    Placer place = [](const Cell &cell, unsigned i, unsigned j) {
      typename Tria::cell_iterator coarse = cell;
      while (coarse->level() > 0)
        coarse = coarse->parent();
      return as_vector(i == j ? cell->vertex(i)
                              : coarse->get_manifold().get_intermediate_point(cell->vertex(i), cell->vertex(j), 0.5));
    };
    std::unique_ptr<Tria> cubes;
    if (tria->all_reference_cells_are_hyper_cube()) {
      cubes = std::exchange(tria, std::make_unique<Tria>());
      Tria flat;
      dealii::GridGenerator::flatten_triangulation(*cubes, flat);
      flat.set_all_manifold_ids(dealii::numbers::flat_manifold_id);
      dealii::GridGenerator::convert_hypercube_to_simplex_mesh(flat, *tria);
      place = within_cubes(*cubes, *tria);
    }
    if (!marks.curved && description.local_refinements == 0)
      return tria;

    CoarseMesh cells = flattened(*tria, place);
    for (int level = 0; level < description.local_refinements; ++level) {
      std::vector<bool> marked;
      Matrix corners(3, dim + 1);
      for (const CoarseMesh::Cell &cell : cells.cells) {
        for (int v = 0; v <= dim; ++v)
          corners.col(v) = Eigen::Vector3d(cells.vertices[cell.vertices[v]].data());
        marked.push_back(description.wants_refining(corners, cell.region));
      }
      check_marks(count(marked), std::count(marked.begin(), marked.end(), true));
      bisect(cells, dim, marked, mesh.periodic);
    }
    tria = std::make_unique<Tria>();
    marks = Coarse::from_cells(*tria, cells, true, true);
    mesh.region = Mesh<dim>().region;
    return tria;
  }

  std::unique_ptr<Tria> own_part(Tria &whole) const {
    if (whole.n_active_cells() < 2U * comm.size())
      description.size_entry.fail("the mesh needs two cells for each rank. Use more cells or fewer ranks.");
    dealii::GridTools::partition_triangulation(comm.size(), whole);
    auto part = std::make_unique<dealii::parallel::fullydistributed::Triangulation<dim>>(comm.handle());
    for (const dealii::types::manifold_id id : whole.get_manifold_ids())
      if (id != dealii::numbers::flat_manifold_id)
        part->set_manifold(id, whole.get_manifold(id));
    part->create_triangulation(
        dealii::TriangulationDescription::Utilities::create_description_from_triangulation(whole, comm.handle()));
    return part;
  }

  const MeshDescription &description;
  int degree;
  const Communicator &comm;
  Log &log;
  CoarseMarks marks;
  Mesh<dim> mesh;
};

} // namespace

template <int dim>
Mesh<dim> build_mesh(const MeshDescription &description, int degree, const Communicator &comm, Log &log) {
  return MeshBuilder<dim>(description, degree, comm, log).build();
}

template Mesh<1> build_mesh(const MeshDescription &, int, const Communicator &, Log &);
template Mesh<2> build_mesh(const MeshDescription &, int, const Communicator &, Log &);
template Mesh<3> build_mesh(const MeshDescription &, int, const Communicator &, Log &);

} // namespace dealrom
