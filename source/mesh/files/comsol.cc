#include "core/text.h"
#include "mesh/files/formats.h"

#include <map>
#include <set>
#include <utility>

namespace dealrom {
namespace {

/// COMSOL's text format is a series of objects. A text in it follows its length.
class ComsolReader {
public:
  explicit ComsolReader(const Scanner &given) : text(given) { text.comment = '#'; }

  FileMesh read() {
    text.integer();
    text.integer();
    for (int list = 0; list < 2; ++list) // The objects' tags and types.
      for (std::size_t n = text.n_items(); n > 0; --n)
        string();
    for (bool has_mesh = false; text.has_words();) {
      for (int k = 0; k < 3; ++k)
        text.integer();
      const std::string kind = string();
      if (kind == "Mesh" && !std::exchange(has_mesh, true))
        read_mesh();
      else if (kind == "Selection" && has_mesh)
        read_selection();
      else
        text.fail("only one mesh and its selections are read, and no '" + kind + "'. Export the mesh alone.");
    }
    return std::move(mesh);
  }

private:
  std::string string() {
    const std::size_t length = text.n_items();
    return std::string(text.bytes(length + 1).substr(1));
  }

  void read_mesh() {
    if (const long version = text.integer(); version != 4)
      text.fail(concat("the mesh has version ", version, ", and only 4 is read. Export it from COMSOL 5 or later."));
    space_dimension = text.integer();
    if (space_dimension < 1 || space_dimension > 3)
      text.fail("the mesh is empty. Build it before exporting it.");
    const std::size_t n_nodes = text.n_items();
    const long first = text.integer() == 0 ? 0 : 1;
    for (std::size_t i = 0; i < n_nodes; ++i) {
      FileMesh::Position position{};
      for (int d = 0; d < space_dimension; ++d)
        position[d] = text.real();
      nodes.define(first + static_cast<long>(i), mesh.add_node(position), text);
    }
    for (std::size_t n = text.n_items(); n > 0; --n)
      read_elements();
    // COMSOL shows domains by the numbers in the file, and all else by one more.
    std::vector<long> numbers(entities.size());
    for (unsigned e = 0; e < entities.size(); ++e)
      if (entities[e] >= 0)
        numbers[e] = entities[e] + (mesh.elements[e].shape->dimension < space_dimension ? 1 : 0);
    mesh.group_by(numbers);
  }

  void read_elements() {
    // Each kind's dimension, and the places of our corners among COMSOL's, which run with x fastest.
    static const std::map<std::string, std::pair<int, std::vector<int>>> kinds{{"vtx", {0, {0}}},
                                                                               {"edg", {1, {0, 1}}},
                                                                               {"tri", {2, {0, 1, 2}}},
                                                                               {"quad", {2, {0, 1, 3, 2}}},
                                                                               {"tet", {3, {0, 1, 2, 3}}},
                                                                               {"pyr", {3, {0, 1, 3, 2, 4}}},
                                                                               {"prism", {3, {0, 1, 2, 3, 4, 5}}},
                                                                               {"hex", {3, {0, 1, 3, 2, 4, 5, 7, 6}}}};
    std::string name = string();
    if (!name.empty() && name.back() == '2') {
      name.pop_back();
      mesh.warn("its second-order nodes are left out, so its cells are straight. NASTRAN's format would keep them.");
    }
    const auto kind = kinds.find(name);
    std::vector<unsigned> given(text.n_items());
    if (kind == kinds.end() || given.size() < kind->second.second.size())
      text.fail("'" + name + "' is no element that is read. Export the mesh for NASTRAN.");
    const auto &[dimension, places] = kind->second;
    const std::size_t n_elements = text.n_items();
    for (std::size_t e = 0; e < n_elements; ++e) {
      for (unsigned &node : given)
        node = nodes.at(text.integer(), text);
      std::vector<unsigned> corners;
      for (const int place : places)
        corners.push_back(given[place]);
      mesh.add_element(*Shape::with_nodes(dimension, corners.size()), corners);
    }
    const std::size_t n_entities = text.n_items();
    if (n_entities != 0 && n_entities != n_elements)
      text.fail("there is not one geometric entity for each element. Export the mesh again.");
    for (std::size_t e = 0; e < n_elements; ++e)
      entities.push_back(n_entities == 0 ? -1 : std::min(text.integer(), 1L << 40));
  }

  void read_selection() {
    text.integer();
    FileMesh::Group group{string(), {}};
    string();
    const long dimension = text.integer();
    std::set<long> chosen;
    for (std::size_t n = text.n_items(); n > 0; --n)
      chosen.insert(text.integer());
    for (unsigned e = 0; e < entities.size(); ++e)
      if (mesh.elements[e].shape->dimension == dimension && chosen.count(entities[e]) > 0)
        group.elements.push_back(e);
    mesh.groups.push_back(std::move(group));
  }

  Scanner text;
  FileMesh mesh;
  long space_dimension = 0;
  Labels nodes{"vertex"};
  std::vector<long> entities; ///< Of each element, or −1.
};

} // namespace

FileMesh read_comsol(MeshSource &source) {
  return ComsolReader(source.main().scanner()).read();
}

} // namespace dealrom
