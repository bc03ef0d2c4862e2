#include "mesh/coarse_mesh.h"

#include "mesh/translation.h"

#include <utility>

namespace dealrom {
namespace {

CoarseMesh::Position position_of(const Eigen::Vector3d &point) {
  return {point[0], point[1], point[2]};
}

class EdgeBisection {
public:
  using Key = CoarseMesh::Key;

  EdgeBisection(CoarseMesh &mesh, int dimension) : mesh(mesh), dimension(dimension) {}

  void mark_all_of(const CoarseMesh::Cell &cell) {
    for (const Key &edge : edges_of(cell.vertices))
      marked.emplace(edge, none);
  }

  void pair_edges(const PeriodicPair &pair) {
    std::array<std::vector<Key>, 2> edges;
    std::array<Matrix, 2> middles;
    for (const int side : {0, 1}) {
      std::set<Key> found;
      for (const auto &[face, id] : mesh.face_ids)
        if (pair[side].count(id) > 0)
          for (const Key &edge : edges_of(face))
            found.insert(edge);
      edges[side].assign(found.begin(), found.end());
      middles[side].resize(count(found), 3);
      for (int k = 0; k < count(found); ++k)
        middles[side].row(k) = mesh.middle(edges[side][k]);
    }
    const std::vector<int> partners = match_points(middles[0], middles[1], translation_between(middles[0], middles[1]));
    for (int k = 0; k < count(partners); ++k)
      if (partners[k] >= 0)
        twins.emplace_back(edges[0][k], edges[1][partners[k]]);
  }

  void run() {
    for (std::size_t n_before = 0; std::exchange(n_before, marked.size()) != marked.size();) {
      for (const CoarseMesh::Cell &cell : mesh.cells)
        if (first_edge(cell, true))
          marked.emplace(*first_edge(cell, false), none);
      for (const auto &[one, other] : twins)
        if (marked.count(one) + marked.count(other) == 1)
          marked.insert({{one, none}, {other, none}});
    }
    for (const CoarseMesh::Cell &cell : std::exchange(mesh.cells, {}))
      split(cell);
  }

private:
  static constexpr unsigned none = ~0U;

  static std::vector<Key> edges_of(const std::vector<unsigned> &corners) {
    std::vector<Key> edges;
    for (std::size_t j = 1; j < corners.size(); ++j)
      for (std::size_t i = 0; i < j; ++i)
        edges.push_back(CoarseMesh::key_of({corners[i], corners[j]}));
    return edges;
  }

  /// An edge's length, with a slight bias by its direction. That decides ties alike on both sides of a face, periodic
  /// or not, so that both cut it alike.
  double priority(const Key &edge) const {
    const Eigen::Vector3d along = mesh.middle({edge[1]}) - mesh.middle({edge[0]});
    return along.squaredNorm() + 1e-3 * std::pow(along.dot(Eigen::Vector3d(0.7548777, 0.5698403, 0.3247180)), 2);
  }

  std::optional<Key> first_edge(const CoarseMesh::Cell &cell, bool among_marked) const {
    std::optional<Key> best;
    for (const Key &edge : edges_of(cell.vertices))
      if ((!among_marked || marked.count(edge) > 0) &&
          (!best || std::pair(priority(edge), edge) > std::pair(priority(*best), *best)))
        best = edge;
    return best;
  }

  void split(const CoarseMesh::Cell &cell) {
    const std::optional<Key> edge = first_edge(cell, true);
    if (!edge)
      return mesh.cells.push_back(cell);
    unsigned &middle = marked.at(*edge);
    if (middle == none) {
      middle = mesh.vertices.size();
      mesh.vertices.push_back(position_of(mesh.middle(*edge)));
    }
    const std::vector<unsigned> &corners = cell.vertices;
    if (const std::optional<CurvedCell> curved = mesh.curved_cell(corners, dimension)) {
      const auto number = [&](unsigned v) {
        return static_cast<int>(std::find(corners.begin(), corners.end(), v) - corners.begin());
      };
      for (int i = 0; i <= dimension; ++i)
        mesh.middles[CoarseMesh::key_of({corners[i], middle})] = position_of(
            curved->position(CurvedCell::unit_point_of({i, i, number((*edge)[0]), number((*edge)[1])}, true)));
    }
    const auto with_middle = [&](std::vector<unsigned> list, unsigned end) {
      std::replace(list.begin(), list.end(), end, middle);
      return list;
    };
    for (const unsigned opposite : corners) {
      Key face = CoarseMesh::key_of(corners);
      face.erase(std::find(face.begin(), face.end(), opposite));
      if (const auto tagged = mesh.face_ids.find(face);
          tagged != mesh.face_ids.end() && std::includes(face.begin(), face.end(), edge->begin(), edge->end()))
        for (const unsigned end : *edge)
          mesh.face_ids[CoarseMesh::key_of(with_middle(face, end))] = tagged->second;
    }
    for (const unsigned end : *edge)
      split({with_middle(corners, end), cell.region});
  }

  CoarseMesh &mesh;
  int dimension;
  std::map<Key, unsigned> marked; ///< With the vertex in its middle, once there is one.
  std::vector<std::pair<Key, Key>> twins;
};

} // namespace

Eigen::Vector3d CoarseMesh::middle(const Key &key) const {
  if (const auto found = middles.find(key); found != middles.end())
    return Eigen::Vector3d(found->second.data());
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (const unsigned v : key)
    sum += Eigen::Vector3d(vertices[v].data());
  return sum / count(key);
}

std::optional<CurvedCell> CoarseMesh::curved_cell(const std::vector<unsigned> &corners, int dimension) const {
  if (middles.empty() || dimension == 1)
    return std::nullopt;
  CurvedCell cell(dimension, count(corners) == dimension + 1, [&](const CurvedCell::Span &span) {
    std::vector<unsigned> some(span.size());
    std::transform(span.begin(), span.end(), some.begin(), [&](int i) { return corners[i]; });
    return middle(key_of(some));
  });
  return cell.is_straight() ? std::nullopt : std::optional(std::move(cell));
}

void bisect(CoarseMesh &mesh, int dimension, const std::vector<bool> &marked,
            const std::vector<PeriodicPair> &periodic) {
  EdgeBisection bisection(mesh, dimension);
  for (int c = 0; c < count(marked); ++c)
    if (marked[c])
      bisection.mark_all_of(mesh.cells[c]);
  for (const PeriodicPair &pair : periodic)
    bisection.pair_edges(pair);
  bisection.run();
}

} // namespace dealrom
