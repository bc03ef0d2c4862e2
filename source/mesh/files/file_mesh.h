#pragma once

#include "core/algebra.h"

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace dealrom {

/// A kind of element, with its corners in the order of VTK, gmsh and Abaqus: around a face, and then above that.
struct Shape {
  using Corners = std::vector<int>;

  /// The shape whose elements of first or second order have so many nodes, if there is one.
  static const Shape *with_nodes(int dimension, std::size_t n_nodes);
  /// Its corners, and a node for each of `edges` and `centres`.
  std::size_t max_nodes() const { return n_corners + edges.size() + centres.size(); }

  int dimension, n_corners;
  /// In VTK's order of second-order nodes: its edges; then its quadrilaterals, and last a hexahedron itself.
  std::vector<Corners> edges, centres;
  std::vector<Corners> faces; ///< In Abaqus's order.
};

/// The nodes, elements and groups that a file holds, whatever its format. The elements of the highest dimension are
/// the cells.
struct FileMesh {
  using Position = std::array<double, 3>;
  static constexpr unsigned no_node = ~0U;
  static constexpr std::size_t max_items = 100'000'000;

  struct Element {
    const Shape *shape;
    /// The corners, and then any number of the nodes in the middles, of which each may be `no_node`.
    std::vector<unsigned> nodes;
  };

  /// Its cells are a region, and its elements of one dimension less a boundary. Without those, the faces between its
  /// `nodes` are that boundary.
  struct Group {
    std::string name;
    std::optional<int> number;
    int rank = 0; ///< A cell takes its region from the group of the least rank.
    bool may_be_region = true;
    std::vector<unsigned> elements = {}, nodes = {};
    std::vector<unsigned> skins = {}; ///< Elements that belong to it with their outer faces, or as faces.
  };

  /// These return the new one's index. An InputError tells of one that is too many, or too far out.
  unsigned add_node(const Position &position);
  unsigned add_element(const Shape &shape, std::vector<unsigned> element_nodes);
  /// For an element of any order, whose corners are followed by the evenly spaced nodes of each of `edges` in turn.
  /// It gets the second-order nodes in the middles of its edges.
  unsigned add_element(const Shape &shape, const std::vector<unsigned> &element_nodes, int order,
                       const std::vector<Shape::Corners> &edges);
  /// Puts each element in a group of its number. One with −1 is in none.
  void group_by(const std::vector<long> &numbers);
  /// Each distinct one is kept once.
  void warn(const std::string &message);
  int dimension() const;

  std::vector<Position> nodes;
  std::vector<Element> elements;
  std::vector<Group> groups;
  std::vector<std::string> warnings;
  int highest_order = 1;
  /// Whether the outer faces that no numbered group has are boundary 0, as they are to deal.II.
  bool has_boundary_0 = true;
  std::optional<double> unit; ///< In metres, if the file says.
  bool axisymmetric = false;  ///< Whether the file says so of its elements.
  std::string region_hint;    ///< For a user who misses a region.
  /// Set where the first release took such a file for another mesh, whose checkpoints are then of no use.
  std::string treatment;
};

} // namespace dealrom
