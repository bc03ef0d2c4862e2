#pragma once

#include "mesh/coarse_mesh.h"
#include "mesh/files/file_mesh.h"

namespace dealrom {

/// The cells among a file's elements, each taken once, and their faces. Their corners are numbered as `vertices`.
struct FileCells {
  static constexpr unsigned none = FileMesh::no_node;
  using Corners = std::vector<unsigned>;

  struct Face {
    std::array<unsigned, 4> key; ///< Its distinct corners, sorted, and then `none`.
    unsigned cell;
    int number;
    unsigned neighbour = none;
  };

  /// Throws an InputError if three cells share a face.
  FileCells(const FileMesh &file, int dimension);

  /// Around it, without those that repeat where a cell is collapsed.
  Corners corners_of(const Face &face) const;
  /// The face that an element of one dimension less is, if any.
  const Face *face_of(const FileMesh::Element &element) const;
  Eigen::Vector3d point(unsigned vertex) const { return Eigen::Vector3d(vertices[vertex].data()); }
  /// "(x, y)", for messages.
  std::string place_text(const Eigen::Vector3d &at) const;

  int dimension;
  std::vector<CoarseMesh::Position> vertices;
  std::vector<FileMesh::Element> cells;
  std::vector<unsigned> elements;                        ///< The file's first one for each cell.
  std::vector<unsigned> vertex_of_node, cell_of_element; ///< `none` for those that are none.
  std::vector<Face> faces;                               ///< Each once, by their keys.
};

/// A polygon without the corners that repeat the one before.
FileCells::Corners without_repeats(FileCells::Corners polygon);

} // namespace dealrom
