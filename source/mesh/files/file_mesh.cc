#include "mesh/files/file_mesh.h"

#include "core/text.h"

#include <algorithm>
#include <dealrom/core/errors.h>
#include <map>

namespace dealrom {

const Shape *Shape::with_nodes(int dimension, std::size_t n_nodes) {
  // clang-format off
  static const std::vector<Shape> shapes{
      {0, 1, {}, {}, {}},
      {1, 2, {{0, 1}}, {}, {{0}, {1}}},
      {2, 3, {{0, 1}, {1, 2}, {2, 0}}, {}, {{0, 1}, {1, 2}, {2, 0}}},
      {2, 4, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}, {{0, 1, 2, 3}}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
      {3, 4, {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}, {}, {{0, 1, 2}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}},
      {3, 5, {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 4}, {1, 4}, {2, 4}, {3, 4}},
             {{0, 1, 2, 3}},
             {{0, 1, 2, 3}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}},
      {3, 6, {{0, 1}, {1, 2}, {2, 0}, {3, 4}, {4, 5}, {5, 3}, {0, 3}, {1, 4}, {2, 5}},
             {{0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}},
             {{0, 1, 2}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}},
      {3, 8, {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {4, 5}, {5, 6}, {6, 7}, {7, 4}, {0, 4}, {1, 5}, {2, 6}, {3, 7}},
             {{3, 0, 4, 7}, {1, 2, 6, 5}, {0, 1, 5, 4}, {2, 3, 7, 6}, {0, 1, 2, 3}, {4, 5, 6, 7},
              {0, 1, 2, 3, 4, 5, 6, 7}},
             {{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}}};
  // clang-format on
  for (const Shape &shape : shapes)
    if (const std::size_t n = shape.n_corners;
        shape.dimension == dimension &&
        (n_nodes == n || n_nodes == n + shape.edges.size() || n_nodes == shape.max_nodes()))
      return &shape;
  return nullptr;
}

namespace {

void require_room(std::size_t n_items) {
  if (n_items >= FileMesh::max_items)
    throw InputError("the file has more than the limit of 1e8 nodes or elements. Use a coarser mesh with Refinements.");
}

/// The middle of the polynomial through evenly spaced points.
FileMesh::Position middle_of(const std::vector<FileMesh::Position> &points) {
  const int order = count(points) - 1;
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (int i = 0; i <= order; ++i) {
    double weight = 1;
    for (int j = 0; j <= order; ++j)
      weight *= i == j ? 1 : (order / 2.0 - j) / (i - j);
    sum += weight * Eigen::Vector3d(points[i].data());
  }
  return {sum[0], sum[1], sum[2]};
}

} // namespace

unsigned FileMesh::add_node(const Position &position) {
  require_room(nodes.size());
  if (!(Eigen::Vector3d(position.data()).array().abs() < 1e30).all())
    throw InputError(concat("a node lies at (", position[0], ", ", position[1], ", ", position[2],
                            "), which is no place. Save the mesh again."));
  nodes.push_back(position);
  return nodes.size() - 1;
}

unsigned FileMesh::add_element(const Shape &shape, std::vector<unsigned> element_nodes) {
  require_room(elements.size());
  DEALROM_ASSERT(count(element_nodes) >= shape.n_corners);
  element_nodes.resize(std::min(element_nodes.size(), shape.max_nodes()));
  elements.push_back({&shape, std::move(element_nodes)});
  return elements.size() - 1;
}

unsigned FileMesh::add_element(const Shape &shape, const std::vector<unsigned> &element_nodes, int order,
                               const std::vector<Shape::Corners> &edges) {
  DEALROM_ASSERT(count(element_nodes) >= shape.n_corners + (order - 1) * count(edges));
  highest_order = std::max(highest_order, order);
  std::vector<unsigned> result(element_nodes.begin(), element_nodes.begin() + shape.n_corners);
  for (std::size_t k = 0; order > 1 && k < shape.edges.size(); ++k) {
    const auto edge = std::find_if(edges.begin(), edges.end(), [&](const Shape::Corners &e) {
      return std::is_permutation(e.begin(), e.end(), shape.edges[k].begin());
    });
    const auto inner = element_nodes.begin() + shape.n_corners + (order - 1) * (edge - edges.begin());
    if (order % 2 == 0) {
      result.push_back(inner[order / 2 - 1]);
      continue;
    }
    std::vector<Position> points{nodes[element_nodes[edge->front()]]};
    std::transform(inner, inner + order - 1, std::back_inserter(points), [&](unsigned node) { return nodes[node]; });
    points.push_back(nodes[element_nodes[edge->back()]]);
    result.push_back(add_node(middle_of(points)));
  }
  return add_element(shape, std::move(result));
}

void FileMesh::group_by(const std::vector<long> &numbers) {
  const int top = dimension();
  std::map<long, std::vector<unsigned>> members;
  for (unsigned e = 0; e < numbers.size(); ++e)
    if (numbers[e] >= 0 && numbers[e] <= std::numeric_limits<int>::max())
      members[numbers[e]].push_back(e);
    else if (elements[e].shape->dimension == top && numbers[e] != -1)
      throw InputError(concat("a cell has the region ", numbers[e], ". Number the regions from 0 to 2e9."));
  for (auto &[number, some] : members)
    groups.push_back({"", static_cast<int>(number), 0, true, std::move(some)});
}

void FileMesh::warn(const std::string &message) {
  constexpr std::size_t most = 20;
  if (warnings.size() < most && std::find(warnings.begin(), warnings.end(), message) == warnings.end())
    warnings.push_back(message);
}

int FileMesh::dimension() const {
  int highest = 0;
  for (const Element &element : elements)
    highest = std::max(highest, element.shape->dimension);
  return highest;
}

} // namespace dealrom
