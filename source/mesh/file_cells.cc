#include "mesh/file_cells.h"

#include "core/text.h"

#include <dealrom/core/errors.h>

#include <utility>

namespace dealrom {
namespace {

std::array<unsigned, 4> face_key(FileCells::Corners corners) {
  std::sort(corners.begin(), corners.end());
  std::array<unsigned, 4> key{FileCells::none, FileCells::none, FileCells::none, FileCells::none};
  std::unique_copy(corners.begin(), corners.end(), key.begin());
  return key;
}

} // namespace

FileCells::Corners without_repeats(FileCells::Corners polygon) {
  polygon.erase(std::unique(polygon.begin(), polygon.end()), polygon.end());
  if (polygon.size() > 1 && polygon.front() == polygon.back())
    polygon.pop_back();
  return polygon;
}

FileCells::FileCells(const FileMesh &file, int dimension)
    : dimension(dimension), vertex_of_node(file.nodes.size(), none), cell_of_element(file.elements.size(), none) {
  std::map<CoarseMesh::Key, unsigned> seen; // gmsh's format 2 repeats a cell for each of its groups.
  for (unsigned e = 0; e < file.elements.size(); ++e)
    if (const auto &[shape, nodes] = file.elements[e]; shape->dimension == dimension) {
      Corners corners(nodes.begin(), nodes.begin() + shape->n_corners);
      for (unsigned &corner : corners) {
        if (vertex_of_node[corner] == none) {
          vertex_of_node[corner] = vertices.size();
          vertices.push_back(file.nodes[corner]);
        }
        corner = vertex_of_node[corner];
      }
      const auto [entry, is_new] = seen.emplace(CoarseMesh::key_of(corners), cells.size());
      cell_of_element[e] = entry->second;
      if (is_new) {
        cells.push_back({shape, std::move(corners)});
        elements.push_back(e);
      }
    }

  std::vector<Face> sides;
  for (unsigned c = 0; c < cells.size(); ++c)
    for (Face side{{}, c, 0}; side.number < count(cells[c].shape->faces); ++side.number)
      if (side.key = face_key(corners_of(side)); side.key[dimension - 1] != none)
        sides.push_back(side);
  std::stable_sort(sides.begin(), sides.end(), [](const Face &a, const Face &b) { return a.key < b.key; });
  for (const Face &side : sides)
    if (faces.empty() || faces.back().key != side.key)
      faces.push_back(side);
    else if (std::exchange(faces.back().neighbour, side.cell) != none)
      throw InputError(concat("three cells share the face at ", place_text(point(side.key[0])),
                              ". Mesh it again, with no cells that overlap or branch."));
}

FileCells::Corners FileCells::corners_of(const Face &face) const {
  Corners corners;
  for (const int corner : cells[face.cell].shape->faces[face.number])
    corners.push_back(cells[face.cell].nodes[corner]);
  return without_repeats(std::move(corners));
}

const FileCells::Face *FileCells::face_of(const FileMesh::Element &element) const {
  Corners corners(element.shape->n_corners);
  for (std::size_t i = 0; i < corners.size(); ++i)
    if ((corners[i] = vertex_of_node[element.nodes[i]]) == none)
      return nullptr;
  const std::array<unsigned, 4> key = face_key(corners);
  const auto found = std::partition_point(faces.begin(), faces.end(), [&](const Face &face) { return face.key < key; });
  return found != faces.end() && found->key == key ? &*found : nullptr;
}

std::string FileCells::place_text(const Eigen::Vector3d &at) const {
  return concat("(", at.head(dimension).format(Eigen::IOFormat(6, Eigen::DontAlignCols, "", ", ")), ")");
}

} // namespace dealrom
