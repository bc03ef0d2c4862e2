#include "mesh/mesh_file.h"

#include "core/encoding.h"
#include "core/files.h"
#include "core/text.h"

#include <deal.II/grid/grid_in.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <iostream>

namespace dealrom {
namespace {

template <typename Object>
std::vector<unsigned> corners_of(const Object &object, int dimension) {
  std::vector<unsigned> corners(object->n_vertices());
  for (unsigned v = 0; v < corners.size(); ++v)
    corners[v] = object->vertex_index(v);
  if (dimension > 1 && corners.size() == 1U << dimension)
    for (std::size_t first = 0; first < corners.size(); first += 4)
      std::swap(corners[first + 2], corners[first + 3]);
  else if (corners.size() == 5)
    std::swap(corners[2], corners[3]);
  return corners;
}

/// deal.II does not notice if a VTK file ends before its lists of cells do.
bool is_whole_vtk(const std::string &text) {
  std::istringstream in(text);
  long n_cells = -1;
  long n_missing = 0;
  for (std::string word; in >> word && word != "POINT_DATA"; --n_missing)
    if (word == "CELL_TYPES" ? static_cast<bool>(in >> n_cells) : word == "LOOKUP_TABLE" && in >> word)
      n_missing = n_cells + 1;
  return n_cells > 0 && n_missing <= 0;
}

/// deal.II prints some of its exceptions, with their stack traces, before it throws them.
struct Silence {
  Silence() = default;
  Silence(const Silence &) = delete;
  Silence &operator=(const Silence &) = delete;
  ~Silence() { std::cerr.rdbuf(buffer); }
  std::streambuf *buffer = std::cerr.rdbuf(nullptr);
};

template <int dim>
RawMesh read_in(std::istream &in, bool abaqus) {
  const Silence silence;
  // In a debug build, a bad file trips assertions too.
  dealii::deal_II_exceptions::disable_abort_on_exception();
  dealii::Triangulation<dim> tria;
  dealii::GridIn<dim> reader(tria);
  abaqus ? reader.read_abaqus(in) : reader.read_vtk(in);
  RawMesh raw;
  for (const dealii::Point<dim> &point : tria.get_vertices())
    std::copy_n(&point[0], dim, raw.vertices.emplace_back().begin());
  for (const auto &cell : tria.active_cell_iterators()) {
    raw.cells.push_back({corners_of(cell, dim), static_cast<int>(cell->material_id())});
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary())
        raw.faces.push_back({corners_of(face, dim - 1), {static_cast<int>(face->boundary_id())}});
  }
  return raw;
}

} // namespace

RawMesh read_with_deal_ii(const std::filesystem::path &file, int dimension) {
  const bool abaqus = fold(file.extension()) == ".inp";
  std::istringstream in(decode_text(read_file(file), file));
  if (!abaqus && !is_whole_vtk(in.str()))
    throw InputError("'" + file.string() + "' is cut short, or is no ASCII grid. Save or copy it again.");
  try {
    RawMesh raw = dimension == 1   ? read_in<1>(in, abaqus)
                  : dimension == 2 ? read_in<2>(in, abaqus)
                                   : read_in<3>(in, abaqus);
    if (!raw.cells.empty())
      return raw;
  } catch (const std::bad_alloc &) {
    throw;
  } catch (const std::exception &) { // deal.II's messages hold stack traces.
  }
  throw InputError(
      concat("deal.II cannot read '", file.string(), "' as a whole mesh in ", dimension, "D. It takes ",
             abaqus ? "linear quadrilaterals and hexahedra" : "unstructured ASCII grids of VTK version 3.0",
             ". Check Dimension, or convert the file to .msh with gmsh."));
}

} // namespace dealrom
